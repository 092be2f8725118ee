"""Recording random play in a raw world, learning from it, and carrying out plans blindly."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import gsl
from bench.raw_worlds.world import RawWorld

EPISODES = 10
FIRST_UNSEEN_SEED = 1000
_LEARNING_SECONDS = 60
_PLANNING_SECONDS = 20


@dataclass(frozen=True)
class Attempt:
    """This is what came of planning for one episode."""

    outcome: Literal["goal", "false", "no plan"]
    seconds: float
    plan: gsl.Plan | None = None
    error: str | None = None  # that `gsl.plan` raised in place of an answer


@dataclass(frozen=True)
class Tally:
    """This holds the attempts at one size of a world."""

    attempts: tuple[Attempt, ...]

    def count(self, outcome: str) -> int:
        """Count the attempts with this outcome."""
        return sum(attempt.outcome == outcome for attempt in self.attempts)

    def __str__(self) -> str:
        return f"{self.count('goal')} / {self.count('false')} / {self.count('no plan')}"


@dataclass(frozen=True)
class Trial:
    """This is what came of learning a world and planning in it."""

    steps: int
    result: gsl.Result | None = None
    tallies: tuple[Tally, ...] = ()  # one for each size, if there is a model
    error: str | None = None  # that recording or learning raised


def random_logs(kind: type[RawWorld], steps: int | None = None) -> gsl.Dataset:
    """Record random play at the smallest size, by default for the world's own number of steps."""
    return gsl.record(
        kind(kind.sizes[0]),
        actions=lambda _: list(kind.actions),
        steps=kind.steps if steps is None else steps,
        episode_steps=kind.episode,
    )


def reaches(world: RawWorld, actions: Iterable[str], goal: Any) -> bool:
    """Carry out the actions without looking, and say whether the goal holds after them."""
    for action in actions:
        if action not in world.actions:
            return False
        _, _, terminated, _, _ = world.step(action)
        if terminated and world.stops_at_end:
            break
    return world.shows(goal)


def _action_of(step: gsl.Step, world: RawWorld) -> str:
    """Return the text that the world takes for a step, without the parameters that the model added."""
    given = step.arguments[: world.arguments]
    return f"{step.label}({','.join(given)})" if given else step.label


def try_plan(world: RawWorld, model: gsl.Model, seed: int) -> Attempt:
    """Plan for the episode with this seed, and carry the plan out."""
    start, _ = world.reset(seed=seed)
    goal = world.wanted()
    began = time.perf_counter()
    try:
        plan = gsl.plan(model, start, goal, partial_goal=world.partial_goal, time_limit=_PLANNING_SECONDS)
    except gsl.GslError as error:
        return Attempt("no plan", time.perf_counter() - began, error=str(error))
    seconds = time.perf_counter() - began
    if not plan:
        return Attempt("no plan", seconds, plan)
    won = reaches(world, [_action_of(step, world) for step in plan.steps], goal)
    return Attempt("goal" if won else "false", seconds, plan)


def try_plans(kind: type[RawWorld], model: gsl.Model, episodes: int = EPISODES) -> tuple[Tally, ...]:
    """Try so many episodes at each size of the world."""
    seeds = range(FIRST_UNSEEN_SEED, FIRST_UNSEEN_SEED + episodes)
    tallies = []
    for size in kind.sizes:
        world = kind(size)
        attempts = tuple(try_plan(world, model, seed) for seed in seeds)
        tallies.append(Tally(attempts))
    return tuple(tallies)


def trial(kind: type[RawWorld], steps: int | None = None, episodes: int = EPISODES) -> Trial:
    """Record, learn, plan and act in one world. A `GslError` is returned as text, and not raised."""
    steps = kind.steps if steps is None else steps
    try:
        result = gsl.learn(random_logs(kind, steps), time_limit=_LEARNING_SECONDS)
    except gsl.GslError as error:
        return Trial(steps, error=str(error))
    if result.model is None:
        return Trial(steps, result)
    return Trial(steps, result, try_plans(kind, result.model, episodes))
