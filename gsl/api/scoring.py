"""Scoring a learned domain against the true one."""

import random
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from gsl.api.data import PathName
from gsl.api.models import as_model
from gsl.evidence.builder import instance
from gsl.formats.recognition import Format, recognise
from gsl.formats.text import TextReader
from gsl.pddl.lifting import read_domain
from gsl.pool.constants import locate
from gsl.pool.valuation import evaluate
from gsl.running import defaults
from gsl.running.errors import InputError, at
from gsl.running.limits import DEFAULT_LIMITS, Limits
from gsl.running.plain import plain
from gsl.running.progress import announce
from gsl.simulators.pddl_world import PddlWorld
from gsl.simulators.walks import walk
from gsl.values.domains import Domain
from gsl.values.models import Changes, Model
from gsl.values.scenes import Scene, as_list
from gsl.verifier import changes
from gsl.verifier.abstraction import Abstraction

_NOTHING = Changes((), ())


@dataclass(frozen=True)
class Score:
    """Counts of pairs of a label and a next state, summed over the states of the walks."""

    true: int
    learned: int
    shared: int
    states: int

    @property
    def precision(self) -> float:
        """The share of the learned pairs that are true. With none learned, none is false."""
        return self.shared / self.learned if self.learned else 1.0

    @property
    def recall(self) -> float:
        """The share of the true pairs that are learned."""
        return self.shared / self.true if self.true else 1.0


def score(
    model: Model | PathName,
    reference: PathName,
    problems: PathName | Iterable[PathName],
    *,
    rules: PathName | None = None,
    steps: int = defaults.SCORE_STEPS,
    seed: int = defaults.SEED,
    encoding: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Score:
    """Compare a model, or a PDDL domain, with the `reference` domain along a random walk in each problem."""
    paths = (
        [problems] if isinstance(problems, str | PathLike) else as_list(problems, "paths of PDDL problems")
    )
    # A shell pattern such as *.pddl repeats the domain among the problems.
    if not (paths := [path for path in paths if Path(path) != Path(reference)]):
        raise InputError("expected at least one PDDL problem to score on, found none")
    reader, total = TextReader(encoding, limits), Counter[str]()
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
        visits = Counter(state for state, _ in walk(world, plain(steps), random.Random(plain(seed))))
        if isinstance(model, Model):
            domain, repeated, rigid = model.domain, model.bounds.repeated_arguments, model.logs is None
        else:
            domain = read_domain(Path(model), world.signature, world.scene(world.start).objects, reader)
            repeated, rigid = True, False
        total.update(_compare(domain, repeated, rigid, world, visits, str(path), limits))
    return Score(*(total[key] for key in ("true", "learned", "shared", "states")))


def _compare(
    domain: Domain,
    repeated: bool,
    rigid: bool,
    world: PddlWorld,
    visits: Counter[Scene],
    name: str,
    limits: Limits,
) -> Counter[str]:
    """Next states are compared as the domain sees them."""
    moves = {state: {move for move in world.successors(state) if move[1] != state} for state in visits}
    states = dict.fromkeys([*visits, *(after for state in visits for _, after in moves[state])])
    scenes = {state: world.scene(state) for state in states}
    numbers = {scene: number for number, scene in enumerate(dict.fromkeys(scenes.values()))}
    graph = instance(dict(enumerate(numbers)), [], name=name, limits=limits)
    (valuation,) = evaluate(domain.predicates, [graph], limits)
    seen = Abstraction(valuation, [p.name for p in domain.predicates], locate(domain.constants, graph), rigid)
    h = [valuation.true_atoms(number) for number in range(len(numbers))]
    learned: dict[int, set[tuple[str, Changes]]] = {numbers[scenes[state]]: set() for state in visits}
    for number, label, change in changes.allowed(domain, seen, h[: len(learned)], repeated, limits):
        if change != _NOTHING:
            learned[number].add((label.lower(), change))
    total = Counter[str]()
    for state, times in visits.items():
        here = numbers[scenes[state]]
        ends = {(label, numbers[scenes[after]]) for label, after in moves[state]}
        true = Counter((label, changes.between(h[here], h[end])) for label, end in ends if end != here)
        counts = {
            "true": true.total(),
            "learned": len(learned[here]),
            "shared": len(learned[here] & true.keys()),
        }
        total.update({key: times * count for key, count in {**counts, "states": 1}.items()})
    return total
