"""Recording random play in a world with hidden state, and carrying out plans blindly."""

import random
from typing import Any

import gsl
from bench.hidden_worlds.worlds import World

EPISODES = 10
_FIRST_UNSEEN_SEED = 1000


def play(world: World, steps: int, chance: random.Random) -> list[dict[str, Any]]:
    """Return the log of so many random commands from where the world is. A label is drawn first."""
    entries = []
    for _ in range(steps):
        commands = world.commands()
        label = chance.choice(sorted({command.partition("(")[0] for command in commands}))
        command = chance.choice([own for own in commands if own.partition("(")[0] == label])
        entries.append({"scene": world.scene(), "action": command})
        world.step(command)
    return [*entries, {"scene": world.scene()}]


def random_logs(kind: type[World], steps: int | None = None) -> list[gsl.Instance]:
    """Record episodes of random play at the smallest size."""
    world, chance, logs = kind(kind.sizes[0]), random.Random(0), []
    for number in range((steps or kind.steps) // kind.episode):
        world.reset(seed=number)
        logs.append(gsl.log(play(world, kind.episode, chance), name=f"run{number}"))
    return logs


def command_of(step: gsl.Step, world: World) -> str:
    """Return the text that the world takes for a step, without the parameters that the model added."""
    example = next(command for command in world.all_commands() if command.partition("(")[0] == step.label)
    given = step.arguments[: example.count("(") + example.count(",")]
    return f"{step.label}({','.join(given)})" if given else step.label


def goals_reached(world: World, model: gsl.Model, prelude: int = 0, episodes: int = EPISODES) -> int:
    """Count the plans that reach the goal, each made after a `prelude` of so many random commands."""
    reached = 0
    for seed in range(_FIRST_UNSEEN_SEED, _FIRST_UNSEEN_SEED + episodes):
        start, _ = world.reset(seed=seed)
        if prelude:
            start = gsl.observe(model, gsl.log(play(world, prelude, random.Random(seed))))
        plan = gsl.plan(model, start, world.goal(), partial_goal=True, time_limit=20)
        for step in plan.steps:
            world.step(command_of(step, world))
        reached += world.won()
    return reached
