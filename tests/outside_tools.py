"""Other people's solvers and validators, run on what gsl writes."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

needs_java = pytest.mark.skipif(not shutil.which("java"), reason="ENHSP needs Java")
BIN = Path(sys.executable).parent


def stock_optimum(file, backend):
    """The cost that the solver's own command finds for an exported task, or None."""
    if backend == "clingo":
        out = subprocess.run(
            [sys.executable, "-m", "clingo", file, "--quiet=2"], capture_output=True, text=True
        ).stdout
        if "UNSATISFIABLE" in out:
            return None
        assert "OPTIMUM FOUND" in out
        return tuple(map(int, re.search(r"Optimization : (.*)", out)[1].split()))
    out = subprocess.check_output([sys.executable, BIN / "rc2.py", file], text=True)
    if "s UNSATISFIABLE" in out:
        return None
    total, cost = int(re.search(r"^o (\d+)", out, re.MULTILINE)[1]), []
    for weight in map(int, re.search(r"^c weights (.*)", file.read_text(), re.MULTILINE)[1].split()):
        level, total = divmod(total, weight)
        cost.append(level)
    return tuple(cost)


def val_accepts(folder):
    files = [folder / name for name in ("domain.pddl", "problem.pddl", "plan.txt")]
    done = subprocess.run([sys.executable, BIN / "validate.py", *files], capture_output=True, text=True)
    return "Plan valid" in done.stdout


def strict_readers_accept(folder):
    """unified-planning and the pddl package raise an error for what they do not take."""
    import pddl
    from unified_planning.io import PDDLReader

    domain, problem = folder / "domain.pddl", folder / "problem.pddl"
    actions = len(PDDLReader().parse_problem(str(domain), str(problem)).actions)
    return pddl.parse_problem(problem).goal is not None and actions == len(pddl.parse_domain(domain).actions)


def pyperplan_length(folder):
    command = [sys.executable, "-m", "pyperplan", "--search", "bfs", "domain.pddl", "problem.pddl"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return len((folder / "problem.pddl.soln").read_text().splitlines())
