"""The learner: the domain with the lowest score on a sample, which counterexamples from all the data grow."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from operator import is_

import numpy as np

from gsl.bits import Ints
from gsl.induction import assembly, settings
from gsl.induction.accounts import Account, Scorer
from gsl.induction.effects.slips import Slips
from gsl.induction.examples import habit
from gsl.induction.examples.language import Bias, Language
from gsl.induction.examples.sample import Positions, Sample, first_positions, take
from gsl.induction.preconditions import analogy, support
from gsl.induction.predicates import invention, omissions
from gsl.induction.search import best_account
from gsl.running.progress import advance
from gsl.semantics.join import Bindings
from gsl.semantics.steps import witnesses
from gsl.values.domains import Predicate, Schema
from gsl.values.graphs import Dataset, Instance
from gsl.verifier.entries import Misfits, misfits_as_seen

_PASSES = 6
_COUNTEREXAMPLES = 60  # of one label and instance, in each pass


@dataclass(frozen=True, eq=False)
class Part:
    """What was learned from the entries of one label that give equally many arguments."""

    scorer: Scorer
    account: Account
    schemas: list[Schema]
    slips: Mapping[int, str] = field(default_factory=dict)  # what each of these entries looks like
    price: float = 0.0  # of the slips

    @property
    def label(self) -> str:
        return self.scorer.language.sample.labels[self.scorer.label]


@dataclass(frozen=True, eq=False)
class Theory:
    """Schemas over the names of the scenes' own predicates, and the groundings of invented ones."""

    language: Language
    parts: Sequence[Part]
    # For each, why: `clock`, `lawless`, `number` or `spare`.
    left_out: Mapping[str, str] = field(default_factory=dict)
    invented: tuple[Predicate, ...] = ()

    @property
    def schemas(self) -> list[Schema]:
        return [schema for part in self.parts for schema in part.schemas]

    @property
    def score(self) -> float:
        return sum(part.account.score + part.price for part in self.parts)

    @property
    def null_moves(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(p.label for p in self.parts if p.account.refusals == "null moves"))

    def uses(self) -> Iterator[support.Use]:
        """By schema."""
        for part in self.parts:
            yield from support.uses(part.scorer.under(self.language), part.schemas, part.account.allowed)


def induce(
    data: Dataset, bias: Bias, seed: int, drawn: bool = False, first: Sample | None = None
) -> tuple[Theory, list[Misfits]]:
    """With what it gets wrong in each instance.

    In `drawn` scenes, some relations only come with the picture. The `first` sample may be at hand.
    """
    positions, bias = first_positions(data, seed), replace(bias, drawn=drawn)
    sample = take(data, positions, bias.constants) if first is None else first
    is_tested = bias.habit < 1 and bias.refits_habit and sample.count.sum() >= settings.TESTED_ENTRIES
    theory = _with_omissions(sample, replace(bias, habit=1.0) if is_tested else bias, drawn)
    if is_tested and (fitted := habit.fitted(c for p in theory.parts for c in p.account.candidates)) < 0.5:
        theory = _with_omissions(sample, replace(bias, habit=max(bias.habit, fitted)), drawn)
    bias = theory.language.bias
    for number in range(_PASSES):
        advance("checking", 0, 1)
        seen = [_without(instance, theory.left_out) for instance in data.instances]
        misfits = misfits_as_seen(theory.schemas, seen, theory.null_moves)
        positions, labels = _with_counterexamples(data, positions, misfits)
        if not labels or number == _PASSES - 1:
            break
        sample = take(data, positions, bias.constants).without(theory.left_out)
        theory = replace(learn_sample(Language(sample, bias)), left_out=theory.left_out)
        if bias.noisy:  # there will always be more
            positions = {
                number: np.arange(max(len(i.log or ()), len(i.states)))
                for number, i in enumerate(data.instances)
            }
    return theory, misfits


def _without(instance: Instance, names: Collection[str]) -> Instance:
    relations, numbers = (
        {k: v for k, v in part.items() if k not in names} for part in (instance.relations, instance.numbers)
    )
    return replace(instance, relations=relations, numbers=numbers) if names else instance  # type: ignore[arg-type]


def _with_counterexamples(
    data: Dataset, positions: Positions, misfits: Sequence[Misfits]
) -> tuple[dict[int, Ints], set[str]]:
    """And the labels that have new ones."""
    more, labels = dict(positions), set[str]()
    for number, (instance, own) in enumerate(zip(data.instances, misfits, strict=True)):
        log, found = instance.log, dict[str, list[int]]()
        wrong = own.entries if log is not None else np.array([fault.state for fault in own.faults], np.int64)
        for k in np.flatnonzero(~np.isin(wrong, positions[number])).tolist():
            label = log.labels[log.label[wrong[k]]] if log is not None else own.faults[k].label
            found.setdefault(label, []).append(int(wrong[k]))
        chosen = [
            position for some in found.values() for position in some[:: 1 + len(some) // _COUNTEREXAMPLES]
        ]
        more[number], labels = (
            np.union1d(positions[number], np.array(chosen, np.int64)),
            labels | found.keys(),
        )
    return more, labels


def _with_omissions(sample: Sample, bias: Bias, drawn: bool) -> Theory:
    if bias.known is not None:
        return learn_sample(Language(sample, bias))
    left_out = dict.fromkeys(sample.states.functions if bias.strips_effects else (), "number")
    left_out |= dict.fromkeys(omissions.clocks(Language(sample, bias)), "clock")
    sample = sample.without(left_out) if left_out else sample
    if lawless := dict.fromkeys(omissions.lawless(Language(sample, bias)), "lawless"):
        sample, left_out = sample.without(lawless), left_out | lawless
    language = Language(sample, bias)
    theory = None if drawn else learn_sample(language)
    is_plain = theory is not None and all(len(p.schemas) <= 1 and p.account.is_exact for p in theory.parts)
    if not is_plain and bias.signature is None and (spare := omissions.spare(sample)):
        smaller = learn_sample(Language(sample.without(spare), bias))
        if theory is None or smaller.score + omissions.price(language, spare) < theory.score:
            theory, left_out = smaller, left_out | dict.fromkeys(spare, "spare")
    return replace(theory or learn_sample(language), left_out=left_out)


def learn_sample(language: Language) -> Theory:
    sample, parts, slips = language.sample, list[Part](), Slips(language)
    for label in range(len(sample.labels)):
        advance("learning", label, len(sample.labels))
        parts += learn_label(language, label, slips)
    if language.bias.habit == 1 and language.bias.denials:
        accounts = analogy.with_analogies(language, [part.account for part in parts])
        parts = [
            part
            if all(map(is_, account.candidates, part.account.candidates))
            else replace(part, account=account, schemas=assembly.schemas_of(part.scorer, account))
            for part, account in zip(parts, accounts, strict=True)
        ]
    return Theory(language, parts)


def learn_label(language: Language, label: int, slips: Slips | None = None) -> Iterator[Part]:
    """Steps with arguments come first.

    Bare ones get schemas of their own only if those do not reproduce them.
    """
    sample, known = language.sample, list[Schema]()
    steps, refusals = (
        np.flatnonzero((sample.label == label) & side) for side in (sample.is_step, ~sample.is_step)
    )
    for given in np.unique(sample.arity[steps])[::-1].tolist():
        own = steps[sample.arity[steps] == given]
        for schema in known:
            rows = Bindings.of(sample.source[own], sample.given[own, :given])
            own = np.delete(
                own,
                witnesses(sample.states, schema, rows, sample.target[own], sample.changes.sizes[own]).origin,
            )
        if len(own):
            scorer = Scorer(language, label, own, refusals[sample.arity[refusals] <= given], given)
            yield (part := _part(scorer, slips or Slips(language)))
            known += part.schemas


def _part(scorer: Scorer, slips: Slips) -> Part:
    """With some steps taken for slips, if that is the shorter account."""
    language, account = scorer.language, None
    if (known := language.bias.known) is not None:
        own, nothing = known.get(language.sample.labels[scorer.label], ()), scorer.steps[:0]
        return Part(scorer, Account((), nothing, nothing, "mistakes", 0.0), list(own))
    # A hidden parameter beside the arguments may only stand in for one that the log has wrong.
    may_slip = not scorer.is_plain or 0 < scorer.given < scorer.plain_effects(scorer.steps)[0].width
    found = slips.found(scorer.label, scorer.steps, may_slip) if language.bias.slips else {}
    if found:
        wrong = np.array(list(found))
        rest = Scorer(
            language, scorer.label, np.setdiff1d(scorer.steps, wrong), scorer.refusals, scorer.given
        )
        without, price = best_account(rest), slips.price(wrong, scorer.steps)
        account = best_account(scorer, without.score + price)
        # What a slip hides is a positive precondition, for which choices count in full.
        regained = (1 - language.bias.habit) * max(0.0, account.choice - without.choice)
        if without.score + price < account.score + regained:
            return Part(rest, without, assembly.schemas_of(rest, without), found, price)
    account = account or best_account(scorer)
    return Part(scorer, account, assembly.schemas_of(scorer, account))


def in_strips(theory: Theory, complexity: int, insist: bool) -> Theory:
    """With invented predicates for its denials, if that makes all of it STRIPS.

    If it is to `insist`, the labels that still go beyond are learned again without denials.
    """
    language, schemas = theory.language, theory.schemas
    if all(schema.is_strips for schema in schemas):
        return theory
    if not insist and any(schema.further_effects for schema in schemas):
        return theory
    steps = [use.steps for use in theory.uses()]
    schemas, invented = invention.invent(language, schemas, steps, complexity)
    if not insist and not all(schema.is_strips for schema in schemas):
        return theory
    sample = language.sample.with_relations({p.name: extension for p, extension in invented.items()})
    wider, parts, each = Language(sample, replace(language.bias, denials=False)), list[Part](), iter(schemas)
    for part in theory.parts:
        own = [next(each) for _ in part.schemas]
        parts.append(
            replace(part, schemas=own)
            if all(s.is_strips for s in own)
            else _part(part.scorer.under(wider), Slips(wider))
        )
    return replace(theory, language=wider, parts=parts, invented=tuple(invented))
