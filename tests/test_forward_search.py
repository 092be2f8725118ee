"""The forward search agrees with the exact breadth-first search, and gives way to the planner."""

import random

import numpy as np
import pytest
from tiny_boards import DOORS, PUSHING, SKATING, with_one

import gsl
from gsl.planning import solving
from gsl.planning.forward import ForwardSearch
from gsl.planning.plans import Plan
from gsl.planning.problem import Problem
from gsl.planning.search import breadth_first
from gsl.planning.viewing import seen_question
from gsl.values.scenes import as_scene

WORLDS = {
    "hidden parameters": (PUSHING, lambda board: board),
    "quantified effects": (SKATING, lambda board: board),
    "numbers": (DOORS, lambda state: {"map": state[0], "keys": state[1]}),
}


def task_of(model, start, goal):
    question = Plan(status="unknown", start=as_scene(start), goal=as_scene(goal))
    return Problem(*seen_question(model, question, gsl.Limits()), False, gsl.Limits()).task


@pytest.mark.parametrize("name", WORLDS)
def test_it_finds_a_plan_just_if_there_is_one_and_a_shortest_if_asked(name):
    game, show = WORLDS[name]
    model, rng, answers = gsl.learn(game.logs(show)).model, random.Random(0), set()
    for _ in range(12):
        ends = [game.start(rng, (3, 4))] * 2
        if game is SKATING:  # where play keeps to a few cells, so that it finds no goal out of reach
            ends[1] = with_one(rng, ends[0] % 3, 3)
        for _ in range(8):
            ends = [game.after(end, *rng.choice(game.actions(None))) for end in ends]
        task = task_of(model, *map(show, ends))
        shortest = breadth_first(task, gsl.Limits())
        if shortest == []:
            continue
        greedy, optimal = (
            ForwardSearch(task.in_floats(), flag, gsl.Limits()).run() for flag in (False, True)
        )
        assert (greedy is None, optimal and len(optimal)) == (shortest is None, shortest and len(shortest))
        assert greedy is None or solving._works(task, greedy)
        answers.add(shortest is None)
    assert answers == {True, False}


def test_the_planner_answers_where_the_search_meets_its_limit():
    model, start, goal = gsl.learn(PUSHING.logs()).model, np.zeros((6, 6), int), np.zeros((6, 6), int)
    start[0, 0], start[1, 1], goal[4, 4], goal[0, 5] = 3, 2, 2, 3
    plan = gsl.plan(model, start, goal, limits=gsl.Limits(max_search_states=5))
    assert np.array_equal(PUSHING.outcome(start, plan), goal)
