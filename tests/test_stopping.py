"""Time limits, Ctrl-C and failing disks. How fast a stop takes effect is measured in bench/, not here."""

import _thread
import errno
import os
import random
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

import psutil
import pytest
from samples import LAMPS_COST, lamps

import gsl
from gsl.examples.blocks import Blocks
from gsl.pipeline.search import Search
from gsl.running import clock

GSL = [sys.executable, "-m", "gsl"]


def stop_when(condition, how):
    """A progress callback that ends the run at the first round that meets the condition."""

    def progress(step):
        if condition(step):
            if how == "time":
                raise clock.OutOfTime
            _thread.interrupt_main()
            while True:
                clock.checkpoint()
                time.sleep(0.01)

    return progress


@pytest.mark.parametrize("how", ["time", "interrupt"])
@pytest.mark.parametrize("verified", [False, True])
def test_a_stopped_run_claims_only_what_it_proved(blocks_data, backend, how, verified, monkeypatch):
    monkeypatch.setattr(Search, "_answer_first", lambda self: None)
    # The level of effects gets a bound only after some domain has verified.
    progress = stop_when(lambda step: step.bound.effects if verified else step.round == 2, how)
    try:
        result = gsl.learn(blocks_data, complexity=2, backend=backend, progress=progress)
        assert how == "time"
    except gsl.Interrupted as interrupted:
        result = interrupted.result
    assert result.status == ("feasible" if verified else "unknown")
    assert (0, 0, 0, 0, 0) < result.lower_bound < (10, 7, 0, 14, 9)
    assert (result.model is not None) == verified
    if verified:
        assert gsl.verify(result.model, blocks_data)
        assert (result.model.status, result.model.lower_bound) == ("feasible", result.lower_bound)


def test_a_feasible_model_is_written_with_exit_3(run, monkeypatch):
    progress = stop_when(lambda step: step.bound.effects, "time")
    monkeypatch.setattr("gsl.cli.learning.live_progress", lambda quiet: nullcontext(progress))
    assert "no domain costs less than 10, 7, 0," in run("learn", "--example", "blocks", code=3).out
    assert gsl.load_model("gsl-out").status == "feasible"


def pigeons(holes):
    """One more transition than one parameter has bindings: a pigeonhole formula, which no solver finishes.

    The targets differ only in tags, which take two parameters to change.
    """
    targets = {"t": ["done"], **{f"t{n}": ["done", f"tag(o{n},o{(n + 1) % holes})"] for n in range(holes)}}
    return {
        "states": {"s": [], **targets},
        "transitions": [["s", "go", target] for target in targets],
        "frontier": list(targets),
    }


def test_a_solver_that_cannot_finish_is_interrupted(backend):
    result = gsl.learn(
        gsl.instance(**pigeons(30)), max_arity=1, strategy="states", backend=backend, time_limit=1
    )
    assert (result.status, result.model) == ("unknown", None)
    for thread in threading.enumerate():
        if thread.name == clock.WORKER_NAME:
            thread.join(30)
            assert not thread.is_alive()


def test_nothing_runs_on_after_a_stop_while_scenes_are_read(monkeypatch):
    chance, size = random.Random(0), 30
    data = gsl.instance(
        {f"s{i}": [f"at(o{i})"] for i in range(size)},
        [(f"s{i}", "go", f"s{chance.randrange(size)}") for i in range(size) for _ in range(2)],
    )
    scene, read = gsl.Instance.scene, []

    def stopping(instance, state):
        read.append(state)
        clock._current.get().stop()
        return scene(instance, state)

    monkeypatch.setattr(gsl.Instance, "scene", stopping)
    before = set(threading.enumerate())
    result = gsl.learn(data, max_arity=2, complexity=1, explain_seconds=0)
    for thread in set(threading.enumerate()) - before:
        thread.join(30)
    assert (result.status, len(read)) == ("unknown", 1)


def test_work_that_ignores_the_deadline_is_left_behind():
    release = threading.Event()
    with pytest.raises(clock.OutOfTime):
        clock.run_stoppable(release.wait, 0)
    release.set()


def test_a_time_limit_during_loading_is_unknown(run, write):
    summary = run("learn", write("d.json", lamps()), "--time-limit", 0, "--json", code=3).json
    assert (summary["status"], summary["cost"]) == ("unknown", None)


@contextmanager
def started(command, **options):
    """A process that is killed at the end, so that a failing test does not wait for it."""
    with psutil.Popen(command, **options) as process:
        try:
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                process.kill()


def wait_for(condition):
    for _ in range(3000):
        if found := condition():
            return found
        time.sleep(0.02)
    pytest.fail("it never happened")


def test_ctrl_c_in_a_solver_ends_with_130(write, tmp_path, backend):
    options = ["--max-arity", "1", "--strategy", "states", "--backend", backend, "--json", "--quiet"]
    command = [*GSL, "learn", write("d.json", pigeons(30)), *options, "--out", tmp_path / "m"]
    with started(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        wait_for(lambda: sum(p.cpu_times().user for p in (process, *process.children())) > 2)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=60)
    assert process.returncode == 130
    assert '"status": "unknown"' in out
    assert err == "gsl: stopped: interrupted\n"


@pytest.mark.parametrize(
    ("how", "code"),
    [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGHUP, 130), (signal.SIGKILL, -9), ("time", 3)],
)
def test_a_stopped_planner_leaves_no_process(write, tmp_path, blocks_model, how, code):
    gsl.save_model(blocks_model, tmp_path / "m")
    worlds = Blocks("ahob cjqd elsf gnu ipk mrt"), Blocks("sbedc tjhaf gikl unmopqr")
    scenes = [
        write(f"{n}.json", {"boxes": [b.as_json() for b in w.scene(w.start)]}) for n, w in enumerate(worlds)
    ]
    command = [*GSL, "plan", "m", *scenes, "--optimal", "--time-limit", "4" if how == "time" else "100"]
    with started(command, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        family = wait_for(
            lambda: len(process.children(recursive=True)) > 1 and process.children(recursive=True)
        )
        if how != "time":
            process.send_signal(how)
        assert process.wait(60) == code

    def running(child):
        try:
            return child.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    wait_for(lambda: not any(map(running, family)))


@pytest.mark.parametrize("what", ["planning", "solving"])
def test_ctrl_c_just_after_a_lock_was_taken_does_not_hang(tmp_path, blocks_model, what):
    gsl.save_model(blocks_model, tmp_path)
    script = Path(__file__).with_name("unlucky_interrupts.py")
    subprocess.run([sys.executable, script, what, tmp_path], check=True, timeout=120)


def contents(folder):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir() if file.name != "gsl-run.json"}


@pytest.mark.parametrize(
    ("arguments", "code", "ending"),
    [
        (["--max-arity", 0], 1, "unsolvable"),
        (["--time-limit", 0], 3, "unknown"),
        (["missing.json"], 2, "error"),
    ],
)
def test_a_failed_run_leaves_the_earlier_model_whole_and_marked(run, write, arguments, code, ending):
    run("learn", write("d.json", lamps()))
    before = contents("gsl-out")
    assert "is from an earlier run" in run("learn", "d.json", *arguments, code=code).err
    assert contents("gsl-out") == before
    assert f"is from an earlier run; the last run there ended as {ending}" in run("show", "gsl-out").err
    run("learn", "d.json")
    assert run("show", "gsl-out").err == ""


def test_a_killed_run_leaves_the_earlier_model_whole_and_marked(run, write):
    run("learn", write("d.json", lamps()))
    before = contents("gsl-out")
    with started(
        [*GSL, "learn", write("hard.json", pigeons(30)), "--max-arity", "1", "--strategy", "states"]
    ) as process:
        wait_for(lambda: "unfinished" in Path("gsl-out/gsl-run.json").read_text())
        process.kill()
    for partial in Path("gsl-out").glob(".gsl-*.tmp"):  # left if the kill lands during a write
        partial.unlink()
    assert contents("gsl-out") == before
    assert "ended as unfinished" in run("show", "gsl-out").err


def test_a_full_disk_replaces_nothing(run, write, monkeypatch):
    run("learn", write("d.json", lamps()))
    before, sync = contents("gsl-out"), os.fsync

    def fill_up_at_the_report(descriptor):
        if b"<!doctype" in Path(f"/proc/self/fd/{descriptor}").read_bytes():
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        sync(descriptor)

    monkeypatch.setattr(os, "fsync", fill_up_at_the_report)
    error = run("learn", write("e.json", lamps(lit="glows")), code=2).err
    assert "report.html: cannot be written: No space left on device" in error
    assert contents("gsl-out") == before
    assert "from an earlier run" in run("show", "gsl-out").err


@pytest.mark.parametrize(
    "command", [["learn", "none.json"], ["generate", "none.pddl", "p.pddl"], ["encode", "none.json"]]
)
def test_an_unwritable_folder_is_found_before_the_work(run, write, command):
    write("file", "")
    assert "cannot be written" in run(*command, "--out", "file/a/b", code=2).err


def test_a_domain_that_gsl_did_not_write_is_kept(run, write):
    write("d.json", lamps())
    write("domain.pddl", "(define (domain mine))")
    for _ in range(2):
        assert run("learn", "d.json", "--out", ".", "--json").json["cost"] == LAMPS_COST
    assert [file.read_text() for file in Path().glob("domain.pddl.bak*")] == ["(define (domain mine))"]
