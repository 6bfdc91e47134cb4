"""The three engines each reread a parent whose gate is closed. Generated parents hold them to one another."""

import random

import pytest

from rulestore.evaluator.answers.typed_text import Notation
from rulestore.evaluator.columns.inputs import read_inputs
from rulestore.evaluator.columns.table import evaluate_batch
from tests.evaluator.replay.engines import Pair, engine_with
from tests.seeds import seeds

SWITCHES, AMOUNTS = ("x", "p . a", "p . b", "p . c", "p . q . a"), ("y", "p . m", "p . n")
ASKED = ["p", "applies", "inside"]


def parent_with_children(draw):
    rules = {name: {"par défaut": "non"} for name in SWITCHES} | {name: {"par défaut": 3} for name in AMOUNTS}
    rules |= {"p . q": draw.choice([None, "oui"]), "applies": {"est applicable": "p"}}
    rules["inside"] = {"valeur": "p", "contexte": {"y": "y + 2"}}

    def condition(depth):
        kind = draw.randrange(8 if depth else 4)
        if kind < 3:
            return draw.choice(SWITCHES) + draw.choice(["", "", " != oui", " = non"])
        if kind == 3:
            return f"y {draw.choice('<>')} {draw.choice(['p . m', 'p . n', 'p . m + p . n', 'p . n * p . n'])}"
        if kind == 4:
            formula, name = condition(depth - 1), f"relay {len(rules)}"
            rules[name] = {"valeur": formula}
            return name
        if kind == 5:
            return {"variations": [{"si": condition(0), "alors": condition(0)}, {"sinon": condition(0)}]}
        key = "une de ces conditions" if kind == 6 else "toutes ces conditions"
        return {key: [condition(depth - 1) for _ in range(draw.randint(2, 3))]}

    test = {draw.choice(["applicable si", "non applicable si"]): condition(2)}
    rules["p"] = draw.choice(
        [
            {"valeur": condition(2)},
            test | {"valeur": condition(1)},
            test | {"somme": ["p . m", 10]},
            test | {"valeur": 8},
        ]
    )
    if draw.random() < 0.3:
        rules["other"] = {draw.choice(["remplace", "rend non applicable"]): "p", "valeur": condition(1)}
    return rules


@pytest.mark.parametrize("seed", seeds(40))
def test_all_engines_agree_and_none_gives_up(seed):
    draw = random.Random(seed)
    rules, dialect = parent_with_children(draw), "beta" if seed % 5 == 0 else "1"
    columns = {name: draw.choices(["oui", "non"], k=12) for name in SWITCHES}
    columns |= {name: draw.choices([0, 1, 3, 9], k=12) for name in AMOUNTS}
    pair, session = Pair(rules, dialect=dialect), engine_with("0", rules, dialect=dialect)._session
    table = evaluate_batch(session, read_inputs(session, columns, {}, None, Notation(), ASKED), ASKED, any_cost=True)
    assert table.fallback_rows == 0
    warned = 0
    for row in range(12):
        pair.do("set_situation", {name: column[row] for name, column in columns.items()})
        for rule in draw.sample(sorted(rules), 6):
            pair.ask(rule)
        results = {rule: pair.do("evaluate", rule) for rule in ASKED}
        for rule, result in results.items():
            assert table[rule].status[row] == result.status
            assert result.status != "value" or table[rule].values[row] == result.value
        assert not pair.has_used_the_ordinary_engine
        assert pair.ordinary.explain("p").result.value == results["p"].value
        warned += any(each.code == "off-by-child" for result in results.values() for each in result.warnings)
    assert warned == sum(each.rows for each in table.row_warnings if each.problem.code == "off-by-child")


def test_a_parent_that_is_switched_off_is_explained_by_the_child_that_does_it():
    rules = {"right": {"valeur": "oui", "non applicable si": {"une de ces conditions": ["fault", "student"]}}}
    explanation = engine_with("0", rules | {"right . fault": "non", "right . student": "oui"}).explain("right")
    assert "student = oui" in str(explanation) and explanation.result.status == "not_applicable"
