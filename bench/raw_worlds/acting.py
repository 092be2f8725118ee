"""Experiments in worlds with raw observations, beside random play with as many steps."""

import argparse

import gsl
from bench.measure import prepare, table
from bench.raw_worlds import CASES
from bench.raw_worlds.trials import EPISODES, Tally, trial, try_plans

_WORLDS = ("Crates", "Boulders", "Painter", "FifteenPhoto", "DoorKeyArray")
_HEADER = ("world", "steps", "stop", "seconds", "small", "large", "random: small", "random: large")


def _cells(tallies: tuple[Tally, ...]) -> list[str]:
    """Return a cell for each of the two sizes."""
    return [str(tally) for tally in tallies] or ["no model"] * 2


def _row(name: str, steps: int, episodes: int, seed: int) -> list[str]:
    """Experiment in one world, play in it at random for as long, and try the plans of both models."""
    kind = CASES[name]
    result = gsl.experiment(kind(kind.sizes[0]), actions=list(kind.actions), steps=steps, seed=seed)
    made = result.experiments
    assert made is not None
    chosen = try_plans(kind, result.model, episodes) if result.model else ()
    at_random = trial(kind, made.steps, episodes).tallies
    return [name, f"{made.steps:,}", made.stop, f"{result.seconds:.0f}", *_cells(chosen), *_cells(at_random)]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.raw_worlds.acting", description=__doc__)
    parser.add_argument("worlds", nargs="*", help=f"by default, {', '.join(_WORLDS)}")
    parser.add_argument("--steps", type=int, default=1000, help="that the experiments may take")
    parser.add_argument("--episodes", type=int, default=EPISODES, help="that are planned for, at each size")
    parser.add_argument("--seed", type=int, default=0, help="of the experiments")
    options = parser.parse_args()
    unknown = set(options.worlds) - CASES.keys()
    if unknown:
        parser.error(f"expected some of {', '.join(CASES)}, found {', '.join(sorted(unknown))}")
    if options.steps < 1 or options.episodes < 0:
        parser.error("expected at least 1 step and at least 0 episodes")
    print(prepare())
    print(f"\nOf {options.episodes} episodes: goal / false / no plan.\n")
    print(table(_HEADER, []), flush=True)
    for name in options.worlds or _WORLDS:
        print(f"| {' | '.join(_row(name, options.steps, options.episodes, options.seed))} |", flush=True)


if __name__ == "__main__":
    main()
