"""Scoring a learned domain against the true one."""

import random
from collections import Counter
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from gsl.api.data import PathName
from gsl.api.models import as_model
from gsl.formats.recognition import Format, recognise
from gsl.formats.text import TextReader
from gsl.pddl.lifting import read_domain
from gsl.pddl.reader import with_domains
from gsl.running import defaults
from gsl.running.errors import InputError, at, suggestion, unexpected
from gsl.running.limits import DEFAULT_LIMITS, Limits
from gsl.running.plain import plain
from gsl.running.progress import announce
from gsl.simulators.comparison import Candidate, compare
from gsl.simulators.comparison import Score as Score
from gsl.simulators.pddl_world import PddlWorld
from gsl.simulators.walks import walk
from gsl.values.models import Model
from gsl.values.scenes import as_list, as_names


def score(
    model: Model | PathName,
    reference: PathName,
    problems: PathName | Iterable[PathName],
    *,
    rules: PathName | None = None,
    labels: Iterable[str] | None = None,
    steps: int = defaults.SCORE_STEPS,
    seed: int = defaults.SEED,
    encoding: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Score:
    """Compare a model, or a PDDL domain, with the `reference` domain along a random walk in each problem.

    Given `labels`, only the actions of those names count.
    """
    paths = (
        [problems] if isinstance(problems, str | PathLike) else as_list(problems, "paths of PDDL problems")
    )
    reader, total = TextReader(encoding, limits), Score(0, 0, 0, 0)
    # A shell pattern such as *.pddl repeats the domain among the problems.
    if not with_domains([Path(reference)], reader):
        paths = [path for path in paths if Path(path) != Path(reference)]
    if not paths:
        raise InputError("expected at least one PDDL problem to score on, found none")
    counted = None if labels is None else {label.lower() for label in as_names(labels)}
    if isinstance(model, str | PathLike) and Path(model).is_file():
        with at(str(model)):
            is_pddl = recognise(str(model), reader.read(Path(model)), alone=True) is Format.PDDL
        model = model if is_pddl else as_model(model, limits)
    else:
        model = as_model(model, limits)
    for path in paths:
        world = PddlWorld(reference, path, rules, encoding=encoding, limits=limits)
        for notice in world.notices:
            announce(notice)
        for label in sorted(set(counted or ()) - set(known := world.signature.actions)):
            raise unexpected(f"labels that are actions of the reference{suggestion(label, known)}", label)
        visits = Counter(state for state, _ in walk(world, plain(steps), random.Random(plain(seed))))
        if isinstance(model, Model):
            left_out = model.logs.left_out if model.logs else ()
            candidate = Candidate(model.domain, model.bounds.repeated_arguments, model.logs is None, left_out)
        else:
            objects = world.scene(world.start).objects
            candidate = Candidate(read_domain(Path(model), world.signature, objects, reader))
        total += compare(candidate, world, visits, counted, str(path), limits)
    return total
