import pytest

from rulestore import Engine, RulestoreError

RULES = {
    "rate": {"valeur": "10%", "plafond": "50%"},
    "pay": {"unité": "€"},
    "levy": "pay * rate",
    "twice": "levy * 2",
    "capped": {"valeur": "levy", "plafond": "1 €"},
    "high": "levy > 15 €",
    "other": None,
    "unknown": "levy + other",
    "unrelated": "other + 1",
}


@pytest.fixture
def engine():
    made = Engine.from_rules(RULES)
    made.set_situation({"pay": "100 €"})
    return made


def test_moves_come_largest_first_and_the_engine_is_left_as_it_was(engine):
    tried = engine.what_if("rate", "20%")
    assert [(each.rule, each.difference) for each in tried.moves] == [("twice", 20), ("levy", 10), ("high", None)]
    assert tried.unknown == ["unknown"]
    assert (engine.situation, engine.evaluate("levy").value) == ({"pay": "100 €"}, 10)


def test_the_rule_s_own_bounds_still_hold(engine):
    assert str(engine.what_if("rate", "90%").tried.after) == "50 %"


@pytest.mark.parametrize(("rule", "value"), [("rat", "1%"), ("rate", "1 +"), ("rate", None), ("rate", "rate * 1.1")])
def test_bad_input(engine, rule, value):
    with pytest.raises(RulestoreError):
        engine.what_if(rule, value)


@pytest.mark.parametrize(
    ("rule", "value", "codes"),
    [("rate", "20%", []), ("levy", "3 kg", ["unit-mismatch"]), ("high", "'x'", ["type"]), ("levy", "twice", ["cycle"])],
)
def test_a_doubtful_value_draws_a_warning(engine, rule, value, codes):
    assert sorted({each.code for each in engine.what_if(rule, value).warnings}) == codes
