"""Simulators with the scenes that a user would write first: record random play, learn, plan and act."""

import argparse
from collections import Counter
from importlib.util import find_spec

import gsl
from bench import user_worlds as worlds
from bench.measure import prepare, table
from bench.user_worlds import World, argument_counts, command_of, random_logs, try_plans

KINDS: dict[str, type[World]] = {
    kind.__name__: kind
    for kind in (
        worlds.DoorKey,
        worlds.DoorKeyReworded,
        worlds.KeyCorridor,
        worlds.KeyCorridorReworded,
        worlds.MultiRoom,
        worlds.Tickets,
        worlds.TextGame,
        worlds.Briefcase,
        worlds.LightsOut,
        worlds.Carousel,
        worlds.Crafting,
        worlds.Tanks,
        worlds.SlipperyLake,
    )
}
_LEARNING_SECONDS = 60
_EPISODES = 10
_POLICY_EPISODES = 2000
_FIRST_UNSEEN_SEED = 1000


def share_won(world: World, model: gsl.Model, episodes: int = _POLICY_EPISODES) -> float:
    """By a policy, in a world whose goal is always the same. The world's own limit on steps holds."""
    counts, won = argument_counts(world), 0
    act = gsl.policy(model, world.goal())
    chosen = dict[tuple[str, ...], gsl.Step | None]()
    for seed in range(_FIRST_UNSEEN_SEED, _FIRST_UNSEEN_SEED + episodes):
        scene, over = tuple(world.reset(seed=seed)[0]), False
        while not over:
            if scene not in chosen:  # reading a scene takes far longer than a step of the world
                chosen[scene] = act(list(scene))
            if (step := chosen[scene]) is None:
                break
            atoms, _, terminated, truncated, _ = world.step(command_of(step, counts))
            scene, over = tuple(atoms), terminated or truncated
        won += world.won()
    return won / episodes


def _counts(tally: Counter[str], episodes: int) -> str:
    """After two time-outs no more episodes are tried, and those count as having no plan."""
    planned = [tally[outcome] for outcome in ("goal", "false", "false, unmarked")]
    return " / ".join(map(str, [*planned, episodes - sum(planned)]))


def _outcomes(kind: type[World], model: gsl.Model, episodes: int) -> list[str]:
    if kind is worlds.SlipperyLake:
        return [f"wins {share_won(kind(size), model):.3f}" for size in kind.sizes]
    return [_counts(tally, episodes) for tally in try_plans(kind, model, episodes)]


def _row(kind: type[World], episodes: int, show: bool) -> list[object]:
    if kind is worlds.TextGame and find_spec("textworld") is None:
        return [kind.__name__, "", "", "", "needs the extra bench-text"]
    logs = random_logs(kind(kind.sizes[0]), kind.steps)
    try:
        result = gsl.learn(logs, time_limit=_LEARNING_SECONDS)
        if show and result.model:
            print(gsl.to_pddl(result.model), flush=True)
        outcomes = _outcomes(kind, result.model, episodes) if result.model else ["no model"]
    except gsl.GslError as error:
        return [kind.__name__, f"{kind.steps:,}", "", "", str(error)]
    return [kind.__name__, f"{kind.steps:,}", f"{result.seconds:.1f}", len(result.outliers), *outcomes]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.simulators", description=__doc__)
    parser.add_argument("worlds", nargs="*", help=f"by default, all of {', '.join(KINDS)}")
    parser.add_argument("--episodes", type=int, default=_EPISODES, help="that are planned for, at each size")
    parser.add_argument("--show", action="store_true", help="print each learned domain")
    options = parser.parse_args()
    if unknown := set(options.worlds) - KINDS.keys():
        parser.error(f"expected some of {', '.join(KINDS)}, found {', '.join(sorted(unknown))}")
    print(prepare())
    print(f"\nOf {options.episodes} episodes: goal / false and marked / false and unmarked / no plan\n")
    header = ["world", "steps", "seconds to learn", "unexplained", "size learned in", "larger", "largest"]
    print(table(header, []))
    for name in options.worlds or KINDS:
        cells = _row(KINDS[name], options.episodes, options.show)
        print(f"| {' | '.join(map(str, cells + [''] * (len(header) - len(cells))))} |", flush=True)


if __name__ == "__main__":
    main()
