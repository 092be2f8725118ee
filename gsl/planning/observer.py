"""What a model sees in a scene, and what it says that each step of a plan does."""

from collections.abc import Iterator
from itertools import pairwise

from gsl.evidence.builder import Builder
from gsl.evidence.conformance import in_spelling_of
from gsl.evidence.object_types import with_types
from gsl.planning.plans import Plan, State, Step
from gsl.pool.constants import locate
from gsl.pool.valuation import evaluate
from gsl.running.errors import InputError, at, unexpected
from gsl.running.limits import Limits
from gsl.values.atoms import Atom
from gsl.values.conditions import EQUALS
from gsl.values.domains import Schema
from gsl.values.graphs import Dataset, Instance
from gsl.values.models import Model
from gsl.values.scenes import Scene


class Observer:
    """Sees scenes over the objects of a first scene through a model's predicates.

    With a signature, objects get the types that the first scene and any `other` show.
    """

    def __init__(
        self, model: Model, first: Scene, name: str, limits: Limits, other: Scene | None = None
    ) -> None:
        self._model, self._limits = model, limits
        self.objects, self._types = first.objects, list[Atom]()
        self._signature = model.logs.signature if model.logs else None
        if model.logs is not None:  # a PDDL problem does not list its domain's constants
            self.objects |= {c.name for c in model.domain.constants if c.predicate is None}
        if (signature := self._signature) is not None:
            both = Scene(first.atoms | (other or first).atoms)
            (typed,) = with_types(Dataset([self._instance(both, name)]), signature, narrow=False)
            self._types = [
                a for mark in signature.marks if mark in typed.relations for a in typed.atoms(mark)
            ]
        instance = self._instance(first, name)
        self.constants = {c: instance.objects[o] for c, o in locate(model.domain.constants, instance).items()}

    @classmethod
    def of_plan(cls, model: Model, plan: Plan, limits: Limits) -> "Observer":
        """The one that the plan was made with."""
        return cls(model, plan.start, "the start scene", limits, plan.goal)

    def state(self, scene: Scene, name: str = "scene") -> State:
        """h of the scene."""
        (valuation,) = evaluate(self._model.domain.predicates, [self._instance(scene, name)], self._limits)
        return valuation.true_atoms(0)

    def trajectory(self, plan: Plan) -> Iterator[State]:
        """The planned state before the first step and after each."""
        domain = self._model.safe_domain if plan.safe else self._model.domain
        yield (state := self.state(plan.start))
        for number, step in enumerate(plan.steps):
            with at(f"step {number + 1} of the plan"):
                schemas = domain.schemas_of(step.label)[plan.schemas[number] if plan.schemas else 0 :]
                if not schemas or not self._takes(schemas[0], step):
                    raise unexpected("an action of the model over the scene's objects", str(step))
                if (unmet := self._unmet(schemas[0], step, state)) is not None:
                    raise InputError(f"expected {step} to be possible in the model, found that {unmet}")
                yield (state := self._result(schemas[0], step, state))

    def guessed(self, plan: Plan) -> tuple[int, ...]:
        """The steps that the safe domain does not allow."""
        if self._model.logs is None or plan.safe:
            return ()
        return tuple(
            number
            for number, (step, (before, after)) in enumerate(
                zip(plan.steps, pairwise(self.trajectory(plan)), strict=True)
            )
            if not any(
                self._takes(schema, step)
                and self._unmet(schema, step, before) is None
                and self._result(schema, step, before) == after
                for schema in self._model.safe_domain.schemas_of(step.label)
            )
        )

    def _takes(self, schema: Schema, step: Step) -> bool:
        return schema.arity == len(step.arguments) and self.objects.issuperset(step.arguments)

    def _unmet(self, schema: Schema, step: Step, state: State) -> str | None:
        for literal in schema.preconditions:
            atom = literal.ground(step.arguments, self.constants)
            if (
                atom.args[0] == atom.args[1] if atom.predicate == EQUALS else atom in state
            ) != literal.positive:
                return f"{atom} is not {'true' if literal.positive else 'false'}"
        return None

    def _result(self, schema: Schema, step: Step, state: State) -> State:
        effects = [(x.ground(step.arguments, self.constants), x.positive) for x in schema.effects]
        return state - {atom for atom, _ in effects} | {atom for atom, positive in effects if positive}

    def _instance(self, scene: Scene, name: str) -> Instance:
        builder = Builder(name, self._model.tolerance, self._limits)
        with at(name):
            builder.add_state("scene", scene)
            instance = builder.build(static=self._types, objects=self.objects)
        return instance if self._signature is None else in_spelling_of(self._signature, instance)
