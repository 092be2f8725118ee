"""Small worlds as users write them, each with a rule that is easy to get wrong."""

import random
from pathlib import Path

import pytest

import gsl
from bench.user_worlds import Carousel, Tanks, random_logs, try_plans

FILES = Path(__file__).parent / "cases" / "files"
WAYS = {"east": (1, 0), "south": (0, 1), "west": (-1, 0), "north": (0, -1)}


def predicates_needed(model, label):
    return {x.predicate for schema in model.domain.schemas_of(label) for x in schema.preconditions}


def refuses(model, scene, *actions):
    tries = [{"scene": scene, "action": action, "failed": True} for action in actions]
    return gsl.verify(model, gsl.log([*tries, {"scene": scene}])).ok


def corridor(x, facing, door, is_open):
    atoms = [f"agent_at(c{x})", f"facing({facing})", f"at(door,c{door})", "wall(c0)", "wall(c6)"]
    atoms += ["opposite(east,west)", "opposite(west,east)", *["open(door)"] * is_open]
    return atoms + [a for n in range(6) for a in (f"next(c{n},c{n + 1},east)", f"next(c{n + 1},c{n},west)")]


def in_corridor(state, action):
    x, facing, door, is_open = state
    front = x + WAYS[facing][0]
    if action == "turn":
        return x, "west" if facing == "east" else "east", door, is_open
    if action == "toggle":
        return x, facing, door, is_open ^ (front == door)
    return (front, facing, door, is_open) if 0 < front < 6 and (front != door or is_open) else state


@pytest.mark.parametrize("says_failed", [False, True])
def test_no_plan_walks_through_a_closed_door(says_failed):
    chance, logs = random.Random(0), []
    for number in range(10):
        state, entries = (1, "east", chance.choice([2, 3, 4]), False), []
        for _ in range(100):
            after = in_corridor(state, action := chance.choice(["turn", "toggle", "forward"]))
            entries.append(
                {"scene": corridor(*state), "action": action, "failed": says_failed and after == state}
            )
            state = after
        logs.append(gsl.log([*entries, {"scene": corridor(*state)}], name=f"run{number}"))
    model, state = gsl.learn(logs).model, (1, "east", 3, False)
    assert not model.outliers
    for step in gsl.plan(model, corridor(*state), ["agent_at(c5)"], partial_goal=True).steps:
        state = in_corridor(state, step.label)
    assert state[0] == 5


def test_a_key_is_dropped_on_the_cell_in_front():
    def cell(place):
        return "c{}_{}".format(*place)

    def ahead(place, way):
        return place[0] + WAYS[way][0], place[1] + WAYS[way][1]

    def scene():
        return [f"agent_at({cell(at)})", f"facing({way})", f"at(key,{cell(key)})" if key else "carrying(key)"]

    cells = [(x, y) for x in range(5) for y in range(5)]
    inner = [place for place in cells if min(place) > 0 and max(place) < 4]
    clockwise = dict(zip(["north", *WAYS], WAYS, strict=False))
    static = [f"next({cell(p)},{cell(ahead(p, w))},{w})" for p in cells for w in WAYS if ahead(p, w) in cells]
    static += [f"wall({cell(place)})" for place in cells if place not in inner]
    static += [f"clockwise({a},{b})" for a, b in clockwise.items()]
    chance, at, way, key, entries = random.Random(0), (1, 1), "east", (2, 2), []
    for _ in range(2000):
        action, front = chance.choice(["right", "forward", "pickup", "drop"]), ahead(at, way)
        entries.append({"scene": scene(), "action": action})
        if action == "right":
            way = clockwise[way]
        elif action == "pickup" and key == front:
            key = None
        elif action == "forward" and front in inner and key != front:
            at = front
        elif action == "drop" and front in inner and not key:
            key = front
    model = gsl.learn(gsl.log([*entries, {"scene": scene()}], static=static)).model
    assert model.domain.schema("drop").arity == 4
    assert predicates_needed(model, "drop") >= {"agent_at", "facing", "next", "carrying"}


def test_a_thing_is_taken_only_from_where_it_is():
    chance, entries = random.Random(0), []
    places = [("on", "table"), ("on", "shelf"), ("in", "box"), ("in", "I"), ("in", "I")]
    for episode in range(60):
        where = {f"item{n}": chance.choice(places) for n in range(5)}
        how, source = ("in", "box") if chance.random() < 0.15 else ("on", "table")
        rest = [f"{relation}({item},{place})" for item, (relation, place) in where.items() if item != "item0"]
        action = f"take_from(item0,{source})"
        entries.append({"scene": [f"{how}(item0,{source})", *rest], "action": action, "episode": episode})
        entries.append({"scene": ["in(item0,I)", *rest], "episode": episode})
    model = gsl.learn(gsl.log(entries)).model
    scene = ["on(item0,table)", "on(item1,shelf)", "in(item2,box)", "in(item3,I)"]
    assert refuses(model, scene, "take_from(item0,shelf)", "take_from(item0,box)")
    assert not refuses(model, scene, "take_from(item0,table)")


def yard(bay, crates, bays):
    boxes = [gsl.Box(f"bay{n}", "bay", [300 * n, 100, 250, 80]) for n in range(bays)]
    boxes.append(gsl.Box("hook", "crane", [300 * bay + 10, 40, 230, 60]))
    for n, at in enumerate(crates):
        x, y = (300 * bay, 60) if at is None else (300 * at, 130)
        boxes.append(gsl.Box(f"crate{n}", "crate", [x + 20 + 40 * n, y, 20, 20]))
    return boxes


def test_choices_alone_show_that_a_crane_holds_one_crate():
    chance, logs = random.Random(0), []
    for bays, count in ((2, 2), (3, 2), (3, 4)):
        bay, crates, entries = 0, [0] * count, []
        for _ in range(400):
            moves = [("travel", other, crates) for other in range(bays) if other != bay]
            for n, at in enumerate(crates):
                if at is None:
                    moves.append(("lower", bay, [*crates[:n], bay, *crates[n + 1 :]]))
                elif at == bay and None not in crates:
                    moves.append(("lift", bay, [*crates[:n], None, *crates[n + 1 :]]))
            entries.append({"scene": yard(bay, crates, bays)})
            entries[-1]["action"], bay, crates = chance.choice(moves)
        logs.append(gsl.log([*entries, {"scene": yard(bay, crates, bays)}], name=f"run{len(logs)}"))
    plan = gsl.plan(gsl.learn(logs).model, yard(0, [0, 0], 2), yard(1, [1, 1], 2), optimal=True)
    assert [step.label for step in plan.steps] == [
        "lift",
        "travel",
        "lower",
        "travel",
        "lift",
        "travel",
        "lower",
    ]


@pytest.mark.parametrize(("objects", "steps"), [(2, 100), (20, 2000)])
def test_nothing_moves_to_a_locked_place_however_many_objects_there_are(objects, steps):
    chance, entries, places = random.Random(0), [], [f"l{n}" for n in range(10)]
    at = {f"o{n}": "l0" for n in range(objects)}
    for _ in range(steps):
        thing = chance.choice(list(at))
        to = chance.choice([place for place in places[:5] if place != at[thing]])
        scene = [f"at({o},{place})" for o, place in at.items()]
        entries.append({"scene": scene, "action": f"move({thing},{at[thing]},{to})"})
        at[thing] = to
    static = [f"place({place})" for place in places] + [f"locked({place})" for place in places[5:]]
    assert "locked" in predicates_needed(gsl.learn(gsl.log(entries, static=static)).model, "move")


def test_an_unrelated_atom_is_no_precondition():
    chance, entries, marks = random.Random(0), [], set()
    for _ in range(300):
        thing, action = f"o{chance.randrange(6)}", chance.choice(["mud", "dust", "wipe"])
        entries.append({"scene": sorted(marks), "action": f"do_{action}({thing})"})
        if action == "wipe":
            marks -= {f"mud({thing})", f"dust({thing})"}
        else:
            marks.add(f"{action}({thing})")
    model = gsl.learn(gsl.log(entries, static=["red(z)"]), unchanged="ignored").model
    assert "red" not in predicates_needed(model, "do_wipe")


def test_chance_is_not_blamed_on_something_hidden():
    chance, entries, where = random.Random(0), [], dict.fromkeys("abcde", "table")
    for _ in range(400):
        scene, thing = [f"{place}({o})" for o, place in where.items()], chance.choice("abcde")
        action = {"table": "pick", "held": "put", "floor": "lift"}[where[thing]]
        entries.append({"scene": scene, "action": f"{action}({thing})"})
        where[thing] = "table" if action != "pick" else "floor" if chance.random() < 0.1 else "held"
    model = gsl.learn(gsl.log(entries)).model
    assert model.domain.has_chance and not model.outliers
    assert not any("hide" in warning for warning in model.logs.warnings)


@pytest.mark.parametrize(
    ("file", "labels"),
    [
        ("json-dict-scene/log.jsonl", {"open", "right"}),
        ("csv-state-variables/log.csv", {"open", "walk", "close"}),
        ("numeric-step-never-seen/run.traj", {"refuel", "cast-off", "cruise", "moor"}),
    ],
)
def test_state_variables_and_numbers_are_learned_from(file, labels):
    model = gsl.learn(FILES / file).model
    assert {schema.label for schema in model.domain.schemas} == labels
    assert not model.outliers and gsl.verify(model, FILES / file).ok


def test_a_step_that_changes_only_a_number_has_that_effect():
    assert "(decrease (fuel " in gsl.to_pddl(gsl.learn(FILES / "numeric-step-never-seen/run.traj").model)


def test_an_action_without_arguments_moves_many_objects():
    model = gsl.learn(random_logs(Carousel(Carousel.sizes[0]), 600)).model
    assert len(model.domain.schemas_of("spin")) == 1
    assert try_plans(Carousel, model, episodes=1) == [{"goal": 1}] * 2


def test_levels_and_capacities_hold_in_larger_tanks():
    model = gsl.learn(random_logs(Tanks(Tanks.sizes[0]), 1500)).model
    assert gsl.verify(model, random_logs(Tanks(Tanks.sizes[1]), 500)).ok


def test_the_cart_is_learned_from_walks(run):
    run("generate", "--example", "cart", "--walks", 2, "--steps", 150, "--out", "data")
    model = gsl.learn("data/train").model
    assert not model.outliers and not model.domain.is_strips
    assert gsl.verify(model, Path("data/test")).ok


def test_a_rule_for_all_ties_its_links_together():
    """With one tool, "some tool is lent to the job" would fit too, but says it less briefly."""
    static = ["needs(a,saw)", "needs(b,saw)", *(f"job({j})" for j in "abc")]
    chance, logs = random.Random(0), []
    for number in range(20):
        lent, done, entries = None, set(), []
        for _ in range(30):
            tool = f"lent(saw,{lent})" if lent else "free(saw)"
            moves = [f"return(saw,{lent})"] if lent else [f"lend(saw,{j})" for j in "abc"]
            moves += [f"do({j})" for j in "abc" if j not in done and j in ("c", lent)]
            move = chance.choice(moves + [f"undo({j})" for j in sorted(done)])
            entries.append({"scene": [tool, *(f"done({j})" for j in done), *static], "action": move})
            lent = move[-2] if move.startswith("lend") else None if move.startswith("return") else lent
            done ^= {move[-2]} if "do(" in move else set()
        logs.append(gsl.log([*entries[:-1], {"scene": entries[-1]["scene"]}], name=f"run{number}"))
    assert refuses(gsl.learn(logs).model, ["lent(drill,a)", "free(saw)", *static], "do(a)")


def test_a_step_with_the_name_of_its_twin_is_set_aside():
    """`up` and `down` have the same effects, so only a precondition tells them apart."""
    floors = [f"above(f{a},f{b})" for a in range(6) for b in range(a)]
    chance, entries = random.Random(0), []
    for episode in range(80):
        here, there = chance.sample(range(6), 2)
        label = "up" if (there > here) != (episode == 40) else "down"
        entries.append(
            {"scene": [f"lift(f{here})", *floors], "action": f"{label}(f{here},f{there})", "episode": episode}
        )
        entries.append({"scene": [f"lift(f{there})", *floors], "episode": episode})
    model = gsl.learn(gsl.log(entries)).model
    assert len(model.outliers) == 1
    assert "above" in predicates_needed(model, "up") & predicates_needed(model, "down")


def test_a_shredder_is_kept_from_what_it_never_met(tmp_path):
    """Nobody who knew the world ever showed what it does to a contract."""
    entries = []
    for episode in range(12):
        tray, kept = (
            f"tray{episode % 3}",
            [f"contract(tray{(episode + 1) % 3})", *(f"tray(tray{n})" for n in range(3))],
        )
        junk = f"{'leaflet' if episode % 2 else 'receipt'}({tray})"
        entries.append({"scene": [junk, *kept], "action": f"shred({tray})", "episode": episode})
        entries.append({"scene": [f"empty({tray})", *kept], "episode": episode})
    signature = tmp_path / "office.pddl"
    signature.write_text(
        "(define (domain office) (:predicates (tray ?t) (leaflet ?t) (receipt ?t) (contract ?t) (empty ?t))"
        " (:action shred :parameters (?t) :precondition (and) :effect (and)))"
    )
    model = gsl.learn(gsl.log(entries), signature=signature).model
    assert refuses(model, ["tray(t)", "leaflet(t)", "contract(t)"], "shred(t)")
    assert not refuses(model, ["tray(t)", "leaflet(t)"], "shred(t)")
