"""PDDL as people write it. Each folder of `cases/pddl` differs from `plain` in one way."""

from pathlib import Path

import pytest
from samples import DOMAIN, PROBLEM, RULES

import gsl

CASES = Path(__file__).parent / "cases" / "pddl"


def generate(run, case, code=0):
    return run(
        "generate", CASES / case / "domain.pddl", CASES / case / "problem.pddl", "--out", case, code=code
    )


@pytest.mark.parametrize(
    ("case", "goals"),
    [
        *((case, 2) for case in ("implied-supertype", "either-type", "empty-effect", "unused-requirements")),
        *(
            (case, 2)
            for case in ("constant-also-object", "package-header", "dash-touches-type", "init-with-and")
        ),
        ("disjunctive-goal", 3),
        ("no-goal", 0),
    ],
)
def test_it_has_the_states_and_transitions_of_the_plain_case(run, case, goals):
    generate(run, "plain"), generate(run, case)
    (plain,), (other,) = gsl.load("plain").instances, gsl.load(case).instances
    assert (len(other.states), other.transition_count, other.goals.sum()) == (
        4,
        plain.transition_count,
        goals,
    )


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ("action-twice", "expected each action once"),
        ("parameter-twice", "expected each parameter once"),
    ],
)
def test_it_is_refused_with_the_name_of_the_action(run, case, message):
    error = generate(run, case, code=2).err
    assert message in error
    assert 'domain.pddl: action "' in error


def test_chance_gives_logs_and_no_graph(run):
    assert 'found it in "drive"; give --walks N' in generate(run, "chance-effect", code=2).err


def test_a_comparison_with_a_number_that_is_undefined_is_false(run):
    assert "1 state, 0 transitions" in generate(run, "numeric-condition").out


def test_an_ill_typed_fact_is_named(run):
    assert "facts that go against their predicate's types" in generate(run, "ill-typed-init").err


def test_a_constant_of_the_rules_that_names_nothing_is_refused(run, write):
    rules = write("r.json", {"house": {**RULES["house"], "constants": ["tomm"]}})
    files = write("d.pddl", DOMAIN), write("p.pddl", PROBLEM)
    assert 'found "tomm"' in run("generate", *files, "--rules", rules, "--out", "d", code=2).err


def test_a_competition_domain_with_either_types(reference):
    domain, *problems = sorted((reference / "ipc" / "storage").glob("*.pddl"))
    assert gsl.PddlWorld(domain, problems[0]).explore().transition_count > 0
