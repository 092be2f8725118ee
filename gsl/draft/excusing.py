"""Drafts for graphs in which a few states are recorded wrongly."""

from collections.abc import Sequence
from dataclasses import replace

from gsl.draft.graphs import Draft, drafts, surveys
from gsl.draft.sample import Place
from gsl.draft.workshop import Workshop
from gsl.pool.constants import locate
from gsl.pool.valuation import evaluate
from gsl.running.limits import Limits
from gsl.values.domains import Constant
from gsl.values.graphs import Dataset, Instance
from gsl.values.models import Bounds
from gsl.verifier.incremental import Mismatch, Outliers, Verifier

_SAMPLES = 4  # a wrong state in the sample spoils a draft, so several are drawn
_SMALL = 20  # states


def excusing_draft(
    data: Dataset,
    choices: Sequence[tuple[Constant, ...]],
    bounds: Bounds,
    automatic: bool,
    limits: Limits,
    seed: int,
) -> Draft | None:
    """A solution but for up to `bounds.outliers` states: of those from one sample, that with the fewest."""
    for number in range(_SAMPLES):
        trusted = Dataset(map(_without_lone_labels, data.instances)) if number % 2 else data
        shop, found = Workshop(trusted, limits, seed + number, excusable=bounds.outliers), []
        if strays := _strays(shop, choices, bounds, automatic):
            rest = (i.with_frontier(s for k, s in strays if k == n) for n, i in enumerate(trusted.instances))
            shop = Workshop(Dataset(rest), limits, seed + number, excusable=bounds.outliers)
        for draft in drafts(shop, choices, bounds, automatic, may_name=False):
            own = replace(bounds, repeated_arguments=draft.repeated)
            if (outliers := _outliers(draft, data, own, limits)) is not None:
                found.append(draft._replace(outliers=outliers))
        if found or shop.has_everything:
            return min(found, key=lambda draft: len(draft.outliers), default=None)
    return None


def _without_lone_labels(instance: Instance) -> Instance:
    """A sample takes each label of each instance, so it has any transition whose label is out of place."""
    lone = [edges.source[0] for edges in instance.edges.values() if len(edges.source) == 1]
    return instance.with_frontier(lone) if len(instance.states) > _SMALL else instance


def _strays(
    shop: Workshop, choices: Sequence[tuple[Constant, ...]], bounds: Bounds, automatic: bool
) -> set[Place]:
    """The states of the few transitions that do not have their label's usual effect."""
    groups = [
        group for survey in surveys(shop, choices, bounds, automatic)[:1] for group in survey.grouping.groups
    ]
    places = {
        step.place
        for group in groups
        if len(group.steps) <= bounds.outliers
        and any(other.label == group.label and len(other.steps) > len(group.steps) for other in groups)
        for step in group.steps
    }
    return places if len(places) <= bounds.outliers else set()


def _outliers(draft: Draft, data: Dataset, bounds: Bounds, limits: Limits) -> Outliers | None:
    """All states that break C2. None if they are too many, or C1 fails."""
    valuations = evaluate(draft.domain.predicates, data.instances, limits)
    verifier = Verifier(valuations, [locate(draft.domain.constants, i) for i in data.instances], bounds)
    places: Outliers = frozenset()
    while violations := verifier.check(draft.domain, places):
        for violation in violations:
            if not isinstance(violation, Mismatch):
                return None
            places |= {(violation.instance, state) for state in violation.places.tolist()}
        if len(places) > bounds.outliers:
            return None
    return places
