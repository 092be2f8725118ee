"""Arguments and options that several commands take.

The commands are built on click itself: typer's start-up takes a fifth of a small task's whole time.
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import gsl
from gsl.cli.console import Exit, note, notes
from gsl.running.limits import Limits

if TYPE_CHECKING:
    from gsl.values.graphs import Dataset
    from gsl.values.models import Model

Command = Callable[..., Exit]
Decorator = Callable[[Command], Command]

PATH = click.Path(path_type=Path, readable=False)  # the readers report problems, in their own words


def number(name: str, default: int | None, text: str, least: int = 0) -> Decorator:
    return click.option(name, type=click.IntRange(least), default=default, metavar="N", help=text)


def seconds(name: str, default: float | None, text: str) -> Decorator:
    return click.option(name, type=click.FloatRange(0), default=default, metavar="SECONDS", help=text)


def out(text: str, metavar: str = "DIR", **more: Any) -> Decorator:
    return click.option("--out", type=PATH, metavar=metavar, help=text, **more)


def _choice(name: str, choices: Sequence[str], text: str) -> Decorator:
    return click.option(name, type=click.Choice(choices), default=choices[0], help=text)


def _group(parameter: str, build: Callable[..., object], options: dict[str, Decorator]) -> Decorator:
    """Options that reach the command as one value."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**given: Any) -> Exit:
            value = build(**{name: given.pop(name) for name in options})
            return command(**given, **{parameter: value})

        decorated: Command = run
        for option in reversed(options.values()):
            decorated = option(decorated)
        return decorated

    return decorate


@dataclass(frozen=True)
class Reading:
    encoding: str | None
    limits: Limits

    def data(self, paths: Sequence[Path], tolerance: float, quiet: bool = False) -> "Dataset":
        data = gsl.load(*paths, tolerance=tolerance, encoding=self.encoding, limits=self.limits)
        notes(() if quiet else data.notices)
        return data

    def model(self, path: Path) -> "Model":
        from gsl.api.models import model_file
        from gsl.formats.runs import stale_notice

        model = gsl.load_model(path, encoding=self.encoding, limits=self.limits)
        if notice := stale_notice(model_file(path)):
            note(notice)
        return model


@dataclass(frozen=True)
class Solving:
    time_limit: float | None  # apart from the rest, since some of it goes on loading
    keywords: dict[str, Any]  # for `gsl.learn` and `gsl.encode`


def _solving(time_limit: float | None, no_negative_preconditions: bool, **keywords: Any) -> Solving:
    return Solving(time_limit, {"negative_preconditions": not no_negative_preconditions, **keywords})


data: Decorator = click.argument("data", nargs=-1, required=True, type=PATH)
model: Decorator = click.argument("model", type=PATH)
as_json: Decorator = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
example: Decorator = click.option("--example", metavar="NAME", help="blocks, hanoi, tiles, sokoban or keys.")
rules: Decorator = click.option("--rules", metavar="FILE[:ENTRY]", help="Datalog that renders PDDL states.")
tolerance: Decorator = click.option(
    "--tolerance", default=2.0, metavar="T", help="Slack when boxes are compared."
)
reading = _group(
    "reading",
    lambda encoding, **limits: Reading(encoding, Limits(**limits)),
    {
        "encoding": click.option("--encoding", metavar="NAME", help="Encoding of files that mark none."),
        **{
            f.name: number("--" + f.name.replace("_", "-"), getattr(Limits, f.name), f.metadata["help"])
            for f in fields(Limits)
        },
    },
)
solving = _group(
    "solving",
    _solving,
    {
        "backend": _choice("--backend", ["rc2", "clingo"], "MaxSAT, or answer set programming."),
        "strategy": _choice("--strategy", ["lazy", "states"], "Which constraints each round adds."),
        "max_arity": number("--max-arity", 6, "Most parameters of an action."),
        "max_predicates": number("--max-predicates", 12, "Most predicates of the domain."),
        "complexity": number("--complexity", None, "Complexity of the pool. Default: the least that works."),
        "max_complexity": number("--max-complexity", 5, "Where the search for a complexity ends.", least=1),
        "constants": click.option(
            "--constants", default="auto", metavar="auto|none|a,b", help="Objects that schemas may name."
        ),
        "separate": _choice("--separate", ["all", "goals"], "Which states must look different."),
        "no_negative_preconditions": click.option(
            "--no-negative-preconditions", is_flag=True, help="Allow positive preconditions only."
        ),
        "repeated_arguments": click.option(
            "--repeated-arguments", is_flag=True, help="Let parameters take the same object."
        ),
        "time_limit": seconds("--time-limit", None, "Stop after this long."),
        "seed": click.option("--seed", default=0, metavar="N", help="Seed for the choice of constraints."),
    },
)
