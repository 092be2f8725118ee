"""Learning from logs: mend what was misread, draft, settle contradictions, and say what is in doubt."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from gsl.draft.idle import null_moves
from gsl.draft.logs import best_sketch, finished, first_recipe
from gsl.draft.workshop import Recipe, Sketch, Workshop
from gsl.evidence.preparation import gives_all_arguments, prepared, without_bare_idling, without_idle_steps
from gsl.exact.attempts import constant_choices
from gsl.exact.loop import Method
from gsl.noise.cleaning import Cleaned, with_sound_readings, without_wrong_steps
from gsl.noise.misfits import as_outliers, unreproduced
from gsl.pipeline import symptoms
from gsl.pipeline.finish import Renaming
from gsl.pipeline.search import Request
from gsl.pipeline.settling import settled
from gsl.pipeline.state import RunState
from gsl.pool.constants import declared_constants
from gsl.running.errors import InputError, LimitError, counted, listing, printable
from gsl.running.progress import advance
from gsl.values.atoms import quote
from gsl.values.domains import Constant, Cost, Domain
from gsl.values.graphs import Dataset
from gsl.values.models import Bounds, FromLogs, LogOptions, Model, Support
from gsl.verifier.usage import steps_explained
from gsl.verifier.verdict import verify

_PASSES = 3
_SLACK = 0.03
_TOO_NOISY = 0.15
_DOUBTFUL_SHARE = 0.1  # of the entries set aside, from which the whole model is in doubt


def learn_from_logs(
    data: Dataset, options: LogOptions, request: Request, method: Method, run: RunState
) -> None:
    """Publish the model of the logs, and of any graphs beside them."""
    _LogSearch(options, request, method, run).run(data)


class _LogSearch:
    def __init__(self, options: LogOptions, request: Request, method: Method, run: RunState) -> None:
        self._options, self._request, self._method, self._run = options, request, method, run
        self._signature = options.signature
        highest = request.max_complexity if request.bounds.complexity is None else request.bounds.complexity
        self._most = None if request.automatic else replace(request.bounds, complexity=highest)

    def run(self, data: Dataset) -> None:
        run = self._run
        if any(instance.features is not None for instance in data.instances):
            raise InputError("expected scenes beside logs or a signature, found evaluated .lp graphs")
        if self._request.bounds.outliers:
            run.notice("--outliers is for graphs; wrong steps of logs are set aside without it")
        named = any(i.log is not None and i.log.arguments.shape[1] for i in data.instances)
        self._options = replace(self._options, ignore_arguments=self._options.ignore_arguments or not named)
        data = prepared(self._moving(data), self._options)
        self._entries = data.transition_count
        self._labels, self._constants = data.labels, self._constants_of(data)
        with run.watch.phase("clean"):
            clean = self._cleaned(data)
        run.noise, shown = clean.noise, symptoms.of_logs(data, clean.shop, self._constants)
        with run.watch.phase("draft"):
            grouping = clean.shop.grouping(self._recipe(clean.shop.data))
            if grouping is not None and grouping.is_formless:
                shown = shown or [symptoms.IRREGULAR]
            sketch, clean = self._sketch(clean, insist=not shown)
        if sketch is None:
            shown = shown or [symptoms.TOO_NOISY if clean.noise else symptoms.IRREGULAR]
            run.symptoms, run.stopped = (
                symptoms.as_explanation(shown),
                "no few schemas describe the steps",
            )
            return
        if not sketch.verified and not clean.dirty and not shown:
            sketch = self._settled(clean.shop, sketch) or sketch
        with run.watch.phase("draft"):
            self._publish(sketch, clean, shown)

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
            self._run.notice(f"left out {names}, in which the scene never changes")
        return Dataset(instance for instance in data.instances if instance not in stuck)

    def _constants_of(self, data: Dataset) -> tuple[Constant, ...]:
        """Among atoms, a hidden parameter does a detected constant's work, and allows several later."""
        is_auto = isinstance(self._request.constants, str) and self._request.constants == "auto"
        if is_auto and (
            self._signature is not None or not any(instance.boxes for instance in data.instances)
        ):
            return tuple(
                c for c in declared_constants(data) if all(c.name in i.objects for i in data.instances)
            )
        return constant_choices(data, self._request.constants)[0]

    def _workshop(self, data: Dataset) -> Workshop:
        declared = self._signature.arities if self._signature else None
        data = without_idle_steps(data) if self._options.unchanged == "ignored" else data
        return Workshop(data, self._method.limits, self._method.seed, declared)

    def _recipe(self, data: Dataset) -> Recipe:
        return first_recipe(
            data, self._constants, self._signature, self._request.bounds.negative_preconditions
        )

    def _cleaned(self, data: Dataset) -> Cleaned:
        noisy, recipe = self._options.noise == "auto", self._recipe(data)
        complete = gives_all_arguments(data, self._options)
        clean = with_sound_readings(data, noisy, complete, self._workshop, recipe)
        for _ in range(_PASSES if clean.noise else noisy):  # gross slips of mending hide the finer ones
            before, clean = clean, without_wrong_steps(clean, self._workshop, self._recipe(clean.shop.data))
            if clean is before:
                break
        self._null_moves = null_moves(clean.shop, self._recipe(clean.shop.data))
        if self._null_moves:
            moving = without_bare_idling(clean.shop.data, self._null_moves)
            count = clean.shop.data.transition_count - moving.transition_count
            self._run.notice(f"took {counted(count, 'step')} with no change for moves to the same place")
            clean = replace(clean, shop=self._workshop(moving))
        return clean

    def _sketch(self, clean: Cleaned, insist: bool) -> tuple[Sketch | None, Cleaned]:
        """What a draft fails on joins the sample, so there may be more steps to set aside afterwards."""
        while True:
            shop, recipe = clean.shop, self._recipe(clean.shop.data)
            if not shop.sample(recipe.constants).steps:
                return None, clean
            if clean.dirty or not insist:
                recipe = replace(recipe, prices=replace(recipe.prices, slack=_SLACK), refining=False)
            if (grouping := shop.grouping(recipe)) is not None and grouping.is_formless:
                recipe = replace(recipe, freedom=replace(recipe.freedom, schemas=1))
            sketch = best_sketch(shop, recipe, self._signature, self._most, insist and not clean.dirty)
            if clean.noise is None or not shop.urgent:
                return sketch, clean
            if (cleaner := without_wrong_steps(clean, self._workshop, recipe)) is clean:
                return sketch, clean
            clean = cleaner

    def _settled(self, shop: Workshop, sketch: Sketch) -> Sketch | None:
        labels = shop.failing_labels(shop.domain(sketch), sketch.recipe) & {
            c.group.label for c in sketch.choices
        }
        if not labels:
            return None
        found = settled(shop, sketch, labels, self._most, self._method, self._run)
        if found is not None:
            self._run.notice(
                f"the solver settled {listing(map(quote, sorted(labels)))}, where the draft failed"
            )
        return found

    def _publish(self, sketch: Sketch, clean: Cleaned, shown: Sequence[symptoms.Symptom]) -> None:
        shop, limits = clean.shop, self._method.limits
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
        misfits = [
            *clean.misfits,
            *(() if sketch.verified else unreproduced(draft.domain, shop.data, limits)),
        ]
        if not sketch.verified and any(instance.edges for instance in shop.data.instances):
            graphs = Dataset(instance for instance in shop.data.instances if instance.log is None)
            if not (verdict := verify(draft.domain, bounds, graphs, limits, rigid=False)):
                raise LimitError(
                    f"no domain was found that fits both the logs and the graphs: {verdict.failures[0]}"
                )
        if draft.ignored:
            ignored = listing(map(quote, draft.ignored))
            self._run.notice(f"the model leaves out {ignored}, which the other predicates make needless")
        names = Renaming(draft.domain.predicates, keep=self._signature is not None)
        domain = names.domain(draft.domain)
        seen = {schema.label for schema in draft.domain.schemas}
        known = dict.fromkeys([*(self._signature.actions if self._signature else ()), *self._labels])
        logs = FromLogs(
            safe=names.schemas(draft.safe),
            support=tuple(
                map(
                    Support,
                    steps_explained(draft.domain, shop.data, limits, sketch.verified),
                    map(names.literals, draft.guesses),
                )
            ),
            signature=self._signature,
            ignore_arguments=self._options.ignore_arguments,
            unchanged=self._options.unchanged,
            null_moves=self._null_moves,
            noise=clean.noise or 0.0,
            unseen=tuple(label for label in known if label not in seen),
            warnings=tuple(_warnings(clean, shown, len(misfits) / self._entries)),
        )
        model = Model(
            domain=domain,
            status="feasible",
            bounds=bounds,
            lower_bound=Cost(),
            tolerance=shop.data.tolerance,
            examples=tuple(replace(example, schema=number) for number, example in enumerate(draft.examples)),
            outliers=tuple(as_outliers(misfits, domain, limits)),
            logs=logs,
        )
        self._run.publish(model, last=True)

    def _bounds_of(self, domain: Domain) -> Bounds:
        needed = replace(self._request.bounds.around(domain), repeated_arguments=True, outliers=0)
        for name in ("max_arity", "max_schemas") if self._most else ():
            if getattr(needed, name) > getattr(self._most, name):
                option = f"--{name.replace('_', '-')}"
                raise LimitError(
                    f"the logs call for {option} {getattr(needed, name)}; raise it, or give no bound"
                )
        return needed


def _warnings(clean: Cleaned, shown: Sequence[symptoms.Symptom], set_aside: float) -> Iterator[str]:
    yield from (f"{finding.text}; {advice}" for finding, advice in shown)
    if (clean.noise or 0) > _TOO_NOISY:
        yield f"about {clean.noise:.0%} of the readings are wrong, which is too noisy to rely on this domain"
    elif set_aside > _DOUBTFUL_SHARE:
        yield f"{set_aside:.0%} of the entries fit no action, so do not rely on this domain"
    if set_aside or clean.noise or clean.partial or shown:
        yield "the logs are not exact, so the safe domain carries no guarantee"
