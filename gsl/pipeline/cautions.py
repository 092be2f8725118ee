"""What a user should know about a model from logs: what was assumed, left out, or not explained."""

from collections.abc import Iterator, Sequence

import numpy as np

from gsl.induction import settings
from gsl.induction.examples.sample import Kind
from gsl.induction.preconditions.support import Use
from gsl.induction.theory import Theory
from gsl.pipeline import symptoms
from gsl.pipeline.publishing import Domains
from gsl.pipeline.readings import Reading
from gsl.running.errors import counted, listing
from gsl.values.atoms import quote
from gsl.values.models import BEYOND_STRIPS, Tally

_DOUBTFUL_SHARE = 0.1  # of the entries that are unexplained, from which the whole model is in doubt
_OMISSIONS = {
    "clock": "changes with every entry, like a clock",
    "lawless": "follows no rule that gsl can find",
    "number": "is a number, which STRIPS does not have",
    "spare": "the other predicates make needless",
}


def notices(theory: Theory) -> Iterator[str]:
    """Yield what the learner chose to do with the evidence."""
    for cause, why in _OMISSIONS.items():
        names = [quote(name) for name, own in theory.hypothesis.left_out.items() if own == cause]
        if names:
            yield f"the model leaves out {listing(names)}, which {why}"
    idle = sum(int(theory.seen.sample.total(scored.allowed)) for scored in theory.scores if scored.null_moves)
    if idle:
        yield f"took {counted(idle, 'step')} with no change for moves to the same place"


def chosen_by_actor(theory: Theory) -> tuple[str, ...]:
    """Return the labels for which the model leaves the planner a choice that the logs do not name."""
    if theory.examples.whole or len(theory.examples.sample.expanded):
        return ()
    unnamed = (s for s in theory.scores if not s.label.given or s.label.has_mixed_results)
    return tuple(dict.fromkeys(scored.label.name for scored in unnamed if scored.has_choice))


def warnings(reading: Reading, found: Domains, tallies: Sequence[Tally]) -> Iterator[str]:
    """Yield why the model, or the guarantee of its safe domain, may not hold."""
    theory, domain = reading.theory, found.likely
    by_chance = {schema.label for schema in domain.schemas if schema.has_chance}
    inexact = {tally.label for tally in tallies if tally.unexplained}
    yield from (
        f"{finding.text}; {advice}" for finding, advice in symptoms.of_logs(reading.data, inexact | by_chance)
    )
    for name, cause in theory.hypothesis.left_out.items():
        if cause != "spare":
            yield f"{quote(name)} {_OMISSIONS[cause]}, and is left out"
    yield from _labels_without_schemas(theory)
    for label in sorted(by_chance & inexact):
        yield f"{quote(label)} had results that none of its outcomes gives, so its probabilities are rough"
    for label in dict.fromkeys(use.schema.label for use in theory.uses if _may_strike_each(use)):
        yield (
            f"chance changes a varying number of objects in {quote(label)}, and gsl found no draw"
            " for each, so its probabilities are rough; logs that name the arguments may help"
        )
    unexplained = sum(tally.unexplained for tally in tallies)
    slips = sum(theory.seen.sample.count[entry] for entry in theory.hypothesis.slips)
    share = unexplained / max(1, sum(tally.entries for tally in tallies))
    if (reading.noise or 0) > settings.TOO_NOISY:
        yield f"about {reading.noise:.0%} of the readings are wrong: too noisy to rely on this domain"
    elif share > _DOUBTFUL_SHARE:
        yield f"{share:.0%} of the entries fit no action, so do not rely on this domain"
    if reading.noise or reading.partial or 0 < unexplained <= slips:
        yield "the logs are not exact, so the safe domain carries no guarantee"
    elif unexplained:
        yield (
            f"gsl found no rule for {unexplained:,} of the entries: the logs may have mistakes, or the"
            " world may have rules that gsl cannot see or say, so the safe domain carries no guarantee"
        )
    elif not domain.is_strips:
        yield BEYOND_STRIPS
    elif not found.is_determined and theory.examples.sample.given.shape[1]:
        yield "actions change more objects than their arguments, so the safe domain carries no guarantee"


def _may_strike_each(use: Use) -> bool:
    """Say whether one draw decides on several atoms of one kind, of which steps change ever other numbers."""
    draws = [
        effect for effect in use.schema.all_effects if effect.outcomes and not effect.condition.variables
    ]
    drawn = [
        x
        for draw in draws
        for effect in draw.nested()
        if not effect.condition.variables
        for x in effect.literals
    ]
    changes = use.label.sample.changes_of(use.steps.origin)
    kinds = changes.keys() & {Kind(literal.predicate, literal.positive) for literal in drawn}
    return any(
        len(np.unique(np.bincount(changes[kind].owner, minlength=len(use.steps)))) > 2 for kind in kinds
    )


def labels_with_steps(theory: Theory) -> set[str]:
    """Return the labels that were seen to change a scene, even if only in what the model leaves out."""
    sample = theory.examples.sample
    return {sample.labels[number] for number in set(sample.label[sample.is_step].tolist())}


def _labels_without_schemas(theory: Theory) -> Iterator[str]:
    """Yield why each label that was unfinished, or that changes scenes and has no schema, is as it is."""
    modelled = {schema.label for schema in theory.hypothesis.schemas}
    with_steps = {scored.label.name for scored in theory.scores if len(scored.label.steps)}
    for label in sorted(labels_with_steps(theory) - modelled | {*theory.unfinished}):
        if label in theory.unfinished:
            state = "its schemas are only a draft" if label in modelled else "it has no schema"
            yield f"the time limit cut the search for {quote(label)} short, so {state}"
        elif label in with_steps:
            yield f"{quote(label)} has no schema, since no few rules give its changes"
        else:
            yield f"{quote(label)} has no schema, since it changes only what the model leaves out"
