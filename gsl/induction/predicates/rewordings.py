"""Rewordings: the same scenes in other words, in which the search may find what it would otherwise miss.

Schemas that are found in one are put back into the words of the scenes, and the score judges them there.
To let the learner try a new rewording, add a function to `REWORDINGS`.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from gsl.bits import Bools
from gsl.induction.examples.kinds import Examples
from gsl.induction.examples.sample import Sample
from gsl.induction.examples.vocabulary import Place
from gsl.induction.predicates.omissions import shape_count
from gsl.semantics.states import Extension
from gsl.semantics.tables import numbered
from gsl.values.conditions import Condition, Literal
from gsl.values.domains import Schema
from gsl.values.effects import Effect

_MOST_VALUES = 40  # of one sort
_MORE_SHAPES = 1.25  # times as many as before, and one, that the changes of steps may have in the rewording


@dataclass(frozen=True, eq=False)
class Rewording:
    """A sample with the same entries as another, and with other predicates."""

    sample: Sample
    # For each new predicate, the literal of the scenes that it stands for. Variable k is its k-th argument.
    meanings: Mapping[str, Literal]

    def schema(self, schema: Schema) -> Schema:
        """Put a schema back into the words of the scenes."""
        return Schema.of(
            schema.label,
            schema.arity,
            self._condition(schema.precondition),
            map(self.effect, schema.all_effects),
        )

    def effect(self, effect: Effect) -> Effect:
        """Put an effect back into the words of the scenes."""
        outcomes = tuple(replace(o, effects=tuple(map(self.effect, o.effects))) for o in effect.outcomes)
        return Effect(
            self._condition(effect.condition),
            tuple(map(self._literal, effect.literals)),
            effect.updates,
            outcomes,
        )

    def _condition(self, condition: Condition) -> Condition:
        literals, denials = map(self._literal, condition.literals), map(self._condition, condition.denials)
        return replace(condition, literals=tuple(literals), denials=tuple(denials))

    def _literal(self, literal: Literal) -> Literal:
        if literal.predicate not in self.meanings:
            return literal
        meant = self.meanings[literal.predicate].substituted(dict(enumerate(literal.args)))
        return meant if literal.positive else meant.negated()


def values_as_predicates(examples: Examples) -> Iterator[Rewording]:
    """Propose to read `is(a,clear)` as `clear(a)`, wherever the objects of a sort act as values.

    They do if each action then still has about as few shapes of change as before. Were `clear` a thing, such
    as a truck, there would be a shape for each truck.
    """
    sample, found = examples.sample, list[Place]()
    most = _MORE_SHAPES * shape_count(sample, []) + 1
    sorts = _small_sorts(examples) if examples.language.naming else ()
    for sort in sorted(sorts, key=lambda places: -min(position for _, position in places)):
        if any(position == 0 and name in dict(found) for name, position in sort):
            continue  # these are the things that have the values
        rewording = curried(sample, [*found, *sort])
        changing = [rewording.meanings[name] for name in rewording.sample.dynamic & rewording.meanings.keys()]
        changing_here = any(name in sample.dynamic for name, _ in sort)
        subjects = {x.args[0] for x in changing if (x.predicate, 0) in sort}
        # If only one subject ever changes, it may be the one truck that a planner cared to use.
        if changing_here and len(subjects) != 1 and shape_count(rewording.sample, []) <= most:
            found += sort
    if found:
        yield curried(sample, found)


def _small_sorts(examples: Examples) -> Iterator[list[Place]]:
    """Yield the places of each sort of a few objects that have no type, no number and no order among them."""
    sample, vocabulary = examples.sample, examples.vocabulary
    shares = vocabulary.occupants.astype(np.float32) @ vocabulary.occupants.T > 0  # [places, places]
    for _ in range(len(shares).bit_length()):
        shares = shares.astype(np.float32) @ shares > 0
    for row in shares[np.sort(numbered(shares.astype(np.int64))[0])] if len(shares) else ():
        places = [vocabulary.places[k] for k in np.flatnonzero(row).tolist()]
        objects: Bools = np.logical_or.reduce(vocabulary.occupants[row])
        names, relations = [name for name, _ in places], sample.states.relations
        is_plain = all(
            name in relations and (relations[name].arity > 1 or name in sample.dynamic) for name in names
        )
        is_argument = np.isin(sample.given, np.flatnonzero(objects)).any()
        if (
            1 < objects.sum() <= _MOST_VALUES
            and is_plain
            and len(set(names)) == len(names)
            and not is_argument
        ):
            yield places


def curried(sample: Sample, places: Iterable[Place]) -> Rewording:
    """Give a predicate of its own to each way in which these places of a predicate are filled."""
    states, relations, meanings = sample.states, dict(sample.states.relations), {}
    for name in dict.fromkeys(name for name, _ in places):
        extension, fixed = relations.pop(name), [position for other, position in places if other == name]
        rest = [position for position in range(extension.arity) if position not in fixed]
        first, value = numbered(extension.rows[:, 1:][:, fixed])
        for number, args in enumerate(extension.rows[first, 1:].tolist()):
            terms = tuple(rest.index(p) if p in rest else states.objects[o] for p, o in enumerate(args))
            rows = extension.rows[value == number][:, [0, *(1 + position for position in rest)]]
            meanings[f"{name}{terms}"] = Literal(name, terms)
            relations[f"{name}{terms}"] = Extension(
                extension.version, rows, extension.versions, len(states.objects)
            )
    plainest_first = dict(sorted(relations.items(), key=lambda item: item[1].arity))
    return Rewording(replace(sample, states=replace(states, relations=plainest_first)), meanings)


REWORDINGS: list[Callable[[Examples], Iterable[Rewording]]] = [values_as_predicates]
