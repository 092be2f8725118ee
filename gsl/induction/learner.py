"""The learner: the domain with the lowest score on a sample, which counterexamples from all the data grow."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gsl.bits import Ints
from gsl.induction import settings
from gsl.induction.examples import habit
from gsl.induction.examples.kinds import LogExamples
from gsl.induction.examples.sample import Positions, first_positions
from gsl.induction.options import Options
from gsl.induction.rivals import best_theory, with_chance
from gsl.induction.score.domains import Hypothesis
from gsl.induction.theory import Theory
from gsl.running.clock import unless_late
from gsl.running.progress import advance
from gsl.values.graphs import Dataset, Instance
from gsl.verifier.entries import Misfits, misfits_as_seen

_PASSES = 6
_COUNTEREXAMPLES = 60  # of one label and instance, in each pass


def induce(data: Dataset, options: Options, first: LogExamples | None = None) -> tuple[Theory, list[Misfits]]:
    """Learn a domain from the data. Return it with the entries of each instance that it does not explain.

    The `first` sample may be at hand already.
    """
    positions = first_positions(data, options.seed)
    theory = _with_habit(data, first or options.examples(data, positions), options)
    options = replace(options, habit=theory.examples.habit)
    for passes in range(1, _PASSES + 1):
        advance("checking", 0, 1)
        hypothesis = theory.hypothesis
        seen = [_without(instance, hypothesis.left_out) for instance in data.instances]
        misfits = misfits_as_seen(list(hypothesis.schemas), seen, theory.null_moves)
        more = _with_counterexamples(data, positions, misfits)
        # In a noisy log there will always be more.
        is_given = options.known is not None or options.proposed is not None
        is_last = passes == (2 if options.noisy else _PASSES) or is_given
        if is_last or sum(map(len, more.values())) == sum(map(len, positions.values())):
            break
        better = unless_late(
            partial(best_theory, options.examples(data, more), options.keep), settings.SEARCH_TIME
        )
        if better is None:
            break
        theory, positions = better, more
    return theory, misfits


def _with_habit(data: Dataset, examples: LogExamples, options: Options) -> Theory:
    """Learn with the weight for habit that is given or, failing that, with one that fits the logs.

    Long logs are first learned at full weight, which stands if the actor then turns out to choose evenly.
    """
    if options.known is not None:
        return Theory(Hypothesis(tuple(options.known)), examples)
    weight = habit.weight(data) if options.habit is None else options.habit
    if options.proposed is not None:
        proposed = options.proposed
        theory = Theory(proposed.hypothesis, replace(examples, habit=weight), unfinished=proposed.unfinished)
        return with_chance(theory, proposed.slipping)
    if options.habit is not None or weight == 1 or examples.sample.count.sum() < settings.TESTED_ENTRIES:
        return best_theory(replace(examples, habit=weight), options.keep)
    theory = best_theory(replace(examples, habit=1.0), options.keep)
    evenness = habit.evenness(clause for scored in theory.scores for clause in scored.clauses)
    if evenness >= 0.5:
        return theory
    again = partial(best_theory, replace(examples, habit=max(weight, evenness)), options.keep)
    return unless_late(again, settings.SEARCH_TIME) or theory


def _without(instance: Instance, names: Collection[str]) -> Instance:
    """Return the instance without these predicates and functions."""
    relations = {name: relation for name, relation in instance.relations.items() if name not in names}
    numbers = {name: quantity for name, quantity in instance.numbers.items() if name not in names}
    return replace(instance, relations=relations, numbers=numbers) if names else instance


def _with_counterexamples(data: Dataset, positions: Positions, misfits: Sequence[Misfits]) -> dict[int, Ints]:
    """Add to the positions some of each label's misfits."""
    more = {}
    for number, (instance, own) in enumerate(zip(data.instances, misfits, strict=True)):
        wrong, labels = (
            np.array([f.state for f in own.faults], np.int64),
            np.array([f.label for f in own.faults]),
        )
        if instance.log is not None:
            wrong, labels = own.entries, instance.log.label[own.entries]
        is_new = ~np.isin(wrong, positions[number])
        by_label = (wrong[is_new & (labels == label)] for label in np.unique(labels))
        drawn = [some[:: 1 + len(some) // _COUNTEREXAMPLES] for some in by_label]
        more[number] = np.unique(np.concatenate([positions[number], *drawn]))
    return more
