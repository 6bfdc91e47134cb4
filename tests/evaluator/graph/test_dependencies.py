import pytest

from rulestore import Engine, RulestoreError
from rulestore.evaluator.graph.whole_base import graph_of

RULES = {
    "input": None,
    "total": {"applicable si": "on", "somme": ["left", "right"], "avec": {"left": "input", "right": 2}},
    "on": "oui",
    "other": {"remplace": "total . right", "valeur": 3},
    "veto": {"valeur": "non", "rend non applicable": "input"},
    "what if": {"valeur": "total", "contexte": {"input": "seed"}},
    "seed": {"inversion numérique": ["what if"]},
}


@pytest.fixture
def graph():
    return graph_of(Engine.from_rules(RULES)._session.base)


def direct(hits):
    return {hit.rule: hit.kinds for hit in hits if hit.distance == 1}


def test_siblings_do_not_depend_on_one_another(graph):
    assert [(hit.rule, hit.distance) for hit in graph.impact("total . left", skip=["inversion"])] == [
        ("total", 1),
        ("what if", 2),
    ]


def test_each_edge_has_its_kind(graph):
    assert direct(graph.deps("total . left")) == {"input": ("reference",), "total": ("parent",), "veto": ("disable",)}
    assert direct(graph.impact("other")) == {"total": ("replacement",), "total . right": ("replacement",)}
    assert direct(graph.impact("seed")) == {"what if": ("context",)}
    assert direct(graph.deps("seed")) == {"what if": ("inversion",)}


def test_several_rules_a_namespace_and_a_depth(graph):
    assert {hit.rule for hit in graph.deps("total . *", depth=1)} == {"input", "on", "other", "veto"}
    assert {hit.rule for hit in graph.impact("other", "veto", depth=1)} == {
        "input",
        "total",
        "total . left",
        "total . right",
    }
    with pytest.raises(RulestoreError, match="Did you mean 'total'"):
        graph.impact("totl")


def test_chains(graph):
    assert [(step.rule, step.kind) for step in graph.why("what if", "veto")] == [
        ("what if", "reference"),
        ("total", "reference"),
        ("total . left", "disable"),
    ]
    assert graph.why("on", "total") == []
    assert {(step.rule, step.on) for step in graph.chains("what if", "input", skip=["inversion"])} == {
        ("what if", "input"),
        ("what if", "total"),
        ("total", "total . left"),
        ("total . left", "input"),
    }


def test_order(graph):
    groups = graph.order()
    assert ["seed", "what if"] in groups
    assert groups.index(["input"]) < groups.index(["total . left"]) < groups.index(["total"])
