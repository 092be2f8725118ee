"""A learned model: a domain with what it was proved to be, and within which bounds."""

import typing
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from gsl.running import defaults
from gsl.running.errors import check_type, counted, unexpected
from gsl.running.plain import make_plain
from gsl.values.atoms import Atom
from gsl.values.conditions import Condition, Literal
from gsl.values.domains import Constant, Cost, Domain, Schema
from gsl.values.experiments import Experiments
from gsl.values.memories import Memory
from gsl.values.scenes import DEFAULT_TOLERANCE, Scene
from gsl.values.signatures import Signature
from gsl.values.views import View

Status = typing.Literal["optimal", "feasible", "unsolvable", "unknown"]


@dataclass(frozen=True, kw_only=True)
class Bounds:
    """Which domains count as solutions."""

    max_arity: int = defaults.MAX_ARITY
    max_predicates: int = defaults.MAX_PREDICATES
    complexity: int | None = None
    separate: str = defaults.SEPARATE
    negative_preconditions: bool = True
    repeated_arguments: bool = False
    max_schemas: int = 1  # for each label
    outliers: int = 0  # expanded states that may be excused from C2

    def __post_init__(self) -> None:
        make_plain(self)
        for name in ("max_arity", "max_predicates", "complexity", "outliers"):
            value = getattr(self, name)
            if (type(value) is not int or value < 0) and (name, value) != ("complexity", None):
                raise unexpected(f"a whole number of zero or more for {name}", value)
        if type(self.max_schemas) is not int or self.max_schemas < 1:
            raise unexpected("a whole number of one or more for max_schemas", self.max_schemas)
        for name in ("negative_preconditions", "repeated_arguments"):
            check_type(name, getattr(self, name), bool, "True or False")
        if self.separate not in ("all", "goals"):
            raise unexpected('"all" or "goals" for separate', self.separate)

    def around(self, domain: Domain) -> "Bounds":
        """These bounds, with the sizes that just admit the domain."""
        return replace(
            self,
            max_arity=max((schema.arity for schema in domain.schemas), default=0),
            max_predicates=len(domain.predicates),
            complexity=max([1, *(predicate.complexity for predicate in domain.predicates)]),
            max_schemas=max((len(domain.schemas_of(schema.label)) for schema in domain.schemas), default=1),
        )

    def __str__(self) -> str:
        parts = [f"complexity {self.complexity}"] if self.complexity is not None else []
        parts += [f"action arity {self.max_arity}", f"{self.max_predicates} predicates"]
        parts += [f"{self.max_schemas} schemas for a label"] if self.max_schemas > 1 else []
        parts += [counted(self.outliers, "outlier")] if self.outliers else []
        parts += ["goal separation"] if self.separate == "goals" else []
        parts += [] if self.negative_preconditions else ["no negative preconditions"]
        parts += ["repeated arguments"] if self.repeated_arguments else []
        return ", ".join(parts)


@dataclass(frozen=True, kw_only=True)
class LogOptions:
    """How logs are to be read."""

    signature: Signature | None = None
    ignore_arguments: bool = False
    unchanged: str = defaults.UNCHANGED
    noise: str = defaults.NOISE
    language: str = defaults.LANGUAGE
    keep: tuple[str, ...] = ()  # the predicates and numbers that the model may not leave out
    whole_actions: bool | None = None  # None to go by what the logs say
    names: Mapping[object, object] = field(default_factory=dict)  # the user's, for values and tiles

    def __post_init__(self) -> None:
        if self.whole_actions is not None:
            check_type("whole_actions", self.whole_actions, bool, "True, False or None")
        check_type("names", self.names, Mapping, "a dictionary from values or tiles to their names")
        for name in self.keep:
            check_type("keep", name, str, "names of predicates or numbers")
        check_type("ignore_arguments", self.ignore_arguments, bool, "True or False")
        if self.unchanged not in ("refused", "ignored"):
            raise unexpected('"refused" or "ignored" for unchanged', self.unchanged)
        if self.noise not in ("auto", "none"):
            raise unexpected('"auto" or "none" for noise', self.noise)
        if self.language not in ("auto", "strips"):
            raise unexpected('"auto" or "strips" for language', self.language)


@dataclass(frozen=True)
class Example:
    """A transition of the training data, and the ground action that explains it."""

    label: str
    arguments: tuple[str, ...]
    before: Scene
    after: Scene
    schema: int | None = None  # its place in the domain; None for the label's only schema


class Changes(typing.NamedTuple):
    """The atoms that an action makes true and false, each in order."""

    added: tuple[Atom, ...]
    removed: tuple[Atom, ...]


@dataclass(frozen=True)
class Outlier:
    """A step of a log, or an expanded state of a graph, that the domain is excused from explaining."""

    instance: str
    step: int | None = None  # from 0
    state: str | None = None
    reason: str = ""
    observed: Example | None = None  # kept for the first few steps only, for the report
    expected: Changes | None = None  # what the model would have changed, where it allows the action


@dataclass(frozen=True)
class Evidence:
    """What the logs say for one conjunct of a precondition.

    `proved`: without it, the schema would allow an action that was refused, or that an expanded state lacks.
    `supported`: without it, the actor would have passed over many actions. `unrefuted`: it merely held
    before every step.
    """

    condition: Condition  # one of `schema.precondition.conjuncts()`
    grade: typing.Literal["proved", "supported", "unrefuted"]
    weight: float = 0.0  # by how many nats the logs are less likely without it


@dataclass(frozen=True)
class Tally:
    """How the entries of one label, its steps and refusals, are accounted for."""

    label: str
    fitting: int  # as they were read
    corrected: int = 0  # that fit once misread atoms are corrected
    unexplained: int = 0  # which are among the model's outliers

    @property
    def entries(self) -> int:
        return self.fitting + self.corrected + self.unexplained


@dataclass(frozen=True)
class Support:
    """What the logs say for one schema of the likely domain."""

    steps: int
    guesses: tuple[Literal, ...]  # preconditions that no refusal and no expanded state calls for
    evidence: tuple[Evidence, ...] = ()  # by conjunct of the precondition; none in models of format 2


BEYOND_STRIPS = "the domain goes beyond STRIPS, so the safe domain carries no guarantee"


@dataclass(frozen=True, kw_only=True)
class FromLogs:
    """What a model from logs has beside its likely domain.

    In both domains a parameter may take any object, a constant or another parameter's too, unless a
    precondition on EQUALS forbids it.
    """

    safe: tuple[Schema, ...]  # over the likely domain's predicates and functions; they may name any object
    support: tuple[Support, ...]  # by schema of the likely domain
    signature: Signature | None = None
    ignore_arguments: bool = False
    unchanged: str = "refused"
    null_moves: tuple[str, ...] = ()  # labels whose bare steps with no change are no refusals
    noise: float = 0.0  # the estimated share of wrong readings
    unseen: tuple[str, ...] = ()  # actions of the signature, or of refusals, that no step shows
    warnings: tuple[str, ...] = ()  # why the safe domain's guarantee fails, or the whole model is doubtful
    tallies: tuple[Tally, ...] = ()  # by label; none in models of format 2
    left_out: tuple[str, ...] = ()  # predicates and functions of the scenes that change, and have no rule
    experiments: Experiments | None = None  # that made the last of the logs
    has_scenes: bool = True  # False for logs of actions alone

    @property
    def cautions(self) -> tuple[str, ...]:
        """The warnings that concern the likely domain too."""
        return tuple(warning for warning in self.warnings if warning != BEYOND_STRIPS)


@dataclass(frozen=True)
class Milestone:
    """The round in which the proven lower bound rose to this value."""

    round: int
    bound: Cost


@dataclass(frozen=True, kw_only=True)
class Model:
    """A domain that has passed the verifier on all of its training data but the outliers."""

    domain: Domain
    status: Status
    bounds: Bounds
    lower_bound: Cost
    tolerance: float = DEFAULT_TOLERANCE
    history: tuple[Milestone, ...] = ()
    examples: tuple[Example, ...] = ()
    outliers: tuple[Outlier, ...] = ()
    logs: FromLogs | None = None
    view: View | None = None  # how it reads arrays, pictures and coordinates
    memories: tuple[Memory, ...] = ()  # the predicates that no scene shows

    def __repr__(self) -> str:
        sizes = counted(len(self.domain.predicates), "predicate"), counted(len(self.domain.schemas), "schema")
        return f"<Model: {self.status}, cost ({self.cost}), {', '.join(sizes)}>"

    @property
    def cost(self) -> Cost:
        return self.domain.cost

    @property
    def has_axes(self) -> bool:
        """Say whether it reads scenes as boards or as coordinates."""
        return self.view is not None and bool(self.view.axis_predicates)

    @cached_property
    def safe_domain(self) -> Domain:
        """Of a model from logs, the safe domain. One from graphs has no guesses, so its own.

        Its further constants are the objects that could be constants of the world, though nobody said so.
        """
        if self.logs is None:
            return self.domain
        names = {term for schema in self.logs.safe for term in schema.terms if isinstance(term, str)}
        further = map(Constant, sorted(names.difference(c.name for c in self.domain.constants)))
        return replace(self.domain, constants=(*self.domain.constants, *further), schemas=self.logs.safe)
