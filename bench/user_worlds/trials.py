"""Recording random play in a world, and carrying out plans in it."""

import random
from collections import Counter
from typing import Any

import gsl
from bench.user_worlds.world import World


def random_logs(world: World, steps: int) -> list[gsl.Instance]:
    """Draws a label and then one of its commands.

    After a lost episode, every command is logged as refused.
    """
    chance, logs = random.Random(0), list[gsl.Instance]()
    while steps > 0:
        scene, entries, over = world.reset(seed=len(logs))[0], list[dict[str, Any]](), False
        while not over and len(entries) < min(steps, world.episode):
            commands = world.commands(scene)
            label = chance.choice(sorted({command.partition("(")[0] for command in commands}))
            command = chance.choice([c for c in commands if c.partition("(")[0] == label])
            entries.append({"scene": scene, "action": command})
            scene, _, terminated, truncated, _ = world.step(command)
            over = terminated or truncated
        steps -= len(entries)
        if terminated and not world.won():
            entries += [
                {"scene": scene, "action": command, "failed": True} for command in world.commands(scene)
            ]
        logs.append(gsl.log([*entries, {"scene": scene}], name=f"run{len(logs)}"))
    return logs


def argument_counts(world: World) -> dict[str, int]:
    """How many of a planned step's arguments its command takes."""
    counts, chance = dict[str, int](), random.Random(0)
    for seed in range(30):
        scene, over = world.reset(seed=seed)[0], False
        for _ in range(50):
            commands = world.commands(scene)
            counts |= {c.partition("(")[0]: c.count(",") + c.count("(") for c in commands}
            if over or not any(counts.values()):
                break
            scene, _, over, _, _ = world.step(chance.choice(commands))
    return counts


def command_of(step: gsl.Step, counts: dict[str, int]) -> str:
    given = step.arguments[: counts.get(step.label, 0)]
    return f"{step.label}({','.join(given)})" if given else step.label


def try_plans(kind: type[World], model: gsl.Model, episodes: int = 10) -> list[Counter[str]]:
    """For each size, how many plans reach the goal, carried out blindly from seeds that
    learning never saw.
    """
    counts, tallies = argument_counts(kind(kind.sizes[0])), []
    for size in kind.sizes:
        world, tally = kind(size), Counter[str]()
        for seed in range(1000, 1000 + episodes):
            try:
                plan = gsl.plan(
                    model, world.reset(seed=seed)[0], world.goal(), partial_goal=True, time_limit=20
                )
            except gsl.InputError:
                tally["refused"] += 1
                continue
            any(world.step(command_of(step, counts))[2] for step in plan.steps)
            false = "false" if plan.guessed or model.outliers else "false, unmarked"
            tally["goal" if world.won() else false if plan else plan.status] += 1
            if tally["unknown"] == 2:
                break
        tallies.append(+tally)
    return tallies
