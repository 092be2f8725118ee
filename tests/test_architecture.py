"""Imports point only to lower layers."""

import ast
import subprocess
import sys
from pathlib import Path

import gsl

PACKAGE = Path(gsl.__file__).parent
LAYERS = """
    running bits values semantics naming evidence views pool verifier induction denoising
    task encodings backends first_answer exact pipeline
    tracking formats pddl simulators examples planning acting report api __init__ cli __main__
""".split()  # noqa: SIM905


def imports():
    for path in sorted(PACKAGE.rglob("*.py")):
        file = path.relative_to(PACKAGE).as_posix()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{file} has a relative import"
                yield file, node.module


def test_layer_order():
    upward = [
        (file, module)
        for file, module in imports()
        if module.split(".")[0] == "gsl"
        and LAYERS.index([*module.split("."), "__init__"][1])
        > LAYERS.index(file.split("/")[0].removesuffix(".py"))
    ]
    assert upward == []


def test_only_back_ends_import_solvers():
    users = {(file, module) for file, module in imports() if module.split(".")[0] in ("clingo", "pysat")}
    # pysat.card only writes clauses.
    assert {file for file, module in users if module != "pysat.card"} == {
        "backends/rc2.py",
        "backends/clingo_server.py",
    }


def test_the_model_and_its_encodings_use_nothing_of_the_verifier():
    users = {file.split("/")[0] for file, module in imports() if module.startswith("gsl.verifier")}
    assert users.isdisjoint({"task", "encodings", "backends"})


def test_every_public_name_resolves():
    assert [getattr(gsl, name).__name__ for name in gsl.__all__] == gsl.__all__


def test_learning_loads_no_reader_and_no_solver_before_it_knows_the_task():
    late = {
        "clingo",
        "pysat",
        "jinja2",
        "gsl.formats.lp",
        "gsl.formats.tables",
        "gsl.formats.instance_writer",
    }
    code = f"import sys, gsl.api.runs; print(sorted({late} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


def test_help_loads_nothing_heavy():
    heavy = {"numpy", "clingo", "pysat", "rich", "jinja2"}
    code = f"import sys, gsl.cli; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
