"""The log of the experiments, which can be read at any time, and is on the disk after every step."""

import json
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from gsl.evidence.log_builder import LogBuilder
from gsl.formats.output import writing
from gsl.running.limits import Limits
from gsl.simulators.adapters import Adapter
from gsl.simulators.dead_ends import DeadEnds, Ending
from gsl.values.atoms import Atom
from gsl.values.graphs import Instance
from gsl.values.scenes import Scene

LOG_FOLDER = "logs"
_NAME = "experiments"


class Journal:
    def __init__(
        self, folder: Path | None, constants: tuple[str, ...], tolerance: float, limits: Limits
    ) -> None:
        """In the `folder`, it takes a file that no earlier run has."""
        number = 1
        while folder is not None and (folder / LOG_FOLDER / f"{_NAME}-{number}.jsonl").exists():
            number += 1
        self.path = None if folder is None else folder / LOG_FOLDER / f"{_NAME}-{number}.jsonl"
        self._builder = LogBuilder(_NAME, tolerance, limits)
        self._constants, self._tolerance = constants, tolerance
        self._stream: BinaryIO | None = None
        self._last: Scene | None = None  # the scene after the last step, while its episode goes on
        self._objects: set[str] = set()
        self._judge, self._ends = DeadEnds(), list[tuple[Scene, Ending, list[Atom]]]()
        self.steps = self.episodes = self._runs = 0

    def add(self, before: Scene, action: Atom, failed: bool, world: Adapter) -> None:
        """The step that the world has just made."""
        after = world.scene()
        self.episodes += self._last is None
        self.steps += 1
        self._entry(before, action, failed, after)
        self._judge.note(before, after, world.reward, world.ending)
        self._objects.update(before.objects, action.args)

    def note_ending(self, ending: Ending, untried: list[Atom]) -> None:
        """The episode may have ended in a dead end, where all these actions would be refused."""
        if self._last is not None and untried:
            self._ends.append((replace(self._last, objects=frozenset(self._objects)), ending, untried))

    def end_episode(self) -> None:
        if self._last is not None:
            self._builder.add(self._last)
            self._builder.end_run()
            self._last, self._objects, self._runs = None, set(), self._runs + 1
            if self._stream is not None:
                self._stream.seek(0, 2)

    def close(self) -> None:
        """Dead ends come last of all, since any later step may show that a scene is none."""
        try:
            self.end_episode()
            ends, self._ends = self._ends, []
            for scene, ending, untried in ends:
                for action in untried if self._judge.is_dead_end(scene, ending) else ():
                    self._entry(scene, action, True, scene)
                self.end_episode()
        finally:
            if self._stream is not None:
                self._stream.close()
                self._stream = None

    def instances(self) -> list[Instance]:
        """All so far."""
        if not self._builder.entries:
            return []
        builder = self._builder.copy()
        if self._last is not None:
            builder.add(self._last)
        return builder.build(constants=self._constants)

    def _entry(self, before: Scene, action: Atom, failed: bool, after: Scene) -> None:
        """In the file the scene after it follows at once, and the next entry takes that line's place."""
        self._builder.add(before, action, failed=failed)
        self._last = after
        if self.path is None:
            return
        with writing(self.path):
            if self._stream is None:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                self._stream = self.path.open("xb")
                self._stream.write(_line({"constants": list(self._constants)}) * bool(self._constants))
            tried = {"action": str(action), **({"failed": True} if failed else {})}
            entry, result = (
                _line({"scene": scene.as_json(self._tolerance), **more, "episode": self._runs})
                for scene, more in ((before, tried), (after, {}))
            )
            self._stream.write(entry + result)
            self._stream.seek(-len(result), 1)
            self._stream.flush()


def _line(value: object) -> bytes:
    return json.dumps(value).encode() + b"\n"
