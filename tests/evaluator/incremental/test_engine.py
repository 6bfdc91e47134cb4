import pickle
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest

from rulestore import Engine, RulestoreError
from rulestore.evaluator.graph.whole_base import graph_of
from tests.conftest import ROOT

RULES = {
    "x": {"par défaut": 1},
    "y": {"par défaut": 2},
    "big": "x > 100",
    "fee": {"variations": [{"si": "big", "alors": "y"}, {"sinon": 5}]},
    "double": "x * 2",
    "total": "double + fee",
    "aside": "y * 3",
}


def warm(rules):
    engine = Engine.from_rules(rules)
    for name in rules:
        engine.evaluate(name)
    return engine


def ran(engine, *questions):
    for question in questions:
        engine.evaluate(question)
    return engine.recomputed


def test_an_equal_result_stops_the_wave():
    engine = warm(RULES)
    engine.set_situation({"x": 3, "y": 2})
    ran(engine, *RULES)
    engine.update_situation({"x": 4})
    assert ran(engine, "total", "aside") == ["x", "double", "big", "total"]


def test_only_real_reads_count():
    engine = warm(RULES)
    engine.update_situation({"y": 9})
    assert ran(engine, "total") == []
    assert ran(engine, "aside") == ["y", "aside"]


def test_the_same_situation_again_runs_nothing():
    engine = warm(RULES)
    for _ in range(2):
        engine.set_situation({"x": "y + 1", "y": 5})
        names = ran(engine, *RULES)
    assert names == []


def test_true_is_not_one():
    engine = Engine.from_rules({"x": {"par défaut": "y"}, "y": None, "same": "x = oui", "twice": "x * 2"})
    for answer, expected in ((True, True), (1, False), ({"valeur": True}, True), ({"valeur": 1}, False), (None, None)):
        engine.update_situation({"x": answer})
        assert engine.evaluate("same").value is expected


def test_rules_run_in_the_order_of_the_condensed_graph():
    engine = Engine.from_path(ROOT / "rules")
    graph = graph_of(engine._session.base)
    engine.set_situation({"contrat . salaire de base": 2000})
    ran(engine, "salaire . net à payer")
    engine.update_situation({"contrat . salaire de base": 2500})
    order = ran(engine, "salaire . net à payer")
    assert len(order) > 10
    for position, name in enumerate(order):
        assert not {hit.rule for hit in graph.deps(name, skip=["inversion", "parent"])} & set(order[position:])


def test_only_what_the_graph_puts_on_a_cycle_is_watched_for_one():
    engine = warm(
        {"a": "b + 1", "b": {"par défaut": 1}, "c": "a", "p": {"applicable si": "a > 5", "valeur": "q"}, "q": "p"}
    )
    cells = engine._session.program.cells

    def watched():
        return {name for name in engine.rules if not cells.of("value", name).is_plain}

    assert watched() == {"p", "q"}
    engine.update_situation({"b": "c"})
    assert [each.code for each in engine.evaluate("c").warnings] == ["cycle"]
    assert watched() >= {"a", "b", "c"}


def test_an_amount_does_not_reach_the_children_of_a_rule_through_its_gate():
    rules = {"base": {"applicable si": "oui"}, "due": {"produit": ["base", "rate"], "avec": {"rate": "10%"}}}
    engine = Engine.from_rules(rules)
    for base, expected in ((100, 10), (200, 20), (0, 0), ({"applicable si": "non"}, None), (-50, -5)):
        engine.set_situation({"base": base})
        assert engine.evaluate("due").value == expected
        assert engine.evaluate("due . rate").status == engine.evaluate("due").status


def test_an_edit_runs_its_cone():
    engine = warm(RULES)
    engine.update_rules({"double": "x * 3"})
    assert ran(engine, *RULES) == ["double", "total"]
    engine.update_rules({"double": {"titre": "Reworded", "valeur": "x * 3"}})
    assert ran(engine, *RULES) == []


def test_an_added_rule_captures_a_short_name_and_its_removal_frees_it():
    engine = warm({"rate": 1, "a": None, "a . use": "rate", "b": "rate"})
    engine.update_rules({"a . rate": 2})
    assert ran(engine, "a . use", "b") == ["a . rate", "a . use"]
    engine.update_rules(remove=["a . rate"])
    assert engine.evaluate("a . use").value == 1


def test_a_new_replacement_rewires_references():
    engine = warm(RULES)
    engine.update_rules({"offer": {"remplace": "fee", "valeur": 0}})
    assert ran(engine, "total", "double", "aside") == ["offer", "total"]
    assert engine.evaluate("total").value == 2


def test_an_edit_replaces_the_rules_that_were_defined_in_place():
    engine = warm({"a": {"valeur": "old", "avec": {"old": 1}}, "a . own": 5})
    engine.update_rules({"a": {"valeur": "new + own", "avec": {"new": 2}}})
    assert engine.evaluate("a").value == 7
    with pytest.raises(RulestoreError, match="no rule"):
        engine.evaluate("a . old")


@pytest.mark.parametrize(
    "change",
    [
        lambda engine: engine.update_rules({"aside": 0, "double": "nowhere"}),
        lambda engine: engine.update_rules({"double": "total"}),
        lambda engine: engine.update_rules(remove=["fee"]),
        lambda engine: engine.update_rules({"double": 1, "big": "non"}, remove=["x"]),
        lambda engine: engine.update_situation({"x": 9, "nowhere": 1}),
        lambda engine: engine.set_situation({"y": "1 +"}),
    ],
)
def test_a_failed_change_leaves_the_engine_as_it_was(change):
    engine = warm(RULES)
    engine.set_situation({"x": 3})
    before = [engine.evaluate(name) for name in RULES]
    with pytest.raises(RulestoreError):
        change(engine)
    assert [engine.evaluate(name) for name in RULES] == before


def test_contexts_and_solvers_reuse_what_lies_outside_their_cone():
    rules = {
        "k": "2 + 1",
        "x": {"inversion numérique": ["y"]},
        "y": "x * k",
        "what if": {"valeur": "y", "contexte": {"x": 5}},
    }
    engine = Engine.from_rules(rules)
    ran(engine, "k")
    engine.update_situation({"y": 30})
    assert engine.evaluate("x").value == pytest.approx(10)
    assert "k" not in ran(engine, "what if")


def test_a_copy_is_warm_and_independent():
    engine = warm(RULES)
    twin = engine.copy()
    assert ran(twin, *RULES) == []
    twin.update_situation({"x": 10})
    twin.update_rules({"fee": 0})
    assert (twin.evaluate("total").value, engine.evaluate("total").value) == (20, 7)


def test_copies_work_side_by_side_in_threads():
    def net(engine, pay):
        engine.set_situation({"employeur . coût total": pay, "contrat . cadre": pay % 2 == 0})
        return engine.evaluate("salaire . net")

    shared, pays = Engine.from_path(ROOT / "rules"), range(3000, 3060)
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(lambda pay: net(shared.copy(), pay), pays))
    alone = Engine.from_path(ROOT / "rules")
    assert results == [net(alone, pay) for pay in pays]


def test_a_result_is_a_snapshot():
    engine = Engine.from_rules({"day": {"par défaut": "31/12/2020"}})
    result = engine.evaluate("day")
    engine.update_rules({"day": 1})
    assert result.value == date(2020, 12, 31)
    assert result.to_json() == {"status": "value", "value": "31/12/2020", "unit": None, "missing": ["day"]}
    assert pickle.loads(pickle.dumps(result)) == result


def test_a_result_that_varies_over_time_has_periods():
    result = Engine.from_rules({"a": "10 €/mois | du 01/01/2020 | au 31/01/2020"}).evaluate("a")
    assert [(each.start, each.end, each.value) for each in result.periods] == [
        (None, date(2019, 12, 31), None),
        (date(2020, 1, 1), date(2020, 1, 31), 10),
        (date(2020, 2, 1), None, None),
    ]
    assert result.to_json()["periods"][1] == {
        "start": "01/01/2020",
        "end": "31/01/2020",
        "status": "value",
        "value": 10,
    }


def test_the_guessed_dialect_is_announced():
    (notice,) = Engine.from_rules({"a": "b [€/an]", "b": "1 €/mois"}).warnings
    assert (notice.code, notice.rule) == ("dialect", "a")


def test_a_replacement_that_moves_to_another_rule_is_seen_by_questions_and_answers():
    engine = Engine.from_rules({"a": 1, "b": 2, "copy": None, "r": {"valeur": 9, "remplace": "a"}})
    engine.set_situation({"copy": "a"})
    assert [engine.evaluate(rule).value for rule in ("a", "b", "copy")] == [9, 2, 9]
    engine.update_rules({"r": {"valeur": 9, "remplace": "b"}})
    assert [engine.evaluate(rule).value for rule in ("a", "b", "copy")] == [1, 9, 1]
