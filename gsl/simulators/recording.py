"""Recording logs from a Gymnasium environment or a simulator."""

import random
from collections.abc import Callable
from dataclasses import replace
from numbers import Integral
from typing import Any

from gsl.evidence.log_builder import LogBuilder
from gsl.running import defaults
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, at, unexpected
from gsl.running.limits import DEFAULT_LIMITS, Limits
from gsl.running.plain import plain
from gsl.running.progress import advance
from gsl.simulators.adapters import Actions, Adapter, adapt
from gsl.simulators.dead_ends import DeadEnd, DeadEnds, Ending
from gsl.values.graphs import Dataset

_EMPTY_EPISODES = 100  # in a row, after which no start seems to offer an action


def record(
    world: Any,
    scene: Callable[[Any], Any] | None = None,
    *,
    actions: Actions | None = None,
    policy: Callable[[Any], Any] | None = None,
    dead_end: DeadEnd | None = None,
    steps: int = 1000,
    episode_steps: int | None = None,
    seed: int = defaults.SEED,
    name: str = "recording",
    tolerance: float = defaults.TOLERANCE,
    limits: Limits = DEFAULT_LIMITS,
) -> Dataset:
    """Try so many actions in a Gymnasium environment or a `Simulator`, and return the log.

    `scene` and `policy` get an environment's observation or a simulator's state. `actions` names an
    environment's actions, lists a simulator's labels, or is a function that gives the names or atoms that
    may be tried. The policy returns one of them; the default draws one at random. `dead_end` says of an
    episode's last observation, reward and info whether nothing is possible there. The log ends with a
    refusal of every action in each dead end.
    """
    for option, value in (("steps", steps), ("episode_steps", 1 if episode_steps is None else episode_steps)):
        if not isinstance(value, Integral) or value < 1:
            raise unexpected(f"a whole number of at least 1 for {option}", value)
    if policy is not None and not callable(policy):
        raise unexpected("a function for policy", policy)
    builder = LogBuilder(name, tolerance, limits)
    adapter = adapt(world, scene, actions, dead_end, random.Random(plain(seed)), tolerance, limits)
    builder.whole = adapter.whole
    recorder, longest, empty = _Recorder(adapter, policy, builder), episode_steps or adapter.episode_steps, 0
    with at(builder.name):
        while (done := recorder.steps) < steps:
            recorder.episode(min(steps - done, longest or steps), steps)
            if (empty := empty + 1 if recorder.steps == done else 0) == _EMPTY_EPISODES:
                raise InputError("expected some action to be possible at the start, found none")
        recorder.refuse_in_dead_ends()
        return Dataset(builder.build(constants=getattr(world, "constants", ())))


class _Recorder:
    def __init__(self, adapter: Adapter, policy: Callable[[Any], Any] | None, builder: LogBuilder) -> None:
        self._adapter, self._policy, self._builder = adapter, policy, builder
        self._dead_ends = DeadEnds()
        self.steps = 0

    def episode(self, longest: int, total: int) -> None:
        adapter, builder = self._adapter, self._builder
        with at(f"step {builder.entries}"):
            adapter.reset()
            scene = adapter.scene()
        objects, refused = set(scene.objects), None
        for _ in range(longest):
            checkpoint()
            with at(f"step {builder.entries}"):
                if not adapter.offered():
                    break
                action = adapter.chosen(self._policy(adapter.observation)) if self._policy else None
                failed = adapter.step(action := action or adapter.random_action())
                builder.add(scene, action.name, failed=failed)
            with at(f"step {builder.entries}"):
                before, scene = scene, adapter.scene()
            self._dead_ends.note(before, scene, adapter.reward, adapter.ending)
            objects.update(scene.objects, action.name.args)
            refused, self.steps = action.name if failed else None, self.steps + 1
            advance("recording", self.steps, total)
            if adapter.ending is not None:
                break
        with at(f"step {builder.entries}"):
            builder.add(scene)
            if adapter.ending is not None and adapter.ending is not Ending.HEALTHY:
                untried = tuple(action.name for action in adapter.offered() if action.name != refused)
                self._dead_ends.note_end(replace(scene, objects=frozenset(objects)), adapter.ending, untried)
        builder.end_run()

    def refuse_in_dead_ends(self) -> None:
        for scene, untried in self._dead_ends.found():
            checkpoint()
            for action in untried:
                self._builder.add(scene, action, failed=True)
            self._builder.add(scene)
            self._builder.end_run()
