"""A problem's template and parameters, and the faults that may be passed over."""

import pickle
from pathlib import Path

import pytest

from rulestore import Engine, Problem, RulestoreError
from rulestore.importer.errors import OUT_OF_TIME, error, ignoring_faults

ROOT = Path(__file__).parents[2]


def test_a_message_is_its_template_with_its_parameters():
    with pytest.raises(RulestoreError) as fault:
        Engine.from_rules({"l'aide": "l'impôt + 1"})
    for problem in (fault.value.problems[0], pickle.loads(pickle.dumps(fault.value)).problems[0]):
        assert (problem.template, problem.parameters) == ("there is no rule '{rule}'", {"rule": "l'impôt"})


@pytest.mark.parametrize("text", ["plain", "a {brace}", "{", ""])
def test_plain_text_is_its_own_template(text):
    problem = Problem(text)
    assert problem.template.format(**problem.parameters) == text


def test_braces_in_a_name_stay_text():
    with pytest.raises(RulestoreError) as fault:
        Engine.from_rules({"a": 1}).evaluate("{rule.__class__}")
    problem = fault.value.problems[0]
    assert "{rule.__class__}" in problem.message == problem.template.format(**problem.parameters)


@pytest.mark.parametrize("grave", [error(OUT_OF_TIME), error("a row is lost", code="damaged")])
def test_only_faults_of_the_input_are_passed_over(grave):
    with ignoring_faults(KeyError):
        raise error("there is no such rule")
    with ignoring_faults(KeyError):
        raise KeyError
    with pytest.raises(RulestoreError), ignoring_faults():
        raise grave


def test_no_module_suppresses_every_fault():
    modules = [path for folder in ("rulestore", "importer", "evaluator") for path in (ROOT / folder).rglob("*.py")]
    assert modules and [path for path in modules if "suppress(RulestoreError" in path.read_text("utf-8")] == []
