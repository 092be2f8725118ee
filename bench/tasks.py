"""The benchmark tasks. Bounds and times are from Occhipinti, Bonet and Geffner (2022)."""

import os
from dataclasses import dataclass
from pathlib import Path

from bench.measure import WORK, succeed


@dataclass(frozen=True)
class Published:
    graphs: str  # the name of its zip
    complexity: int
    arity: int
    paper_seconds: float  # learning only


PUBLISHED = {
    "blocks3ops": Published("blocks3ops", 2, 3, 3.0),
    "blocks4ops": Published("blocks4ops", 4, 3, 53.7),
    "hanoi1op": Published("hanoi1op", 2, 3, 2.2),
    "hanoi4ops": Published("hanoi4ops", 2, 3, 15.1),
    "slidingtile": Published("slidingtile", 2, 3, 4.4),
    "sokoban1": Published("sokoban1", 2, 4, 311.8),
    "sokoban2": Published("sokoban2", 2, 4, 12_740.4),
    "grid": Published("grid18", 4, 3, 6_653.0),
}
IPC = """
    blocks childsnack depot driverlog freecell grid gripper hanoi hiking logistics miconic movie mystery
    nomystery openstacks pipesworld rovers satellite scanalyzer sokoban storage visitall woodworking
    zenotravel
""".split()  # noqa: SIM905
HARDER = ["data-network", "labyrinth", "mprime", "parcprinter", "snake", "tetris"]
SUITES = {
    "graphs": list(PUBLISHED),
    "scenes": list(PUBLISHED),
    "auto": list(PUBLISHED),
    "ipc": list(IPC),
    "worlds": ["blocks", "hanoi", "tiles", "sokoban", "keys"],
}


def reference() -> Path:
    if not (folder := os.environ.get("GSL_REFERENCE_DATA")):
        raise SystemExit(
            "set GSL_REFERENCE_DATA to the reference data (see docs/benchmarks.md), or run `worlds`"
        )
    return Path(folder).absolute()


def expand(names: list[str]) -> list[str]:
    """Suites and SUITE/TASK names, as SUITE/TASK names."""
    known = [f"{suite}/{task}" for suite, tasks in SUITES.items() for task in tasks]
    for name in names:
        if name not in known and name not in SUITES:
            raise SystemExit(f"expected a suite ({', '.join(SUITES)}) or SUITE/TASK, found {name}")
    return [task for name in names for task in known if name in (task, task.partition("/")[0])]


def smallest_problem(name: str) -> tuple[Path, Path]:
    """One of the harder domains, and the shortest of its training problems."""
    folder = reference() / "worlds" / "strips" / name
    problems = sorted((folder / "train").glob("*.pddl"))
    return folder / "domain.pddl", min(problems, key=lambda path: path.stat().st_size)


def generation(kind: str, name: str) -> tuple[Path, list[object]]:
    """Where the instances of a domain go, and the command that writes them."""
    folder, out = reference() / kind / name, WORK / kind / name
    if name in HARDER:
        domain, problem = smallest_problem(name)
        return out, ["generate", domain, problem, "--max-states", "500", "--out", out]
    rules = ["--rules", folder.parent / "rules.json"] if kind == "pddl" else ["--max-states", "500"]
    return out, ["generate", folder / "domain.pddl", *sorted(folder.glob("*.pddl")), *rules, "--out", out]


def generate(kind: str, name: str) -> Path:
    out, command = generation(kind, name)
    succeed(*command)
    return out


def arguments(task: str) -> list[str]:
    """What follows `gsl learn`. Data that is generated is written first."""
    suite, name = task.split("/")
    if suite == "worlds":
        return ["--example", name]
    if suite == "ipc":
        return [str(generate("ipc", name))]
    published = PUBLISHED[name]
    data = reference() / "graphs" / f"{published.graphs}.zip" if suite == "graphs" else generate("pddl", name)
    bounds = ["--complexity", str(published.complexity), "--max-arity", str(published.arity)]
    return [str(data), *([] if suite == "auto" else bounds)]
