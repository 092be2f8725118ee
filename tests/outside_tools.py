"""Other people's solvers and validators, run on what gsl writes."""

import re
import subprocess
import sys
from pathlib import Path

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


def pyperplan_length(folder):
    command = [sys.executable, "-m", "pyperplan", "--search", "bfs", "domain.pddl", "problem.pddl"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return len((folder / "problem.pddl.soln").read_text().splitlines())
