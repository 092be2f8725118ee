"""Arguments and options that several commands take."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

import gsl
from gsl.cli.command import Options, keyword
from gsl.cli.console import note, notes
from gsl.running import defaults
from gsl.running.errors import InputError, at, excerpt, unexpected
from gsl.running.limits import Limits

if TYPE_CHECKING:
    from gsl.values.graphs import Dataset
    from gsl.values.models import Model


def number(text: str, least: int = 0) -> Any:
    """An option that takes a whole number."""
    return Option(min=least, metavar="N", help=text)


def seconds(text: str) -> Any:
    """An option that takes a time."""
    return Option(min=0, metavar="SECONDS", help=text)


def flag(name: str, text: str) -> Any:
    """An option that is on or absent."""
    return Option(name, help=text)


def path(text: str, metavar: str = "FILE") -> Any:
    """An option that takes a path. The readers report problems with it, in their own words."""
    return Option(metavar=metavar, help=text, readable=False)


def argument(metavar: str) -> Any:
    """A path or paths by position, which the command's docstring explains."""
    return Argument(metavar=metavar, hidden=True, readable=False)


DataPaths = Annotated[list[Path], argument("DATA...")]
ModelPath = Annotated[Path, argument("MODEL")]
AsJson = Annotated[bool, flag("--json", "Print one JSON object.")]
Example = Annotated[str | None, Option(metavar="NAME", help="blocks, hanoi, tiles, sokoban, keys or cart.")]
Rules = Annotated[str | None, Option(metavar="FILE[:ENTRY]", help="Datalog that renders PDDL states.")]
IgnoreArguments = Annotated[bool, flag("--ignore-arguments", "Keep only the names of actions.")]
Tolerance = Annotated[float, Option(metavar="T", help="Slack when boxes are compared.")]


@dataclass(frozen=True, kw_only=True)
class Reading(Options):
    """`--encoding`, and an option for each field of `Limits`."""

    encoding: str | None
    limits: Limits

    @classmethod
    def parameters(cls) -> list[inspect.Parameter]:
        encoding = Annotated[str | None, Option(metavar="NAME", help="Encoding of files that mark none.")]
        limits = [
            keyword(f.name, Annotated[int, number(f.metadata["help"])], f.default) for f in fields(Limits)
        ]
        return [keyword("encoding", encoding, None), *limits]

    @classmethod
    def build(cls, values: dict[str, Any], given: dict[str, Any]) -> "Reading":
        return cls(encoding=values.pop("encoding"), limits=Limits(**values))

    def data(self, paths: Sequence[Path], tolerance: float) -> "Dataset":
        """Load data, and print its notices."""
        data = gsl.load(*paths, tolerance=tolerance, encoding=self.encoding, limits=self.limits)
        notes(data.notices)
        return data

    def model(self, path: Path) -> "Model":
        """Load a model, and say if it is older than the last run into its folder."""
        from gsl.api.models import model_file
        from gsl.formats.runs import stale_notice

        model = gsl.load_model(path, encoding=self.encoding, limits=self.limits)
        if notice := stale_notice(model_file(path)):
            note(notice)
        return model


@dataclass(frozen=True, kw_only=True)
class Solving(Options):
    """The options of both `learn` and `encode`."""

    backend: Annotated[
        Literal["rc2", "clingo"], Option(metavar="[rc2|clingo]", help="MaxSAT, or answer set programming.")
    ] = defaults.BACKEND
    strategy: Annotated[
        Literal["lazy", "states"], Option(metavar="[lazy|states]", help="Which constraints each round adds.")
    ] = defaults.STRATEGY
    max_arity: Annotated[int, number("Most parameters of an action.")] = defaults.MAX_ARITY
    max_predicates: Annotated[int, number("Most predicates of the domain.")] = defaults.MAX_PREDICATES
    max_schemas: Annotated[int, number("Most schemas for one label.", least=1)] = 1
    complexity: Annotated[int | None, number("Complexity of the pool. Default: the least that works.")] = None
    max_complexity: Annotated[int, number("Where the search for a complexity ends.", least=1)] = (
        defaults.MAX_COMPLEXITY
    )
    constants: Annotated[str, Option(metavar="auto|none|a,b", help="Objects that schemas may name.")] = (
        defaults.CONSTANTS
    )
    separate: Annotated[
        Literal["all", "goals"], Option(metavar="[all|goals]", help="Which states must look different.")
    ] = defaults.SEPARATE
    no_negative_preconditions: Annotated[
        bool, flag("--no-negative-preconditions", "Allow positive preconditions only.")
    ] = False
    repeated_arguments: Annotated[
        bool, flag("--repeated-arguments", "Let parameters take the same object.")
    ] = False
    outliers: Annotated[int, number("Excuse up to N states of the graphs, as few as will do.")] = 0
    time_limit: Annotated[float | None, seconds("Stop after this long.")] = None
    seed: Annotated[int, Option(metavar="N", help="Seed for the choice of constraints.")] = defaults.SEED

    @property
    def keywords(self) -> dict[str, Any]:
        """For `gsl.learn` and `gsl.encode`: only what was typed, so that they decide the rest."""
        keywords = dict(self.given)
        if keywords.pop("no_negative_preconditions", False):
            keywords["negative_preconditions"] = False
        return keywords


@dataclass(frozen=True, kw_only=True)
class Logs(Options):
    """The options of `learn` that are about logs."""

    signature: Annotated[Path | None, path("Write in this PDDL domain's vocabulary.", "DOMAIN.pddl")] = None
    ignore_arguments: IgnoreArguments = False
    unchanged: Annotated[
        Literal["refused", "ignored"],
        Option(metavar="[refused|ignored]", help="What a step with no change is."),
    ] = defaults.UNCHANGED
    noise: Annotated[
        Literal["auto", "none"], Option(metavar="[auto|none]", help="Whether logs may have wrong readings.")
    ] = defaults.NOISE
    language: Annotated[
        Literal["auto", "strips"], Option(metavar="[auto|strips]", help="How much of PDDL a domain may use.")
    ] = defaults.LANGUAGE
    keep: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Never leave out this predicate or number. May be repeated."),
    ] = None
    whole_actions: Annotated[
        bool, flag("--whole-actions", "The logged actions are all that the world was given.")
    ] = False
    name: Annotated[
        list[str] | None,
        Option(metavar="KEY=NAME", help="Name a value or a tile, as in 4=crate. May be repeated."),
    ] = None

    @property
    def keywords(self) -> dict[str, Any]:
        """Return what was typed, as `gsl.learn` takes it."""
        keywords = dict(self.given)
        if "name" in keywords:
            with at("--name"):
                keywords["names"] = _names(keywords.pop("name"))
        return keywords


def _names(texts: Sequence[str]) -> dict[str, Any]:
    """Read each `KEY=NAME`, or `ARRAY:KEY=NAME` for one array of a dictionary."""
    names: dict[str, Any] = {}
    for text in texts:
        place, _, name = (part.strip() for part in text.partition("="))
        array, _, key = (part.strip() for part in place.rpartition(":"))
        if not key or not name:
            raise unexpected("KEY=NAME, such as 4=crate, tile-3=wall or grid:4=crate", text)
        own = names.setdefault(array, {}) if array else names
        if not isinstance(own, dict) or own.setdefault(key, name) != name:
            raise InputError(f"expected one name for {excerpt(place)}, found a second in {excerpt(text)}")
    return names
