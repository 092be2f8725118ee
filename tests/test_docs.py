"""The documented examples run, and print what the docs say."""

import os
import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest
from typer.main import get_command

import gsl
from gsl.cli import build_app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- (\w+):? ?(\S*) -->\n)?```(\w+)\n(.*?)```", re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [
        "../README",
        "observations",
        "logs",
        "hidden-state",
        "scenes",
        "beyond-strips",
        "experiments",
        "planning",
        "tracks",
        "tutorial",
        "formats",
        "commands",
        "python",
        "extending",
    ],
)
def test_examples(page, tmp_path):
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    output, checked = "", 0
    for mark, value, language, code in BLOCK.findall((ROOT / "docs" / f"{page}.md").read_text()):
        if mark == "file":
            (tmp_path / value).write_text(code)
        elif mark == "output":
            for line in code.splitlines():
                assert line in output
                checked += 1
        elif language in ("sh", "python"):
            command = ["sh", "-ec", code] if language == "sh" else [sys.executable, "-c", code]
            done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
            assert done.returncode == (int(value) if mark == "exit" else 0), done.stdout + done.stderr
            output = done.stdout
    assert checked


def test_the_demo_ends_in_the_domain_that_the_readme_quotes(run):
    for command in re.findall(r"\$\(BIN\)/gsl (.*)", (ROOT / "Makefile").read_text()):
        run(*command.split())
    quoted = re.search(r"```lisp\n(.*?)```", PAGES[0].read_text(), re.DOTALL)[1]
    pddl = Path("gsl-out/domain.pddl").read_text()
    assert [line for line in quoted.splitlines() if line.strip() not in pddl] == []


def test_every_public_name_and_option_is_documented():
    reference = (ROOT / "docs" / "python.md").read_text()
    assert [name for name in gsl.__all__ if not re.search(rf"`(\S*gsl\.)?{name}\b", reference)] == []
    manual = "".join(page.read_text() for page in PAGES)
    commands = get_command(build_app()).commands.values()
    options = {name for command in commands for option in command.params for name in option.opts}
    assert [name for name in sorted(options) if name.startswith("--") and name not in manual] == []


def test_documented_limits_are_the_defaults():
    page = (ROOT / "docs" / "limits.md").read_text()
    for field in fields(gsl.Limits):
        assert f"| `--{field.name.replace('_', '-')}` | {field.default:,} |" in page


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
