"""Building a log from an instance that lists only some of its transitions."""

from typing import Any

from gsl.evidence.builder import Builder
from gsl.evidence.log_builder import LogBuilder
from gsl.running.errors import at
from gsl.running.limits import Limits
from gsl.values.atoms import as_name
from gsl.values.graphs import Instance


class StepsBuilder(Builder):
    """Checks states and transitions as a graph's are checked, and takes each transition as a step."""

    def __init__(self, name: str, tolerance: float, limits: Limits) -> None:
        super().__init__(name, tolerance, limits)
        self._log = LogBuilder(name, tolerance, limits)
        self._readings: dict[str, int] = {}

    def add_state(self, name: object, scene: Any) -> None:
        super().add_state(name, scene)
        self._readings[as_name(name)] = self._log.state(self._log.numbers.of_scene(scene), name=as_name(name))

    def add_transition(self, item: Any) -> None:
        super().add_transition(item)
        self._log.add_step(self._readings[as_name(item[0])], item[1], self._readings[as_name(item[2])])

    def build(
        self,
        static: object = (),
        objects: object = (),
        constants: object = (),
        frontier: object = (),
        goals: object = (),
    ) -> Instance:
        """No state of a log is expanded or a goal, so `frontier` and `goals` are only checked."""
        for key, names in (("frontier", frontier), ("goals", goals)):
            with at(key):
                self._flags(names)
        return self._log.build(static, objects, constants)[0]
