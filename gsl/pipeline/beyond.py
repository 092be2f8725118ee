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
    """Learn the graphs as logs are learned, and return the model if it solves them.

    The first try names no object, since a list of names fits one graph as well as a rule for all does.
    """
    model = None
    if request.has_constants("auto") and not declared_constants(data):
        model = _verified(data, options, replace(request, constants="none"), method)
    return model or _verified(data, options, request, method)


def _verified(data: Dataset, options: LogOptions, request: Request, method: Method) -> Model | None:
    """Return a model that keeps every number. It has no chance, since a graph gives no probabilities."""
    run = RunState(request.bounds, None, None)
    try:
        learn_from_logs(
            data, replace(options, noise="none", keep=tuple(changing(data))), request, method, run
        )
    except LimitError:
        return None
    model = run.model
    if model is None or model.domain.has_chance:
        return None
    if not {function.name for function in model.domain.functions}.issuperset(changing(data)):
        return None
    return model if verify(model.domain, model.bounds, data, method.limits, rigid=False) else None
