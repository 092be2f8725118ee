"""What a label that is rarely seen gets from a commoner one."""

import random
from itertools import pairwise

import gsl

SIDE = 6
WAYS = {"east": (1, 0), "south": (0, 1), "west": (-1, 0), "north": (0, -1)}


def allows(model, scene, action, after):
    return gsl.verify(model, gsl.log([{"scene": scene, "action": action}, {"scene": after}])).ok


def refuses(model, scene, action):
    return gsl.verify(
        model, gsl.log([{"scene": scene, "action": action, "failed": True}, {"scene": scene}])
    ).ok


def test_a_move_seen_once_gets_the_mirrored_rule_of_the_others():
    cells = [(x, y) for x in range(SIDE) for y in range(SIDE)]
    static = [f"lies(c{x}_{y},n{x},n{y})" for x, y in cells] + [
        f"next(n{n},n{n + 1})" for n in range(SIDE - 1)
    ]

    def scene(x, y):
        return [f"at(c{x}_{y})", *static]

    chance, x, y, entries = random.Random(0), 2, 2, []
    for number in range(200):
        way = "south" if number == 100 else chance.choice(["east"] * (x < SIDE - 1) + ["west"] * (x > 0))
        entries.append({"scene": scene(x, y), "action": way})
        x, y = x + WAYS[way][0], y + WAYS[way][1]
    model = gsl.learn(gsl.log([*entries, {"scene": scene(x, y)}])).model
    assert [end for end in cells if allows(model, scene(0, 4), "south", scene(*end)) and end != (0, 4)] == [
        (0, 5)
    ]


def test_a_rare_action_gets_the_bound_of_one_that_changes_the_same_number():
    chance, level, hours, entries = random.Random(0), 0, 0, []
    for number in range(300):
        action = chance.choice(["fill"] * (level < 5) + ["drain"] * (level > 0))
        action = "overtime" if action == "fill" and level < 3 and number % 40 < 4 else action
        entries.append({"scene": {"level": level, "hours": hours}, "action": action})
        level, hours = level + (-1 if action == "drain" else 1), hours + (action == "overtime")
    model = gsl.learn(gsl.log([*entries, {"scene": {"level": level, "hours": hours}}])).model
    for action in ("fill", "overtime"):  # a bound, and not "the level is not 5"
        assert refuses(model, {"level": 5, "hours": 1}, action)
        assert refuses(model, {"level": 7, "hours": 1}, action)


def test_a_rare_action_finds_its_object_as_a_common_one_does():
    """The lamp is at the end of a lane, so the logs never show that the row matters for it."""
    static = [
        f"dx({w},x{n},x{n + d})" for w, (d, _) in WAYS.items() for n in range(SIDE) if 0 <= n + d < SIDE
    ]
    static += [
        f"dy({w},y{n},y{n + d})" for w, (_, d) in WAYS.items() for n in range(SIDE) if 0 <= n + d < SIDE
    ]
    static += [f"clockwise({a},{b})" for a, b in pairwise([*WAYS, "east"])]
    floor = [(x, y) for x in range(3) for y in range(3)] + [(3, 1)]

    def scene(place, way, lit, lamp=(4, 1), floor=floor):
        atoms = ["agent(x{},y{})".format(*place), f"facing({way})", "at(lamp,x{},y{})".format(*lamp)]
        return [*atoms, *["lit(lamp)"] * lit, *(f"floor(x{x},y{y})" for x, y in floor), *static]

    chance, place, way, lit, entries = random.Random(0), (1, 1), "east", False, []
    for _ in range(900):
        action = chance.choice(["turn", "forward", "forward", "switch"])
        entries.append({"scene": scene(place, way, lit), "action": action})
        ahead = place[0] + WAYS[way][0], place[1] + WAYS[way][1]
        place = ahead if action == "forward" and ahead in floor else place
        way = [*WAYS, "east"][[*WAYS].index(way) + 1] if action == "turn" else way
        lit ^= action == "switch" and ahead == (4, 1)
    model = gsl.learn(gsl.log([*entries, {"scene": scene(place, way, lit)}])).model
    assert refuses(model, scene((3, 2), "east", False, floor=[*floor, (3, 2)]), "switch")
    assert allows(
        model, scene((1, 2), "south", False, (1, 3)), "switch", scene((1, 2), "south", True, (1, 3))
    )
