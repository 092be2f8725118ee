"""The report: one page with no script and no outside resource."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from html import escape
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

from gsl.naming.parameters import example_of
from gsl.naming.phrases import heading, meaning
from gsl.pddl.writer import domain_pddl
from gsl.report.account import Action, actions_of, doubts, explained, grades_in, percent
from gsl.report.pictures import Camera, Picture, colour, curve, staircase
from gsl.report.text import (
    COST_LEVELS,
    constant_meaning,
    discovery_text,
    experiments_text,
    log_status,
    outlier_text,
    shown_predicates,
)
from gsl.running.errors import counted, printable
from gsl.values.atoms import Atom, quote
from gsl.values.models import Example, Model, Outlier
from gsl.values.numbers import number_text
from gsl.values.scenes import Scene

if TYPE_CHECKING:
    import jinja2

    from gsl.planning.plans import Plan
    from gsl.planning.replay import Replay

_MOST_SAFE_LITERALS = 2000


@dataclass(frozen=True)
class Storyboard:
    """What is known of the course of a plan."""

    plan: "Plan"
    states: Sequence[Scene]  # as the model sees them
    scenes: Sequence[Scene]  # from a replay or sketched; it may end early
    replay: "Replay | None"


@dataclass(frozen=True)
class _Frame:
    caption: str
    picture: Picture | None
    added: Sequence[str] = ()
    removed: Sequence[str] = ()
    numbers: Sequence[str] = ()


def page(model: Model, story: Storyboard | None = None) -> str:
    import jinja2  # late, since only a page needs it

    actions = actions_of(model)
    drawn = [outlier for outlier in model.outliers if outlier.observed]
    examples = [*model.examples, *(outlier.observed for outlier in drawn if outlier.observed)]
    scenes = [scene for example in examples for scene in (example.before, example.after)]
    scenes += [*story.scenes, story.plan.start, story.plan.goal] if story else []
    types = sorted({box.type for scene in scenes for box in scene.boxes})
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gsl.report"),
        bytecode_cache=_compiled_templates(),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        heading=heading,
        meaning=meaning,
        constant_meaning=constant_meaning,
        colour=colour,
        outlier=outlier_text,
        log_status=log_status,
        quote=quote,
        printable=printable,
        counted=counted,
        explained=explained,
        percent=percent,
        experiments=experiments_text,
        discovery=discovery_text,
        curve=curve,
    )
    return environment.get_template("report.html").render(
        model=model,
        levels=COST_LEVELS,
        types=types,
        predicates=shown_predicates(model),
        actions=[(action, _example(model, action, types)) for action in actions],
        grades=grades_in(actions),
        doubts=doubts(model.logs, actions) if model.logs else [],
        drawn=[_outlier_frames(outlier, types) for outlier in drawn],
        safe_pddl=_safe_pddl(model),
        lines=[staircase(model.history, level) for level in range(len(COST_LEVELS))] if model.history else [],
        pddl=domain_pddl(model),
        story=story,
        frames=list(_plan_frames(story, types)) if story else [],
    )


def _safe_pddl(model: Model) -> str | None:
    if model.logs is None:
        return None
    if (
        sum(len(part.literals) for schema in model.logs.safe for part in schema.conditions())
        > _MOST_SAFE_LITERALS
    ):
        return "It is too long for this page. See domain-safe.pddl."
    return domain_pddl(model, safe=True)


def _compiled_templates() -> "jinja2.BytecodeCache | None":
    """Compiling the template takes longer than a small task, so it is kept beside Python's own bytecode."""
    import jinja2

    folder = Path(__file__).with_name("__pycache__")
    return jinja2.FileSystemBytecodeCache(str(folder)) if os.access(folder, os.W_OK) else None


def bare_page(pddl: str) -> str:
    """A page that has only the domain, and needs no template."""
    head = Path(__file__).with_name("templates").joinpath("report.html").read_text(encoding="utf-8")
    head = head[head.index("<!doctype") : head.index("<title>gsl")]
    return f"{head}<title>gsl: domain</title>\n</head>\n<body><pre>{escape(pddl)}</pre></body>\n</html>\n"


def _spelled(atoms: Iterable[Atom]) -> list[str]:
    return [str(atom) for atom in sorted(atoms)]


def _change(caption: str, picture: Picture | None, before: Set[Atom], after: Set[Atom]) -> _Frame:
    return _Frame(caption, picture, _spelled(after - before), _spelled(before - after))


def _scene_change(caption: str, picture: Picture | None, before: Scene, after: Scene) -> _Frame:
    old, new = dict(before.numbers), dict(after.numbers)

    def value(numbers: dict[Atom, float], fluent: Atom) -> str:
        return number_text(numbers[fluent]) if fluent in numbers else "undefined"

    changed = (fluent for fluent in sorted({*old, *new}) if old.get(fluent) != new.get(fluent))
    numbers = [f"{fluent}: {value(old, fluent)} to {value(new, fluent)}" for fluent in changed]
    return replace(_change(caption, picture, before.atoms, after.atoms), numbers=numbers)


def _example_frames(
    example: Example, names: Mapping[int, str], types: Sequence[str]
) -> tuple[_Frame, _Frame]:
    tags: dict[str, str] = {}
    for position, name in enumerate(example.arguments):
        tags[name] = tags.get(name, "") + (f"?{names[position]}" if position in names else "")
    camera = Camera([example.before, example.after], types)
    caption = str(Atom(example.label, example.arguments))
    after = _scene_change(caption, camera.picture(example.after, tags), example.before, example.after)
    return _Frame(caption, camera.picture(example.before, tags)), after


def _example(model: Model, action: Action, types: Sequence[str]) -> tuple[_Frame, _Frame] | None:
    example = example_of(model, action.schema)
    return None if example is None else _example_frames(example, action.variables.names, types)


def _outlier_frames(outlier: Outlier, types: Sequence[str]) -> tuple[Outlier, _Frame, _Frame, _Frame | None]:
    """The scenes around the step, and the changes that the model expected."""
    assert outlier.observed is not None
    expected = _Frame("", None, *map(_spelled, outlier.expected)) if outlier.expected else None
    return outlier, *_example_frames(outlier.observed, {}, types), expected


def _plan_frames(story: Storyboard, types: Sequence[str]) -> Iterator[_Frame]:
    plan = story.plan
    camera = Camera([*story.scenes, plan.start, plan.goal], types)
    yield _Frame("Start", camera.picture(plan.start, {}))
    for number, (step, (before, after)) in enumerate(zip(plan.steps, pairwise(story.states), strict=True), 1):
        scene = story.scenes[number] if number < len(story.scenes) else None
        picture = camera.picture(scene, dict.fromkeys(step.arguments, "")) if scene else None
        mark = " (guess)" if number - 1 in plan.guessed else ""
        yield _scene_change(f"{number}. {step}{mark}", picture, before, after)
    given = plan.start.atoms if plan.condition is None else frozenset()
    yield _change("Goal", camera.picture(plan.goal, {}), given, plan.goal.atoms)
