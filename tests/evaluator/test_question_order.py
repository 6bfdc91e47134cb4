"""The order of a questionnaire, held against what the engine misses once each answer is really given."""

from random import Random

import pytest

from rulestore import Engine
from tests.seeds import seeds

TRIED = {"boolean": [True, False], "number": [0, 1, 4, 4.5, 7, 1000], "string": ["'u'", "'v'"]}


def order(rules, *targets, situation=None):
    engine = Engine.from_rules(rules)
    engine.set_situation(situation or {})
    return [each.rule for each in engine.questions(*targets or ["result"])]


def asked(default=None, **more):
    return {"question": "?", **({} if default is None else {"par défaut": default}), **more}


def much_used(name):
    return {"somme": [f"{name} * 2", f"{name} * 3", f"{name} * 4", f"{name} * 5", name]}


@pytest.mark.parametrize(
    "rules",
    [
        {"first": asked("oui"), "then": asked(3, **{"applicable si": "first"}), "result": much_used("then")},
        {"first": asked("non", **{"rend non applicable": "then"}), "then": asked(3), "result": much_used("then")},
        {"first": asked(1), "then": asked(3), "result": much_used("then") | {"non applicable si": "first = 2"}},
        {
            "first": asked(30),
            "test": "first > 18",
            "then": asked(3),
            "result": much_used("then") | {"applicable si": "test"},
        },
        {
            "first": asked("oui"),
            "then": asked(3),
            "result": {"variations": [{"si": "first", "alors": much_used("then")}]},
        },
        {"first": asked("then * 2"), "then": asked(3), "other": much_used("then"), "result": "first"},
        {"first": asked("oui"), "then": asked(3), "km": {"applicable si": "first", "valeur": 9}, "result": "then * km"},
        {"first": asked(10), "then": asked("oui"), "result": "first * rate"}
        | {"rate": {"variations": [{"si": "then", "alors": 2}, {"sinon": 3}]}},
        {"first": asked("oui"), "then": asked(3, **{"applicable si": "first"}), "x": 1, "inner": much_used("then")}
        | {"result": {"valeur": "inner + x", "contexte": {"x": 2}}},
        {"first": asked("oui"), "then": asked(3, **{"applicable si": "first"}), "inner": much_used("then")}
        | {"result": {"valeur": "inner + result / 2", "résoudre la référence circulaire": "oui"}},
    ],
)
def test_a_question_comes_after_the_one_that_can_spare_it(rules):
    assert order(rules) == ["first", "then"]


def test_a_parent_comes_before_its_children_and_an_inversion_is_looked_into():
    rules = {"car": asked("oui"), "car . km": asked(unité="km"), "result": much_used("car . km")}
    assert order(rules) == ["car", "car . km"]
    rules = {"car": asked("oui"), "km": asked(3, **{"applicable si": "car"}), "cost": much_used("km")}
    rules |= {"result": {"inversion numérique": ["net"]}, "net": "result - cost"}
    assert order(rules, situation={"net": 100}) == ["car", "km"]


def test_a_way_that_an_answer_has_closed_does_not_count():
    branches = [{"si": "owner", "alors": "rent"}, {"si": "lodger", "alors": much_used("rent")}]
    rules = {"owner": asked(), "lodger": asked("oui"), "rent": asked(3), "result": {"variations": branches}}
    assert order(rules, situation={"owner": False}) == ["lodger", "rent"]


def questionnaire(random):
    """Each rule reads only earlier ones."""
    rules, switches, amounts = {}, [], []

    def condition():
        simple = [*switches, *(f"{each} > 4" for each in amounts), "kind = 'u'"]
        joined = {random.choice(["toutes ces conditions", "une de ces conditions"]): random.choices(simple, k=2)}
        return random.choice([random.choice(simple), random.choice(simple), joined])

    def sometimes_off():
        return {random.choice(["applicable si", "non applicable si"]): condition()} if random.random() < 0.5 else {}

    rules["kind"] = asked(random.choice([None, "'u'", "'v'"]), **{"une possibilité": TRIED["string"]})
    for at in range(4):
        rules[f"s{at}"] = asked(random.choice([None, "oui", "oui", "non"]), **sometimes_off())
        rules[f"n{at}"] = asked(random.choice([None, 3, 9]), type="nombre", **sometimes_off())
        switches.append(f"s{at}")
        amounts.append(f"n{at}")
    for at in range(5):
        one, other, third = random.choices(amounts, k=3)
        branches = [{"si": condition(), "alors": one}, {"si": condition(), "alors": other}, {"sinon": third}]
        rules[f"f{at}"] = random.choice(
            [{"somme": [one, other]}, {"variations": branches}, {"valeur": f"{one} * {other}"}]
        )
        rules[f"f{at}"] |= sometimes_off()
        amounts.append(f"f{at}")
    return rules | {"result": {"somme": amounts[-2:]}}


@pytest.mark.parametrize("seed", seeds(25))
def test_no_question_is_spared_by_a_later_one_that_it_cannot_spare(seed):
    engine = Engine.from_rules(questionnaire(Random(seed)))
    questions = engine.questions("result")
    names, spares = [each.rule for each in questions], set()
    for question in questions:
        for answer in TRIED[question.type]:
            engine.set_situation({question.rule: answer})
            spares |= {(question.rule, each) for each in set(names) - set(engine.evaluate("result").missing)}
    one_way = [(one, other) for one, other in spares if (other, one) not in spares]
    assert [(one, other) for one, other in one_way if names.index(one) > names.index(other)] == []
