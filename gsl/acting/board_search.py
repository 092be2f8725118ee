"""Planning on a board, breadth first, to the nearest try that meets a new local context."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gsl.acting.contexts import Contexts
from gsl.acting.coverage import Coverage
from gsl.planning.packing import Batch, Packer
from gsl.planning.state_space import divided
from gsl.planning.tasks import Task
from gsl.running.clock import checkpoint
from gsl.semantics.actions import applicable, apply
from gsl.semantics.join import Bindings
from gsl.values.atoms import Atom
from gsl.values.conditions import ALWAYS, Literal
from gsl.values.domains import Schema
from gsl.values.scenes import Scene
from gsl.views.scenes import board_shape

_HORIZON = 1000  # states, beyond which a try is out of reach


@dataclass(frozen=True)
class Move:
    """An action in a state, which is known by its key."""

    state: bytes
    action: Atom


_Arrivals = dict[bytes, Move | None]  # by state, the move that first led to it


class BoardExplorer:
    """It serves one model, and the scenes with one static part. What it has expanded is kept."""

    def __init__(
        self, schemas: tuple[Schema, ...], first: Scene, coverage: Coverage, arities: Mapping[str, int]
    ) -> None:
        """The `arities` say how many of a schema's parameters the world is given."""
        self._schemas, self._coverage, self._arities = schemas, coverage, arities
        self._packer, self._shape = Packer(Task(schemas, first, ALWAYS)), board_shape(first)
        self._static, part = divided(first, self._packer.changing)
        self._fluents = [fluent for fluent, _ in part.numbers]
        self._edges: dict[bytes, dict[Atom, list[bytes]]] = {}  # of the actions that the model allows
        self._contexts: dict[bytes, Contexts] = {}
        # By state, and by whether wide contexts count, the actions that were found to have nothing to tell.
        self._dull: dict[tuple[bytes, bool], Sequence[Atom]] = {}
        self._combed: set[bytes] = set()  # the states that a vain search for narrow contexts has passed

    def key(self, scene: Scene) -> bytes | None:
        """Return the scene's key, or None if its static part is another."""
        static, part = divided(scene, self._packer.changing)
        if static != self._static or [fluent for fluent, _ in part.numbers] != self._fluents:
            return None
        atoms = self._packer.mask([Literal(*atom) for atom in sorted(part.atoms)])
        numbers = np.array([[value for _, value in part.numbers]], float)
        return self._packer.keys(Batch(atoms[None], numbers))[0]

    def contexts(self, state: bytes) -> list[int]:
        """Return the local contexts of a state."""
        self._look_at([state])
        return self._contexts[state].every

    def expected(self, move: Move) -> list[bytes]:
        """Return the states that the model allows after a move. A refusal leaves the state as it is."""
        self._expand([move.state])
        return self._edges[move.state].get(move.action, [move.state])

    def block(self, move: Move) -> None:
        """Let no route take this move, for which the model is wrong."""
        self._edges[move.state][move.action] = []

    def to_experiment(self, start: bytes, actions: Sequence[Atom], rng: random.Random) -> list[Move]:
        """Return the moves up to the most telling of the nearest tries, or none if none is in reach."""
        if start not in self._combed:
            arrivals: _Arrivals = {start: None}
            route = self._nearest(arrivals, actions, False, rng)
            if route:
                return route
            self._combed.update(arrivals)
        return self._nearest({start: None}, actions, True, rng)

    def _nearest(
        self, arrivals: _Arrivals, actions: Sequence[Atom], is_wide: bool, rng: random.Random
    ) -> list[Move]:
        """Search from the one state of the `arrivals`, and add to them all that is reached."""
        layer = list(arrivals)
        while layer:
            checkpoint()
            tries = self._most_telling(layer, actions, is_wide)
            if tries:
                return _route(arrivals, rng.choice(tries))
            layer = self._next_layer(layer, actions, arrivals) if len(arrivals) < _HORIZON else []
        return []

    def _most_telling(self, states: Sequence[bytes], actions: Sequence[Atom], is_wide: bool) -> list[Move]:
        """Return the tries in these states that meet the most new contexts, if any meets one."""
        self._look_at(states)
        most, found = 1, list[Move]()
        for state in (state for state in states if self._dull.get((state, is_wide)) != actions):
            contexts = self._contexts[state].every if is_wide else self._contexts[state].narrow
            counts = [self._coverage.novelty(action, contexts) for action in actions]
            if not any(counts):
                self._dull[state, is_wide] = actions
            for action, count in zip(actions, counts, strict=True):
                if count > most:
                    most, found = count, []
                if count == most:
                    found.append(Move(state, action))
        return found

    def _next_layer(
        self, states: Sequence[bytes], actions: Sequence[Atom], arrivals: _Arrivals
    ) -> list[bytes]:
        """Return the successors that have not been reached, and add how they are to the `arrivals`."""
        self._expand(states)
        found, offered = [], set(actions)
        for state in states:
            contexts = self.contexts(state)
            for action, targets in self._edges[state].items():
                new = [target for target in targets if target not in arrivals]
                if new and action in offered and not self._coverage.may_end(action, contexts):
                    arrivals.update(dict.fromkeys(new, Move(state, action)))
                    found += new
        return found

    def _look_at(self, states: Sequence[bytes]) -> None:
        """Find the contexts of the states that lack them."""
        new = [state for state in states if state not in self._contexts]
        if new:
            laid_out = self._packer.states(self._packer.batch(new))
            self._contexts.update(zip(new, self._coverage.contexts(laid_out, self._shape), strict=True))

    def _expand(self, states: Sequence[bytes]) -> None:
        """Find the edges of the states that lack them."""
        new, packer = [state for state in states if state not in self._edges], self._packer
        if not new:
            return
        self._edges.update({state: {} for state in new})
        batch = packer.batch(new)
        laid_out, every = packer.states(batch), Bindings.of(np.arange(len(new)))
        for schema in self._schemas:
            for rows in applicable(laid_out, schema, every):
                results = apply(laid_out, schema.all_effects, rows)
                targets = packer.keys(packer.changed(batch[rows.state], results))
                given = rows.objects[:, : self._arities.get(schema.label, 0)].tolist()
                for source, objects, target in zip(rows.state.tolist(), given, targets, strict=True):
                    own = self._edges[new[source]].setdefault(laid_out.atom(schema.label, objects), [])
                    if target not in own:
                        own.append(target)


def _route(arrivals: _Arrivals, last: Move) -> list[Move]:
    """Return the moves that lead to the last one, and that one."""
    moves = [last]
    arrival = arrivals[last.state]
    while arrival is not None:
        moves.append(arrival)
        arrival = arrivals[arrival.state]
    return moves[::-1]
