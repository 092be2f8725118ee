import json
import os
import signal
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings
from samples import POST, ROUND
from typer.testing import CliRunner

import gsl
from gsl.cli import build_app

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")
# A background job ignores SIGINT, and so would every process that a test starts and then interrupts.
signal.signal(signal.SIGINT, signal.default_int_handler)


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command in an empty folder. A crash shows its traceback in the test's failure."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GSL_TRACEBACK", "1")

    def run(*arguments, code=0):
        words = list(map(str, arguments))
        result = CliRunner().invoke(build_app(*words[:1]), words, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return Ran(result.exit_code, result.stdout, result.stderr)

    return run


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        text = content if isinstance(content, str | bytes) else json.dumps(content, ensure_ascii=False)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write


@pytest.fixture(params=["rc2", "clingo"])
def backend(request):
    return request.param


@pytest.fixture(scope="session")
def blocks():
    return gsl.example("blocks")


@pytest.fixture(scope="session")
def blocks_data(blocks):
    return blocks.training_data()


@pytest.fixture(scope="session")
def blocks_model(blocks_data):
    return gsl.learn(blocks_data).model


@pytest.fixture(scope="session")
def reference():
    if not os.environ.get("GSL_REFERENCE_DATA"):
        pytest.skip("GSL_REFERENCE_DATA does not name the reference data")
    return Path(os.environ["GSL_REFERENCE_DATA"]).absolute()


@pytest.fixture
def post(run, write):
    """A domain, a problem, and random walks with arguments in `logs`."""
    write("post.pddl", POST), write("round.pddl", ROUND)
    run("generate", "post.pddl", "round.pddl", "--walks", 4, "--steps", 100, "--out", "logs")
