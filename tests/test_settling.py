"""Experiments end before their steps are spent only for a reason."""

import pytest

import gsl


class Beach:
    """Digging works at one place, which nothing in the scene marks."""

    def __init__(self, place):
        self.place = place

    def reset(self, seed=None):
        self.x, self.rich = 0, False
        return self.scene(), {}

    def step(self, action):
        self.x = min(30, max(0, self.x + {"forth": 1, "back": -1}.get(action, 0)))
        self.rich |= action == "dig" and self.x == self.place
        return self.scene(), 0, False, False, {}

    def scene(self):
        return {"x": self.x, "rich": self.rich}


@pytest.mark.parametrize("place", [13, 23])
def test_an_action_that_has_never_worked_is_tried_in_state_after_state(place):
    result = gsl.experiment(Beach(place), actions=["forth", "back", "dig"], steps=400)
    assert {schema.label for schema in result.model.domain.schemas} == {"forth", "back", "dig"}


def test_nothing_is_settled_while_an_action_has_never_worked():
    made = gsl.experiment(Beach(None), actions=["forth", "back", "dig"], steps=400).experiments
    assert (made.stop, made.steps) == ("steps", 400)
    assert "dig never worked" in made.doubts


def test_a_world_in_which_all_has_worked_is_settled():
    assert gsl.experiment(Beach(None), actions=["forth", "back"]).experiments.stop == "settled"


class Corridor:
    """One can wave in the first cell and pry in a far one. It keeps the tries that were made there."""

    actions = ("forth", "back", "pry", "wave")

    def __init__(self):
        self.tried = set()

    def reset(self, seed=None):
        self.at, self.done = 0, set()
        return self.scene(), {}

    def step(self, action):
        if self.at == 8 and "pry" not in self.done:
            self.tried.add((action, "wave" in self.done))
        self.at = min(11, max(0, self.at + {"forth": 1, "back": -1}.get(action, 0)))
        if (action, self.at) in {("wave", 0), ("pry", 8)}:
            self.done.add(action)
        return self.scene(), 0, False, False, {}

    def scene(self):
        cells = [f"next(c{n},c{n + 1})" for n in range(11)]
        return [f"at(c{self.at})", *cells, *(f"{action}-done" for action in self.done)]


def test_before_it_settles_each_action_is_tried_where_another_works():
    world = Corridor()
    assert gsl.experiment(world, actions=world.actions).experiments.stop == "settled"
    assert world.tried == {(action, has_waved) for action in world.actions for has_waved in (False, True)}


class Cellar:
    """Kinds are values. The box lies behind a gate that needs the key, and only an empty hand lifts it."""

    actions = ("forth", "back", "take", "drop")

    def reset(self, seed=None):
        self.at, self.held, self.places = 0, None, {"key1": 1, "box1": 5}
        return self.scene(), {}

    def step(self, action):
        here = next((thing for thing, cell in self.places.items() if cell == self.at), None)
        if action == "forth" and self.at < 6 and (self.at != 2 or self.held):
            self.at += 1
        elif action == "back" and self.at:
            self.at -= 1
        elif action == "take" and here and not self.held:
            self.held = here
            del self.places[here]
        elif action == "drop" and self.held and not here:
            self.places[self.held], self.held = self.at, None
        return self.scene(), 0, False, False, {}

    def scene(self):
        atoms = [f"pos({thing},c{cell})" for thing, cell in {"me": self.at, **self.places}.items()]
        atoms += [f"next(c{n},c{n + 1})" for n in range(6)]
        atoms += ["kind(me,agent)", "kind(key1,key)", "kind(box1,box)", "gate(c2)"]
        return [*atoms, f"holds(me,{self.held})"] if self.held else atoms


def test_an_action_that_works_on_one_kind_is_tried_on_the_others():
    world = Cellar()
    model = gsl.experiment(world, actions=world.actions).model
    for step in gsl.plan(model, world.reset()[0], ["holds(me,box1)"], partial_goal=True).steps:
        world.step(step.label)
    assert world.held == "box1"
