import math
from random import Random

import pytest

from rulestore import Engine, RulestoreError, compare
from tests.generated import Generator
from tests.seeds import holds_claims


def move(before, after, situation=None):
    (found,) = compare(Engine.from_rules(before), Engine.from_rules(before | after)).moves([situation or {}], ["total"])
    return found


def shares(found):
    return [(each.rule, round(each.amount, 6), round(each.together, 6)) for each in found.shares]


def test_shares_come_largest_first_and_an_idle_edit_is_never_named():
    before = {
        "a": 1,
        "b": 2,
        "off": {"applicable si": "non", "valeur": 3},
        "capped": {"valeur": "c", "plafond": 1},
        "c": 5,
    }
    before["total"] = {"somme": ["a", "b", "off", "capped"]}
    found = move(before, {"a": 2, "b": -8, "off": {"applicable si": "non", "valeur": 4}, "c": 6})
    assert (found.causes, shares(found)) == (["b", "a"], [("b", -10, 0), ("a", 1, 0)])


def test_what_edits_do_together_is_told_apart():
    found = move({"base": 100, "taux": "10%", "total": "base * taux"}, {"base": 200, "taux": "30%"})
    assert shares(found) == [("taux", 40, 20), ("base", 10, 0)]


def test_an_edit_that_only_prepares_another_is_named_after_it():
    rate = {"variations": [{"si": "année >= 2026", "alors": 7}, {"sinon": 5}]}
    found = move({"année": 2025, "taux": 5, "total": "taux * 10"}, {"année": 2026, "taux": rate})
    assert (found.causes, shares(found)) == (["taux", "année"], [("taux", 20, 20)])
    found = move({"a": 1, "b": 2, "total": "a"}, {"b": 5, "total": "b"})
    assert (found.causes, shares(found)) == (["total", "b"], [("total", 4, 3)])


def test_added_rules_and_replacements():
    before = {"prix": 10, "port": 3, "total": {"somme": ["prix", "port"]}}
    idle = {"remplace": "port", "applicable si": "non", "valeur": 0}
    after = {
        "solde": {"remplace": "prix", "valeur": 6},
        "idle": idle,
        "taxe": 1,
        "nul": 0,
        "total": {"somme": ["prix", "port", "taxe", "nul"]},
    }
    found = move(before, after)
    assert (found.causes, shares(found)) == (["solde", "total", "taxe"], [("solde", -4, 0), ("total", 1, 0)])


def test_an_edit_that_acts_only_inside_a_context_or_a_solver():
    def rules(high, other):
        rate = {"variations": [{"si": "x > 50", "alors": high}, {"sinon": 1}]}
        return {
            "x": {"par défaut": 1},
            "taux": rate,
            "b": other,
            "total": {"somme": ["taux", "b", {"valeur": "taux", "contexte": {"x": 99}}]},
        }

    assert shares(move(rules(2, 0), rules(9, 1))) == [("taux", 7, 0), ("b", 1, 0)]
    solved = {"brut": {"inversion numérique": ["net"]}, "k": 0.5, "net": "brut * k", "b": 0, "total": "brut + b"}
    found = move(solved, {"k": 0.25, "b": 1}, {"net": 100})
    assert [(each.rule, round(each.amount)) for each in found.shares] == [("k", 200), ("b", 1)]


def test_an_edit_that_changes_what_an_answer_means():
    """`1` is `oui` to a yes-or-no question, and a number to any other."""
    before = {"f": {"par défaut": "non"}, "total": {"variations": [{"si": "f = 1", "alors": 5}, {"sinon": 2}]}}
    found = move(before, {"f": {"par défaut": 0}}, {"f": 1})
    assert shares(found) == [("f", 3, 0)]


@pytest.mark.parametrize("dialect", ["beta", "2020"])
def test_a_parent_that_comes_or_goes_over_a_child_that_stays(dialect):
    orphan = {"p . child": {"formule": 5}, "total": {"formule": {"somme": ["p . child", 1]}}}
    sides = [
        Engine.from_rules(each, dialect=dialect)
        for each in (orphan, orphan | {"p": {"formule": {"toutes ces conditions": ["non"]}}})
    ]
    for before, after, amount in ((*sides, -5), (*sides[::-1], 5)):
        (found,) = compare(before, after).moves([{}], ["total"])
        assert shares(found) == [("p", amount, 0)]


def test_hundreds_of_edits():
    terms = {f"t{at}": at for at in range(1, 401)}
    found = move(terms | {"total": {"somme": list(terms)}}, {name: 2 * value for name, value in terms.items()})
    assert shares(found) == [(f"t{at}", at, 0) for at in range(400, 0, -1)]


@holds_claims(16, "shares")
def test_on_generated_bases_the_shares_add_up_and_each_has_its_edit(seed, held):
    generator = Generator(random := Random(seed), "beta" if seed % 2 else "1", solvers=False)
    before = generator.rules()
    while True:
        after = before | {name: generator.rule(name) for name in random.sample(sorted(before), 4)}
        after = generator.rules() if seed % 5 == 0 else after
        try:
            change = compare(generator.engine(before), generator.engine(after))
            break
        except RulestoreError:
            continue
    situations = [{}, *({random.choice("def"): generator.pick(1, 7, 120)} for _ in range(4))]
    for found in change.moves(situations, list("abcdef")):
        assert set(found.causes) <= set(change.edited)
        sizes = [abs(each.amount or 0) for each in found.shares if each.rule]
        assert sizes == sorted(sizes, reverse=True)
        if found.difference:
            held["shares"] += len(found.shares)
            scale = max(*sizes, abs(found.before.value), abs(found.after.value), 1)
            assert math.isclose(sum(each.amount for each in found.shares), found.difference, abs_tol=1e-8 * scale)
            assert change.renamed or all(each.rule for each in found.shares)


def test_an_edit_that_a_later_one_overrules_is_not_named():
    assert shares(move({"a": 1, "total": "a * 2"}, {"a": 20, "total": 7})) == [("total", 5, 0)]
    capped = {"a": 5, "total": {"valeur": "a", "plafond": 100}}
    assert move(capped, {"a": 50, "total": {"valeur": "a", "plafond": 1}}).causes == ["total"]
    assert move(capped, {"a": 50, "total": {"valeur": "a", "plafond": 10}}).causes == ["a", "total"]


@pytest.mark.parametrize("deduction", [130, 150])
def test_edits_that_pull_both_ways_leave_their_shares_to_the_one_that_cuts_them_off(deduction):
    before = {"bonus": 100, "deduction": 50, "total": "bonus - deduction"}
    found = move(before, {"bonus": 200, "deduction": deduction, "total": 75})
    assert (found.causes, shares(found)) == (["total"], [("total", 25, 0)])


def test_an_error_is_due_to_the_edit_that_brings_it():
    assert move({"a": 1, "parts": 1, "total": "a + 10 / parts"}, {"a": 2, "parts": 0}).causes == ["parts"]


def test_a_rate_that_is_written_as_a_fraction_is_the_same_amount():
    assert move({"total": "10%"}, {"total": 0.1}).difference == pytest.approx(0)
