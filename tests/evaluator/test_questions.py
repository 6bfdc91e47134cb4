"""A question's text and default, as a form shows them."""

import pytest

from rulestore import Engine, check

CHILD = {
    "name": {"question": "Name?", "type": "texte"},
    "age": {"question": {"texte": "How old is {{ name }}?"}, "unité": "an"},
    "adult": "age >= 18 an",
}


def asked(rules, target, situation=None):
    engine = Engine.from_rules(rules)
    engine.set_situation(situation or {})
    return [(each.rule, each.text, each.default) for each in engine.questions(target)]


def test_a_question_waits_for_what_it_quotes():
    assert asked(CHILD, "adult") == [("name", "Name?", None), ("age", "How old is …?", None)]
    assert asked(CHILD, "adult", {"name": "'Lou'"}) == [("age", "How old is Lou?", None)]


@pytest.mark.parametrize(
    ("question", "first", "text"),
    [
        ("How old is {{ whole }}?", "name", "How old is … junior?"),
        ("How old is {{ off }}?", "age", "How old is …?"),
        ("Is {{ age }} right?", "age", "Is … right?"),
        ("Write Non applicable or {{ 1 + 1 }}", "age", "Write Non applicable or 2"),
        ("Is {{ off }} Non applicable?", "age", "Is … Non applicable?"),
        ({"variations": [{"si": "name = 'Lou'", "alors": "'Age of Lou?'"}, {"sinon": "'Age?'"}]}, "name", "Age"),
    ],
)
def test_no_placeholder_is_shown(question, first, text):
    more = {"whole": {"texte": "{{ name }} junior"}, "off": {"applicable si": "non", "valeur": 1}}
    found = asked(CHILD | more | {"age": {"question": question, "unité": "an"}}, "adult")
    assert (found[0][0], found[-1][1]) == (first, text)


def test_a_default_shows_no_placeholder_either():
    rules = CHILD | {"label": {"question": "Label?", "par défaut": {"texte": "File of {{ name }}"}}}
    assert ("label", "Label?", "File of …") in asked(rules, "label")


def test_questions_that_quote_each_other_are_each_asked_once():
    found = asked(CHILD | {"name": {"question": "Who is {{ age }}?", "type": "texte"}}, "adult")
    assert sorted(rule for rule, _, _ in found) == ["age", "name"]


@pytest.mark.parametrize(
    ("result", "default"),
    [
        ({"valeur": "car . km", "contexte": {"car": "oui"}}, 1000),
        ({"valeur": "car . km", "contexte": {"car": "oui", "days": 3}}, 300),
        ({"valeur": {"valeur": "car . km", "contexte": {"days": 2}}, "contexte": {"car": "oui"}}, 200),
        ({"somme": ["car . km", {"valeur": "car . km", "contexte": {"car": "oui"}}]}, 1000),
    ],
)
def test_the_default_is_the_one_that_the_result_uses(result, default):
    rules = {"days": 10, "car": {"par défaut": "non"}, "car . km": {"question": "?", "par défaut": "days * 100 km"}}
    assert asked(rules | {"result": result}, "result") == [("car . km", "?", default)]
    assert Engine.from_rules(rules | {"result": result}).evaluate("result").value == default


def with_own_rules(own):
    question = {"texte": "Have you {{ half }} forks?", "avec": own}
    return Engine.from_rules({"guests": 30, "forks": {"question": question, "par défaut": "oui"}})


@pytest.mark.parametrize(
    "own",
    [
        {"half": "guests / 2"},
        {"half": {"titre": "Half", "valeur": "guests / two", "avec": {"two": 2}}},
        {"half": "all / 2", "[privé] all": {"par défaut": "guests"}},
        {"half": "guests / 4", "guests": "guests * 2"},
    ],
)
def test_a_question_may_have_rules_of_its_own(own):
    engine = with_own_rules(own)
    assert (engine.question("forks").text, list(check(engine))) == ("Have you 15 forks?", [])
    assert engine.rules["forks"].uses == ("guests",) and "forks . half" not in engine.rules


@pytest.mark.parametrize(
    "own",
    [
        {"half": "other", "other": "half"},
        {"half": "a0", "a40": 1} | {f"a{at}": f"a{at + 1} + a{at + 1}" for at in range(40)},
        {"half": {"valeur": 1, "remplace": "guests"}},
        {"half": {"valeur": "x", "contexte": {"x": 2}}, "x": 1},
    ],
)
def test_own_rules_that_cannot_be_written_out_are_reported(own):
    engine = with_own_rules(own)
    assert (engine.question("forks").text, [each.code for each in check(engine)]) == ("Forks", ["broken-prompt"])
