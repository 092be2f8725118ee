"""What a model sees in a scene, and what it says that each step of a plan does."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations, product

import numpy as np

from gsl.evidence.builder import Builder
from gsl.evidence.conformance import in_spelling_of
from gsl.planning.candidates import SafeDomain, safe_domain_in
from gsl.planning.goals import goal_text, unmet
from gsl.planning.plans import Plan, Step
from gsl.planning.type_inference import Typing, infer_types, of_type
from gsl.pool.constants import locate
from gsl.pool.valuation import evaluate
from gsl.running.errors import InputError, at, unexpected
from gsl.running.limits import Limits
from gsl.semantics.actions import applicable, apply
from gsl.semantics.join import Bindings
from gsl.semantics.rationals import EXACT, exact_scene, rounded_scene
from gsl.semantics.states import States
from gsl.semantics.successors import Change, moves, named
from gsl.values.atoms import Atom, quote
from gsl.values.conditions import EQUALS, Condition, Literal, all_of
from gsl.values.domains import Domain, Schema
from gsl.values.graphs import Instance
from gsl.values.models import Model
from gsl.values.numbers import Term, rounded
from gsl.values.scenes import Scene


class Observer:
    """Sees scenes over the objects of a first scene through a model's predicates and functions.

    What it sees is a *state*: a scene without boxes, in the model's names. With a signature, objects get
    the types that the first scene and any `other` show.
    """

    def __init__(
        self, model: Model, first: Scene, name: str, limits: Limits, other: Scene | None = None
    ) -> None:
        self._model, self._first, self._limits = model, first, limits
        self.objects, self.typing = first.objects, Typing()
        self._signature = model.logs.signature if model.logs else None
        if model.logs is not None:  # a scene need not show a value that the model names
            self.objects |= {c.name for c in model.domain.constants if c.predicate is None}
        if self._signature is not None:
            numbers = tuple(sorted({**dict((other or first).numbers), **dict(first.numbers)}.items()))
            both = Scene(first.atoms | (other or first).atoms, numbers=numbers)
            self.typing = infer_types(model, self._signature, self._instance(both, name))
            self.objects |= self._signature.constants.keys()
        instance = self._instance(first, name)
        self.constants = {c: instance.objects[o] for c, o in locate(model.domain.constants, instance).items()}

    @classmethod
    def of_plan(cls, model: Model, plan: Plan, limits: Limits) -> "Observer":
        """The one that the plan was made with."""
        return cls(model, plan.start, "the start scene", limits, plan.goal)

    @property
    def types(self) -> frozenset[Atom]:
        return self.typing.atoms

    @cached_property
    def safe(self) -> SafeDomain:
        """The safe domain, for the first scene's objects."""
        return safe_domain_in(self._model, self.state(self._first))

    def state(self, scene: Scene, name: str = "scene") -> Scene:
        """h of the scene."""
        (valuation,) = evaluate(self._model.domain.predicates, [self._instance(scene, name)], self._limits)
        arities = {function.name: function.arity for function in self._model.domain.functions}
        numbers = []
        for (function, args), value in scene.numbers:
            function = function.lower() if self._signature else function
            if arities.get(function, len(args)) != len(args):
                raise InputError(
                    f"{name}: expected {quote(function)} to have arity {arities[function]} as in the model, "
                    f"found {len(args)}"
                )
            numbers += [(Atom(function, args), value)] if function in arities else []
        return Scene(valuation.true_atoms(0) | self.types, (), self.objects, tuple(sorted(numbers)))

    def schemas(self, safe: bool = False) -> tuple[Schema, ...]:
        """The likely or the safe ones, `bound`."""
        return self.bound(self.safe.domain if safe else self._model.domain)

    def bound(self, domain: Domain) -> tuple[Schema, ...]:
        """With objects for their constants, and with what the model asks of all parameters spelled out."""
        objects = dict[Term, Term](self.constants.items())
        return tuple(self._explicit(schema).substituted(objects) for schema in domain.schemas)

    def trajectory(self, plan: Plan) -> Iterator[Scene]:
        """The planned state before the first step and after each."""
        return map(rounded_scene, self._exact_trajectory(plan))

    def _exact_trajectory(self, plan: Plan) -> Iterator[Scene]:
        state = exact_scene(self.state(plan.start))
        yield state
        for number, (step, schema) in enumerate(zip(plan.steps, self.schemas_of(plan), strict=True)):
            with at(f"step {number + 1} of the plan"):
                (changes,) = results([state], EXACT.schema(schema), step)
                if not changes:
                    given = EXACT.condition(schema.precondition).substituted(dict(enumerate(step.arguments)))
                    missed = goal_text(self._model, unmet(given, state)[0])
                    raise InputError(f"expected {step} to be possible in the model, which asks for {missed}")
                rank = plan.outcomes[number] if plan.outcomes else 0
                if rank >= len(changes):
                    raise unexpected(f"one of the {len(changes)} outcomes of {step}, from 0", rank)
                state = ranked(changes)[rank].applied(state)
                yield state

    def schemas_of(self, plan: Plan) -> Iterator[Schema]:
        """By step."""
        schemas = self.schemas(plan.safe)
        for number, step in enumerate(plan.steps):
            own = [s for s in schemas if s.label == step.label][plan.schemas[number] if plan.schemas else 0 :]
            if not own or own[0].arity != len(step.arguments) or not self.objects.issuperset(step.arguments):
                with at(f"step {number + 1} of the plan"):
                    raise unexpected("an action of the model over the scene's objects", str(step))
            yield own[0]

    def guessed(self, plan: Plan) -> tuple[int, ...]:
        """The steps that the safe domain does not allow."""
        states = list(self._exact_trajectory(plan))
        if self._model.logs is None or plan.safe:
            return ()
        batch, allowed = States.of_scenes(states), set[int]()
        for schema in map(EXACT.schema, self.schemas(safe=True)):
            shape = schema.label, schema.arity
            own = [n for n, step in enumerate(plan.steps) if (step.label, len(step.arguments)) == shape]
            objects = np.array([[batch.numbers[o] for o in plan.steps[n].arguments] for n in own], np.int64)
            for rows in applicable(batch, schema, Bindings.of(np.array(own), objects)) if own else ():
                found = apply(batch, schema.all_effects, rows)
                for n, change in zip(rows.state[found.action].tolist(), named(batch, found), strict=True):
                    allowed |= {n} if change.applied(states[n]) == states[n + 1] else set()
        return tuple(n for n in range(len(plan.steps)) if n not in allowed)

    def _explicit(self, schema: Schema) -> Schema:
        model, parameters = self._model, range(schema.arity)
        apart: list[tuple[Term, Term]] = []
        apart += combinations(parameters, 2) if not model.bounds.repeated_arguments else ()
        apart += product(parameters, self.constants) if model.logs is None else ()
        parts = [Condition(tuple(Literal(EQUALS, pair, False) for pair in apart))]
        if self._signature and model.logs and not model.logs.ignore_arguments:
            declared = self._signature.actions.get(schema.label, ())[: schema.arity]
            parts += (of_type(self._signature, n, parameter) for n, parameter in enumerate(declared))
        return Schema.of(
            schema.label, schema.arity, all_of([schema.precondition, *parts]), schema.all_effects
        )

    def _instance(self, scene: Scene, name: str) -> Instance:
        builder = Builder(name, self._model.tolerance, self._limits)
        with at(name):
            builder.add_state(
                "scene", replace(scene, atoms=scene.atoms | self.types) if self.types else scene
            )
            instance = builder.build(objects=self.objects)
        return instance if self._signature is None else in_spelling_of(self._signature, instance)


def results(states: Sequence[Scene], schema: Schema, step: Step) -> list[dict[Change, float]]:
    """By state, what the step may change, with the probabilities. Nothing is listed where it is refused."""
    found: list[dict[Change, float]] = [{} for _ in states]
    for move in moves(States.of_scenes(states), [schema], step.arguments):
        found[move.state] = move.changes
    return found


def ranked(changes: Mapping[Change, float]) -> list[Change]:
    """The likeliest first. The order is the same in every run, since plans are stored with it."""

    def key(change: Change) -> tuple[float, list[Atom], list[Atom], str]:
        numbers = tuple((fluent, None if x is None else rounded(x)) for fluent, x in change.numbers)
        return -round(changes[change], 9), sorted(change.added), sorted(change.removed), str(numbers)

    return sorted(changes, key=key)
