"""Users' names stay text: in JSON, PDDL, plans and encodings."""

import re
import tempfile

import pytest
from hypothesis import given
from hypothesis import strategies as st
from outside_tools import pyperplan_length, stock_optimum, val_accepts
from samples import LAMPS_COST, lamps, shape

import gsl
from gsl.formats.scene_text import parse_facts
from gsl.naming.names import Namespace
from gsl.values.atoms import Atom, as_atom
from gsl.values.expressions import CONSTRUCTORS, build, parse_expression, primitive

AWKWARD = [
    "Café",
    "cafe",
    "CAFE",
    "and",
    "object",
    "?x",
    "1st",
    "a b",
    "a,b",
    "x) (y",
    '"',
    "ok.\n#script (python)",
    "%*",
    "猫",
    "-",
    "at",
    "start",
    "duration",
]
names = st.sampled_from([*AWKWARD, "Top", " a", "a."]) | st.text(
    st.characters(codec="utf-8"), min_size=1, max_size=6
).filter(str.strip)


@given(names, st.lists(names, max_size=3))
def test_atoms_round_trip(predicate, args):
    atom = Atom(predicate, tuple(args))
    assert as_atom(str(atom)) == atom
    assert list(parse_facts(f"{atom}. {atom}\n{atom} % comment")) == [atom] * 3


def expressions(arity, depth=3):
    options = [
        st.builds(build, st.just(name), *(expressions(n, depth - 1) for n in signature.operands))
        for name, signature in CONSTRUCTORS.items()
        if signature.arity == arity and (depth or not signature.operands)
    ]
    return st.one_of(st.builds(primitive, names, st.just(arity)), *options)


@given(st.one_of(*map(expressions, range(4))))
def test_groundings_round_trip(expression):
    parsed = parse_expression(str(expression), expression.arity)
    assert (parsed, parsed.complexity) == (expression, expression.complexity)
    assert [p.name for p in parsed.primitives()] == [p.name for p in expression.primitives()]


@given(st.lists(names, unique=True, max_size=12))
def test_pddl_names_are_valid_and_distinct(wishes):
    given_names = list(Namespace("obj").claim_all(wishes).values())
    assert len(set(given_names)) == len(wishes)
    assert all(
        re.fullmatch(r"[a-z][a-z0-9_-]*", name) and name not in ("and", "object") for name in given_names
    )


@st.composite
def instances(draw):
    objects = draw(st.lists(names, min_size=1, max_size=3, unique=True))
    predicates = draw(
        st.dictionaries(
            names.filter(lambda name: name not in ("left", "below", "thing")),
            st.integers(0, 3),
            min_size=1,
            max_size=3,
        )
    )
    atoms = st.one_of(st.tuples(st.just(p), *[st.sampled_from(objects)] * n) for p, n in predicates.items())
    scenes = draw(st.lists(st.frozensets(atoms, max_size=3), min_size=1, max_size=4, unique=True))
    ids = draw(st.lists(names, min_size=len(scenes), max_size=len(scenes), unique=True))
    boxes = [gsl.Box(name, "thing", (10 * i + 0.25, 0, 10, 10)) for i, name in enumerate(objects)] * draw(
        st.booleans()
    )
    state = st.sampled_from(ids)
    counts = draw(st.dictionaries(st.tuples(state, names, state), st.integers(1, 3), max_size=5))
    return gsl.instance(
        {name: {"atoms": sorted(scene), "boxes": boxes} for name, scene in zip(ids, scenes, strict=True)},
        [(*transition, count) for transition, count in counts.items()],
        objects=objects,
        constants=draw(st.lists(st.sampled_from(objects), max_size=1)),
        frontier=[name for name in draw(st.lists(state)) if all(name != source for source, _, _ in counts)],
        goals=draw(st.lists(state)),
    )


@given(instances())
def test_instances_round_trip(instance):
    with tempfile.TemporaryDirectory() as folder:
        gsl.save(instance, folder)
        assert shape(gsl.load(folder).instances[0]) == shape(instance)


@pytest.mark.parametrize("strips", [False, True])
@pytest.mark.parametrize(
    ("lit", "on", "off"),
    [("not", "Turn On", "turn on"), ("é\n(x)", "define", ");"), ("ordinary", "at", "end")],
)
def test_plans_come_back_as_typed(tmp_path, lit, on, off, strips):
    gsl.save_model(gsl.learn(gsl.instance(**lamps(AWKWARD[:2], lit, on, off))).model, tmp_path / "m")
    objects = AWKWARD[:8] if strips else AWKWARD
    start, goal = (
        {"atoms": [[lit, name] for name in some], "objects": objects} for some in (objects[:3], objects[3:])
    )
    plan = gsl.plan(tmp_path / "m", start, goal, optimal=True, strips=strips, out=tmp_path)
    assert set(plan.steps) == {(off if name in objects[:3] else on, (name,)) for name in objects}
    assert val_accepts(tmp_path)
    assert not strips or pyperplan_length(tmp_path) == len(objects)


def test_names_cannot_alter_an_encoding(tmp_path, backend):
    data = gsl.instance(**lamps(AWKWARD[10:12], "p.\n:- #true.\nh 0\n", "*% :- #true. %*", "\r1 0"))
    file = tmp_path / ("task.wcnf" if backend == "rc2" else "task.lp")
    assert list(gsl.encode(data, file, backend=backend).cost) == LAMPS_COST
    assert list(stock_optimum(file, backend)) == LAMPS_COST


def test_names_cannot_steer_the_terminal(run, write):
    out = run("learn", write("d.json", lamps(lit="\x1b[2J[bold]", on="a\x07"))).out
    assert "\\u001b[2J[bold]" in out
    assert out.replace("\n", "").isprintable()
