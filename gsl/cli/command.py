"""How a function becomes a command: groups of options, and the usage line."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any

import typer
from typer.core import TyperArgument, TyperCommand

from gsl.cli.console import Exit, guarded


@dataclass(frozen=True, kw_only=True)
class Options:
    """Options that reach a command as one value. Each field of a subclass is an option."""

    given: dict[str, Any] = field(default_factory=dict)  # only those that the user typed, by field

    @classmethod
    def parameters(cls) -> list[inspect.Parameter]:
        """The options, as typer reads them from a function."""
        return [keyword(f.name, f.type, f.default) for f in fields(cls) if f.name != "given"]

    @classmethod
    def build(cls, values: dict[str, Any], given: dict[str, Any]) -> "Options":
        """The group, from the values of its `parameters`."""
        return cls(given=given, **values)


def keyword(name: str, annotation: Any, default: Any) -> inspect.Parameter:
    """One keyword-only parameter."""
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=annotation, default=default)


class Command(TyperCommand):
    """Writes arguments as the manual does, without typer's braces."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [param for param in self.params if isinstance(param, TyperArgument)]
        return ["[OPTIONS]", *(str(argument.metavar) for argument in arguments if argument.metavar)]


def as_command(function: Callable[..., Exit]) -> Callable[..., None]:
    """The function as typer should see it: each `Options` parameter spelled out, and ending in an exit."""
    groups: dict[str, type[Options]] = {}
    parameters = [keyword("context", typer.Context, inspect.Parameter.empty)]
    for name, parameter in inspect.signature(function).parameters.items():
        if isinstance(parameter.annotation, type) and issubclass(parameter.annotation, Options):
            groups[name] = parameter.annotation
            parameters += parameter.annotation.parameters()
        else:
            parameters.append(parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY))

    @guarded
    @functools.wraps(function)
    def run(context: Any, **arguments: Any) -> Exit:
        for name, group in groups.items():
            values = {p.name: arguments.pop(p.name) for p in group.parameters()}
            given = {k: v for k, v in values.items() if context.get_parameter_source(k).name != "DEFAULT"}
            arguments[name] = group.build(values, given)
        return function(**arguments)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
