"""Plans as values, and what a model says that each step does."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from gsl.evidence.builder import Builder
from gsl.pool.constants import locate
from gsl.pool.valuation import evaluate
from gsl.running.errors import InputError, at, unexpected
from gsl.running.limits import Limits
from gsl.values.atoms import Atom
from gsl.values.graphs import Instance
from gsl.values.models import Model
from gsl.values.scenes import Scene

State = frozenset[Atom]  # the true atoms of the model's predicates


class Step(NamedTuple):
    label: str
    arguments: tuple[str, ...]

    def __str__(self) -> str:
        return str(Atom(self.label, self.arguments))


@dataclass(frozen=True, kw_only=True)
class Plan:
    """True if solved. `unsolvable` is a proof for the model; `unknown` means that a limit was reached."""

    status: Literal["solved", "unsolvable", "unknown"]
    start: Scene
    goal: Scene
    steps: tuple[Step, ...] = ()
    optimal: bool = False
    reason: str | None = None  # why there is no plan
    notices: tuple[str, ...] = ()
    seconds: float = 0.0

    def __bool__(self) -> bool:
        return self.status == "solved"


class Observer:
    """Sees scenes over the objects of a first scene through a model's predicates."""

    def __init__(self, model: Model, first: Scene, name: str, limits: Limits) -> None:
        self._model, self._objects, self._limits = model, first.objects, limits
        instance = self._instance(first, name)
        self.constants = {c: instance.objects[o] for c, o in locate(model.domain.constants, instance).items()}

    def state(self, scene: Scene, name: str = "scene") -> State:
        (valuation,) = evaluate(self._model.domain.predicates, [self._instance(scene, name)], self._limits)
        return valuation.true_atoms(0)

    def trajectory(self, plan: Plan) -> Iterator[State]:
        """The planned state before the first step and after each."""
        yield (state := self.state(plan.start))
        for number, step in enumerate(plan.steps, 1):
            with at(f"step {number} of the plan"):
                yield (state := self._apply(step, state))

    def _apply(self, step: Step, state: State) -> State:
        schema = self._model.domain.schema(step.label)
        if (
            schema is None
            or schema.arity != len(step.arguments)
            or not self._objects.issuperset(step.arguments)
        ):
            raise unexpected("an action of the model over the scene's objects", str(step))
        for literal in schema.preconditions:
            if ((atom := literal.ground(step.arguments, self.constants)) in state) != literal.positive:
                needed = "true" if literal.positive else "false"
                raise InputError(
                    f"expected {step} to be possible in the model, found that {atom} is not {needed}"
                )
        effects = [
            (literal.ground(step.arguments, self.constants), literal.positive) for literal in schema.effects
        ]
        return state - {atom for atom, _ in effects} | {atom for atom, positive in effects if positive}

    def _instance(self, scene: Scene, name: str) -> Instance:
        builder = Builder(name, self._model.tolerance, self._limits)
        with at(name):
            builder.add_state("scene", scene)
            return builder.build(objects=self._objects)
