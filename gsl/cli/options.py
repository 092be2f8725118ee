"""Groups of options that several commands take."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import MISSING, dataclass, fields, is_dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import gsl
from gsl.cli.console import Exit, note, notes
from gsl.values.limits import Limits

if TYPE_CHECKING:
    from gsl.values.graphs import Dataset
    from gsl.values.models import Model

DataPaths = Annotated[list[Path], Argument(metavar="DATA...", help="Files, folders or zips of instances.")]
ModelPath = Annotated[Path, Argument(metavar="MODEL", help="model.json, or its folder.")]
AsJson = Annotated[bool, Option("--json", help="Print the result as one JSON object.")]
Example = Annotated[
    str | None, Option(metavar="NAME", help="A built-in world: blocks, hanoi, tiles, sokoban or keys.")
]
Rules = Annotated[str | None, Option(metavar="FILE[:ENTRY]", help="Datalog rules that render PDDL states.")]
Tolerance = Annotated[float, Option(min=0, metavar="T", help="Slack when boxes are compared.")]


class Backend(StrEnum):
    rc2 = "rc2"
    clingo = "clingo"


class Strategy(StrEnum):
    lazy = "lazy"
    states = "states"


class Separate(StrEnum):
    all = "all"
    goals = "goals"


def _number(text: str, least: int = 0) -> Any:
    return Option(min=least, metavar="N", help=text)


@dataclass(frozen=True)
class Reading:
    encoding: Annotated[str | None, Option(metavar="NAME", help="Encoding of files that mark none.")] = None
    max_file_mb: Annotated[int, _number("Limit on one file's size.")] = Limits.max_file_mb
    max_unpacked_mb: Annotated[int, _number("Limit on a zip's unpacked size.")] = Limits.max_unpacked_mb
    max_nesting: Annotated[int, _number("Limit on nesting in PDDL and groundings.")] = Limits.max_nesting
    max_objects: Annotated[int, _number("Limit on an instance's objects.")] = Limits.max_objects
    max_pool: Annotated[int, _number("Limit on the pool's size.")] = Limits.max_pool
    max_constraints: Annotated[int, _number("Limit on whole-state constraints.")] = Limits.max_constraints
    max_ground_actions: Annotated[int, _number("Limit on grounded PDDL.")] = Limits.max_ground_actions

    @property
    def limits(self) -> Limits:
        return Limits(**{field.name: getattr(self, field.name) for field in fields(Limits)})

    def data(self, paths: list[Path], tolerance: float, quiet: bool = False) -> "Dataset":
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
    backend: Annotated[Backend, Option(help="MaxSAT or answer set programming.")] = Backend.rc2
    strategy: Annotated[Strategy, Option(help="Which constraints each round adds.")] = Strategy.lazy
    max_arity: Annotated[int, _number("Most parameters of an action.")] = 6
    max_predicates: Annotated[int, _number("Most predicates of the domain.")] = 12
    complexity: Annotated[int | None, _number("Complexity of the pool. Default: the least that works.")] = (
        None
    )
    max_complexity: Annotated[int, _number("Where the search for a complexity ends.", 1)] = 5
    constants: Annotated[str, Option(metavar="auto|none|a,b", help="Objects that schemas may name.")] = "auto"
    separate: Annotated[Separate, Option(help="Which states must look different.")] = Separate.all
    no_negative_preconditions: Annotated[
        bool, Option("--no-negative-preconditions", help="Allow positive preconditions only.")
    ] = False
    repeated_arguments: Annotated[
        bool, Option("--repeated-arguments", help="Let parameters take the same object.")
    ] = False
    time_limit: Annotated[float | None, Option(min=0, metavar="SECONDS", help="Stop after this long.")] = None
    seed: Annotated[int, Option(metavar="N", help="Seed for the choice of constraints.")] = 0

    def keywords(self) -> dict[str, Any]:
        """For `gsl.learn` and `gsl.encode`, all but the time limit, part of which goes on loading."""
        given = {
            name: str(value) if isinstance(value, StrEnum) else value for name, value in vars(self).items()
        }
        del given["time_limit"]
        return {"negative_preconditions": not given.pop("no_negative_preconditions"), **given}


def with_groups(command: Callable[..., Exit]) -> Callable[..., Exit]:
    """Show typer each field of a dataclass parameter as an option of its own."""
    parameters, groups = [], {}
    for parameter in inspect.signature(command).parameters.values():
        if not (isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation)):
            parameters.append(parameter)
            continue
        groups[parameter.name] = parameter.annotation
        for field in fields(parameter.annotation):
            assert field.default is not MISSING
            parameters.append(
                parameter.replace(name=field.name, annotation=field.type, default=field.default)
            )

    @functools.wraps(command)
    def run(**given: Any) -> Exit:
        built = {
            name: group(**{f.name: given.pop(f.name) for f in fields(group)})
            for name, group in groups.items()
        }
        return command(**given, **built)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
