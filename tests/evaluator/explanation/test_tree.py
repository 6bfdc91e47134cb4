from textwrap import dedent

import pytest

from rulestore import Engine
from tests.conftest import ROOT

RULES = {
    "pay": {"par défaut": "300 €"},
    "tax": {
        "barème": {
            "assiette": "pay",
            "tranches": [{"taux": "0%", "plafond": "100 €"}, {"taux": "rate", "plafond": "500 €"}, {"taux": "50%"}],
        }
    },
    "rate": "10%",
    "reform": {"remplace": "rate", "variations": [{"si": "pay > 1000 €", "alors": "30%"}, {"sinon": "20%"}]},
    "club": {"valeur": "non", "avec": {"fee": 3}},
    "guarded": {"applicable si": "club", "valeur": 1},
    "banned": 1,
    "ban": {"valeur": "oui", "rend non applicable": "banned"},
    "what if": {"valeur": "(pay + 1 €) * 2", "contexte": {"pay": "4 €"}},
}


def test_the_tree_shows_the_bracket_the_branch_and_the_replacement():
    assert str(Engine.from_rules(RULES).explain("tax")) == dedent("""\
        tax = 40 €
        └─ barème = 40 €
           ├─ assiette: pay = 300 €  (not answered: by default)
           │  └─ par défaut: 300 €
           ├─ tranche 1
           │  ├─ taux: 0%
           │  └─ plafond: 100 €
           └─ tranche 2  ✓
              ├─ taux: rate = 20 %  (replaced by 'reform')
              │  └─ remplace: reform = 20 %
              │     └─ variations = 20 %
              │        ├─ branch 1
              │        │  └─ si: pay > 1000 € = non
              │        │     └─ pay = 300 €
              │        └─ sinon  ✓
              │           └─ 20%
              └─ plafond: 500 €""")


@pytest.mark.parametrize(
    ("rule", "note"),
    [
        ("club . fee", "its parent 'club' is non"),
        ("guarded", "'applicable si' does not hold"),
        ("banned", "made not applicable by 'ban'"),
    ],
)
def test_why_a_rule_is_not_applicable(rule, note):
    assert Engine.from_rules(RULES).explain(rule).to_json()["note"] == note


def test_a_context_is_seen_from_inside():
    expression, _ = Engine.from_rules(RULES).explain("what if").children
    assert (expression.label, expression.children[0].result.value) == ("(pay + 1 €) * 2", 4)


def test_depth():
    engine = Engine.from_rules(RULES)
    assert engine.explain("tax", depth=0).children == []
    assert "par défaut" not in str(engine.explain("tax", depth=1))


def test_every_rule_of_the_example_is_explained_with_its_own_result():
    engine = Engine.from_path(ROOT / "rules")
    engine.set_situation({"salaire . net": 2000, "convention": "ateliers du cycle"})
    for name, rule in engine._session.base.rules.items():
        if not rule.private:
            assert engine.explain(name, depth=2).result == engine.evaluate(name)
