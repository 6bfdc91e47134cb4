"""Proofs that a formula is only written otherwise. Many such edits do move a result, and none of those may get one."""

import copy
import math
import re
from random import Random

import pytest

from rulestore import RulestoreError, compare
from tests.generated import CHOICES, Generator, TypedGenerator
from tests.review.test_proofs import verdicts
from tests.seeds import holds_claims

INPUTS = {
    "price": {"par défaut": 10, "unité": "€/kg"},
    "weight": {"par défaut": 2, "unité": "kg"},
    "fee": {"par défaut": 1, "unité": "€"},
    "member": {"par défaut": "non"},
    "young": {"par défaut": "non"},
    "local": {"par défaut": "oui"},
    "bonus": {"applicable si": "member", "valeur": "3"},
    "ratio": "fee / weight",
}
ALL, ANY = "toutes ces conditions", "une de ces conditions"
SAME, ROUNDED = "the same formula, written otherwise", "but for the rounding of floats"
MANY = [f"fee * {each}" for each in range(2, 30)]


def choose(test, one, other):
    return {"variations": [{"si": test, "alors": one}, {"sinon": other}]}


@pytest.mark.parametrize(
    ("before", "after", "reason"),
    [
        ("price * weight", "weight * price", ROUNDED),
        ("price * weight * 1.2 / 3", {"produit": ["0.4", "weight", "price"]}, ROUNDED),
        ({"somme": ["fee", "price * weight"]}, "price * weight + fee", ROUNDED),
        ({"somme": MANY}, {"somme": MANY[::-1]}, ROUNDED),
        (choose("member", "price * 2", "price * 3"), {"produit": [choose("member", 2, 3), "price"]}, ROUNDED),
        ({ANY: [{ALL: ["local", "member"]}, {ALL: ["local", "young"]}]}, {ALL: ["local", {ANY: ["member", "young"]}]}, SAME),
        (choose("member = non", "fee", "2 €"), choose("member", "2 €", "fee"), SAME),
        ({"applicable si": "member", "valeur": "fee * 2", "plafond": choose("young", "3 €", "4 €")}, {"applicable si": "member", "valeur": "fee * 2", "plafond": "cap", "avec": {"cap": choose("young", "3 €", "4 €")}}, SAME),
        ("weight * bonus", "bonus * weight", None),  # zero times what does not apply
        ({ALL: ["weight != 0", "ratio > 1"]}, {ALL: ["ratio > 1", "weight != 0"]}, None),
        ("price * weight", "weight * price * 1.000000001", None),
        ({"somme": ["fee", "10%"]}, {"somme": ["10%", "fee"]}, None),
    ],
)  # fmt: skip
def test_rewrites(before, after, reason):
    found = verdicts(INPUTS | {"total": before}, INPUTS | {"total": after})
    if reason:
        assert reason in found["total"].reason and {each.state for each in found.values()} == {"no effect"}
    else:
        assert found["total"].state != "no effect"


def test_choices_that_are_renamed_with_their_readers():
    def base(small, large, compared=None):
        options = {small: f"size = '{small}'", large: f"size = '{large}'"}
        size = {
            "question": "Which size is it?",
            "une possibilité": [small, large],
            "par défaut": f"'{small}'",
            "avec": options,
        }
        return {"size": size, "total": choose(f"size = '{compared or large}'", 20, 10)}

    before = base("size small", "size large")
    assert {each.reason for each in verdicts(before, base("small", "large")).values()} == {
        "it only renames choices, together with all that reads them"
    }
    assert verdicts(before, base("small", "large", "small"))["total"].state == "shown"
    assert verdicts(before, base("small", "large"), rule="size")["size"].state == "shown"


def places(data, path=()):
    yield path, data
    for key, each in data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ():
        yield from places(each, (*path, key))


def refactored(make, rules):
    """As an author might, who thinks that it changes nothing."""
    rules, random = copy.deepcopy(rules), make.random
    formulas = ("valeur", "formule", "alors", "sinon", "si", "applicable si", "plafond", "plancher")
    lists = ("somme", "produit", ALL, ANY)
    path, part = random.choice(
        [
            (at, each)
            for at, each in places(rules)
            if at[1:] and (at[-1] in (*formulas, *lists, "variations") or at[-2] in lists)
        ]
    )
    holder = rules
    for key in path[:-1]:
        holder = holder[key]
    terms = re.split(r" ([-+*/]) ", part) if isinstance(part, str) and "(" not in part else []
    if isinstance(part, list):
        cut = random.randrange(len(part) or 1)
        nested = [*part[:cut], {path[-1]: part[cut:]}] if path[-1] in lists else part
        part = make.pick(random.sample(part, len(part)), nested)
    elif len(terms) > 2 and make.chance(0.7):
        as_list = {"*": "produit", "+": "somme"}.get(terms[1])
        part = (
            {as_list: terms[::2]}
            if as_list and make.chance(0.4)
            else " ".join([terms[2], terms[1], terms[0], *terms[3:]])
        )
    elif isinstance(part, str) and part in rules and make.chance(0.6):
        part = {
            key: each for key, each in rules[part].items() if key in ("formule", "valeur", "applicable si", "unité")
        }
    elif make.chance(0.6):
        name = make.pick("new", f"{path[0]} . new")
        rules[name], part = {"valeur": part}, name
    else:
        part = make.pick({"somme": [part]}, {ALL: [part]}, {"produit": [part, 1]}, choose(make.switch(), part, part))
    holder[path[-1]] = part
    return rules


def answers(make, engine):
    """Each has its rule's type and unit."""
    for name, rule in engine.rules.items():
        amounts = [f"{each} {make.pick('', rule.unit or '')}".strip() for each in (0, 0, 1, 2.5, -4, 120)]
        typed = {"number": amounts, "boolean": ["oui", "non"], "string": CHOICES, None: ["oui", "non", 0, 3]}
        if rule.is_input and rule.type in typed and make.chance(0.7):
            yield name, make.pick(*typed[rule.type])


def seen(engine, situation, rule):
    try:
        engine.set_situation(situation)
        result = engine.evaluate(rule)
    except RulestoreError:
        return "error", None, None
    return result.status, result.unit if result.status != "undefined" else None, result.value


@holds_claims(70, "proofs of a rewrite", "witnesses")
def test_no_rewrite_that_moves_a_result_is_proved(seed, held):
    make = (TypedGenerator if seed % 3 else Generator)(Random(seed), solvers=False)
    rules = make.rules()
    try:
        before, after = make.engine(rules), make.engine(refactored(make, rules))
    except (RulestoreError, IndexError, TypeError, AttributeError):
        return
    change = compare(before, after)
    followed = [name for name in dict.fromkeys((*change.changed, "a")) if name in before.rules and name in after.rules]
    found = change.find(followed, tries=1, seed=seed).verdicts if followed else []
    held["witnesses"] += any(each.state == "shown" for each in found)
    if all(each.state == "no effect" for each in found) and any("same formula" in each.reason for each in found):
        held["proofs of a rewrite"] += 1
        for _ in range(60):
            situation = dict(answers(make, before))
            for rule in followed:
                one, other = (seen(side, situation, rule) for side in (before, after))
                is_close = type(one[2]) is type(other[2]) is float and math.isclose(
                    one[2], other[2], rel_tol=1e-9, abs_tol=1e-9
                )
                assert one == other or (is_close and one[:2] == other[:2]), (situation, rule)
