"""What a domain and a PDDL world each allow in some states of that world."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from gsl.bits import Ints
from gsl.evidence.builder import instance
from gsl.pool.constants import locate
from gsl.pool.valuation import evaluate
from gsl.running.clock import checkpoint
from gsl.running.limits import Limits
from gsl.semantics.actions import applicable, apply
from gsl.semantics.fingerprints import Fingerprints, as_results, fingerprints
from gsl.semantics.join import Bindings
from gsl.semantics.states import States
from gsl.semantics.successors import Change, moves, names_in
from gsl.simulators.pddl_world import PddlWorld
from gsl.values.atoms import Atom
from gsl.values.conditions import EQUALS, Condition, Literal, all_of
from gsl.values.domains import Domain, Schema
from gsl.values.numbers import Term
from gsl.values.scenes import Scene

Distribution = dict[Change, float]


@dataclass(frozen=True)
class Score:
    """Counts of pairs of a label and a next state, summed over the states of the walks."""

    true: int
    learned: int
    shared: int
    states: int
    chance_actions: int = 0  # the applicable true actions with several outcomes
    variation: float = 0.0  # the sum of their total variation distances

    def __add__(self, other: "Score") -> "Score":
        return Score(*(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True)))

    @property
    def precision(self) -> float:
        """The share of the learned pairs that are true. With none learned, none is false."""
        return self.shared / self.learned if self.learned else 1.0

    @property
    def recall(self) -> float:
        """The share of the true pairs that are learned."""
        return self.shared / self.true if self.true else 1.0

    @property
    def distance(self) -> float | None:
        """The mean total variation between the true and the learned next states. None without chance."""
        return self.variation / self.chance_actions if self.chance_actions else None


@dataclass(frozen=True)
class Candidate:
    """A domain, and how it is to be read."""

    domain: Domain
    repeated_arguments: bool = True
    rigid_constants: bool = False  # whether no parameter may take a constant
    left_out: Collection[str] = ()  # functions for which it says that it has no rule


def compare(
    candidate: Candidate,
    world: PddlWorld,
    visits: Mapping[Scene, int],
    labels: Collection[str] | None,
    name: str,
    limits: Limits,
) -> Score:
    """`visits` says how often each state counts. Atoms are compared as the domain sees them."""
    truth = _Truth(candidate, world, list(visits), name, limits)
    times, here = np.array(list(visits.values())), [truth.scenes[state] for state in visits]
    schemas = [_explicit(schema, candidate, truth.constants) for schema in candidate.domain.schemas]
    states = States.of_scenes([truth.seen[scene] for scene in here], truth.objects | names_in(schemas))
    total = Score(0, 0, 0, int(times.sum()))
    for label in sorted({schema.label.lower() for schema in (*schemas, *world.schemas)}):
        if labels is not None and label not in labels:
            continue
        own = [schema for schema in schemas if schema.label.lower() == label]
        actions = [truth.actions[state].get(label, []) for state in visits]
        ends = [(n, end) for n, some in enumerate(actions) for end in set().union(*some) - {here[n]}]
        where = np.array([n for n, _ in ends], np.int64)
        true = fingerprints(as_results([truth.change(here[n], end) for n, end in ends], states), where)
        learned, owners = _allowed(states, own, limits)
        shared = owners[np.isin(learned, true)]
        total += Score(int(times[where].sum()), int(times[owners].sum()), int(times[shared].sum()), 0)
        for n, some in enumerate(actions):
            if chancy := [truth.distribution(here[n], action) for action in some if len(action) > 1]:
                arity = len(world.signature.actions[label])
                options = _distributions(states.at(np.array([n])), own, arity, limits)
                variation = sum(min(_variation(one, other) for other in options) for one in chancy)
                total += Score(0, 0, 0, 0, int(times[n]) * len(chancy), int(times[n]) * variation)
    return total


class _Truth:
    """The world's actions in some states, and its scenes through the candidate's predicates."""

    def __init__(
        self, candidate: Candidate, world: PddlWorld, states: Sequence[Scene], name: str, limits: Limits
    ) -> None:
        self._world, self._excused = world, world.counters().intersection(candidate.left_out)
        self.scenes: dict[Scene, Scene] = {}  # by state
        # By state and label: for each action, the probability of each next scene.
        self.actions: dict[Scene, dict[str, list[dict[Scene, float]]]] = {}
        for state in states:
            self._scene(state)
            own = self.actions[state] = {}
            for move in world.moves(state):
                checkpoint()
                ends: dict[Scene, float] = {}
                for change, probability in move.changes.items():
                    end = self._scene(change.applied(state))
                    ends[end] = ends.get(end, 0.0) + probability
                own.setdefault(world.action(move).predicate, []).append(ends)
        scenes = list(dict.fromkeys(self.scenes.values()))
        self.objects = frozenset[str]().union(*(scene.objects for scene in scenes))
        atoms, self.constants = _observed(candidate, scenes, name, limits)
        self.seen = {scene: replace(scene, atoms=own) for scene, own in zip(scenes, atoms, strict=True)}

    def _scene(self, state: Scene) -> Scene:
        if state not in self.scenes:
            scene = self._world.scene(state)
            kept = tuple(pair for pair in scene.numbers if pair[0].predicate not in self._excused)
            self.scenes[state] = scene if kept == scene.numbers else replace(scene, numbers=kept)
        return self.scenes[state]

    def change(self, before: Scene, after: Scene) -> Change:
        """With all numbers, so that a domain gains nothing by lacking a function."""
        return Change.between(self.seen[before], self.seen[after])

    def distribution(self, before: Scene, ends: Mapping[Scene, float]) -> Distribution:
        """Of ends that the domain cannot tell apart, it is credited with the likeliest alone."""
        found: Distribution = {}
        for end in sorted(ends, key=ends.__getitem__):
            found[self.change(before, end)] = ends[end]
        return found


def _observed(
    candidate: Candidate, scenes: Sequence[Scene], name: str, limits: Limits
) -> tuple[list[frozenset[Atom]], dict[Term, Term]]:
    """The atoms of the domain's predicates in each scene, and the object of each constant."""
    domain = candidate.domain
    own = {
        (p.grounding.name, p.arity): p.name
        for p in domain.predicates
        if p.grounding and not p.grounding.constructor
    }
    by_name = not candidate.rigid_constants and not any(constant.predicate for constant in domain.constants)
    if by_name and len(own) == len(domain.predicates):
        every = frozenset[Atom]().union(*(scene.atoms for scene in scenes))
        names = {a: Atom(own[key], a.args) for a in every if (key := (a.predicate, len(a.args))) in own}
        return [frozenset(names[atom] for atom in scene.atoms if atom in names) for scene in scenes], {}
    bare = {number: replace(scene, numbers=()) for number, scene in enumerate(scenes)}
    distinct = {scene: number for number, scene in enumerate(dict.fromkeys(bare.values()))}
    graph = instance(dict(enumerate(distinct)), [], name=name, limits=limits)
    (valuation,) = evaluate(domain.predicates, [graph], limits)
    atoms = [valuation.true_atoms(number) for number in range(len(distinct))]
    constants = locate(domain.constants, graph)
    return [atoms[distinct[s]] for s in bare.values()], {c: graph.objects[o] for c, o in constants.items()}


def _explicit(schema: Schema, candidate: Candidate, constants: Mapping[Term, Term]) -> Schema:
    """With objects for constants, and with preconditions that say which arguments must differ."""
    pairs: list[tuple[Term, Term]] = []
    if not candidate.repeated_arguments:
        pairs += combinations(range(schema.arity), 2)
    if candidate.rigid_constants:
        pairs += ((k, name) for k in range(schema.arity) for name in constants)
    apart = (Literal(EQUALS, pair, False) for pair in pairs)
    return replace(schema, preconditions=(*schema.preconditions, *apart)).substituted(constants)


def _allowed(states: States, schemas: Sequence[Schema], limits: Limits) -> tuple[Fingerprints, Ints]:
    """Each distinct change that the schemas can make in some state, and that state."""
    keys, owners = [np.zeros(0, np.uint64)], [np.zeros(0, np.int64)]
    start, count = Bindings.of(np.arange(len(states))), 0
    for schema in map(_projected, schemas):
        for rows in applicable(states, schema, start):
            count += len(rows)
            limits.check("max_ground_actions", count // len(states), "the number of applicable actions")
            results = apply(states, schema.all_effects, rows)
            changing = results.sizes > 0
            distinct, first = np.unique(fingerprints(results, rows.state)[changing], return_index=True)
            keys.append(distinct)
            owners.append(rows.state[results.action[changing][first]])
    distinct, first = np.unique(np.concatenate(keys), return_index=True)
    return distinct, np.concatenate(owners)[first]


def _projected(schema: Schema) -> Schema:
    """The same changes with fewer actions: parameters that no effect names need only exist."""
    whole, named = schema.precondition, frozenset[Term]().union(*(e.terms for e in schema.all_effects))
    kept = [k for k in range(schema.arity) if k in named]
    idle = {*range(schema.arity), *whole.variables}.difference(kept)
    groups = [Condition(variables=(variable,)) for variable in sorted(idle)]
    for part in replace(whole, variables=()).conjuncts():
        tied = [group for group in groups if not part.free.isdisjoint(group.variables)]
        groups = [*(group for group in groups if group not in tied), all_of([*tied, part])]
    # Those that need only exist are tested apart from each other, and so do not multiply.
    parts = (Condition(denials=(Condition(denials=(g,)),)) if g.variables else g for g in groups)
    order: dict[Term, Term] = {
        old: new for new, old in enumerate([*kept, *(k for k in range(schema.arity) if k not in kept)])
    }
    return Schema.of(schema.label, len(kept), all_of(parts), schema.all_effects).substituted(order)


def _distributions(
    state: States, schemas: Sequence[Schema], arity: int, limits: Limits
) -> list[Distribution]:
    """One for each action. Those with the same first arguments are one, since nobody chooses luck."""
    groups: dict[tuple[str, ...], list[Distribution]] = {}
    for count, move in enumerate(moves(state, schemas), 1):
        limits.check("max_ground_actions", count, "the number of applicable actions")
        groups.setdefault(move.arguments[:arity], []).append(move.changes)
    return list(_mixtures(groups.values())) or [{Change(): 1.0}]


def _mixtures(groups: Collection[list[Distribution]]) -> Iterator[Distribution]:
    for group in groups:
        total = Counter[Change]()
        for distribution in group:
            total.update(distribution)
        yield {change: weight / len(group) for change, weight in total.items()}


def _variation(one: Distribution, other: Distribution) -> float:
    return max(0.0, 1 - sum(min(probability, other.get(change, 0.0)) for change, probability in one.items()))
