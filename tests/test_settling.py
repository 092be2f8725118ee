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
