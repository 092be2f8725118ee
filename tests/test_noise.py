"""Logs with wrong readings, unknown atoms and wrong steps."""

import json
import random
from itertools import product
from pathlib import Path

import pytest
from test_logs import score

import gsl

TOWNS, VANS, PARCELS = ("north", "east", "south", "west"), ("red", "blue"), ("box", "bag", "tin")
KINDS = {
    "parked": (VANS, TOWNS),
    "waits": (PARCELS, TOWNS),
    "loaded": (PARCELS, VANS),
    "road": (TOWNS, TOWNS),
}
ATOMS = [f"{name}({a},{b})" for name, kinds in KINDS.items() for a, b in product(*kinds)]


def damage(change):
    """Apply a function to each entry of the logs, with their static atoms spelled out."""
    chance = random.Random(0)
    for file in sorted(Path("logs").iterdir()):
        data = json.loads(file.read_text())
        roads = [atom for atom in data["static"] if atom in ATOMS]
        data["static"] = [atom for atom in data["static"] if atom not in ATOMS]
        for entry in data["log"]:
            entry["scene"] += roads
            change(entry, chance)
        file.write_text(json.dumps(data))


def flip(rate):
    def change(entry, chance):
        entry["scene"] = [atom for atom in ATOMS if (atom in entry["scene"]) != (chance.random() < rate)]

    return change


@pytest.mark.parametrize(
    ("rate", "options"),
    [(0.1, ["--signature", "post.pddl"]), (0.05, []), (0.02, ["--ignore-arguments"])],
    ids=["signature", "arguments", "names"],
)
def test_flipped_atoms_are_estimated_and_corrected(run, post, rate, options):
    damage(flip(rate))
    summary = run("learn", "logs", *options, "--json").json
    assert summary["noise"] == pytest.approx(rate, rel=0.25)
    assert [action["label"] for action in summary["logs"]["actions"]] == ["drive", "load", "unload"]
    assert score(run, "gsl-out") == (1, 1)
    assert "the safe domain carries no guarantee" in Path("gsl-out/domain-safe.pddl").read_text()
    verdict = run("verify", "gsl-out", "logs", "--json", code=1).json
    assert verdict["fitting"] < 0.5 * verdict["entries"] < 0.6 * verdict["mended"]


@pytest.mark.parametrize("seed", range(2))
def test_a_place_that_holds_for_one_scene_is_told_from_misreadings(write, seed):
    """Each scene has one true `at`, which is gone in the next, and about as many false ones."""
    cells, chance = [f"c{n}" for n in range(40)], random.Random(seed)
    links = {(a, cells[(n + k) % 40], way) for n, a in enumerate(cells) for k, way in ((1, "e"), (7, "s"))}
    here, entries = cells[0], []
    for _ in range(250):
        seen = [f"at({cell})" for cell in cells if (cell == here) != (chance.random() < 0.02)]
        entries.append({"scene": seen + [f"link({','.join(link)})" for link in links], "action": "go"})
        entries[-1]["scene"] += [f"wet({cell})" for cell in cells if chance.random() < 0.02]
        here = chance.choice(sorted(b for a, b, _ in links if a == here))
    result = gsl.learn(write("log.json", {"log": entries}))
    (schema,) = result.model.domain.schemas
    deleted, added = sorted(schema.effects, key=lambda effect: effect.positive)
    assert (deleted.predicate, deleted.positive, added.predicate, added.positive) == ("at", False, "at", True)
    assert ("link", (*deleted.args, *added.args)) in {(x.predicate, x.args[:2]) for x in schema.preconditions}
    assert len(result.outliers) < 25


def test_a_grid_with_few_misreadings_gets_one_schema_for_each_move():
    chance, cell, here, entries = random.Random(0), "c{}_{}".format, (0, 0), []
    static = [f"beside({cell(x, y)},{cell(x + 1, y)})" for x in range(9) for y in range(10)]
    static += [f"above({cell(x, y)},{cell(x, y + 1)})" for x in range(10) for y in range(9)]
    moves = {"left": (-1, 0), "right": (1, 0), "up": (0, -1), "down": (0, 1)}
    for _ in range(1000):
        action, seen = chance.choice(list(moves)), [here] * (chance.random() > 0.03)
        seen += [(chance.randrange(10), chance.randrange(10))] * (chance.random() < 0.05)
        entries.append({"scene": [f"at({cell(*place)})" for place in seen], "action": action})
        there = tuple(a + b for a, b in zip(here, moves[action], strict=True))
        here = there if 0 <= min(there) <= max(there) < 10 else here
    domain = gsl.learn(gsl.log(entries, static=static)).model.domain
    assert domain.is_strips
    assert sorted(
        (s.label, s.arity, *sorted(x.predicate for x in s.preconditions)) for s in domain.schemas
    ) == [
        ("down", 2, "above", "at"),
        ("left", 2, "at", "beside"),
        ("right", 2, "at", "beside"),
        ("up", 2, "above", "at"),
    ]


@pytest.mark.parametrize(("slips", "flipped"), [(0.3, 0), (0, 0.02), (0.3, 0.02)])
def test_chance_and_misreadings_are_told_apart(slips, flipped):
    """Washing a cup may chip it for good, until it is swapped."""
    chance, cups, dirty, chipped, entries = random.Random(0), "abcdef", set(), set(), []
    for _ in range(600):
        atoms = (
            (name, cup, cup in own) for name, own in (("dirty", dirty), ("chipped", chipped)) for cup in cups
        )
        scene = [f"{name}({cup})" for name, cup, true in atoms if true != (chance.random() < flipped)]
        cup = chance.choice(cups)
        action = "wash" if cup in dirty else "swap" if cup in chipped else "use"
        entries.append({"scene": scene, "action": f"{action}({cup})"})
        (chipped if action == "swap" else dirty).symmetric_difference_update({cup})
        chipped |= {cup} if action == "wash" and chance.random() < slips else set()
    result = gsl.learn(gsl.log(entries))
    assert [s.label for s in result.model.domain.schemas if s.has_chance] == ["wash"] * bool(slips)
    assert result.noise == pytest.approx(flipped, rel=0.25)


def test_a_likely_outcome_that_lasts_one_scene_is_not_certain():
    chance, here, flat, entries = random.Random(0), 0, False, []
    for _ in range(400):
        atoms = {"flat": flat} | {f"{name}(t{n})": n == here for n in range(5) for name in ("at", "seen")}
        scene = [atom for atom, true in atoms.items() if true != (chance.random() < 0.02)]
        there = here if flat else (here + chance.randrange(1, 5)) % 5
        entries.append({"scene": scene, "action": "repair" if flat else f"drive(t{here},t{there})"})
        here, flat = there, not flat and chance.random() < 0.8
    (drive,) = gsl.learn(gsl.log(entries)).model.domain.schemas_of("drive")
    chances = [outcome.probability for effect in drive.further_effects for outcome in effect.outcomes]
    assert sorted(chances) == pytest.approx([0.2, 0.8], abs=0.06)


@pytest.mark.parametrize("case", ["partial-extra-parameter", "partial-true-step-set-aside"])
def test_a_few_true_readings_give_the_true_effects(case):
    folder = Path(__file__).parent / "cases" / "files" / case
    result = gsl.learn(folder / "run.txt", signature=folder / "sig.pddl")
    domain, taken = result.model.domain, {("stored", False), ("free", False), ("carried", True)}
    assert [(s.label, s.arity, {(x.predicate, x.positive) for x in s.effects}) for s in domain.schemas] == [
        ("put", 1, {(name, not positive) for name, positive in taken}),
        ("take", 1, taken),
    ]
    assert (domain.is_strips, result.outliers, result.noise) == (True, (), 0)


def test_a_clean_log_gives_the_same_bytes_either_way(run, post):
    for noise in ("auto", "none"):
        run("learn", "logs", "--noise", noise, "--out", noise)
    auto, none = (
        {file.name: file.read_bytes() for file in Path(noise).iterdir()} for noise in ("auto", "none")
    )
    assert auto == none


def test_unknown_is_never_read_as_false(run, post):
    def hide(entry, chance):
        entry["unknown"] = [atom for atom in ATOMS if chance.random() < 0.3]
        entry["scene"] = [atom for atom in entry["scene"] if atom not in entry["unknown"]]

    damage(hide)
    assert not run("learn", "logs", "--json").json["noise"]
    assert score(run, "gsl-out") == (1, 1)
    assert "unknown atoms were given their likeliest values" in run("verify", "gsl-out", "logs").out


def test_an_observation_lists_only_what_is_known(write):
    states = ["(not (lit a)) (not (lit b)) (wired a)", "(lit a)", "(lit b) (wired b)", "(lit a) (lit b)"]
    steps = (
        "(:state {}) (:action (on a)) (:state {}) (:action (on b)) (:state {}) (:action (on b)) (:state {})"
    )
    (schema,) = gsl.learn(
        write("log", f"(observation {steps.format(*states)})"), unchanged="ignored"
    ).model.domain.schemas
    assert [(x.predicate, x.positive) for x in (*schema.preconditions, *schema.effects)] == [
        ("wired", True),
        ("lit", True),
    ]


@pytest.mark.parametrize("mistake", ["label", "arguments", "missed"])
def test_wrong_steps_are_set_aside_and_named(run, post, mistake):
    wrong = []
    for file in sorted(Path("logs").iterdir())[:3]:
        data = json.loads(file.read_text())
        log = data["log"]
        step = next(
            n
            for n in range(30, 90)
            if log[n]["action"].startswith("load(") and "drive" in log[n + 1]["action"]
        )
        if mistake == "missed":
            del log[step + 1]
        else:
            parcel = log[step]["action"][5:8]
            old, new = ("load", "unload") if mistake == "label" else (parcel, min({*PARCELS} - {parcel}))
            log[step]["action"] = log[step]["action"].replace(old, new)
        file.write_text(json.dumps(data))
        wrong.append({"instance": str(file), "step": step})
    assert run("learn", "logs", "--json").json["outliers"] == wrong
    assert score(run, "gsl-out") == (1, 1)
    assert "{instance}, step {step}: it ".format(**wrong[0]) in run("show", "gsl-out").out
    assert Path("gsl-out/report.html").read_text().count("The model expected") == 3
    assert "fit (99." in run("verify", "gsl-out", "logs", code=1).out


def test_a_rare_real_effect_is_no_noise():
    chance, lit, broken, log = random.Random(0), set(), set(), []
    for number in range(300):
        lamp = f"frail{number // 75}" if number % 75 == 0 else chance.choice("abcd")
        scene = [*(f"lit({x})" for x in sorted(lit)), *(f"broken({x})" for x in sorted(broken))]
        log.append({"scene": scene, "action": f"{'off' if lamp in lit else 'on'}({lamp})"})
        (broken if lamp.startswith("frail") else lit).symmetric_difference_update({lamp})
    result = gsl.learn(gsl.log(log, static=[f"frail(frail{n})" for n in range(4)]))
    assert (result.noise, result.outliers, len(result.model.domain.schemas_of("on"))) == (0, (), 2)


@pytest.mark.parametrize("rate", [0.3, 0.5])
def test_data_that_is_too_noisy_never_gives_a_confident_domain(run, post, rate):
    damage(flip(rate))
    result = gsl.learn("logs")
    said = result.model.logs.warnings if result.model else [f.text for f in result.explanation.findings]
    assert any(word in " ".join(said) for word in ("too noisy", "do not rely", "too many ways"))


def kitchen(clock=False):
    """Bare names, many refusals, and a switch."""
    chance, dirty, held, running, log = random.Random(1), set("ab"), None, False, []
    for time in range(300):
        scene = [f"{'dirty' if cup in dirty else 'clean'}({cup})" for cup in "abc"]
        scene += [f"holding({held})"] * bool(held) + ["running"] * running + [f"clock({time})"] * clock
        log.append(
            {"scene": scene, "action": (action := chance.choice(["take", "put", "wash", "turn", "drink"]))}
        )
        dirty = (
            dirty - {held} if action == "wash" and running else dirty | {held} if action == "drink" else dirty
        )
        held = None if action == "put" else held or chance.choice("abc") if action == "take" else held
        running ^= action == "turn"
    return log


def test_a_few_misread_atoms_beside_a_switch():
    log = kitchen()
    expected = gsl.learn(gsl.log(log)).model.cost
    for entry in log[30::50]:
        del entry["scene"][0]
    result = gsl.learn(gsl.log(log))
    assert (result.cost, result.outliers, 0 < result.noise < 0.01) == (expected, (), True)


def test_a_clock_is_named():
    result = gsl.learn(gsl.log(kitchen(clock=True)))
    assert result.model.logs.warnings[0].startswith("clock changes with every entry, like a clock")


def test_aimless_play_counts_as_such_under_misreadings():
    """Only the actor's choices show that a lamp is not linked to itself."""
    lamps, chance, links, entries = "abcd", random.Random(0), set(), []
    atoms = [f"linked({a},{b})" for a in lamps for b in lamps] + [
        f"dust{n}({a})" for a in lamps for n in range(10)
    ]
    for _ in range(200):
        a, b = chance.choice(sorted(links)) if links else chance.sample(lamps, 2)
        scene = {f"linked({x},{y})" for x, y in links} ^ {atom for atom in atoms if chance.random() < 0.04}
        scene |= {f"lamp({x})" for x in lamps}
        entries.append({"scene": sorted(scene), "action": f"{'cut' if links else 'link'}({a},{b})"})
        links ^= {(a, b)}
    model = gsl.learn(gsl.log(entries)).model
    assert any(x.predicate == "=" and not x.positive for x in model.domain.schema("link").preconditions)
