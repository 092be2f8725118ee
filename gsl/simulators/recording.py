"""Recording logs from a Gymnasium environment or a simulator."""

import random
from collections.abc import Callable, Hashable, Iterable, Mapping
from numbers import Integral
from typing import Any

from gsl.evidence.log_builder import LogBuilder
from gsl.running import defaults
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, at, suggestion, unexpected
from gsl.running.limits import DEFAULT_LIMITS, Limits
from gsl.running.plain import plain
from gsl.running.progress import advance
from gsl.simulators.protocol import Simulator, check_simulator, moves
from gsl.values.atoms import Atom, as_name
from gsl.values.graphs import Dataset
from gsl.values.scenes import as_list

SIMULATOR_EPISODE = 100  # steps. A simulator does not say when a run has got itself stuck.


def record(
    world: Any,
    scene: Callable[[Any], Any] | None = None,
    *,
    actions: Mapping[Any, Any] | Iterable[Any] | None = None,
    policy: Callable[[Any], Any] | None = None,
    steps: int = 1000,
    episode_steps: int | None = None,
    seed: int = defaults.SEED,
    name: str = "recording",
    tolerance: float = defaults.TOLERANCE,
    limits: Limits = DEFAULT_LIMITS,
) -> Dataset:
    """Try so many actions in a Gymnasium environment or a `Simulator`, and return the log.

    `scene` and `policy` get an environment's observation or a simulator's state. `actions` names an
    environment's actions, or lists a simulator's labels. The policy returns an action or a label; the
    default draws one at random.
    """
    for option, value in (("steps", steps), ("episode_steps", 1 if episode_steps is None else episode_steps)):
        if not isinstance(value, Integral) or value < 1:
            raise unexpected(f"a whole number of at least 1 for {option}", value)
    for option, function in (("scene", scene), ("policy", policy)):
        if function is not None and not callable(function):
            raise unexpected(f"a function for {option}", function)
    builder, chance = LogBuilder(name, tolerance, limits), random.Random(plain(seed))
    player: _Environment | _Simulation
    if hasattr(world, "reset") and hasattr(world, "step"):
        player = _Environment(world, scene, actions, policy, chance)
    else:
        player, episode_steps = (
            _Simulation(world, scene, actions, policy, chance),
            episode_steps or SIMULATOR_EPISODE,
        )
    left = int(steps)
    with at(builder.name):
        while left:
            player.begin()
            for _ in range(min(left, episode_steps or left)):
                checkpoint()
                advance("recording", steps - (left := left - 1), steps)
                with at(f"step {builder.entries}"):
                    seen = player.scene()
                    action, failed = player.act()
                    builder.add(seen, action, failed=failed)
                if player.ended:
                    break
            with at(f"step {builder.entries}"):
                for action in player.impossible:
                    builder.add(player.scene(), action, failed=True)
                builder.add(player.scene())
            builder.end_run()
        return Dataset(builder.build(constants=getattr(world, "constants", ())))


class _Environment:
    """An action that changes nothing needs no mark: that is a refusal anyway."""

    def __init__(self, env: Any, scene: Any, actions: Any, policy: Any, chance: random.Random) -> None:
        if scene is None:
            raise InputError("expected a function that turns an observation into a scene, found none")
        space = env.action_space
        numbers = (
            range(int(space.start), int(space.start + space.n))
            if hasattr(space, "start") and hasattr(space, "n")
            else None
        )
        if isinstance(actions, Mapping):
            self._names = {plain(action): name for action, name in actions.items()}
        elif numbers is None:
            raise unexpected(
                "a discrete action space, or `actions` as a mapping from actions to names", str(space)
            )
        else:
            names = (
                list(map(str, numbers))
                if actions is None
                else as_list(actions, "a list of names for actions")
            )
            if len(names) != len(numbers):
                raise unexpected(
                    f"a name for each of the {len(numbers)} actions, or a mapping for some", names
                )
            self._names = dict(zip(numbers, names, strict=True))
        self._env, self._scene, self._policy, self._chance = env, scene, policy, chance

    def begin(self) -> None:
        self._observation, _ = self._env.reset(seed=self._chance.randrange(2**31))
        self.ended, self.impossible = False, list[Any]()

    def scene(self) -> Any:
        return self._scene(self._observation)

    def act(self) -> tuple[Any, bool]:
        action = plain(
            self._policy(self._observation) if self._policy else self._chance.choice(list(self._names))
        )
        if not isinstance(action, Hashable) or action not in self._names:
            raise unexpected(f"the policy to give one of the actions {list(self._names)}", action)
        self._observation, reward, terminated, truncated, _ = self._env.step(action)
        self.ended = terminated or truncated
        if terminated and reward <= 0:  # a dead end, which no plan may pass through
            self.impossible = list(self._names.values())
        return self._names[action], False


class _Simulation:
    """A label that the state does not offer is refused, and not drawn again in that state."""

    def __init__(
        self, simulator: Simulator, scene: Any, actions: Any, policy: Any, chance: random.Random
    ) -> None:
        check_simulator(simulator)
        self._simulator, self._scene, self._policy, self._chance = (
            simulator,
            scene or simulator.scene,
            policy,
            chance,
        )
        self._refused: dict[Hashable, set[str]] = {}
        self._is_open = actions is None  # whether labels are found out on the way
        self._labels = dict.fromkeys(as_name(label) for label in as_list(actions or (), "a list of labels"))

    def begin(self) -> None:
        self._state, self.ended, self.impossible = self._simulator.start, False, list[Any]()

    def scene(self) -> Any:
        return self._scene(self._state)

    def act(self) -> tuple[Any, bool]:
        options = list(moves(self._simulator, self._state))
        self._labels |= dict.fromkeys(label for label, _ in options if self._is_open)
        if not self._labels:
            raise InputError("expected some action to be possible at the start, found none")
        refused = self._refused.setdefault(self._state, set())
        untried = [label for label in self._labels if label not in refused] or list(self._labels)
        label = (
            as_name(self._policy(self._state), "a label") if self._policy else self._chance.choice(untried)
        )
        if not self._is_open and label not in self._labels:
            raise unexpected(f"the policy to give one of `actions`{suggestion(label, self._labels)}", label)
        results = [after for other, after in options if other == label]
        if results:
            self._state = self._chance.choice(results)
        else:
            refused.add(label)
        if not options:
            self.ended, self.impossible = True, [other for other in self._labels if other != label]
        return Atom(label), not results
