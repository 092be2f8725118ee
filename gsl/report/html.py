"""The report: one page with no script and no outside resource."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from html import escape
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

from gsl.naming.lines import scene_names
from gsl.naming.memories import sentence
from gsl.naming.parameters import example_of
from gsl.naming.phrases import heading
from gsl.pddl.writer import domain_pddl
from gsl.report.account import Action, actions_of, doubts, explained, grades_in, percent
from gsl.report.boards import Drawing, Easel
from gsl.report.palette import Palette, Swatch
from gsl.report.patches import Patches, patches_of
from gsl.report.pictures import Camera, Picture, colour, curve, staircase
from gsl.report.rules import RuleReader
from gsl.report.text import (
    COST_LEVELS,
    constant_meaning,
    definitions,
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
from gsl.views.meanings import readings
from gsl.views.scenes import board_shape

if TYPE_CHECKING:
    import jinja2

    from gsl.planning.plans import Plan
    from gsl.planning.replay import Replay

_IMAGES = "{% if easel %}; img-src data:{% endif %}"  # the part of the template's head that boards need
_MOST_SAFE_LITERALS = 2000
_MOST_ATOMS = 6  # of those that a step adds or removes, once a page has no room for its board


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
    boards: Sequence[Drawing] = ()


def page(model: Model, story: Storyboard | None = None) -> str:
    import jinja2  # late, since only a page needs it

    actions = actions_of(model)
    drawn = [outlier for outlier in model.outliers if outlier.observed]
    examples = [*model.examples, *(outlier.observed for outlier in drawn if outlier.observed)]
    scenes = [scene for example in examples for scene in (example.before, example.after)]
    scenes += [*story.scenes, story.plan.start, story.plan.goal] if story else []
    types = sorted({box.type for scene in scenes for box in scene.boxes})
    easel = Easel(Palette(model.view)) if model.view and model.view.grids else None
    frames = list(_plan_frames(story, types)) if story else []
    if story and easel:
        frames = list(_with_boards(frames, story, model, easel))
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
        drawn=[_outlier_frames(outlier, types, easel) for outlier in drawn],
        safe_pddl=_safe_pddl(model),
        lines=[staircase(model.history, level) for level in range(len(COST_LEVELS))] if model.history else [],
        pddl=domain_pddl(model),
        story=story,
        frames=frames,
        definitions=definitions(model),
        readings=readings(model.view) if model.view else [],
        memories=list(map(sentence, model.memories)),
        easel=easel,
        rules=_rules(model, actions, easel.palette) if easel else [],
        swatches=_swatches(model, easel.palette) if easel else {},
        grounds=easel.palette.grounds() if easel else [],
    )


def _rules(model: Model, actions: Sequence[Action], palette: Palette) -> list[list[Patches]]:
    """Return the pictures of each schema."""
    assert model.view is not None
    reader = RuleReader(model.domain, model.view)
    return [[patches_of(rule, palette) for rule in reader.rules(action)] for action in actions]


def _swatches(model: Model, palette: Palette) -> dict[str, list[Swatch]]:
    """Return the values or tiles of each predicate."""
    return {name: palette.swatches(own) for name, own in scene_names(model.domain).items()}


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
    head = head.replace(_IMAGES, "")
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


def _outlier_frames(
    outlier: Outlier, types: Sequence[str], easel: Easel | None
) -> tuple[Outlier, _Frame, _Frame, _Frame | None]:
    """The scenes around the step, and the changes that the model expected."""
    assert outlier.observed is not None
    expected = None
    if outlier.expected:
        expected = _Frame("", None, _spelled(outlier.expected.added), _spelled(outlier.expected.removed))
    before, after = _example_frames(outlier.observed, {}, types)
    if easel is not None:
        old, new = outlier.observed.before, outlier.observed.after
        before = replace(before, boards=easel.draw(old.atoms, board_shape(old)))
        after = replace(after, boards=easel.draw(new.atoms, board_shape(old), old.atoms))
    return outlier, before, after, expected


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


def _with_boards(frames: Sequence[_Frame], story: Storyboard, model: Model, easel: Easel) -> Iterator[_Frame]:
    """Add boards to the frames of a plan. What a board shows is then left out of its frame's words."""
    plan, names, decoder = story.plan, scene_names(model.domain), easel.palette.decoder
    shape, before = board_shape(plan.start), plan.start.atoms
    unmodelled = {atom for atom in before if atom.predicate not in names.values()}
    yield replace(frames[0], boards=easel.draw(before, shape))

    def framed(frame: _Frame, boards: Sequence[Drawing], shown: Iterable[Atom]) -> _Frame:
        """Return the frame with its boards, and without the atoms that are about their cells."""
        known = {str(x) for x in shown if names.get(x.predicate, x.predicate) in decoder.code_of}
        added, removed = ([x for x in some if x not in known] for some in (frame.added, frame.removed))
        return replace(frame, boards=boards, added=added, removed=removed) if boards else frame

    for number, frame in enumerate(frames[1:-1], 1):
        if easel.is_full:
            yield replace(frame, added=_first(frame.added), removed=_first(frame.removed))
            continue
        state = story.states[number].atoms
        atoms = frozenset(unmodelled.union(Atom(names.get(name, name), args) for name, args in state))
        if story.replay is not None and number < len(story.scenes):
            atoms = story.scenes[number].atoms
        yield framed(frame, easel.draw(atoms, shape, before), state ^ story.states[number - 1].atoms)
        before = atoms
    if plan.condition is not None:
        denied = (Atom(x.predicate, tuple(map(str, x.args))) for x in plan.condition.literals)
        asked = set(filter(None, map(decoder.cell_of, [*plan.goal.atoms, *denied])))
        boards = easel.draw(plan.goal.atoms, shape, only=asked) if asked else []
    else:
        boards = easel.draw(plan.goal.atoms, shape, plan.start.atoms)
    yield framed(frames[-1], boards, before | plan.start.atoms | plan.goal.atoms)


def _first(atoms: Sequence[str]) -> Sequence[str]:
    """Return the first few of the atoms, and how many more there are."""
    return (
        atoms if len(atoms) <= _MOST_ATOMS else [*atoms[:_MOST_ATOMS], f"{len(atoms) - _MOST_ATOMS:,} more"]
    )
