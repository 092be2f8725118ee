"""The log of the experiments, which can be read at any time, and is on the disk after every step."""

from dataclasses import replace
from pathlib import Path

from gsl.evidence.log_builder import LogBuilder
from gsl.formats.growing_log import NAME, GrowingLog
from gsl.running.limits import Limits
from gsl.simulators.adapters import Adapter
from gsl.simulators.dead_ends import DeadEnds, Ending
from gsl.values.atoms import Atom
from gsl.values.graphs import Instance
from gsl.values.scenes import Scene

LOG_FOLDER = "logs"


class Journal:
    def __init__(
        self, folder: Path | None, constants: tuple[str, ...], whole: bool, tolerance: float, limits: Limits
    ) -> None:
        """In the `folder`, it takes a file that no other run has."""
        self._file = None if folder is None else GrowingLog(folder / LOG_FOLDER, constants, whole)
        self._builder = LogBuilder(NAME, tolerance, limits)
        self._builder.whole = whole
        self._constants, self._tolerance = constants, tolerance
        self._last: Scene | None = None  # the scene after the last step, while its episode goes on
        self._objects: set[str] = set()
        self._dead_ends = DeadEnds()
        self.steps = self.episodes = self._runs = 0

    @property
    def is_in_episode(self) -> bool:
        """Say whether the last run of the log goes on."""
        return self._last is not None

    def add(self, before: Scene, action: Atom, failed: bool, world: Adapter) -> None:
        """Log the step that the world has just made."""
        after = world.scene()
        self.episodes += self._last is None
        self.steps += 1
        self._entry(before, action, failed, after)
        self._dead_ends.note(before, after, world.reward, world.ending)
        self._objects.update(before.objects, action.args)

    def note_ending(self, ending: Ending, untried: list[Atom]) -> None:
        """The episode may have ended in a dead end, where all these actions would be refused."""
        if self._last is not None:
            self._dead_ends.note_end(replace(self._last, objects=frozenset(self._objects)), ending, untried)

    def end_episode(self) -> None:
        if self._last is not None:
            self._builder.add(self._last)
            self._builder.end_run()
            self._last, self._objects, self._runs = None, set(), self._runs + 1
            if self._file is not None:
                self._file.end_run()

    def close(self) -> None:
        """Log the refusals in dead ends, and close the file."""
        try:
            self.end_episode()
            for scene, untried in self._dead_ends.found():
                for action in untried:
                    self._entry(scene, action, True, scene)
                self.end_episode()
        finally:
            if self._file is not None:
                self._file.close()

    def instances(self) -> list[Instance]:
        """Return the logs so far."""
        if not self._builder.entries:
            return []
        builder = self._builder.copy()
        if self._last is not None:
            builder.add(self._last)
        return builder.build(constants=self._constants)

    def _entry(self, before: Scene, action: Atom, failed: bool, after: Scene) -> None:
        self._builder.add(before, action, failed=failed)
        self._last = after
        if self._file is not None:
            tried = {"action": str(action), **({"failed": True} if failed else {})}
            self._file.add(
                {"scene": before.as_json(self._tolerance), **tried, "episode": self._runs},
                {"scene": after.as_json(self._tolerance), "episode": self._runs},
                has_arrays=bool(before.arrays),
            )
