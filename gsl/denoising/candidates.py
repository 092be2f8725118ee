"""Lists the lifted atoms that a schema could have as effects or as preconditions.

`proposer` and `preconditions` choose among them. The lists depend on a beam: the few likeliest objects for
the parameters in each step. It tells which parameters fit which places, and which changes are unexplained.
The ratio of a change says how much likelier the readings are if an effect made it than if none did.
"""

from collections.abc import Iterator
from itertools import compress, islice, product

import numpy as np

from gsl.bits import Ints
from gsl.denoising.bindings import Beam
from gsl.denoising.hmm import Floats
from gsl.values.conditions import Literal
from gsl.values.numbers import Term

_MOST_ATOMS = 4000  # of one predicate
_VOTERS = 50  # bindings, at most, that vote on effects with new parameters
_LEAST_RATIO = 1.5  # of a change that gets a vote
_MOST_VOTE = 5.0  # nats
_MOST_VOTED = 6  # effects with new parameters that are tried

Args = tuple[Term, ...]


def well_typed_atoms(beam: Beam, dynamic_only: bool) -> list[Literal]:
    """List the atoms over the beam's parameters and the constants, with each term in places that admit it."""
    vocabulary = beam.timeline.vocabulary
    best = beam.best(beam.weight)  # the heaviest binding of each step
    terms, objects = _terms(best)
    admits = beam.timeline.admits(beam.steps[best.step], objects)
    terms_by_place = [list(compress(terms, row)) for row in admits.tolist()]
    atoms = []
    for predicate, (name, arity) in enumerate(zip(vocabulary.names, vocabulary.arities, strict=True)):
        if dynamic_only and vocabulary.is_static[predicate]:
            continue
        tuples = product(*(terms_by_place[place] for place in vocabulary.places[predicate, :arity]))
        atoms += [Literal(name, args) for args in islice(tuples, _MOST_ATOMS)]
    return atoms


def effects_with_new_parameters(beam: Beam) -> list[Literal]:
    """List the few effects with a new parameter that would best explain the changes which the beam leaves."""
    vocabulary = beam.timeline.vocabulary
    best = beam.best(beam.weight)
    voters = best.only(np.arange(0, len(best.step), 1 + len(best.step) // _VOTERS))
    terms, objects = _terms(voters)
    # Reversed, so that an object which several terms have is lifted to the first of them.
    liftings = [dict(zip(row[::-1], terms[::-1], strict=True)) for row in objects.tolist()]
    votes: dict[Literal, float] = {}
    for predicate, positive in product(np.flatnonzero(~vocabulary.is_static).tolist(), (True, False)):
        for args, ratios in _lifted_changes(voters, liftings, predicate, positive).items():
            effect = Literal(vocabulary.names[predicate], args, positive)
            # A new parameter takes each object with equal chance, and only the right one gains the ratio.
            nats = np.log1p(ratios / voters.ways_to_bind(effect))
            votes[effect] = float(np.minimum(_MOST_VOTE, nats).sum())
    return sorted(votes, key=lambda effect: -votes[effect])[:_MOST_VOTED]


def generalisations(args: Args, new_parameter: int) -> Iterator[Args]:
    """Yield the arguments with each of them in turn replaced by the new parameter."""
    for position in range(len(args)):
        yield (*args[:position], new_parameter, *args[position + 1 :])


def _terms(beam: Beam) -> tuple[list[Term], Ints]:
    """Return the parameters and the declared constants, and their [bindings, terms] objects."""
    constants = beam.timeline.vocabulary.constants
    objects = np.column_stack([beam.objects, *map(beam.objects_of, constants)])
    return [*range(beam.arity), *constants], objects


def _lifted_changes(
    beam: Beam, liftings: list[dict[int, Term]], predicate: int, positive: bool
) -> dict[Args, Floats]:
    """Lift the predicate's likely changes that no effect of the beam makes, each with some new parameter.

    `liftings` has each binding's terms by object. Return, for each tuple of lifted arguments, the summed
    likelihood ratios of the changes that it matches under each binding.
    """
    timeline = beam.timeline
    changes = beam.evidence.likely_changes(predicate, positive)
    ratios = changes.ratio[beam.times, beam.segments]
    rows = changes.rows[beam.times, beam.segments]  # [bindings, changes]: each atom's row in the timeline
    explained = beam.effect_rows.tolist()
    totals: dict[Args, Floats] = {}
    for binding, change in np.argwhere(ratios > _LEAST_RATIO).tolist():
        row = int(rows[binding, change])
        if row in explained[binding]:
            continue
        objects = timeline.args[row, : timeline.vocabulary.arities[predicate]].tolist()
        term_of = liftings[binding]
        new = list(dict.fromkeys(o for o in objects if o not in term_of))
        args = tuple(term_of[o] if o in term_of else beam.arity + new.index(o) for o in objects)
        for lifted in [args] if new else generalisations(args, beam.arity):
            totals.setdefault(lifted, np.zeros(len(explained)))[binding] += ratios[binding, change]
    return totals
