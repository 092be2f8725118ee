"""One learner on several tasks, in one process. It is a script, since the peers have their own environment.

Its input is a JSON list of jobs. It prints the seconds that all of them took, imports included.
"""

import json
import os
import sys
import time
import types
from collections.abc import Callable
from contextlib import redirect_stdout
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

Job = dict[str, Any]


def _gsl(job: Job) -> str:
    import gsl

    model = gsl.learn(job["logs"], signature=job["signature"], ignore_arguments=job["names_only"]).model
    return "" if model is None else gsl.to_pddl(model)


def _peer(name: str) -> Callable[[Job], str]:
    """The package's own `__init__` would import torch, which these three do not need."""
    spec = find_spec("amlgym")
    assert spec is not None and spec.submodule_search_locations
    package = sys.modules["amlgym.algorithms"] = types.ModuleType("amlgym.algorithms")
    package.__path__ = [str(Path(spec.submodule_search_locations[0], "algorithms"))]
    adapter = getattr(import_module(f"amlgym.algorithms.{name}"), name)

    def learn(job: Job) -> str:
        files = [str(file) for file in sorted(Path(job["logs"]).iterdir())]
        if name == "OffLAM" and job["partial"]:  # its adapter would take what is not listed as false
            return str(import_module("offlam.algorithm").learn(job["signature"], files))
        return str(
            adapter(**{"noise": job["noise"]} if name == "NOLAM" else {}).learn(job["signature"], files)
        )

    return learn


def _n_sam() -> Callable[[Job], str]:
    """Each trajectory has its problem beside it, for the types of the objects."""
    os.environ.setdefault("CONVEX_HULL_ERROR_PATH", "hull-errors.txt")
    parsers, learners = import_module("pddl_plus_parser.lisp_parsers"), import_module("sam_learning.learners")

    def learn(job: Job) -> str:
        domain, runs = parsers.DomainParser(Path(job["signature"]), partial_parsing=True).parse_domain(), []
        for file in sorted(Path(job["logs"]).glob("*.trajectory")):
            text = file.read_text().replace("(:trajectory", "(").replace("(:action ", "(operator: ")
            (own := Path(file.name)).write_text(text.replace("(:state ", "(:init ", 1))
            problem = parsers.ProblemParser(file.with_suffix(".pddl"), domain).parse_problem()
            runs.append(parsers.TrajectoryParser(domain, problem).parse_trajectory(own))
        return str(learners.NumericSAMLearner(domain).learn_action_model(runs)[0].to_pddl())

    return learn


def main() -> None:
    began, name = time.perf_counter(), sys.argv[1]
    with redirect_stdout(sys.stderr):
        learn = _gsl if name == "gsl" else _n_sam() if name == "N-SAM" else _peer(name)
        for job in json.load(sys.stdin):
            try:
                Path(job["out"]).write_text(learn(job))
            except Exception as error:  # a learner that fails on a task has learned nothing there
                print(f"FAILED {name} on {job['logs']}: {error!r}")
                Path(job["out"]).write_text("")
    print(time.perf_counter() - began)


if __name__ == "__main__":
    main()
