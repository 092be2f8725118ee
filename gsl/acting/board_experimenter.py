"""The loop on boards: play until a view can be chosen, and then try each action in each local context."""

import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from gsl.acting.board_rules import BoardRules, in_best_view, in_same_view
from gsl.acting.board_search import BoardExplorer, Move
from gsl.acting.coverage import Coverage
from gsl.acting.experimenter import CONFIRMATIONS, IDLE_STARTS, Setup
from gsl.acting.journal import Journal
from gsl.acting.knowledge import Knowledge
from gsl.planning.forward import ForwardSearch
from gsl.planning.tasks import Task
from gsl.planning.viewing import seen_condition
from gsl.running.clock import OutOfTime, checkpoint, unless_late
from gsl.running.errors import InputError, at
from gsl.semantics.states import States
from gsl.semantics.successors import is_true
from gsl.simulators.adapters import Action
from gsl.simulators.dead_ends import Ending
from gsl.values.atoms import Atom
from gsl.values.conditions import Condition
from gsl.values.experiments import Discovery, DoubtCount, Surprise
from gsl.values.graphs import Dataset
from gsl.values.models import LogOptions
from gsl.values.scenes import Scene
from gsl.values.views import View
from gsl.views.scenes import board_shape, see

_OPENING = 60  # entries of random play, after which a view is first looked for
_LONGEST_OPENING = 400  # entries, after which it is an error that none is found
_RANDOM_EPISODE = 20  # steps
_EPISODE = 60  # steps, at first, after which another start may show what this one lacks
_GROWTH = 1.35  # of the log, before the rules are learned again
_VIEW_GROWTH = 3  # of the log, after which the view is chosen anew
_ATTEMPTS = 3  # at the way to a context, after which it counts as tried
_GOAL_STATES = 5000  # that the search for a plan to the goal expands


class BoardExperimenter:
    """Experiments in a world whose scenes hold arrays or pictures."""

    def __init__(self, setup: Setup, knowledge: Knowledge, journal: Journal, options: LogOptions) -> None:
        self._setup, self._knowledge, self._journal, self._options = setup, knowledge, journal, options
        self._rng = random.Random(setup.seed)
        self.curve = list[DoubtCount]()
        self.discoveries: list[Discovery] = []
        self._world, self._starts = setup.worlds[0], 0
        self._last_step = 0  # that this episode may make
        self._actions: dict[Atom, Action] = {}  # that are offered here
        self._rules: BoardRules
        self._coverage: Coverage
        self._view = View()  # that of the rules, with any values that have turned up since
        self._explorer: BoardExplorer | None = None
        self._scene = Scene(frozenset())  # as the view reads it
        self._surprises: dict[str, Discovery] = {}  # each label's first since the rules were learned
        self._endings: list[tuple[Scene, Atom]] = []  # the tries that ended an episode, as they were shown
        self._missed: Counter[tuple[Atom, int]] = Counter()  # routes to each context that did not get there
        self._next_lesson = self._next_view = 0  # in entries of the logs
        self._confirmed = 0  # plans to the goal since the last surprise

    def find_board(self) -> bool:
        """Play at random until a view can be chosen. Return False if the arrays are rather sets of tuples.

        The first world has just been reset.
        """
        wanted = _OPENING
        self._begin(is_reset=True)
        self.curve.append(DoubtCount(0, len(self._knowledge.ranges)))
        while True:
            while self._entries < wanted and self._journal.steps < self._setup.steps:
                self._play()
                self._begin()
            if self._journal.steps >= self._setup.steps:
                return True
            try:
                if any(own.log is not None and not own.log.refused.all() for own in self._logs().instances):
                    return self._learn(is_first=True)
            except InputError:  # A few pictures may be too few to show their tiles.
                if wanted >= _LONGEST_OPENING:
                    raise
            wanted = 2 * self._entries

    def run(self) -> bool:
        """Experiment, and return whether steps were left when several starts had nothing to try."""
        journal, idle = self._journal, 0
        while journal.steps < self._setup.steps:
            before = journal.steps
            self._episode()
            idle = idle + 1 if journal.steps == before else 0
            if idle and self._is_stale:
                self._learn()
                idle = 0
            elif idle >= max(IDLE_STARTS, len(self._setup.worlds)):
                if all(self._knowledge.schemas.get(label) for label in self._knowledge.ranges):
                    return True
                self._play()  # No context tells what an action needs that has never worked.
                self._learn_if_due(is_needed=True)
                idle -= 1
            self._begin()
        return False

    @property
    def _entries(self) -> int:
        """Count the entries of all the logs."""
        return self._journal.steps + sum(len(own.log or ()) for own in self._setup.earlier)

    @property
    def _is_stale(self) -> bool:
        """Say whether a try has shown the rules to be wrong."""
        return bool(self._surprises)

    @property
    def _may_step(self) -> bool:
        """Say whether the episode goes on."""
        return self._journal.steps < self._last_step and self._world.ending is None and bool(self._actions)

    def _logs(self) -> Dataset:
        """Return all the logs, with their arrays."""
        return Dataset([*self._setup.earlier, *self._journal.instances()])

    def _begin(self, is_reset: bool = False) -> None:
        """Start an episode in the next world, unless the steps are spent."""
        setup, steps = self._setup, self._journal.steps
        self._journal.end_episode()
        if steps >= setup.steps:
            return
        checkpoint()
        self._world = setup.worlds[self._starts % len(setup.worlds)]
        self._starts += 1
        self._last_step = min(setup.steps, steps + (setup.episode_steps or _EPISODE + steps // 4))
        with at(f"step {steps}"):
            if not is_reset:
                self._world.reset()
            self._note_offers()
            if not self._actions:
                raise InputError("expected at least one action to try at the start, found none")

    def _note_offers(self) -> None:
        """Take in what may be tried."""
        self._actions = {action.name: action for action in self._world.offered()}
        for label, args in self._actions:
            self._knowledge.offer(label, [(name,) for name in args])

    def _play(self) -> None:
        """Play at random for a short episode."""
        self._last_step = min(self._last_step, self._journal.steps + _RANDOM_EPISODE)
        while self._may_step:
            self._step(self._world.random_action())
            self._setup.report()

    def _step(self, action: Action) -> None:
        """Make a step in the world, and log it."""
        world, journal, shown = self._world, self._journal, self._world.scene()
        checkpoint()
        with at(f"step {journal.steps}"):
            failed = world.step(action)
            journal.add(shown, action.name, failed, world)
            self._note_offers()
        if world.ending is not None and world.ending is not Ending.HEALTHY:
            journal.note_ending(world.ending, [x for x in self._actions if not (failed and x == action.name)])
            self._endings.append((shown, action.name))

    def _episode(self) -> None:
        """Follow routes to experiments until none is in reach, or the episode is over."""
        with at(f"step {self._journal.steps}"):
            goal = self._setup.goal(self._world.observation) if self._setup.goal else None
        self._look()
        if goal is not None and self._confirmed < CONFIRMATIONS and self._reach(*goal):
            return
        while self._may_step:
            if self._learn_if_due(self._is_stale):
                self._look()
            explorer, state = self._located()
            route = explorer.to_experiment(state, list(self._actions), self._rng)
            if not route:
                return
            if not self._follow([move.action for move in route]):
                self._note_miss(route[-1].action, explorer.contexts(route[-1].state))

    def _reach(self, shown: Scene, condition: Condition) -> bool:
        """Carry out a plan to the goal, if the model has one. Return whether the goal was reached."""
        limits, schemas = self._setup.limits, self._rules.schemas
        with at("goal"):
            goal = seen_condition(self._view, condition, shown, self._scene, limits)
        plan = ForwardSearch(Task(schemas, self._scene, goal), False, limits).run(_GOAL_STATES)
        if plan is None or is_true(goal, self._scene):
            return False
        self._confirmed += 1  # Even if the episode ends on the way, since it would end so again.
        arities, labels = self._arities(), [schemas[step.schema].label for step in plan]
        steps = zip(labels, plan, strict=True)
        self._follow([Atom(label, step.arguments[: arities.get(label, 0)]) for label, step in steps])
        return is_true(goal, self._scene)

    def _follow(self, actions: Sequence[Atom]) -> bool:
        """Take the actions for as long as the world goes along. Return whether the last was tried."""
        is_expected = True
        for action in actions:
            if not (is_expected and self._may_step and action in self._actions):
                return False
            is_expected = self._try(action)
        return True

    def _note_miss(self, action: Atom, contexts: Sequence[int]) -> None:
        """Count the contexts as tried that several routes did not get to."""
        self._missed.update((action, own) for own in contexts if self._coverage.novelty(action, [own]))
        self._coverage.note_try(action, [own for own in contexts if self._missed[action, own] >= _ATTEMPTS])

    def _try(self, action: Atom) -> bool:
        """Make a step, and return whether it went as the model expected."""
        (explorer, state), endings = self._located(), len(self._endings)
        move, contexts = Move(state, action), explorer.contexts(state)
        expected = explorer.expected(move)
        self._step(self._actions[action])
        self._look()
        self._coverage.note_try(action, contexts)
        if len(self._endings) > endings:
            self._coverage.note_ending(action, contexts)
        found = explorer.key(self._scene)
        if found not in expected:
            kind: Surprise = "refused" if found == state else "worked" if expected == [state] else "differed"
            self._surprises.setdefault(action.predicate, Discovery(self._journal.steps, str(action), kind))
            explorer.block(move)
            self._confirmed = 0
        self._setup.report()
        return found in expected

    def _look(self) -> None:
        """Read the world's scene. Its objects include the arguments of the actions."""
        scene = self._seen(self._world.scene())
        self._scene = replace(scene, objects=scene.objects.union(*(own.args for own in self._actions)))

    def _seen(self, shown: Scene) -> Scene:
        """Read a scene through the view, less the numbers that no rule can write, such as a clock."""
        sight = see(self._view, {f"step {self._journal.steps}": shown}, self._setup.limits)
        self._view, scene = sight.view, sight.scenes[0]
        numbers = tuple(pair for pair in scene.numbers if pair[0].predicate not in self._rules.left_out)
        return replace(scene, numbers=numbers)

    def _arities(self) -> dict[str, int]:
        """Return how many arguments the world takes for each label."""
        return {label: len(own) for label, own in self._knowledge.ranges.items()}

    def _located(self) -> tuple[BoardExplorer, bytes]:
        """Return an explorer for the current scene, and the scene's key in it."""
        state = self._explorer.key(self._scene) if self._explorer else None
        if self._explorer is None or state is None:
            self._explorer = BoardExplorer(self._rules.schemas, self._scene, self._coverage, self._arities())
            state = self._explorer.key(self._scene)
        assert state is not None
        return self._explorer, state

    def _learn_if_due(self, is_needed: bool) -> bool:
        """Learn again if that is needed and the logs have grown enough. Return whether it did."""
        return is_needed and self._entries >= self._next_lesson and self._learn()

    def _learn(self, is_first: bool = False) -> bool:
        """Learn from all the logs. Return False if they have never been read as a board."""
        # Inside this, the learner leaves nothing out to be in time. It is done in full or not at all.
        found = unless_late(lambda: [self._new_rules(None if is_first else self._rules)], 1.0)
        if found is None:
            raise OutOfTime
        if found[0] is None:
            return False
        self._adopt(found[0])
        return True

    def _new_rules(self, old: BoardRules | None) -> BoardRules | None:
        """Learn in the old view where that is enough, and otherwise in the best."""
        logs, limits = self._logs(), self._setup.limits
        rules = in_same_view(logs, old, limits) if old and self._entries < self._next_view else None
        if rules is None:
            rules = in_best_view(logs, self._options, self._setup.seed, limits) or old
            self._next_view = _VIEW_GROWTH * self._entries
        return rules

    def _adopt(self, rules: BoardRules) -> None:
        """Go on with new rules, and find the contexts of all tries in their view."""
        knowledge = self._knowledge
        schemas = {label: [s for s in rules.schemas if s.label == label] for label in rules.data.labels}
        self.discoveries += (
            own
            for label, own in self._surprises.items()
            if schemas.get(label) != knowledge.schemas.get(label)
        )
        self._rules, self._view, self._coverage = rules, rules.view, Coverage(rules)
        self._explorer, self._surprises = None, {}
        for shown, action in self._endings:
            scene = self._seen(shown)
            (contexts,) = self._coverage.contexts(States.of_scenes([scene]), board_shape(scene))
            self._coverage.note_ending(action, contexts.every)
        knowledge.schemas = schemas
        knowledge.read(rules.data.instances)
        self.curve.append(DoubtCount(self._journal.steps, knowledge.count_doubts(afresh=True)))
        self._next_lesson = int(_GROWTH * self._entries)
