"""The report: one page with no script and no outside resource."""

from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass
from itertools import pairwise

from gsl.naming.names import parameter_name
from gsl.naming.phrases import heading, literal_text, meaning
from gsl.pddl.writer import domain_pddl
from gsl.planning.plans import Plan, State
from gsl.planning.replay import Replay
from gsl.report.pictures import Camera, Picture, colour, staircase
from gsl.report.text import COST_LEVELS, action_heading, constant_meaning
from gsl.running.errors import printable
from gsl.values.atoms import Atom, quote
from gsl.values.models import Example, Model
from gsl.values.scenes import Scene


@dataclass(frozen=True)
class Storyboard:
    """What is known of the course of a plan."""

    plan: Plan
    states: Sequence[State]
    scenes: Sequence[Scene]  # from a replay or sketched; it may end early
    replay: Replay | None


@dataclass(frozen=True)
class _Frame:
    caption: str
    picture: Picture | None
    added: Sequence[str] = ()
    removed: Sequence[str] = ()


def page(model: Model, story: Storyboard | None = None) -> str:
    import jinja2  # late, since only a page needs it

    scenes = [scene for example in model.examples for scene in (example.before, example.after)]
    scenes += [*story.scenes, story.plan.start, story.plan.goal] if story else []
    types = sorted({box.type for scene in scenes for box in scene.boxes})
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gsl.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        heading=heading,
        meaning=meaning,
        literal=literal_text,
        action_heading=action_heading,
        constant_meaning=constant_meaning,
        colour=colour,
        quote=quote,
        printable=printable,
    )
    return environment.get_template("report.html").render(
        model=model,
        levels=COST_LEVELS,
        types=types,
        examples={example.label: _example_frames(example, types) for example in model.examples},
        lines=[staircase(model.history, level) for level in range(len(COST_LEVELS))] if model.history else [],
        pddl=domain_pddl(model),
        story=story,
        frames=list(_plan_frames(story, types)) if story else [],
    )


def _spelled(atoms: Iterable[Atom]) -> list[str]:
    return [str(atom) for atom in sorted(atoms)]


def _change(caption: str, picture: Picture | None, before: Set[Atom], after: Set[Atom]) -> _Frame:
    return _Frame(caption, picture, _spelled(after - before), _spelled(before - after))


def _example_frames(example: Example, types: Sequence[str]) -> tuple[_Frame, _Frame]:
    tags: dict[str, str] = {}
    for position, name in enumerate(example.arguments):
        tags[name] = f"{tags.get(name, '')}?{parameter_name(position)}"
    camera = Camera([example.before, example.after], types)
    caption = str(Atom(example.label, example.arguments))
    after = _change(caption, camera.picture(example.after, tags), example.before.atoms, example.after.atoms)
    return _Frame(caption, camera.picture(example.before, tags)), after


def _plan_frames(story: Storyboard, types: Sequence[str]) -> Iterator[_Frame]:
    plan = story.plan
    camera = Camera([*story.scenes, plan.start, plan.goal], types)
    yield _Frame("Start", camera.picture(plan.start, {}))
    for number, (step, (before, after)) in enumerate(zip(plan.steps, pairwise(story.states), strict=True), 1):
        scene = story.scenes[number] if number < len(story.scenes) else None
        picture = camera.picture(scene, dict.fromkeys(step.arguments, "")) if scene else None
        yield _change(f"{number}. {step}", picture, before, after)
    yield _change("Goal", camera.picture(plan.goal, {}), plan.start.atoms, plan.goal.atoms)
