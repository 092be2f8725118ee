"""Gymnasium's environments and simulators behind one interface: reset, look, choose among actions, step."""

import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from gsl.evidence.log_builder import as_action
from gsl.evidence.numbering import AtomNumbers
from gsl.running.errors import InputError, listing, suggestion, unexpected
from gsl.running.limits import Limits
from gsl.running.plain import plain
from gsl.simulators.dead_ends import DeadEnd, Ending
from gsl.simulators.pddl_world import PddlWorld
from gsl.simulators.protocol import check_simulator, moves
from gsl.simulators.spaces import default_name, key_of, member, member_keys
from gsl.simulators.vectors import as_single, before_reset
from gsl.simulators.walks import drawn
from gsl.values.atoms import Atom, as_name
from gsl.values.scenes import Scene, as_list, is_array

Actions = Mapping[Any, Any] | Iterable[Any] | Callable[[Any], Iterable[Any]]

SIMULATOR_EPISODE = 100  # steps. A simulator does not say when a run has got itself stuck.


@dataclass(frozen=True, eq=False)
class Action:
    """Something to try."""

    name: Atom  # for the log
    command: Any  # for the world's own `step`


class Adapter(ABC):
    """A world in the middle of an episode, once it has been reset."""

    episode_steps: int | None = None  # after which to start again, if the world never says so
    whole = False  # whether an action's name says all that the world is given

    def __init__(
        self, scene: Callable[[Any], Any], actions: Actions | None, chance: random.Random, read: AtomNumbers
    ) -> None:
        self._draw, self._chance, self._read = scene, chance, read
        self._offer = actions if callable(actions) and not isinstance(actions, Iterable) else None
        self.observation: Any = None  # of a simulator, its state
        self.reward: float | None = None  # of the last step, where the world gives one
        self.ending: Ending | None = None  # None while the episode goes on
        self._scene: Scene | None = None
        self._offered: list[Action] | None = None

    @abstractmethod
    def reset(self) -> None: ...

    @abstractmethod
    def step(self, action: Action) -> bool:
        """Whether the world says that it failed. One that changes no scene is a refusal anyway."""

    @abstractmethod
    def _fixed(self) -> list[Action]:
        """What may be tried, where no function says so."""

    def scene(self) -> Scene:
        """A copy, which later steps leave as it is."""
        if self._scene is None:
            read = self._read
            own = read.of_scene(self._draw(self.observation))
            numbers = sorted((read.fluents[fluent], value) for fluent, value in own.values.items())
            atoms = frozenset(read.atoms[atom] for atom in own.atoms)
            self._scene = Scene(atoms, own.boxes, frozenset(own.objects), tuple(numbers), own.arrays)
        return self._scene

    def offered(self) -> list[Action]:
        """What may be tried here."""
        if self._offered is None and self._offer is not None:
            given = self._offer(self.observation)
            own = [Action(self._name(x), x) for x in as_list(given, "`actions` to give names or atoms")]
            self._offered = sorted(own, key=lambda action: action.name) if isinstance(given, Set) else own
        return self._fixed() if self._offered is None else self._offered

    def random_action(self) -> Action:
        """Of what a function offers, it draws a label and then one of its actions."""
        actions = self.offered()
        if self._offer is not None:
            label = self._chance.choice(list(dict.fromkeys(action.name.predicate for action in actions)))
            actions = [action for action in actions if action.name.predicate == label]
        return self._chance.choice(actions)

    def chosen(self, value: Any) -> Action:
        """The action that a policy means."""
        name, known = self._name(value), {action.name: action for action in self.offered()}
        if name not in known:
            hint = suggestion(str(name), list(map(str, known)))
            raise unexpected(f"the policy to give one of `actions`{hint}", value)
        return known[name]

    def _name(self, action: Any) -> Atom:
        """Name an action that a function offers or a policy chooses."""
        return as_action(action)

    def _arrive(self, observation: Any, ending: Ending | None = None, reward: float | None = None) -> None:
        self.observation, self.ending, self.reward = observation, ending, reward
        self._scene = self._offered = None


def adapt(
    world: Any,
    scene: Callable[[Any], Any] | None,
    actions: Actions | None,
    dead_end: DeadEnd | None,
    chance: random.Random,
    tolerance: float,
    limits: Limits,
) -> Adapter:
    """`world` has Gymnasium's `reset` and `step`, or is a `Simulator`. The rest is as in `gsl.record`."""
    for option, function in (("scene", scene), ("dead_end", dead_end)):
        if function is not None and not callable(function):
            raise unexpected(f"a function for {option}", function)
    read = AtomNumbers(tolerance, limits)
    if hasattr(world, "reset") and hasattr(world, "step"):
        return _Environment(as_single(world), scene, actions, dead_end, chance, read)
    check_simulator(world)
    if dead_end is not None:
        raise InputError("expected no dead_end for a simulator, whose successors show one, found a function")
    return _Simulation(world, scene, actions, chance, read)


class _Environment(Adapter):
    def __init__(
        self,
        env: Any,
        scene: Callable[[Any], Any] | None,
        actions: Actions | None,
        dead_end: DeadEnd | None,
        chance: random.Random,
        read: AtomNumbers,
    ) -> None:
        super().__init__(scene or _as_it_is, actions, chance, read)
        self._env, self._dead_end = env, dead_end
        self._space = getattr(env, "action_space", None)
        self._actions = {} if self._offer else _named_actions(self._space, actions)
        self.whole = len({action.name for action in self._actions.values()}) == len(self._actions)

    def reset(self) -> None:
        answer = self._env.reset(seed=self._chance.randrange(2**31))
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise unexpected("reset to give an observation and an info, as in Gymnasium", answer)
        self._arrive(answer[0])

    def step(self, action: Action) -> bool:
        answer = self._env.step(action.command)
        if not isinstance(answer, tuple | list) or len(answer) != 5:
            raise unexpected(
                "step to give an observation, a reward, terminated, truncated and an info", answer
            )
        observation, reward, terminated, truncated, info = answer
        ending = Ending.TERMINATED if terminated else Ending.HEALTHY if truncated else None
        if ending is not None:
            observation, info = before_reset(observation, info)
        if ending is not None and self._dead_end is not None:
            ending = Ending.DEAD_END if self._dead_end(observation, reward, info) else Ending.HEALTHY
        self._arrive(observation, ending, float(np.sum(0 if reward is None else reward)))
        return False

    def _fixed(self) -> list[Action]:
        return list(self._actions.values())

    def chosen(self, value: Any) -> Action:
        if self._offer is not None:
            return super().chosen(value)
        key = key_of(value, self._space)
        if not isinstance(key, Hashable) or key not in self._actions:
            known = listing(map(repr, self._actions), 20)
            raise unexpected(f"the policy to give one of the actions {known}", plain(value))
        return self._actions[key]

    def _name(self, action: Any) -> Atom:
        """Name a dictionary or a nested tuple by its numbers, since neither spells an atom."""
        key = key_of(action, self._space)
        is_nested = isinstance(key, tuple) and any(isinstance(part, tuple) for part in key)
        return as_action(default_name(key) if is_nested or isinstance(action, Mapping) else action)


def _as_it_is(observation: Any) -> Any:
    if is_array(observation):
        return observation
    if isinstance(observation, np.ndarray | str) or not isinstance(observation, Iterable | Scene):
        raise InputError("expected a function that turns an observation into a scene, found none")
    return observation


def _named_actions(space: Any, actions: Any) -> dict[Any, Action]:
    """Return the actions by their keys. Without an action space, the names themselves go to `step`."""
    if isinstance(actions, Mapping):
        named = [(key_of(action, space), name) for action, name in actions.items()]
    elif space is None and actions is not None:
        return {key_of(name): Action(as_action(name), name) for name in _names(actions)}
    else:
        keys = member_keys(space)
        if keys is None:
            expected = "a small discrete action space, or `actions` as a function or a mapping to names"
            raise unexpected(expected, str(space))
        names = list(map(default_name, keys)) if actions is None else _names(actions)
        if len(names) != len(keys):
            raise unexpected(f"a name for each of the {len(keys)} actions, or a mapping for some", names)
        named = list(zip(keys, names, strict=True))
    return {key: Action(as_action(name), member(space, key)) for key, name in named}


def _names(actions: Any) -> list[Any]:
    names = as_list(actions, "a list of names for actions")
    return sorted(names, key=str) if isinstance(actions, Set) else names


class _Simulation(Adapter):
    """An action that the state has no successor for is refused, and not drawn again in that state."""

    episode_steps = SIMULATOR_EPISODE

    def __init__(
        self,
        simulator: Any,
        scene: Callable[[Any], Any] | None,
        actions: Actions | None,
        chance: random.Random,
        read: AtomNumbers,
    ) -> None:
        super().__init__(scene or simulator.scene, actions, chance, read)
        self._simulator, self._is_open = simulator, actions is None  # whether labels are found on the way
        self._refused: dict[Hashable, set[Atom]] = {}
        self._successors: list[tuple[str, Any]] | None = None
        listed = () if self._offer or actions is None else as_list(actions, "a list of labels")
        self._labels = dict.fromkeys(map(as_name, listed))

    def reset(self) -> None:
        self._successors = None
        world = self._simulator
        self._arrive(world.drawn_start(self._chance) if isinstance(world, PddlWorld) else world.start)

    def step(self, action: Action) -> bool:
        state, (label, given) = self.observation, action.name
        if isinstance(world := self._simulator, PddlWorld):
            possible = world.moves(state)
            own = [
                m
                for m in possible
                if (label, given) == (world.action(m).predicate, m.arguments[: len(given)])
            ]
            results = [drawn(self._chance.choice(own), self._chance).applied(state)] if own else []
            is_stuck = not possible
        else:
            own_states = [after for other, after in self._options() if other in (label, action.command)]
            results = [self._chance.choice(own_states)] if own_states else []
            is_stuck = not self._options()
        if results:
            self._successors = None
            self._arrive(results[0])
        else:
            self._refused.setdefault(state, set()).add(action.name)
            self._arrive(state, Ending.DEAD_END if is_stuck else None)
        return not results

    def _options(self) -> list[tuple[str, Any]]:
        if self._successors is None:
            self._successors = list(moves(self._simulator, self.observation))
        return self._successors

    def _fixed(self) -> list[Action]:
        if self._is_open:
            self._labels |= dict.fromkeys(label for label, _ in self._options())
        return [Action(Atom(label), label) for label in self._labels]

    def random_action(self) -> Action:
        if self._offer is not None:
            return super().random_action()
        refused, every = self._refused.get(self.observation, ()), self._fixed()
        return self._chance.choice([action for action in every if action.name not in refused] or every)

    def chosen(self, value: Any) -> Action:
        if self._offer is not None:
            return super().chosen(value)
        label = as_name(value, "a label")
        if not self._is_open and label not in self._labels:
            raise unexpected(f"the policy to give one of `actions`{suggestion(label, self._labels)}", label)
        return Action(Atom(label), label)
