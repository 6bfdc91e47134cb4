import pytest

from rulestore import Engine, run_examples
from tests.conftest import run, write


def report_on(formula, example, **others):
    return run_examples(Engine.from_rules({"r": {"valeur": formula, "exemples": [example]}} | others))


@pytest.mark.parametrize(
    ("formula", "expected", "passes"),
    [
        (0.051, 0.051, True),
        (0.052, 0.051, False),
        (0.05, 0.051, False),
        (0.051, "0.050", False),
        (-0.052, -0.051, False),
        ("5.2%", "5.1%", False),
        ("2 / 3", 0.667, True),
        ("2 / 3", 0.666, True),
        ("0 - 2 / 3", -0.666, True),
        ("2 / 3", 0.668, False),
        ("1 / 3", 0.334, False),
        ("0.1 + 0.2", 0.3, True),
        (12.344, 12.34, True),
        (12.35, 12.34, False),
        ("2 / 10000000000", "0.0000000001", False),
    ],
)
def test_a_number_may_be_rounded_or_cut_short_and_no_more(formula, expected, passes):
    assert report_on(formula, {"valeur attendue": expected}).passed == passes


@pytest.mark.parametrize(
    ("formula", "example", "words"),
    [
        (0.052, {"valeur attendue": 0.05}, "only once rounded"),
        ("0 * 5 €", {"valeur attendue": 0, "unité attendue": "kg"}, "the unit 'kg'"),
        ("1 / 0", {"exception": "too many guests"}, "the wording 'too many guests'"),
        (1, {"valeur attendue": 1, "expected total": 7}, "the key 'expected total'"),
        (1, {"valeur attendue": 1, "tolérance": "5%"}, "the tolerance '5%'"),
        (12, {"valeur attendue": "12 kg"}, "the unit 'kg'"),
        (1, {"valeur attendue": 1, "contexte": {"r": 2}}, "the key 'contexte'"),
    ],
)
def test_what_is_not_checked_is_said(formula, example, words):
    report = report_on(formula, example)
    assert (report.passed, [words in each.message for each in report.unchecked]) == (1, [True])


def test_an_error_is_not_met_by_an_answer_to_a_rule_that_has_gone():
    example = {"situation": {"guests": 0}, "exception": "Division by zero"}
    assert "no rule 'guests'" in report_on("60 / people", example, people=None).failures[0].message
    report = report_on("60 / guests", example, guests=None)
    assert (report.passed, report.unchecked) == (1, [])


def test_a_persona_s_expectations_are_checked():
    write("r.yaml", "income:\naid: 100 - income")
    write("p.yaml", "right: {situation: {income: 30}, valeurs attendues: {aid: 70}}\nsilent: {situation: {}}\n")
    text = run("test", "r.yaml", "--situations", "p.yaml", "--rule", "aid").stdout
    assert "2 examples passed, 0 failed; 1 expectation not checked." in text and "situation 'silent': 'aid'" in text
    write("p.yaml", "wrong:\n  situation: {income: 30}\n  valeurs attendues: {aid: 999}\n")
    text = run("test", "r.yaml", "--situations", "p.yaml", status=1).stdout
    assert "p.yaml:3: situation 'wrong': 'aid': expected 999, got 70" in text


@pytest.mark.parametrize(
    ("formula", "example"),
    [
        ("1 / 0", {"exception": False, "valeur attendue": 1}),
        ("1 / x", {"situation": {"x": "1 +"}, "exception": True}),
        (5, {"valeur attendue": 4, "tolérance": True}),
    ],
)
def test_what_must_not_pass(formula, example):
    assert report_on(formula, example, x=None).failures


@pytest.mark.parametrize("key", ["exemple", "examples", "Exemples"])
def test_examples_under_another_key_are_not_run_and_say_so(key):
    report = run_examples(Engine.from_rules({"r": {"valeur": 1, key: [{"valeur attendue": 2}]}}))
    assert [key in each.message for each in report.unchecked] == [True]
