"""The first half of the search: effects and positive preconditions, without denials, choices or refusals."""

import numpy as np

from gsl.induction.effects.proposers import CERTAIN, Proposal, Steps, proposals
from gsl.induction.examples.kinds import Examples
from gsl.induction.examples.labels import LabelExamples
from gsl.induction.preconditions.bottom import most_specific
from gsl.semantics.runs import spread
from gsl.values.domains import Schema

_STEPS_READ = 400


def outline(examples: Examples, label: str, given: int) -> list[Schema]:
    """Return schemas for the label's steps that name so many arguments."""
    sample, number = examples.sample, examples.sample.labels.index(label)
    entries = np.flatnonzero((sample.label == number) & sample.is_step & (sample.arity == given))
    entries = entries[spread(len(entries), _STEPS_READ)]
    steps = Steps(LabelExamples(examples, number, entries, entries[:0], given), entries)

    def estimate(proposal: Proposal) -> float:
        """Add a flat price for the choice of each hidden object."""
        choices = sum(sample.total(group.entries) * (group.steps.width - given) for group in proposal.groups)
        return steps.least(proposal) + examples.prices.spelling * choices

    found = proposals(steps, CERTAIN) if len(entries) else []
    groups = min(found, key=estimate, default=Proposal([])).groups
    return [Schema.of(label, g.steps.width, most_specific(examples, g.steps), g.effects) for g in groups]
