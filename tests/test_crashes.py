"""Only a solver's definite answer counts, a crash is exit 4, and nothing runs on after a stop."""

import io
import os
import random
import subprocess
import sys
import zipfile
from pathlib import Path

import psutil
import pytest
from distributed import LocalCluster
from samples import lamps

import gsl
from gsl.running.children import Server


def test_a_solver_without_an_answer_refutes_nothing(run, write, backend, monkeypatch):
    call = Server.call
    monkeypatch.setattr("pysat.solvers.Solver.solve_limited", lambda *_, **__: None)
    monkeypatch.setattr(Server, "call", lambda s, *r: (None, None, 0) if r[0] == "solve" else call(s, *r))
    monkeypatch.setattr("gsl.pipeline.search.Search._answer_first", lambda self: None)
    error = run("learn", write("d.json", lamps()), "--max-arity", 1, "--backend", backend, code=4).err
    assert "stopped without an answer" in error


def test_a_killed_solver_is_a_crash(write):
    def kill(progress):
        for child in psutil.Process().children() if progress.round else ():
            if "gsl.backends.clingo_server" in child.cmdline():
                child.kill()

    with pytest.raises(gsl.CrashError, match="clingo was killed by signal 9") as caught:
        gsl.learn(gsl.example("blocks").training_data(), backend="clingo", progress=kill)
    assert caught.value.result.status == "feasible"


def test_a_crash_is_one_message_with_a_way_to_the_traceback(run, write, monkeypatch):
    monkeypatch.setattr("gsl.pipeline.search.Search.run", lambda *_: [][0])
    assert "Traceback" in run("learn", write("d.json", lamps()), code=4).err
    monkeypatch.delenv("GSL_TRACEBACK")
    (line,) = run("learn", "d.json", code=4).err.splitlines()
    assert line.endswith("IndexError: list index out of range (set GSL_TRACEBACK=1 for the traceback)")


def test_a_planner_that_crashes_is_no_refutation(run, write, monkeypatch):
    run("learn", write("d.json", lamps()))
    monkeypatch.setattr("gsl.planning.planner._driver", lambda: write("fd.py", "import os; os.abort()"))
    scenes = write("s.json", {"objects": ["a"]}), write("g.json", ["lit(a)"])
    assert "Fast Downward was killed by signal 6" in run("plan", "gsl-out", *scenes, code=4).err


@pytest.mark.parametrize("ending", ["sys.exit(23)", "sys.exit(-signal.SIGXCPU)"])
def test_a_planner_that_runs_out_of_time_has_not_crashed(run, write, monkeypatch, ending):
    run("learn", write("d.json", lamps()))
    driver = write("fd.py", f"import signal, sys; {ending}")
    monkeypatch.setattr("gsl.planning.planner._driver", lambda: driver)
    scenes = write("s.json", {"objects": ["a"]}), write("g.json", ["lit(a)"])
    assert "time limit" in run("plan", "gsl-out", *scenes, code=3).out


def test_a_damaged_lzma_zip_is_bad_input(run, write):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_LZMA) as archive:
        archive.writestr("a.json", str(lamps("abcd")))
    whole = data.getvalue()
    assert (
        "a.json: cannot be read"
        in run("learn", write("d.zip", whole[:48] + b"\xff" * 40 + whole[88:]), code=2).err
    )


@pytest.mark.parametrize("fault", ["lacks gsl", "failed"])
def test_a_broken_cluster_is_a_crash(run, write, monkeypatch, fault):
    run("learn", write("d.json", lamps()))
    if fault == "lacks gsl":
        monkeypatch.setattr("gsl.running.executors._has_gsl", lambda: lambda: False)
    else:
        monkeypatch.setattr("gsl.verifier.verdict.failing_states", lambda *_: [][0])
    options = {
        "n_workers": 1,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(**options) as cluster:
        assert (
            fault in run("verify", "gsl-out", "d.json", "--scheduler", cluster.scheduler_address, code=4).err
        )


def test_clingo_is_gone_after_a_stop_in_grounding(monkeypatch):
    chance, size = random.Random(0), 80
    pairs = [(a, b) for a in range(size) for b in range(size)]
    data = gsl.instance(
        {f"s{i}": [f"at(o{i})"] for i in range(size)},
        [(f"s{i}", "go", f"s{chance.randrange(size)}") for i in range(size) for _ in range(2)],
        static=[f"e{k}(o{a},o{b})" for k in range(3) for a, b in pairs if chance.random() < 0.3],
    )
    # A grounder in this process could not be stopped, so it must never start here.
    monkeypatch.setattr("clingo.Control.ground", lambda *_: pytest.fail("grounding in the caller's process"))
    result = gsl.learn(data, backend="clingo", strategy="states", max_arity=2, complexity=2, time_limit=3)
    assert result.stopped
    assert [c for c in psutil.Process().children() if "gsl.backends.clingo_server" in c.cmdline()] == []


def test_a_test_that_interrupts_works_in_a_background_job():
    test = f"{Path(__file__).with_name('test_stopping.py')}::test_ctrl_c_in_a_solver_ends_with_130[rc2]"
    script = f"'{sys.executable}' -m pytest -q -p no:cacheprovider '{test}' & wait $!"
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST")}
    assert (
        subprocess.run(["sh", "-c", script], capture_output=True, env=environment, timeout=120).returncode
        == 0
    )
