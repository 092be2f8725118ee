"""A domain in the whole language, for graphs of which no STRIPS domain was found."""

from dataclasses import replace

from gsl.exact.loop import Method
from gsl.pipeline.logs import learn_from_logs
from gsl.pipeline.numbers import changing
from gsl.pipeline.search import Request
from gsl.pipeline.state import RunState
from gsl.pool.constants import declared_constants
from gsl.running.errors import LimitError
from gsl.values.graphs import Dataset
from gsl.values.models import LogOptions, Model
from gsl.verifier.verdict import verify


def beyond_strips(data: Dataset, options: LogOptions, request: Request, method: Method) -> Model | None:
    """First with no object named, since a list of names fits one graph as well as a rule for all does."""
    is_open = isinstance(request.constants, str) and request.constants == "auto"
    requests = [replace(request, constants="none")] * (is_open and not declared_constants(data)) + [request]
    return next(filter(None, (_verified(data, options, own, method) for own in requests)), None)


def _verified(data: Dataset, options: LogOptions, request: Request, method: Method) -> Model | None:
    """Learned as from logs. It has no chance, since a graph does not say how likely an outcome is."""
    run = RunState(request.bounds, None, None)
    try:
        learn_from_logs(data, replace(options, noise="none"), request, method, run)
    except LimitError:
        return None
    if (model := run.model) is None or model.domain.has_chance:
        return None
    if not {function.name for function in model.domain.functions}.issuperset(changing(data)):
        return None
    return model if verify(model.domain, model.bounds, data, method.limits, rigid=False) else None
