"""The refiner and each proposer, on logs whose answer is known."""

import pytest
from small_logs import DOORS, doors, examples_of, label_of, literals, played

from gsl.induction.effects import proposers
from gsl.induction.effects.proposers import Steps
from gsl.induction.effects.shared import shared_effects
from gsl.induction.effects.slips import Slips
from gsl.induction.preconditions.clauses import bottom_clause
from gsl.induction.preconditions.specialisation import Specialiser
from gsl.induction.predicates import omissions, rewordings
from gsl.semantics.join import holds
from gsl.values.conditions import Condition
from gsl.values.effects import unconditional

LAMPS = ["a", "b", "c", "d"]


def steps_of(logs, name, **options):
    label = label_of(examples_of(logs, **options), name)
    return Steps(label, label.steps)


def refinements(logs, name):
    steps = steps_of(logs, name)
    clause = bottom_clause(steps.label, steps.plain_group, steps.entries[:0])
    found = (
        Specialiser.of(clause.evaluator, clause.condition).refiner(clause.condition).refinements(deep=True)
    )
    assert all(holds(steps.label.sample.states, r.condition, clause.group.steps).all() for r in found)
    return [refinement.condition for refinement in found]


def test_the_refiner_offers_a_negative_literal():
    assert Condition(literals("not locked 0")) in refinements(doors(), "push")


def test_the_refiner_offers_a_denial():
    def start(rng):
        return {*(f"door({d})" for d in DOORS), f"blocks(cat{rng.randrange(20)},{rng.choice(DOORS)})"}

    def act(scene, action, _):
        return (
            scene
            if any(atom.endswith(f",{action[5:]}") for atom in scene)
            else scene ^ {f"open({action[5:]}"}
        )

    offered = refinements(played(start, act, [f"push({d})" for d in DOORS], steps=1, runs=60), "push")
    denials = [
        d for condition in offered for d in condition.denials if len(d.literals) == len(d.variables) == 1
    ]
    assert any(d.literals[0].predicate == "blocks" and d.literals[0].args[1] == 0 for d in denials)


def fuel(scene):
    return int(next(atom for atom in scene if atom.startswith("fuel")).split("=")[1])


def test_the_refiner_offers_a_bound_at_the_least_value_seen():
    def act(scene, action, _):
        return {f"fuel = {fuel(scene) + (1 if action == 'fill' else -2 * (fuel(scene) >= 5))}"}

    offered = refinements(played(lambda _: {"fuel = 0"}, act, ["fill", "burn"]), "burn")
    assert any(c.term.constant == -5 for condition in offered for c in condition.comparisons)


def test_plain_effects_are_over_the_arguments():
    (proposal,) = proposers.plain_effects(steps := steps_of(doors(), "push"))
    assert unconditional(proposal.groups[0].effects).literals == literals("open 0")
    assert len(proposal.groups[0].entries) == len(steps.entries)


def lamps(act, actions=("press",), **options):
    def start(rng):
        return {*(f"lamp({x})" for x in LAMPS), *(f"lit({x})" for x in rng.sample(LAMPS, rng.randint(2, 4)))}

    return played(start, act, list(actions), **options)


def test_shapes_give_a_schema_to_each_kind_of_change():
    logs = lamps(lambda scene, _, rng: scene ^ {f"lit({rng.choice(LAMPS)})"})
    (proposal,) = proposers.schema_for_each_shape(steps_of(logs, "press"))
    assert {unconditional(group.effects).literals for group in proposal.groups} == {
        literals("lit 0"),
        literals("not lit 0"),
    }


def test_rules_give_an_effect_on_every_object_that_meets_a_condition():
    logs = lamps(
        lambda scene, *_: scene | {f"warm({x})" for x in LAMPS if f"lit({x})" in scene}, steps=1, runs=40
    )
    (proposal,) = proposers.conditional_effects(steps := steps_of(logs, "press"))
    (rule,) = (effect for effect in proposal.groups[0].effects if effect.literals)
    assert (rule.condition, rule.literals) == (
        Condition(literals("lit 0"), variables=(0,)),
        literals("warm 0"),
    )
    assert len(proposal.groups[0].entries) == len(steps.entries)


def probabilities(proposal):
    return sorted(o.probability for effect in proposal.groups[0].effects for o in effect.outcomes)


def test_outcomes_of_steps_go_beside_the_certain_effects():
    logs = played(
        lambda _: {"new"}, lambda *args: {"used", *["broken"][: args[2].random() < 0.3]}, ["use"], 1, 300
    )
    (proposal,) = proposers.outcomes_of_steps(steps_of(logs, "use"))
    assert set(unconditional(proposal.groups[0].effects).literals) == set(literals("used, not new"))
    assert probabilities(proposal) == pytest.approx([0.3, 0.7], abs=0.06)


def test_outcomes_of_tries_include_a_draw_for_each_object():
    def act(scene, _, rng):
        return {atom for atom in sorted(scene) if atom.startswith("lamp") or rng.random() > 0.25}

    offered = proposers.outcomes_of_tries(steps_of(lamps(act, steps=1, runs=300), "press"))
    (each,) = (p for p in offered if any(e.outcomes and e.condition.variables for e in p.groups[0].effects))
    assert probabilities(each) == pytest.approx([0.25, 0.75], abs=0.04)


def test_a_step_under_another_label_is_proposed_as_a_slip():
    def act(scene, action, rng):
        is_lit = action.startswith("on") != (rng.random() < 0.03)
        return scene | {f"lit({action[-2]})"} if is_lit else scene - {f"lit({action[-2]})"}

    steps = steps_of(lamps(act, [f"{verb}({x})" for verb in ("on", "off") for x in LAMPS], steps=400), "on")
    slips, deletes = Slips(steps.label.examples).among(steps), steps.label.sample.kinds["lit", False].owner
    assert slips == dict.fromkeys(set(deletes) & set(steps.entries), "it looks like off")
    assert slips


def test_what_happens_under_every_label_is_shared():
    def act(scene, action, _):
        return {f"fuel = {fuel(scene) + 1}", *["lit"][: action == "on"]}

    (effect,) = shared_effects(examples_of(played(lambda _: {"fuel = 0"}, act, ["on", "off"], 30)))
    assert (effect.updates[0].fluent.function, effect.updates[0].value.constant) == ("fuel", 1)
    assert shared_effects(examples_of(doors())) == ()


def test_clocks_lawless_numbers_and_determined_predicates_are_proposed_for_omission():
    ticks = iter(range(1000))
    logs = played(
        lambda _: {"at(t)"}, lambda s, a, rng: {f"at(t{next(ticks)})", f"heat = {rng.random()}"}, ["a", "b"]
    )
    assert dict(omissions.suspects(examples_of(logs))) == {"at": "clock", "heat": "lawless"}

    def act(scene, action, _):
        scene = (scene - {"all"}) | {f"lit({action[-2]})"}
        return scene | {"all"} if all(f"lit({x})" in scene for x in LAMPS) else scene

    logs = played(lambda _: {f"lamp({x})" for x in LAMPS}, act, [f"on({x})" for x in LAMPS], 12, 10)
    assert omissions.spare(examples_of(logs).sample) == ["all"]


def test_values_become_predicates_and_things_do_not():
    def act(scene, action, _):
        new, old = ("on", "off") if action.startswith("light") else ("off", "on")
        return scene - {f"is({action[-2]},{old})"} | {f"is({action[-2]},{new})"}

    logs = played(
        lambda _: {f"is({x},off)" for x in LAMPS}, act, [f"{v}({x})" for v in ("light", "dim") for x in LAMPS]
    )
    (rewording,) = rewordings.values_as_predicates(examples_of(logs))
    assert set(rewording.meanings.values()) == set(literals("is 0 on, is 0 off"))
    moves = played(lambda _: {"at(a)"}, lambda s, a, rng: {f"at({rng.choice(LAMPS)})"}, ["go"])
    assert not list(rewordings.values_as_predicates(examples_of(moves)))
