"""The pool and its evaluation, against set-based definitions."""

import naive
import pytest
from tiny_tasks import dataset, tiny_task

import gsl
from gsl.formats.features import parse_feature
from gsl.naming.phrases import meaning, suggested_name
from gsl.pool import batches
from gsl.pool.constants import detected_constants
from gsl.pool.valuation import evaluate
from gsl.values.domains import Constant, Predicate
from gsl.values.expressions import parse_expression


@pytest.mark.parametrize("seed", range(12))
def test_pool_has_each_meaning_of_the_grammar_once(seed):
    graphs, _ = tiny_task("ternary" if seed < 2 else "plain", seed)
    pool = gsl.build_pool(dataset(graphs), 4)
    found = [(p.arity, naive.meaning(naive.tree(p.grounding), graphs)) for p in pool]
    assert len(set(found)) == len(found)
    assert set(found) == set(naive.pool(graphs, 4))
    assert [p.static for p in pool] == [all(len(set(values)) == 1 for values in m) for _, m in found]


@pytest.mark.parametrize("words", [1, 100, 1 << 16])
def test_batch_size_changes_nothing(blocks_data, monkeypatch, words):
    expected = gsl.build_pool(blocks_data, 3)
    monkeypatch.setattr(batches, "BATCH_WORDS", words)
    pool = gsl.build_pool(blocks_data, 3)
    assert pool == expected
    pool.append(Predicate("not", 1, 2, parse_expression("NOT[ER[below,Top]]", 1)))
    for valuation in evaluate(pool, blocks_data.instances):
        instance = valuation.instance
        for state in range(0, len(instance.states), 9):
            scene = [(atom.predicate, *atom.args) for atom in instance.scene(state).atoms]
            true = {
                (p.name, args)
                for p in pool
                for args in naive.denote(naive.tree(p.grounding), scene, instance.objects)
            }
            assert valuation.true_atoms(state) == true


def test_constants_are_singled_out_in_every_instance_under_any_name():
    def one(table, *more):
        static = [f"table({table})", f"wood({table})", "shape(x,round)", "cup(x)", *more]
        return gsl.instance({0: ["held(x)"], 1: []}, [(0, "drop", 1)], static=static)

    data = gsl.Dataset([one("t1", "shape(t1,square)"), one("t2", "cup(y)")])
    assert detected_constants(data) == (Constant("round"), Constant("table", "table"))


@pytest.mark.parametrize(
    ("feature", "arity", "grounding"),
    [
        ("er_lp_inv_lp_below_rp_sep_verum_rp", 1, "ER[INV[below],Top]"),
        ("inter_lp_big_cup_sep_not_lp_key_rp_rp", 1, "INTER[big_cup,NOT[key]]"),
        ("inv_lp_below_rp_COMP_shape", 2, "COMP[INV[below],shape]"),
        ("inv_lp_below_COMP_shape_rp", 2, "INV[COMP[below,shape]]"),
        ("er_lp_a_COMP_b_sep_key_rp_SUBSET_falsum", 1, "SUBSET[ER[COMP[a,b],key],Bot]"),
        ("forall_lp_below_sep_key_rp", 1, "None"),
        ("below_RESTRICT_key", 2, "None"),
    ],
)
def test_feature_names_spell_groundings(feature, arity, grounding):
    assert str(parse_feature(feature, arity, 100)) == grounding


@pytest.mark.parametrize(
    ("text", "arity", "name", "words"),
    [
        ("ER[below,Top]", 1, "below-something", "?x is directly below something"),
        ("ER[INV[below],table]", 1, "table-below-it", "some table is directly below ?x"),
        ("SUBSET[ER[overlap,arm],Bot]", 0, "no-overlap-arm", "there is no ?x such that ?x overlaps some arm"),
        (
            "COMP[left,near]",
            2,
            "left-then-near",
            "for some ?z, ?x is directly left of ?z and the scene says near(?z, ?y)",
        ),
    ],
)
def test_groundings_in_plain_words(text, arity, name, words):
    grounding = parse_expression(text, arity)
    assert (suggested_name(grounding), meaning(Predicate("p", arity, 0, grounding))) == (name, words)
