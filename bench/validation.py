"""Checking plans in the true domain, with VAL."""

import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

OUTCOMES = ("solved", "false plan", "no plan", "time-out", "failed")


def outcome(domain: Path, problem: Path, plan: Sequence[Sequence[str]] | None) -> str:
    """Of a planner's answer: each action's name and arguments, or None for no plan."""
    if plan is None:
        return "no plan"
    with tempfile.NamedTemporaryFile("w") as file:
        print(*(f"({' '.join(action)})" for action in plan), sep="\n", file=file, flush=True)
        command = [sys.executable, Path(sys.executable).with_name("validate.py"), domain, problem, file.name]
        valid = "Plan valid" in subprocess.run(list(map(str, command)), capture_output=True, text=True).stdout
    return "solved" if valid else "false plan"
