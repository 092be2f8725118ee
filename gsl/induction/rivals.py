"""Rival ways to learn a sample: what to leave out, in which words, and what the world does by itself."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gsl.induction import settings
from gsl.induction.assembly import with_shared_effects
from gsl.induction.effects.shared import shared_effects
from gsl.induction.examples.kinds import LogExamples
from gsl.induction.labels import LabelLearner
from gsl.induction.preconditions.lending import with_loans
from gsl.induction.predicates import omissions, rewordings
from gsl.induction.predicates.rewordings import Rewording
from gsl.induction.score.domains import Hypothesis, left_out_length
from gsl.induction.score.labels import LabelScore, score_label
from gsl.induction.search import LabelSearch
from gsl.induction.theory import Theory
from gsl.running.clock import unless_late
from gsl.running.progress import advance
from gsl.semantics.successors import names_in


def best_theory(examples: LogExamples, keep: Collection[str] = ()) -> Theory:
    """Return the rival with the lowest score, among those that have a schema.

    No rival leaves out a name that it is to `keep`.
    The rival that is likely to be quickest comes first, and its score bounds the search for the others.
    """
    best = None
    for left_out in _omissions(examples, keep):
        best = _best_without(examples, left_out, best)
    assert best is not None
    spare = {} if best.is_plain or examples.has_boxes else _spare(best.seen, keep)
    return _best_without(examples, {**best.hypothesis.left_out, **spare}, best) if spare else best


def with_chance(theory: Theory, labels: Collection[str]) -> Theory:
    """Search those of the labels in which a proposed theory makes mistakes that chance may explain.

    Local rules are certain. The search is far slower on a board, so it is left to that one job.
    """
    for scored in [own for own in theory.scores if own.label.name in labels and _calls_for_chance(own)]:
        examples = scored.label.examples
        language = replace(examples.language, denials=False, most_schemas=len(scored.schemas) + 1)
        search = LabelSearch(replace(scored.label, examples=replace(examples, language=language)))
        search.best = scored
        unless_late(partial(search.run, scored.total), settings.SEARCH_TIME)
        if search.best.total < scored.total:
            others = [schema for schema in theory.hypothesis.schemas if schema not in scored.schemas]
            schemas = sorted([*others, *search.best.schemas], key=lambda schema: schema.label)
            theory = replace(theory, hypothesis=replace(theory.hypothesis, schemas=tuple(schemas)))
    return theory


def _calls_for_chance(scored: LabelScore) -> bool:
    """Say whether a try had two results, and the label's mistakes are too many to be accidents."""
    label = scored.label
    entries = label.sample.total(label.steps) + label.sample.total(label.refusals)
    return scored.wrong > settings.MISTAKE_RATE * entries and label.has_mixed_results


def _omissions(examples: LogExamples, keep: Collection[str]) -> Iterator[dict[str, str]]:
    """Yield what to leave out: all suspects, then all but those of one cause, and last what must go."""
    forced = dict.fromkeys(examples.states.functions if examples.language.strips_effects else (), "number")
    suspects = {name: cause for name, cause in omissions.suspects(examples) if name not in keep} | forced
    if examples.has_boxes:  # many relations among boxes only come with the picture, and are slow to learn
        suspects |= _spare(replace(examples, sample=examples.sample.without(suspects)), keep)
    yield suspects
    causes = dict.fromkeys(cause for name, cause in suspects.items() if name not in forced)
    for cause in causes if len(causes) > 1 else ():
        yield {name: other for name, other in suspects.items() if other != cause}
    if causes:
        yield forced


def _spare(examples: LogExamples, keep: Collection[str]) -> dict[str, str]:
    """Return the predicates that the others may make needless. A signature keeps all of its own."""
    names = omissions.spare(examples.sample) if examples.language.signature is None else []
    return {name: "spare" for name in names if name not in keep}


def _best_without(examples: LogExamples, left_out: Mapping[str, str], best: Theory | None) -> Theory:
    """Learn in each rewording, with and without shared effects. Return the best, or the `best` so far."""
    seen = replace(examples, sample=examples.sample.without(left_out))
    proposed = unless_late(
        lambda: [rewording for propose in rewordings.REWORDINGS for rewording in propose(seen)],
        settings.SEARCH_TIME,
    )
    as_it_is, before = Rewording(seen.sample, {}), best
    for rewording in [*(proposed or ()), as_it_is]:
        shared = unless_late(
            partial(shared_effects, replace(seen, sample=rewording.sample)), settings.SEARCH_TIME
        )
        for effects in dict.fromkeys([shared or (), ()]):
            learn = partial(
                _theory,
                examples,
                left_out,
                replace(rewording, sample=replace(rewording.sample, shared=effects)),
            )
            if best is None:
                best = learn(np.inf)
                continue
            # To leave everything out is no answer, however short it is.
            bound = best.terms.total if best.hypothesis.schemas else np.inf
            rival = unless_late(partial(learn, bound), settings.SEARCH_TIME)
            best = rival if rival is not None and rival.terms.total < bound else best
        if best is not None and best is not before and best.is_plain:
            break  # this rewording has left nothing for a slower search to explain
    assert best is not None
    return best


def _theory(
    examples: LogExamples, left_out: Mapping[str, str], rewording: Rewording, bound: float
) -> Theory | None:
    """Learn each label in the rewording, the cheapest first. Give up once the score reaches the `bound`."""
    sample, profiles = rewording.sample, rewording.sample.profiles()
    learner, room = (
        LabelLearner(replace(examples, sample=sample)),
        bound - left_out_length(examples, left_out),
    )
    shapes = [len(np.unique(profiles[sample.label == number])) for number in range(len(sample.labels))]
    scores: list[LabelScore] = []
    for done, number in enumerate(np.argsort(shapes, kind="stable").tolist()):
        advance("learning", done, len(shapes))
        scores += learner.learn(number, room - sum(scored.total for scored in scores))
        if sum(scored.total for scored in scores) >= room:
            return None
    scores.sort(key=lambda scored: scored.label.number)
    scores = unless_late(partial(_with_known_names, scores), settings.SEARCH_TIME) or scores
    # Labels lend each other preconditions only in aimless play, since a loan would spread a habit.
    if examples.habit == 1 and examples.language.denials:
        scores = unless_late(partial(with_loans, scores), settings.SEARCH_TIME) or scores
    schemas = tuple(
        rewording.schema(s) for x in scores for s in with_shared_effects(x.label, x.schemas, sample.shared)
    )
    hypothesis = Hypothesis(schemas, tuple(map(rewording.effect, sample.shared)), left_out, learner.slips)
    return Theory(hypothesis, examples, unfinished=tuple(learner.unfinished))


def _with_known_names(scores: Sequence[LabelScore]) -> list[LabelScore]:
    """Search a label again if one of its parameters always takes an object that the domain names anyway."""
    names, found = sorted(names_in([schema for scored in scores for schema in scored.schemas])), []
    for scored in scores:
        examples, groups = scored.label.examples, [clause.group for clause in scored.clauses]
        taken = (np.unique(column) for group in groups for column in group.steps.objects.T[group.given :])
        new = {examples.states.objects[o[0]] for o in taken if len(o) == 1}.intersection(names)
        if new.difference(examples.language.constants):
            language = replace(examples.language, constants=(*examples.language.constants, *names))
            label = replace(scored.label, examples=replace(examples, language=language))
            scored = min(score_label(label, scored.schemas), LabelSearch(label).run(), key=lambda s: s.total)
        found.append(scored)
    return found
