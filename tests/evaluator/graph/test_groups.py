import pytest

from rulestore import Engine, RulestoreError
from rulestore.importer import limits

RULES = {
    "rate": "10%",
    "gross": {"question": "?", "inversion numérique": ["net"], "par défaut": 1000},
    "levy": "gross * rate",
    "net": "gross - levy",
    "bonus": "gross * 5%",
    "manager": {"question": "?", "par défaut": "non"},
    "manager . fee": "levy * 2",
    "status": {"question": "?", "une possibilité": ["'staff'", "'intern'"], "par défaut": "'staff'"},
    "grant": {"variations": [{"si": "status = 'intern'", "alors": "levy"}, {"sinon": 0}]},
}


def listed(graph, rule):
    return {hit.rule for hit in graph.impact(rule)}


def grouped(graph, rule):
    return {each.reason: set(each.rules) for each in graph.impact_groups(rule)}


def test_each_group_names_what_opens_it():
    graph = Engine.from_rules(RULES).graph()
    assert grouped(graph, "rate") == {
        None: {"levy", "net"},
        "only where 'gross' is found from another answer": {"gross", "bonus"},
        "only where 'manager' holds": {"manager . fee"},
        "only where 'status' is 'intern'": {"grant"},
    }
    assert [each.through for each in graph.impact_groups("rate")][:2] == [None, "gross"]


def test_a_condition_that_a_context_meets_by_itself_shuts_nothing():
    graph = Engine.from_rules(
        RULES | {"as a manager": {"valeur": "manager . fee", "contexte": {"manager": "oui"}}}
    ).graph()
    assert "as a manager" in graph.impact_groups("rate")[0].rules


def test_given_answers_shut_their_groups():
    engine = Engine.from_rules(RULES)
    assert listed(engine.graph({"manager": "non", "status": "'staff'"}), "rate") == {"levy", "net"}
    assert listed(engine.graph({"manager": "non"}), "rate") == {"levy", "net", "grant"}
    assert grouped(engine.graph({"manager": "oui", "status": "'staff'"}), "rate") == {
        None: {"levy", "net", "manager . fee"}
    }


@pytest.mark.parametrize(
    ("given", "inputs", "is_solved"),
    [({}, ["gross"], False), ({}, ["net"], True), ({"net": 900}, [], True), ({"net": 900, "gross": 5}, [], False)],
)
def test_an_inversion_is_in_play_only_if_a_goal_can_be_answered(given, inputs, is_solved):
    assert ("bonus" in listed(Engine.from_rules(RULES).graph(given, inputs), "rate")) == is_solved


def test_an_answer_that_is_a_formula_is_followed():
    graph = Engine.from_rules(RULES).graph({"gross": "100 / rate"}, [])
    assert "bonus" in listed(graph, "rate")


@pytest.mark.parametrize(
    ("given", "inputs", "message"),
    [
        ({"status": "boss"}, None, "boss"),
        ({"manger": "non"}, None, "Did you mean 'manager'"),
        ({"gross": "1 +"}, None, "gross"),
        ({}, ["nett"], "Did you mean 'net'"),
    ],
)
def test_bad_answers_and_inputs_are_refused(given, inputs, message):
    with pytest.raises(RulestoreError, match=message):
        Engine.from_rules(RULES).graph(given, inputs)


@pytest.mark.parametrize("given", [None, {}])
def test_replaced_rules_questions_and_suggestions_are_reached(given):
    rules = {
        "price": 5,
        "offer": {"remplace": "price", "valeur": 3},
        "tip": {"question": "More than {{ usual }}?", "par défaut": 0},
        "gift": {"question": "?", "suggestions": {"the usual": "usual"}, "par défaut": 0},
        "usual": 2,
        "total": "tip + gift",
    }
    graph = Engine.from_rules(rules).graph(given)
    assert listed(graph, "offer") == {"price"}
    assert {hit.rule: hit.kinds for hit in graph.impact("usual")} == {"tip": ("question",), "gift": ("suggestion",)}


@pytest.mark.parametrize("given", [None, {}])
def test_a_rule_with_very_many_replacements_and_readers(given, monkeypatch):
    monkeypatch.setattr(limits, "REPLACEMENT_EDGES", 10)
    replacers = {f"by{at}": {"remplace": "x", "applicable si": f"k = {at}", "valeur": at} for at in range(25)}
    rules = {"x": 1, "k": {"question": "?", "par défaut": 0}, "a": "x + 1", "b": "x * 2", "c": 1, **replacers}
    assert listed(Engine.from_rules(rules).graph(given), "by7") == {"x", "a", "b"}
