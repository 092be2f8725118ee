"""Learning from logs: mend what was misread, draft, settle contradictions, and say what is in doubt."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gsl.draft.idle import without_null_moves
from gsl.draft.logs import LogDraft, best_sketch, finished, first_recipe
from gsl.draft.workshop import Sketch, Workshop
from gsl.evidence.preparation import LogOptions, prepared, without_idle_steps
from gsl.learning import symptoms
from gsl.learning.attempts import constant_choices
from gsl.learning.board import Board
from gsl.learning.finish import Renaming
from gsl.learning.loop import Method
from gsl.learning.search import Request
from gsl.learning.settling import settled
from gsl.noise.cleaning import Cleaned, cleaned
from gsl.noise.misfits import misfits
from gsl.pool.constants import declared_constants
from gsl.running.errors import InputError, LimitError, counted, listing, printable
from gsl.running.progress import advance
from gsl.values.atoms import quote
from gsl.values.domains import Constant, Cost, Domain
from gsl.values.graphs import Dataset
from gsl.values.models import Bounds, FromLogs, Model, Outlier, Support
from gsl.verifier.actions import applicable
from gsl.verifier.steps import failing_entries
from gsl.verifier.verdict import abstractions

_DOUBTFUL_SHARE = 0.1  # of the entries set aside, from which the whole model is in doubt


def learn_from_logs(
    data: Dataset, options: LogOptions, request: Request, method: Method, board: Board
) -> None:
    """Publish the model of the logs, and of any graphs beside them."""
    _LogSearch(options, request, method, board).run(data)


class _LogSearch:
    def __init__(self, options: LogOptions, request: Request, method: Method, board: Board) -> None:
        self._options, self._request, self._method, self._board = options, request, method, board
        self._signature = options.signature
        highest = request.max_complexity if request.bounds.complexity is None else request.bounds.complexity
        self._most = None if request.automatic else replace(request.bounds, complexity=highest)

    def run(self, data: Dataset) -> None:
        board = self._board
        if any(instance.features is not None for instance in data.instances):
            raise InputError("expected scenes beside logs or a signature, found evaluated .lp graphs")
        if self._request.bounds.outliers:
            board.notice("--outliers is for graphs; wrong steps of logs are set aside without it")
        named = any(i.log is not None and i.log.arguments.shape[1] for i in data.instances)
        self._options = replace(self._options, ignore_arguments=self._options.ignore_arguments or not named)
        data = prepared(self._moving(data), self._options)
        self._labels, self._constants = data.labels, self._constants_of(data)
        with board.watch.phase("draft"):
            shop = self._workshop(without_idle_steps(data) if self._options.unchanged == "ignored" else data)
            clean = cleaned(data, shop, self._constants, self._options, self._method.seed, self._workshop)
            sketch, shop = self._sketch(clean)
        if sketch is None:
            shown = [*symptoms.conflicts(data), *symptoms.counters(data)] or [symptoms.IRREGULAR]
            board.symptoms, board.stopped = (
                symptoms.as_explanation(shown),
                "no few schemas describe the steps",
            )
            return
        if not sketch.verified and clean.may_settle:
            sketch = self._settled(shop, sketch) or sketch
        with board.watch.phase("draft"):
            self._publish(shop, sketch, clean)

    def _moving(self, data: Dataset) -> Dataset:
        """Without the recordings in which nothing happens, whose refusals would all be false."""
        still = [i for i in data.instances if i.log is not None and (i.log.source == i.log.target).all()]
        names = listing(dict.fromkeys(printable(instance.name) for instance in still))
        if len(still) == len(data.instances):
            raise InputError(
                f"{names}: expected steps between different scenes, found that the scene never changes"
            )
        stuck = [i for i in still if i.log is not None and not i.log.failed.all()]
        if stuck:
            names = listing(dict.fromkeys(printable(instance.name) for instance in stuck))
            self._board.notice(f"left out {names}, in which the scene never changes")
        return Dataset(instance for instance in data.instances if instance not in stuck)

    def _constants_of(self, data: Dataset) -> tuple[Constant, ...]:
        """Among atoms, a hidden parameter does a detected constant's work and lets later scenes have several."""
        if isinstance(self._request.constants, str) and self._request.constants == "auto":
            if self._signature is not None or not any(instance.boxes for instance in data.instances):
                declared = declared_constants(data)
                return tuple(c for c in declared if all(c.name in i.objects for i in data.instances))
        return constant_choices(data, self._request.constants)[0]

    def _workshop(self, data: Dataset) -> Workshop:
        declared = self._signature.arities if self._signature else None
        return Workshop(data, self._method.limits, self._method.seed, declared)

    def _sketch(self, clean: Cleaned) -> tuple[Sketch | None, Workshop]:
        shop, negative = clean.shop, self._request.bounds.negative_preconditions
        recipe = first_recipe(shop.data, self._constants, self._signature, negative)
        if (data := without_null_moves(shop, recipe)) is not None:
            count = shop.data.transition_count - data.transition_count
            self._board.notice(f"took {counted(count, 'step')} with no change for moves to the same place")
            shop, recipe = (
                self._workshop(data),
                first_recipe(data, self._constants, self._signature, negative),
            )
        return best_sketch(shop, recipe, self._signature, self._most, clean.may_settle), shop

    def _settled(self, shop: Workshop, sketch: Sketch) -> Sketch | None:
        labels = shop.failing_labels(shop.domain(sketch), sketch.recipe) & {
            c.group.label for c in sketch.choices
        }
        if not labels:
            return None
        found = settled(shop, sketch, labels, self._most, self._method, self._board)
        if found is not None:
            self._board.notice(
                f"the solver settled {listing(map(quote, sorted(labels)))}, where the draft failed"
            )
        return found

    def _publish(self, shop: Workshop, sketch: Sketch, clean: Cleaned) -> None:
        draft = finished(sketch, self._signature, shop.data)
        while sketch.verified and not shop.has_everything:  # the safe domain must allow every step too
            advance("checking", 0, 1)
            if not shop.include(shop.unreproduced(replace(draft.domain, schemas=draft.safe), sketch.recipe)):
                break
            again = shop.sketch(sketch.recipe)
            if again is None or not again.verified:
                again = self._settled(shop, again) if again else None
            if again is None:
                break
            draft = finished(sketch := again, self._signature, shop.data)
        bounds = self._bounds_of(draft.domain)
        outliers = list(clean.outliers(draft.domain, self._method.limits))
        if not sketch.verified:
            outliers += misfits(draft.domain, shop.data, self._method.limits)
        if draft.ignored:
            names = listing(map(quote, draft.ignored))
            self._board.notice(f"the model leaves out {names}, which the other predicates make needless")
        names = Renaming(draft.domain.predicates, keep=self._signature is not None)
        seen = {schema.label for schema in draft.domain.schemas}
        known = dict.fromkeys([*(self._signature.actions if self._signature else ()), *self._labels])
        logs = FromLogs(
            safe=names.schemas(draft.safe),
            support=tuple(
                map(Support, self._steps(draft.domain, shop.data), map(names.literals, draft.guesses))
            ),
            signature=self._signature,
            ignore_arguments=self._options.ignore_arguments,
            unchanged=self._options.unchanged,
            noise=clean.noise,
            unseen=tuple(label for label in known if label not in seen),
            warnings=tuple(self._warnings(draft, clean, outliers, shop.data)),
        )
        model = Model(
            domain=names.domain(draft.domain),
            status="feasible",
            bounds=bounds,
            lower_bound=Cost(),
            tolerance=shop.data.tolerance,
            examples=tuple(replace(example, schema=number) for number, example in enumerate(draft.examples)),
            outliers=tuple(outliers),
            logs=logs,
        )
        self._board.publish(model, last=True)

    def _bounds_of(self, domain: Domain) -> Bounds:
        needed = replace(self._request.bounds.around(domain), repeated_arguments=True, outliers=0)
        for name in ("max_arity", "max_schemas") if self._most else ():
            if getattr(needed, name) > getattr(self._most, name):
                option = f"--{name.replace('_', '-')}"
                raise LimitError(
                    f"the logs call for {option} {getattr(needed, name)}; raise it, or give no bound"
                )
        return needed

    def _steps(self, domain: Domain, data: Dataset) -> Iterator[int]:
        """By schema, the steps and transitions that it accounts for."""
        several = len({schema.label for schema in domain.schemas}) < len(domain.schemas)
        views = list(abstractions(domain, data, self._method.limits, rigid=False)) if several else []
        for schema in domain.schemas:
            count = 0
            for number, instance in enumerate(data.instances):
                alone = len(domain.schemas_of(schema.label)) == 1
                if (log := instance.log) is None and alone:
                    count += len(instance.transitions(schema.label).source)
                elif log is None:
                    count += sum(
                        len(applicable(schema, b, True).states) for b in views[number].blocks(schema.label)
                    )
                elif schema.label in log.labels:
                    steps = (log.label == log.labels.index(schema.label)) & ~log.refused
                    if not alone:
                        steps[
                            failing_entries(Domain((), (), (schema,)), views[number], True, schema.label)
                        ] = False
                    count += int(np.count_nonzero(steps))
            yield count

    def _warnings(
        self, draft: LogDraft, clean: Cleaned, outliers: list[Outlier], data: Dataset
    ) -> Iterator[str]:
        shown = [*(clean.symptoms if outliers else ()), *symptoms.counters(data)]
        yield from (f"{finding.text}; {advice}" for finding, advice in shown)
        share = len(outliers) / max(1, clean.entries)
        if share > _DOUBTFUL_SHARE:
            yield f"{share:.0%} of the entries fit no action of this domain, so do not rely on it"
        yield from clean.warnings
        if outliers or clean.noise or clean.partial:
            yield "the logs are not exact, so the safe domain carries no guarantee"
