"""The grounded STRIPS learner. The names in `__all__` are the public API; all else may change."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from gsl.api.acting import experiment
    from gsl.api.data import build_pool, load, save
    from gsl.api.importing import import_tracks
    from gsl.api.learning import encode, learn
    from gsl.api.models import load_model, save_model, to_html, to_pddl, verify
    from gsl.api.planning import observe, plan, policy, replay
    from gsl.api.scoring import Score, score
    from gsl.evidence.builder import instance
    from gsl.evidence.entries import log
    from gsl.examples.catalogue import example
    from gsl.pipeline.results import Interrupted, Progress, Result
    from gsl.planning.plans import Plan, Step
    from gsl.planning.replay import Replay
    from gsl.running.errors import CrashError, GslError, InputError, LimitError, OutputError
    from gsl.running.limits import Limits
    from gsl.simulators.pddl_world import PddlWorld
    from gsl.simulators.protocol import Simulator, explore
    from gsl.simulators.recording import record
    from gsl.values.graphs import Dataset, Instance
    from gsl.values.models import Model
    from gsl.values.scenes import Box
    from gsl.verifier.verdict import Verdict

# Modules are imported on first use, so that `gsl --help` loads neither numpy nor a solver.
_HOMES = {
    "api.acting": "experiment",
    "api.data": "build_pool load save",
    "api.importing": "import_tracks",
    "api.learning": "encode learn",
    "api.models": "load_model save_model to_html to_pddl verify",
    "api.planning": "observe plan policy replay",
    "api.scoring": "Score score",
    "simulators.recording": "record",
    "pipeline.results": "Interrupted Progress Result",
    "planning.plans": "Plan Step",
    "planning.replay": "Replay",
    "evidence.builder": "instance",
    "evidence.entries": "log",
    "running.errors": "CrashError GslError InputError LimitError OutputError",
    "values.graphs": "Dataset Instance",
    "running.limits": "Limits",
    "values.models": "Model",
    "values.scenes": "Box",
    "verifier.verdict": "Verdict",
    "examples.catalogue": "example",
    "simulators.pddl_world": "PddlWorld",
    "simulators.protocol": "Simulator explore",
}

__all__ = [
    "Box", "CrashError", "Dataset", "GslError", "InputError", "Instance", "Interrupted", "LimitError",
    "Limits", "Model", "OutputError", "PddlWorld", "Plan", "Progress", "Replay", "Result", "Score",
    "Simulator", "Step", "Verdict", "build_pool", "encode", "example", "experiment", "explore",
    "import_tracks", "instance", "learn", "load", "load_model", "log", "observe", "plan", "policy", "record",
    "replay", "save", "save_model", "score", "to_html", "to_pddl", "verify",
]  # fmt: skip


if not TYPE_CHECKING:  # a type checker would take any misspelt name for one that this finds

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f"gsl.{home}"), name)
        raise AttributeError(f"module 'gsl' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
