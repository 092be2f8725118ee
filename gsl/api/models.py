"""Saving, loading, verifying and showing models."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from gsl.api.data import Data, PathName, as_dataset
from gsl.formats.model_writer import write_model
from gsl.formats.output import check_writable, remove_ours, write_files
from gsl.formats.runs import MODEL_FILE, RUN_FILE, record_no_model, run_record, stale_notice
from gsl.formats.text import TextReader
from gsl.pddl.writer import domain_pddl
from gsl.report.html import bare_page, page
from gsl.running.errors import OutputError, at, printable, unexpected
from gsl.running.limits import DEFAULT_LIMITS, Limits
from gsl.running.progress import announce
from gsl.values.models import Model

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from gsl.verifier.verdict import Verdict

REPORT_FILE = "report.html"
SAFE_FILE = "domain-safe.pddl"
MODEL_FILES = ("domain.pddl", SAFE_FILE, REPORT_FILE, MODEL_FILE, RUN_FILE)


def model_file(path: PathName) -> Path:
    return Path(path, MODEL_FILE) if Path(path).is_dir() else Path(path)


def load_model(path: PathName, *, encoding: str | None = None, limits: Limits = DEFAULT_LIMITS) -> Model:
    """Read `model.json`, given the file or its folder."""
    from gsl.formats.model_reader import read_model  # late, since learning need not pay for msgspec

    file = model_file(path)
    with at(str(file)):
        return read_model(TextReader(encoding, limits).read(file), limits)


def as_model(model: Model | PathName, limits: Limits = DEFAULT_LIMITS) -> Model:
    if isinstance(model, str) or hasattr(model, "__fspath__"):
        return load_model(model, limits=limits)
    if not isinstance(model, Model):
        raise unexpected("a model (such as `result.model`) or its path", model)
    return model


def save_model(model: Model, folder: PathName) -> None:
    """Write `domain.pddl`, `report.html`, `model.json` and, from logs, `domain-safe.pddl`.

    If any cannot be written, none is replaced. If the report cannot be drawn, a bare page stands in.
    """
    write_model_files(as_model(model), folder, drawn=True)


def write_model_files(model: Model, folder: PathName, drawn: bool) -> None:
    """A model that a better one may soon replace need not be `drawn`."""
    texts = {"domain.pddl": domain_pddl(model)}
    if model.logs is not None:
        texts[SAFE_FILE] = domain_pddl(model, safe=True)
    try:
        texts[REPORT_FILE] = page(model) if drawn else bare_page(texts["domain.pddl"])
    except Exception as error:  # whatever goes wrong with the pictures, the domain is not to be lost
        announce(printable(f"the report could not be drawn: {type(error).__name__}: {error}"))
        texts[REPORT_FILE] = bare_page(texts["domain.pddl"])
    texts |= {MODEL_FILE: write_model(model), RUN_FILE: run_record(model.status, wrote_model=True)}
    write_files({Path(folder, name): text for name, text in texts.items()})
    if model.logs is None:
        remove_ours(Path(folder, SAFE_FILE))


class ModelFolder:
    """Where a run of the learner writes. It records how the run ended, so that no older model misleads."""

    def __init__(self, path: PathName) -> None:
        self.path = Path(path)
        self._begun = False

    def begin(self) -> None:
        """Fail now if the folder cannot be written, and mark the run as unfinished."""
        check_writable(self.path, MODEL_FILES)
        record_no_model(self.path, "unfinished")
        self._begun = True

    def end_without_model(self, status: str) -> None:
        """Record the status, unless this run has written a model after all."""
        if self.holds_earlier_model() or not (self.path / MODEL_FILE).exists():
            with suppress(OutputError):  # the folder already says "unfinished"
                record_no_model(self.path, status)

    def holds_earlier_model(self) -> bool:
        """Whether the folder has a model, and this run wrote none."""
        return self._begun and stale_notice(self.path / MODEL_FILE) is not None


def to_pddl(model: Model | PathName, *, safe: bool = False) -> str:
    """The domain as PDDL. Of a model from logs, the likely one or the `safe` one."""
    return domain_pddl(as_model(model), safe)


def to_html(model: Model | PathName) -> str:
    """The report as one self-contained page."""
    return page(as_model(model))


def verify(
    model: Model | PathName,
    data: Data,
    *,
    executor: "Executor | None" = None,
    limits: Limits = DEFAULT_LIMITS,
) -> "Verdict":
    """Check the model on graphs and logs. With an executor, ranges of states are checked in parallel."""
    from gsl.verifier import verdict  # late, since learning from graphs has a verifier of its own

    model = as_model(model, limits)
    dataset = as_dataset(data, limits, model.tolerance)
    if dataset.has_logs:
        from gsl.pipeline.actions_alone import conforms, has_actions_alone  # late, since graphs need neither

        if has_actions_alone(dataset):
            return conforms(model, dataset)
    if model.view is not None or any(instance.arrays for instance in dataset.instances):
        from gsl.views.logs import viewed  # late, since atoms need none of it

        dataset, notices = viewed(dataset, model.view, limits)
        for notice in notices:
            announce(notice)
    if model.logs is None and not dataset.has_logs:
        return verdict.verify(model.domain, model.bounds, dataset, limits, executor)
    from gsl.pipeline.checking import checked  # late, since graphs need none of it

    return checked(model, dataset, limits, executor)
