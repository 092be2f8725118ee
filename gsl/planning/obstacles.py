"""Why there is no plan: what nothing reaches, and the unproved preconditions that are in the way."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from gsl.naming.parameters import Roles
from gsl.naming.sentences import Wording
from gsl.planning.goals import goal_text
from gsl.planning.likeliest import likeliest_plan
from gsl.planning.observer import Observer
from gsl.planning.relaxation import unreachable
from gsl.planning.solving import solve
from gsl.planning.tasks import Task, vocabulary
from gsl.running.errors import listing
from gsl.running.limits import Limits
from gsl.semantics.rationals import EXACT
from gsl.values.atoms import quote
from gsl.values.conditions import ALWAYS, EQUALS, Condition, all_of, negation
from gsl.values.domains import Domain, Schema
from gsl.values.models import Model


@dataclass(frozen=True)
class Doubt:
    """A conjunct of a precondition that the logs do not prove."""

    schema: int
    condition: Condition


class Obstacles:
    """`reason` is true at any time, and says more the longer `investigate` has run."""

    def __init__(self, model: Model, observer: Observer, task: Task, safe: bool, limits: Limits) -> None:
        self._model, self._observer, self._task, self._safe, self._limits = (
            model,
            observer,
            task,
            safe,
            limits,
        )
        self.reason = f"no sequence of the {'safe domain' if safe else 'model'}'s actions reaches the goal"

    def investigate(self) -> None:
        if fixed := self._task.unchangeable():
            atoms = sorted(self._text(negation(x) if _is_negative(x) else x) for x in fixed)
            self.reason = f"the scenes differ in what no action changes: {listing(atoms)}"
            return
        if missed := unreachable(self._task, self._limits):
            self.reason += f": nothing leads to {listing(map(self._text, missed))}"
        if self._safe and self._has_plan(()):
            self.reason += "; there is a plan without --safe, which rests on guesses"
        elif not self._safe and (found := self._culprits(is_out_of_reach=bool(missed))):
            needs = listing(map(self._doubt_text, found))
            self.reason += f"; there would be a plan without {needs}, which no refusal in the logs proves"

    def _culprits(self, is_out_of_reach: bool) -> list[Doubt]:
        """One doubt if one will do, and otherwise a set of which none can be spared."""
        every = doubts(self._model)
        for doubt in every:
            if (not is_out_of_reach or self._is_within_reach([doubt])) and self._has_plan([doubt]):
                return [doubt]
        test, needed = self._is_within_reach if is_out_of_reach else self._has_plan, every
        for doubt in reversed(every) if test(every) else ():
            needed = fewer if test(fewer := [x for x in needed if x != doubt]) else needed
        return needed if needed and self._has_plan(needed) else []

    def _eased(self, dropped: Sequence[Doubt]) -> Task:
        schemas = self._observer.bound(without(self._model.domain, dropped))
        return replace(self._task, schemas=tuple(map(EXACT.schema, schemas)))

    def _is_within_reach(self, dropped: Sequence[Doubt]) -> bool:
        return not unreachable(self._eased(dropped), self._limits)

    def _has_plan(self, dropped: Sequence[Doubt]) -> bool:
        task = self._eased(dropped)
        if self._model.domain.has_chance:
            return likeliest_plan(task, self._limits) is not None
        return solve(task, False, self._limits) is not None

    def _text(self, part: Condition) -> str:
        return goal_text(self._model, part)

    def _doubt_text(self, doubt: Doubt) -> str:
        schema = self._model.domain.schemas[doubt.schema]
        words = Wording(Roles(self._model).of(schema)).condition(doubt.condition)
        return f'the precondition "{words}" of {quote(schema.label)}'


def _is_negative(part: Condition) -> bool:
    return not part.variables and bool(part.literals) and not part.literals[0].positive


def doubts(model: Model) -> list[Doubt]:
    """The least supported first. A signature's types are in no doubt."""
    if model.logs is None:
        return []
    marks = {*(model.logs.signature.marks if model.logs.signature else ())}
    found = []
    for number, support in enumerate(model.logs.support):
        graded = [
            (e.grade != "unrefuted", e.weight, e.condition) for e in support.evidence if e.grade != "proved"
        ]
        guesses = [] if support.evidence else [(False, 0.0, Condition((x,))) for x in support.guesses]
        for is_supported, weight, part in graded + guesses:
            if not vocabulary(part) <= marks:
                found.append(((is_supported, weight, EQUALS in vocabulary(part)), Doubt(number, part)))
    return [doubt for _, doubt in sorted(found, key=lambda pair: pair[0])]


def without(domain: Domain, dropped: Sequence[Doubt]) -> Domain:
    schemas = list(domain.schemas)
    for doubt in dropped:
        schema = schemas[doubt.schema]
        further = schema.further_precondition
        rest = all_of(x for x in further.conjuncts() if x != doubt.condition)
        plain = tuple(x for x in schema.preconditions if Condition((x,)) != doubt.condition)
        whole = ALWAYS if doubt.condition == schema.precondition else all_of([Condition(plain), rest])
        schemas[doubt.schema] = Schema.of(schema.label, schema.arity, whole, schema.all_effects)
    return replace(domain, schemas=tuple(schemas))
