"""Which episodes ended in a state from which nothing is possible, so that no plan may pass through it."""

from array import array
from collections.abc import Callable, Iterator, Sequence
from enum import Enum, auto
from statistics import median_low
from typing import Any

from gsl.values.atoms import Atom
from gsl.values.scenes import Scene

DeadEnd = Callable[[Any, Any, Any], object]  # of the last observation, reward and info


class Ending(Enum):
    HEALTHY = auto()
    DEAD_END = auto()
    TERMINATED = auto()  # and nobody says which of the two it is


class DeadEnds:
    """Judges the scenes in which episodes terminated, by all steps so far.

    Such a scene is a dead end if no action was ever taken in it, and reaching it never paid more than an
    ordinary step does. Adding a constant to all rewards therefore changes nothing.
    """

    def __init__(self) -> None:
        self._alive: set[int] = set()  # hashes of scenes, since a long log would not fit
        self._ordinary = array("d")
        self._final: dict[int, float] = {}  # the best reward for terminating in each scene
        self._usual: float | None = None
        self._ends: list[tuple[Scene, Ending, Sequence[Atom]]] = []

    def note(self, before: Scene, after: Scene, reward: float | None, ending: Ending | None) -> None:
        """One step."""
        self._alive.add(_key(before))
        if reward is not None and ending is Ending.TERMINATED:
            self._final[_key(after)] = max(reward, self._final.get(_key(after), reward))
        elif reward is not None:
            self._alive.add(_key(after))
            self._ordinary.append(reward)
            self._usual = None

    def note_end(self, scene: Scene, ending: Ending, untried: Sequence[Atom]) -> None:
        """Keep an episode's last scene, with the actions that it would refuse if it is a dead end."""
        if untried:
            self._ends.append((scene, ending, untried))

    def found(self) -> Iterator[tuple[Scene, Sequence[Atom]]]:
        """Yield each dead end with its untried actions.

        Ask last of all, since any later step may show that a scene is none.
        """
        for scene, ending, untried in self._ends:
            if self._is_dead_end(scene, ending):
                yield scene, untried

    def _is_dead_end(self, scene: Scene, ending: Ending) -> bool:
        if ending is not Ending.TERMINATED:
            return ending is Ending.DEAD_END
        if _key(scene) in self._alive:
            return False
        if not self._ordinary:  # every episode had one step
            return self._final[_key(scene)] < max(self._final.values())
        self._usual = median_low(self._ordinary) if self._usual is None else self._usual
        return self._final[_key(scene)] <= self._usual


def _key(scene: Scene) -> int:
    """Boxes may jitter. Python gives -1 and -2 one hash, so numbers go in as text."""
    return hash((scene.atoms, repr(scene.numbers), scene.arrays))
