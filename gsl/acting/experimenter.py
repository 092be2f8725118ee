"""The loop: plan to the most telling try, make it, and learn again the label that surprised."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gsl.acting.grounding import in_terms_of, ranges
from gsl.acting.journal import Journal
from gsl.acting.knowledge import Knowledge, Try
from gsl.acting.recollection import Recollection
from gsl.acting.search import Explorer, Route, Sweep
from gsl.planning.state_space import changed_by, divided
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, at
from gsl.running.limits import Limits
from gsl.semantics.successors import is_true
from gsl.simulators.adapters import Action, Adapter
from gsl.simulators.dead_ends import Ending
from gsl.values.arrays import Array
from gsl.values.atoms import Atom
from gsl.values.conditions import Condition
from gsl.values.experiments import Discovery, DoubtCount, Surprise
from gsl.values.graphs import Dataset, Instance
from gsl.values.scenes import Scene
from gsl.views.logs import viewed
from gsl.views.memories import with_memories

IDLE_STARTS = 6  # in a row from which no experiment can be reached, after which none is left
_EPISODE = 30  # steps, at first, after which another start may show what is true only of this one
_DETOUR = 40  # steps beyond twice its length, after which the way to an experiment is given up
CONFIRMATIONS = 3  # times in a row that a plan is to reach the goal
_PATIENCE = 6  # a label waits for one more surprise each time that it has been learned so often
_GROWTH = 1.3  # of the log, after which the questions are found anew
_REMEMBERED = 8  # explorers


@dataclass(frozen=True, kw_only=True)
class Setup:
    worlds: Sequence[Adapter]  # each episode is in the next
    steps: int
    episode_steps: int | None
    grounds: bool  # whether any well-typed action of the signature may be tried
    goal: Callable[[Any], tuple[Scene, Condition]] | None  # of an episode's first observation
    earlier: Sequence[Instance]
    seed: int
    limits: Limits
    report: Callable[[], None]  # after each step


class Experimenter:
    def __init__(self, setup: Setup, knowledge: Knowledge, journal: Journal) -> None:
        self._setup, self._knowledge, self._journal = setup, knowledge, journal
        self._chance = np.random.default_rng(abs(setup.seed))
        self.curve: list[DoubtCount] = []
        self.discoveries: list[Discovery] = []
        self._world, self._scene = setup.worlds[0], Scene(frozenset())
        self._actions: dict[Atom, Action] = {}  # that are offered here
        self._is_steady = True  # whether no offer was ever withdrawn within an episode
        self._explorers: dict[Scene, Explorer] = {}
        self._surprises: dict[str, list[Discovery]] = {}  # since each label was last learned
        self._lessons: Counter[str] = Counter()
        self._vague: Counter[str] = Counter()  # steps since then for which the model had several results
        self._checks: Counter[str] = Counter()  # how often that alone had it learned again
        self._starts: list[Scene] = []
        self._vocabulary: set[str] = set()
        self._is_stale, self._next_review = True, 0  # of the questions
        self._usual = 1.0  # the rate of the last route
        self._detour = 0  # steps and routes since one was last followed to its end
        self._confirmed = 0  # plans to the goal since the last surprise
        self._sweep = Sweep()
        self._recollection = Recollection()

    def run(self, is_reset: bool) -> bool:
        """Experiment, and return whether steps were left when even the sweep found nothing to try.

        If the first world `is_reset`, the first episode takes it as it is.
        """
        setup, journal, idle, starts, reviewed = self._setup, self._journal, 0, 0, -1
        while journal.steps < setup.steps:
            self._world, before = setup.worlds[starts % len(setup.worlds)], journal.steps
            self._episode(is_reset and not starts)
            journal.end_episode()
            starts, idle = starts + 1, idle + 1 if journal.steps == before else 0
            if idle >= max(IDLE_STARTS, len(setup.worlds)):
                # The final model is learned from all the logs, and it too is to be tested.
                labels = [label for label, own in self._knowledge.doubts.items() if not own.is_narrow]
                if journal.steps == reviewed or not labels:
                    return True
                self._review(labels)
                self._sweep.is_on, self._explorers, idle, reviewed = True, {}, 0, journal.steps
        return False

    def _episode(self, is_reset: bool) -> None:
        setup, journal, world = self._setup, self._journal, self._world
        checkpoint()
        with at(f"step {journal.steps}"):
            if not is_reset:
                world.reset()
            self._actions, self._recollection.known = {}, frozenset()
            self._look()
            goal = setup.goal(world.observation)[1] if setup.goal else None
        last = min(setup.steps, journal.steps + (setup.episode_steps or setup.steps))
        self._knowledge.note_start(self._scene not in self._starts)
        self._starts.append(self._scene)
        varies = self._sweep.is_on or len(self._starts) < 3 or len(set(self._starts[-IDLE_STARTS:])) > 1
        enough = journal.steps + _EPISODE + journal.steps // 4 if varies else setup.steps
        while journal.steps < last and world.ending is None:
            due = [a for a, own in self._surprises.items() if len(own) > self._lessons[a] // _PATIENCE]
            vague = [a for a, count in self._vague.items() if count >= 2 ** self._checks[a] and a not in due]
            self._checks.update(vague)
            due += vague
            if due or self._is_stale or journal.steps >= self._next_review:
                self._review(due)
            explorer, state = self._explorer()
            route = explorer.to_goal(state, goal) if goal and self._confirmed < CONFIRMATIONS else None
            if route is not None and route.stops and goal is not None:
                self._follow(route, last)
                if is_true(goal, self._scene) or self._is_lost(route):
                    self._confirmed, self._detour = self._confirmed + 1, 0
                    return
            elif route := explorer.to_experiment(state, self._usual, self._chance):
                self._usual = route.rate
                if journal.steps >= enough and not all(d.is_narrow for d in self._knowledge.doubts.values()):
                    return
                if self._follow(route, last):
                    self._detour = 0
                elif self._is_lost(route):
                    self._knowledge.give_up(*route.stops[-1])
                    explorer.note_try(*route.stops[-1])
                    self._detour = 0
            elif self._surprises:
                self._review(list(self._surprises))
            else:
                return

    def _is_lost(self, route: Route) -> bool:
        self._detour += 1
        return self._detour > _DETOUR + 2 * len(route.stops)

    def _follow(self, route: Route, last: int) -> bool:
        """For as long as the world goes along. Whether it got to the end."""
        explorer, made = self._explorer()[0], list[Try]()
        for scene, action in route.stops:
            if made and not _same(scene, self._scene):
                explorer.note_detour(explorer.space.number(made[-1].scene), made[-1].action)
                break
            if not (self._setup.grounds or action in self._actions) or self._journal.steps >= last:
                break
            before, is_expected = self._scene, self._try(action)
            made.append(Try(before, action, not _same(before, self._scene)))
            if self._world.ending is not None or not is_expected or self._is_stale:
                break
        self._knowledge.note(made)
        self._detour += len(made)
        return len(made) == len(route.stops)

    def _try(self, action: Atom) -> bool:
        """Whether it went as the model expected."""
        world, journal, before = self._world, self._journal, self._scene
        explorer, state = self._explorer()
        expected, shown = explorer.expected(state, action) or [before], world.scene()
        own = self._actions.get(action) or Action(action, str(action))
        checkpoint()
        with at(f"step {journal.steps}"):
            failed = world.step(own)
            journal.add(shown, own.name, failed, world)
            if not failed:
                self._recollection.note(action, before, not _same(shown, world.scene()))
            self._look()
        if world.ending is not None and world.ending is not Ending.HEALTHY:
            journal.note_ending(
                world.ending, [x.name for x in self._actions.values() if not (failed and x is own)]
            )
            self._is_stale |= not failed and self._knowledge.note_termination(self._scene)
        if is_surprise := not any(_same(self._scene, scene) for scene in expected):
            kind: Surprise = "refused" if _same(before, self._scene) else "differed"
            kind = "worked" if all(_same(before, scene) for scene in expected) else kind
            self._surprises.setdefault(action.predicate, []).append(
                Discovery(journal.steps, str(action), kind)
            )
            explorer.block(state, action)
            self._confirmed = 0
        elif len(expected) > 1:  # which no result can refute, though a rule may be all that is missing
            self._vague[action.predicate] += 1
            self._knowledge.doubts[action.predicate].needs_examples = True
        self._knowledge.note_prediction(action.predicate, not is_surprise)
        explorer.note_try(before, action)
        self._setup.report()
        return not is_surprise

    def _look(self) -> None:
        """Take in the scene, and what may be tried in it."""
        knowledge, scene, signature = self._knowledge, self._world.scene(), self._knowledge.signature
        if scene.arrays:
            scene = Scene(scene.atoms.union(*map(_rows, scene.arrays)), (), scene.objects, scene.numbers)
        if self._setup.grounds and signature is not None:
            self._scene, known = in_terms_of(signature, scene), self._scene.objects
            for label in signature.actions if self._scene.objects != known or not knowledge.ranges else ():
                self._is_stale |= knowledge.offer(label, ranges(signature, label, self._scene))
        else:
            offered, before = self._world.offered(), self._actions
            self._actions = {
                Atom(x.name.predicate.lower(), x.name.args) if signature else x.name: x for x in offered
            }
            self._is_steady &= self._world.ending is not None or before.keys() <= self._actions.keys()
            for label, args in (action for action in self._actions if action not in before):
                self._is_stale |= knowledge.offer(label, [(name,) for name in args])
            objects = scene.objects.union(
                *(action.args for action in self._actions), self._scene.objects if before else ()
            )
            scene = Scene(scene.atoms | self._recollection.known, (), objects, scene.numbers)
            self._scene = in_terms_of(signature, scene) if signature else scene
        if not self._vocabulary.issuperset(names := {atom.predicate for atom in scene.atoms}):
            self._vocabulary |= names
            self._next_review = min(self._next_review, self._journal.steps + 1)

    def _explorer(self) -> tuple[Explorer, int]:
        """The one for the current scene, and the scene's number in it."""
        static, _ = divided(self._scene, changed_by(self._knowledge.all_schemas))
        if static not in self._explorers:
            if len(self._explorers) >= _REMEMBERED:
                del self._explorers[next(iter(self._explorers))]
            self._explorers[static] = Explorer(
                self._knowledge, self._sweep, self._scene, self._setup.limits, self._setup.grounds
            )
        explorer = self._explorers[static]
        return explorer, explorer.arrive(self._scene, list(self._actions), self._is_steady)

    def _revise_memories(self, data: Dataset) -> bool:
        """Look for memories in the logs so far, now and then. Return whether they changed."""
        knowledge, known = self._knowledge, self._recollection.known
        if knowledge.signature is not None or self._journal.steps < self._next_review:
            return False
        if not self._recollection.revise(data, knowledge.all_schemas, self._journal.is_in_episode):
            return False
        self._scene = replace(self._scene, atoms=self._scene.atoms - known | self._recollection.known)
        self._explorers, self._sweep = {}, Sweep(self._sweep.is_on)
        return True

    def _review(self, labels: Sequence[str]) -> None:
        """Learn these labels again, and find the questions anew."""
        knowledge, steps = self._knowledge, self._journal.steps
        knowledge.weigh_choices(self._is_steady)
        logs = [*self._setup.earlier, *self._journal.instances()]
        data = viewed(Dataset(logs), None, self._setup.limits)[0] if logs else None
        is_revised = data is not None and self._revise_memories(data)
        knowledge.read(with_memories(data, self._recollection.memories).instances if data else ())
        # All are learned from earlier logs at first, and now and then where no refusal can surprise.
        is_due = steps >= self._next_review and not (self._is_steady and self.curve)
        for label in knowledge.learn(None if is_due or is_revised else labels):
            self.discoveries += self._surprises.get(label, [])[:1]
            self._explorers, self._sweep = {}, Sweep(self._sweep.is_on)
        for label in labels:
            self._surprises.pop(label, None)
            self._vague.pop(label, None)
        self._lessons.update(labels)
        knowledge.ask(self._vague if self._is_steady else knowledge.ranges)
        self.curve.append(DoubtCount(steps, knowledge.count_doubts(afresh=steps >= self._next_review)))
        self._is_stale, self._usual = False, 1.0
        if self._is_steady or is_due:
            self._next_review = int(steps * _GROWTH) + 5


def _rows(table: Array) -> list[Atom]:
    """Read a table as atoms. A world that began with no board may not show one later."""
    if not table.may_be_tuples:
        raise InputError(f"expected scenes of atoms, as the first was, found {table.description}")
    return table.tuples()


def _same(one: Scene, other: Scene) -> bool:
    return one.atoms == other.atoms and one.numbers == other.numbers
