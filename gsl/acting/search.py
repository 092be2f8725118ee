"""Planning in the current model to the try that is worth most for the steps that it takes.

The search is best-first by novelty (Lipovetzky and Geffner, 2017): states with a new atom, or a new pair of
atoms, come before the others.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gsl.acting.doubts import Outlook
from gsl.acting.grounding import promising, ranges, twins_of
from gsl.acting.knowledge import Knowledge
from gsl.bits import Bools, Floats
from gsl.planning.state_space import StateSpace, changed_by
from gsl.running.clock import checkpoint
from gsl.running.limits import Limits
from gsl.semantics.join import Bindings
from gsl.semantics.states import States
from gsl.values.atoms import Atom
from gsl.values.conditions import Condition
from gsl.values.scenes import Scene

_HORIZONS = (30, 250, 800, 3000)  # numbers of states, after each of which the best try may be taken
_PLAIN_HORIZONS = 2  # that suffice once every label has worked and is narrow
_MOST_EDGES = 25_000  # that one search follows
_EDGES_AT_ONCE = 2000
_MOST_RESULTS = 8  # of an action that a route takes
_AT_ONCE = 128  # states whose ground actions are searched together
_DETOURS = 3  # at one action in one state, after which no route relies on it
_CHECK = 0.01  # the worth of any try of a label that is not yet trusted
_ASIDE = 0.1  # the factor for a label that has worked, in the search for where another does
_GOOD = 0.15  # the worth for each step from which nothing better is looked for

_Arrivals = dict[int, tuple[int, Atom] | None]  # by state, the state and the action that first led to it


@dataclass
class Sweep:
    """The search for what no question tells apart. It serves one model, in all scenes.

    Each bare action is tried in each situation, since the schemas and their twins mark states that differ.
    An action that has never worked is tried in state after state.
    """

    is_on: bool = False
    # The label that was tried, the number of a schema or the label of a twin that could work there,
    # a changing predicate, and whether that had a true atom.
    met: set[tuple[str, int | str, str, bool]] = field(default_factory=set)


@dataclass(frozen=True)
class Route:
    """The scenes on the way, each with the action to take in it. The last is the experiment."""

    stops: tuple[tuple[Scene, Atom], ...]
    rate: float  # its worth for each step


class Explorer:
    """For one model, and the scenes with one static part."""

    def __init__(
        self, knowledge: Knowledge, sweep: Sweep, first: Scene, limits: Limits, grounds: bool
    ) -> None:
        """If it `grounds`, any well-typed action may be tried. Otherwise the world offers some."""
        self._knowledge, self._sweep, self._grounds = knowledge, sweep, grounds
        self._changing = changed_by(knowledge.all_schemas)
        twins = twins_of(knowledge.all_schemas, first) if sweep.is_on else []
        self.space = StateSpace(
            [*knowledge.all_schemas, *twins], first, replace(limits, max_search_states=1 << 30)
        )
        self._offered: dict[int, list[Atom]] = {}  # in the states that were visited
        self._always: list[Atom] | None = None  # unless offers have come and gone
        self._dull: dict[str, set[int]] = {}  # by label, the states in which it has nothing to tell
        self._final: dict[int, bool] = {}
        self._version = knowledge.version
        self._bits: dict[object, int] = {}
        self._facts: dict[int, tuple[int, list[int]]] = {}
        self._results: dict[int, dict[Atom, list[int]]] = {}
        self._hopeless: dict[Condition, set[int]] = {}  # by goal
        self._tried: Counter[tuple[int, Atom]] = Counter()
        self._detours: Counter[tuple[int, Atom]] = Counter()
        self._exhausted: set[tuple[int, int]] = set()  # searches that found nothing

    def arrive(self, scene: Scene, offered: Sequence[Atom], is_steady: bool) -> int:
        """The state's number."""
        self._offered[number := self.space.number(scene)] = list(offered)
        self._always = list(offered) if is_steady else None
        self._final[number] = False
        return number

    def expected(self, state: int, action: Atom) -> list[Scene]:
        """The scenes that the model allows after the action. It expects a refusal if there are none."""
        self.space.expand([state])
        return list(map(self.space.state, self._results_in(state).get(action, ())))

    def note_try(self, scene: Scene, action: Atom) -> None:
        """Count the action as tried in this scene, and in its situations."""
        self._tried[self.space.number(scene), action] += 1
        self._sweep.met |= self._situations(action.predicate, self.space.number(scene))

    def block(self, state: int, action: Atom) -> None:
        """The model is wrong here, so no route is to take this action."""
        self._detours[state, action] = _DETOURS

    def note_detour(self, state: int, action: Atom) -> None:
        """Of the model's several results, the world took another than the route's."""
        self._detours[state, action] += not self._knowledge.doubts[action.predicate].has_chance

    def to_goal(self, start: int, goal: Condition) -> Route | None:
        """None if the search finds no plan. It is not made again from a state that it has passed."""
        if start in (hopeless := self._hopeless.setdefault(goal, set())):
            return None
        arrivals: _Arrivals = {}
        for states in self._reached(start, arrivals):
            if len(found := np.flatnonzero(self.space.satisfy(goal, states))):
                return Route(self._path(arrivals, states[found[0]]), 1.0)
        hopeless.update(arrivals)
        return None

    def to_experiment(self, start: int, usual: float, chance: np.random.Generator) -> Route | None:
        """Plan to the best try. Near the start, a rate not far below the `usual` one is good enough."""
        if self._version != self._knowledge.version:
            self._version, self._dull, self._final = self._knowledge.version, {}, {start: False}
        doubted = [
            label for label in self._dull if self._is_seeking() or not self._knowledge.is_trusted(label)
        ]
        self._dull = {label: own for label, own in self._dull.items() if label not in doubted}
        if (key := (start, self._version)) in self._exhausted and not doubted:
            return None
        arrivals: _Arrivals = {}
        best: Route | None = None
        count = 0
        for states in self._reached(start, arrivals):
            count += len(states)
            # A step costs more if the world may take another turn there.
            costs = {
                end: sum(len(self._results_in(s)[action]) ** 2 for s, action in self._way(arrivals, end))
                for end, is_final in zip(states, self._ends(states), strict=True)
                if not is_final
            }
            for worth, state, action in self._tries(costs, chance):
                if best is None or worth > best.rate:
                    best = Route((*self._path(arrivals, state), (self.space.state(state), action)), worth)
            if best is not None and (count >= _HORIZONS[1] or best.rate >= min(_GOOD, usual / 2)):
                break
        if best is None:
            self._exhausted.add(key)
        return best

    def _reached(self, start: int, arrivals: _Arrivals) -> Iterator[list[int]]:
        """The states up to each horizon in turn, the most novel first.

        Those with a new fact are expanded at once, and the others only when no novel state is waiting.
        """
        arrivals[start] = None
        pairs: dict[int, int] = {}
        self._novelty(start, pairs)
        waiting: list[list[int]] = [[start], [], []]  # by novelty
        unexpanded, count, edges, expanded = list[int](), 0, 0, 0
        is_plain = all(own.is_narrow and own.steps for own in self._knowledge.doubts.values())
        horizons = _HORIZONS[: _PLAIN_HORIZONS if is_plain else None]
        for horizon in (1, *horizons) if self._grounds else horizons:  # the start gets a wide beam
            new: list[int] = []
            while count < horizon and (unexpanded or any(waiting)) and edges < _MOST_EDGES:
                checkpoint()
                is_taking = bool(waiting[0] or waiting[1] or not unexpanded)
                queue = next(own for own in waiting if own) if is_taking else unexpanded
                most = max(1, _EDGES_AT_ONCE * expanded // (1 + edges))
                size = horizon - count if is_taking else min(most, max(8, horizon // 8))
                size = min(size, most) if queue is waiting[0] else size
                some, queue[:size] = queue[:size], []
                if is_taking:
                    new, count = new + some, count + len(some)
                    if queue is not waiting[0] or count == horizon:
                        unexpanded += some
                        continue
                some = [state for state, ends in zip(some, self._ends(some), strict=True) if not ends]
                self.space.expand(some)
                for source in some:
                    edges, expanded = edges + len(self.space.edges[source]), expanded + 1
                    for action in self._usable(source):
                        targets = self._results_in(source)[action]
                        for target in targets if len(targets) <= _MOST_RESULTS else ():
                            if target not in arrivals:
                                arrivals[target] = source, action
                                waiting[self._novelty(target, pairs)].append(target)
            if new:
                yield new

    def _usable(self, state: int) -> list[Atom]:
        """The actions that a route may take."""
        offered, results = self._offered.get(state, self._always), self._results_in(state)
        own = results if self._grounds or offered is None else (a for a in offered if a in results)
        return [
            a for a in own if a.predicate in self._knowledge.ranges and self._detours[state, a] < _DETOURS
        ]

    def _novelty(self, state: int, pairs: dict[int, int]) -> int:
        """0 with a new fact, 1 with a new pair, or else 2. `pairs` has each fact's partners as bits."""
        if state not in self._facts:
            part = self.space.parts[state]
            own = [self._bits.setdefault(fact, len(self._bits)) for fact in (*part.atoms, *part.numbers)]
            self._facts[state] = sum(1 << bit for bit in own), own
        mask, own = self._facts[state]
        if all(pairs.get(bit, 0) & mask == mask for bit in own):
            return 2
        is_new = any(bit not in pairs for bit in own)
        for bit in own:
            pairs[bit] = pairs.get(bit, 0) | mask
        return 0 if is_new else 1

    def _ends(self, states: Sequence[int]) -> list[bool]:
        if self._knowledge.expects_endings and (new := [s for s in states if s not in self._final]):
            self._final.update(
                zip(new, self._knowledge.terminates(self.space.batch(new)).tolist(), strict=True)
            )
        return [self._final.get(state, False) for state in states]

    def _way(self, arrivals: _Arrivals, state: int) -> list[tuple[int, Atom]]:
        found = []
        while (arrival := arrivals[state]) is not None:
            found.append(arrival)
            state = arrival[0]
        return found[::-1]

    def _results_in(self, state: int) -> dict[Atom, list[int]]:
        """By action, the states that it may lead to. One that changes nothing is left out."""
        if state not in self._results:
            found = self._results.setdefault(state, {})
            for edge in self.space.edges[state]:
                if edge.targets.keys() != {state}:
                    arity = len(self._knowledge.ranges.get(edge.step.label, ()))
                    own = found.setdefault(Atom(edge.step.label, edge.step.arguments[:arity]), [])
                    own += [target for target in edge.targets if target not in own]
        return self._results[state]

    def _path(self, arrivals: _Arrivals, end: int) -> tuple[tuple[Scene, Atom], ...]:
        return tuple((self.space.state(state), action) for state, action in self._way(arrivals, end))

    def _tries(
        self, costs: Mapping[int, float], chance: np.random.Generator
    ) -> Iterator[tuple[float, int, Atom]]:
        """Yield each label's try with the highest rate, in states that take so many steps to reach."""
        doubts, is_start = self._knowledge.doubts, list(costs.values()) == [0]
        dull = {label: self._dull.setdefault(label, set()) for label in doubts}
        states = [s for s in costs if is_start or not all(s in own for own in dull.values())]
        size = _AT_ONCE if self._grounds else max(1, len(states))
        for some in (states[first : first + size] for first in range(0, len(states), size)):
            batch, known = self.space.batch(some), dict[int, Bools]()
            steps = 1.0 + np.array([costs[state] for state in some])
            listed = {} if self._grounds else self._listed(some, batch)
            for label, own in doubts.items():
                checkpoint()
                if not is_start and dull[label].issuperset(some):
                    continue
                rows = self._grounded(label, batch, chance) if self._grounds else listed.get(label)
                if rows is None or not len(rows):
                    dull[label].update(some)
                    continue
                if not own.arity and id(own.questions) not in known:  # bare labels share them
                    known[id(own.questions)] = own.questions.answers(batch, Bindings.of(np.arange(len(some))))
                answers = None if own.arity else known[id(own.questions)][rows.state]
                outlook = own.outlook(batch, rows, answers)
                worth = own.worth(outlook) + self._worth_of_checks(label, some, batch, rows, outlook)
                telling = {some[n] for n in np.unique(rows.state[worth > 0]).tolist()}
                dull[label].update(state for state in some if state not in telling)
                if telling:
                    rates = worth / steps[rows.state] * (1 + 1e-3 * chance.random(len(rows)))
                    best = int(rates.argmax())
                    yield (
                        float(rates[best]),
                        some[rows.state[best]],
                        batch.atom(label, rows.objects[best].tolist()),
                    )

    def _worth_of_checks(
        self, label: str, states: Sequence[int], batch: States, rows: Bindings, outlook: Outlook
    ) -> Floats:
        """Return [rows], what tries are worth though no question calls for them."""
        own, worth = self._knowledge.doubts[label], np.zeros(len(rows))
        if self._is_seeking() or not self._knowledge.is_trusted(label):
            pairs = zip(rows.state.tolist(), rows.objects.tolist(), strict=True)
            counts = np.array([self._tried[states[n], batch.atom(label, args)] for n, args in pairs])
            weight = _ASIDE if self._is_seeking() and own.schemas else 1 + 3 * outlook.allowed
            worth += _CHECK * weight / (1 + counts) ** 2
        if self._sweep.is_on and not own.arity and not own.is_narrow:
            self.space.expand(states)
            is_new = [not self._sweep.met.issuperset(self._situations(label, state)) for state in states]
            worth += _CHECK * np.array(is_new)[rows.state]
        return worth

    def _is_seeking(self) -> bool:
        """Say whether the sweep is looking for a state in which some label works for the first time."""
        return self._sweep.is_on and not all(
            own.schemas or own.is_narrow for own in self._knowledge.doubts.values()
        )

    def _situations(self, label: str, state: int) -> set[tuple[str, int | str, str, bool]]:
        """Return what a try of the label meets in an expanded state, in the form of `Sweep.met`."""
        present = {atom.predicate for atom in self.space.parts[state].atoms}
        return {
            (
                label,
                edge.schema if edge.step.label in self._knowledge.ranges else edge.step.label,
                name,
                name in present,
            )
            for edge in self.space.edges.get(state, ())
            if edge.targets.keys() != {state}
            for name in self._changing
        }

    def _grounded(self, label: str, batch: States, chance: np.random.Generator) -> Bindings:
        signature = self._knowledge.signature
        assert signature is not None
        objects = [
            np.array([batch.numbers[name] for name in own], np.int64)
            for own in ranges(signature, label, self.space.static)
        ]
        return promising(batch, self._knowledge.doubts[label], objects, chance)

    def _listed(self, states: Sequence[int], batch: States) -> dict[str, Bindings]:
        """What is offered. Where offers come and go and the state is new, what the model allows."""
        rows: dict[str, list[tuple[int, ...]]] = {}
        if self._always is None:
            self.space.expand([state for state in states if state not in self._offered][:_AT_ONCE])
        for number, state in enumerate(states):
            offered = self._offered.get(state, self._always)
            if offered is None:
                offered = self._usable(state) if state in self.space.edges else []
            for label, args in offered:
                if all(name in batch.numbers for name in args):
                    rows.setdefault(label, []).append((number, *(batch.numbers[name] for name in args)))
        tables = {label: np.array(own, np.int64) for label, own in rows.items()}
        return {label: Bindings.of(table[:, 0], table[:, 1:]) for label, table in tables.items()}
