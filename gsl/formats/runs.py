"""`gsl-run.json`: how the last run into a folder ended, so that no older model passes for its result."""

import json
from contextlib import suppress
from pathlib import Path

from gsl.formats.output import write_files
from gsl.running.errors import printable

MODEL_FILE = "model.json"
RUN_FILE = "gsl-run.json"


def run_record(status: str, wrote_model: bool) -> str:
    return json.dumps({"status": status, "wrote_model": wrote_model}) + "\n"


def record_no_model(folder: Path, status: str) -> None:
    write_files({folder / RUN_FILE: run_record(status, wrote_model=False)})


def stale_notice(model_file: Path) -> str | None:
    """A warning if the model is older than the last run into its folder."""
    with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
        record = json.loads(model_file.with_name(RUN_FILE).read_bytes())
        if model_file.name == MODEL_FILE and model_file.exists() and record["wrote_model"] is False:
            return printable(
                f"{model_file} is from an earlier run; the last run there ended as {record['status']}"
            )
    return None
