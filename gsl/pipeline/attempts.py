"""One run of the learner on some logs in one view, and how two such runs compare."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gsl.induction import settings
from gsl.induction.local_rules.proposer import LocalRules
from gsl.induction.memories import search
from gsl.pipeline import cautions
from gsl.pipeline.boards import Viewed
from gsl.pipeline.readings import Reading
from gsl.running.clock import unless_late
from gsl.values.conditions import EQUALS, Condition, Literal
from gsl.values.domains import Constant
from gsl.values.graphs import Dataset
from gsl.values.memories import Memory
from gsl.views.memories import with_memories

_LEAST_MISTAKES = 3  # of a label, for which memories are sought
_WORKING = 0.95  # the share of entries that change the scene, if the actor is taken to try only what works


@dataclass(frozen=True, eq=False)
class Attempt:
    """What the learner found in one view of the logs."""

    viewed: Viewed
    data: Dataset  # as it was learned from
    constants: Sequence[Constant]
    reading: Reading
    memories: tuple[Memory, ...] = ()  # that the logs were given
    warnings: tuple[str, ...] = ()  # about hidden state that no memory can hold

    @property
    def is_exact(self) -> bool:
        """Say whether the theory explains all entries with no chance, and leaves no choice to the actor."""
        theory = self.reading.theory
        is_certain = not any(schema.has_chance for schema in theory.hypothesis.schemas)
        is_whole = set(theory.hypothesis.left_out.values()) <= {"spare"}
        is_right = not any(scored.wrong for scored in theory.scores) and not self.reading.noise
        return is_certain and is_whole and is_right and not cautions.chosen_by_actor(theory)

    @property
    def names_places(self) -> bool:
        """Say whether a rule singles out a coordinate, where a number may have said more: `x < width`."""
        view = self.viewed.view
        if view is None or view.coordinates is None or view.grids:
            return False
        conditions = (own for schema in self.reading.theory.hypothesis.schemas for own in schema.conditions())
        literals = (literal for condition in conditions for literal in condition.literals)
        equated = (term for literal in literals if literal.predicate == EQUALS for term in literal.args)
        return any(isinstance(term, str) for term in equated)

    def beats(self, other: "Attempt") -> bool:
        """Say whether it has a domain, and a lower score than any that the other has.

        A memory makes a step of what seemed a refusal. So beside one, the actor's choices do not compare.
        """
        if not self.reading.theory.uses or not other.reading.theory.uses:
            return bool(self.reading.theory.uses)
        if self.memories == other.memories:
            return self.reading.score < other.reading.score
        return self.reading.score_without_choices < other.reading.score_without_choices


def with_hidden_state(plain: Attempt, learn: Callable[[Viewed, Sequence[Memory]], Attempt]) -> Attempt:
    """Propose memories where the scenes leave mistakes, chance or choices. Return the better attempt."""
    if plain.reading.partial or any(instance.log is None for instance in plain.data.instances):
        return plain
    schemas, unclear, unseen = plain.reading.theory.hypothesis.schemas, _unclear(plain), _unseen(plain.data)
    if unseen and schemas:
        propose = partial(search.propose_for_choices, plain.data, schemas, unseen)
    elif unclear:
        propose = partial(search.propose, plain.data, schemas, unclear)
    else:
        return plain
    hidden, best = unless_late(propose, settings.SEARCH_TIME) or search.Hidden(), plain
    if hidden.memories:
        remembering = replace(plain.viewed, data=plain.data)
        rival = unless_late(
            lambda: learn(_remembering(remembering, hidden.memories), hidden.memories), settings.SEARCH_TIME
        )
        if rival is not None and (rival.beats(plain) or (unseen and _tells_choices(rival, plain, unseen))):
            best = rival
    return replace(best, warnings=hidden.counts)


def _unclear(attempt: Attempt) -> set[str]:
    """Return the labels that have mistakes or chance. Misreadings too may be what the scenes hide."""
    theory = attempt.reading.theory
    if attempt.reading.noise:
        return set(attempt.data.labels)
    labels = {scored.label.name for scored in theory.scores if scored.wrong >= _LEAST_MISTAKES}
    return labels | {schema.label for schema in theory.hypothesis.schemas if schema.has_chance}


def _unseen(data: Dataset) -> set[str]:
    """Return the labels that never change the scene, if the actor seems to try only what works."""
    tried, changed = Counter[str](), Counter[str]()
    for log in (instance.log for instance in data.instances if instance.log):
        for counts, rows in ((tried, ~log.failed), (changed, ~log.refused)):
            counts.update(dict(zip(log.labels, np.bincount(log.label[rows]).tolist(), strict=False)))
    unseen = set(+tried) - set(+changed)
    return unseen if changed.total() >= _WORKING * sum(tried[label] for label in +changed) else set()


def _tells_choices(rival: Attempt, plain: Attempt, unseen: Collection[str]) -> bool:
    """Say whether the score makes a memory a precondition of a label that is seen, with no more mistakes.

    Whole scores do not compare: the unseen labels seemed refusals, which cost the actor no choice.
    """
    scores = rival.reading.theory.scores
    schemas = (schema for scored in scores if scored.label.name not in unseen for schema in scored.schemas)
    tested = {
        x.predicate for schema in schemas for part in schema.precondition.nested() for x in part.literals
    }
    more_mistakes = sum(own.wrong for own in scores) > sum(own.wrong for own in plain.reading.theory.scores)
    return any(memory.name in tested for memory in rival.memories) and not more_mistakes


def _remembering(viewed: Viewed, memories: Sequence[Memory]) -> Viewed:
    """Return the logs with the memories in their scenes. On a board, find local rules that may use them."""
    data = with_memories(viewed.data, memories)
    if viewed.vocabulary is None:
        return Viewed(viewed.view, data)
    atoms = {
        atom
        for own in memories
        for i in data.instances
        if own.name in i.relations
        for atom in i.atoms(own.name)
    }
    more = (Condition((Literal(*atom),)) for atom in sorted(atoms))
    vocabulary = replace(viewed.vocabulary, atoms=(*viewed.vocabulary.atoms, *more))
    return Viewed(viewed.view, data, LocalRules(data, vocabulary).proposal(), vocabulary)
