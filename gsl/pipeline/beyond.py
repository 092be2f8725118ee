"""A domain in the whole language, for graphs of which no STRIPS domain was found."""

from dataclasses import replace

from gsl.exact.loop import Method
from gsl.pipeline.logs import learn_from_logs
from gsl.pipeline.numbers import changing
from gsl.pipeline.search import Request
from gsl.pipeline.state import RunState
from gsl.running.errors import LimitError
from gsl.values.graphs import Dataset
from gsl.values.models import LogOptions, Model
from gsl.verifier.verdict import verify


def beyond_strips(data: Dataset, options: LogOptions, request: Request, method: Method) -> Model | None:
    """Learned as from logs, and verified. It has no chance, since a graph does not say how likely."""
    own = RunState(request.bounds, None, None)
    try:
        learn_from_logs(data, replace(options, noise="none"), request, method, own)
    except LimitError:
        return None
    if (model := own.model) is None or model.domain.has_chance:
        return None
    if not {function.name for function in model.domain.functions}.issuperset(changing(data)):
        return None
    return model if verify(model.domain, model.bounds, data, method.limits, rigid=False) else None
