"""What a new author writes by habit either works, or draws words that show the way."""

import pytest

from rulestore import Engine, RulestoreError, check

BASE = {"age": 20, "member": "oui", "adult": "oui", "rate": "5%"}
HOME = {"home": {"une possibilité": ["flat", "house"], "avec": {"flat": None, "house": None}}}


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"town": {"par défaut": "Lyon"}}, "\"'Lyon'\""),
        ({"town": None, "x": "town = Lyon"}, "in quotes: 'Lyon'"),
        (HOME | {"x": "home != flat"}, "in quotes: 'flat'"),
        ({"home": {"une possibilité": ["flat", "house"]}}, "add the line 'home . flat:'"),
        ({"x": "adult et member"}, "toutes ces conditions"),
        ({"x": "adult && member"}, "toutes ces conditions"),
        ({"x": "adult or member"}, "une de ces conditions"),
        ({"x": "non adult"}, "= non"),
        ({"x": "si adult alors 1 sinon 2"}, "variations"),
        ({"x": "min(age, 3)"}, "le minimum de"),
        ({"x": "age × rate"}, "' * '"),
        ({"x": "age ≥ 18"}, ">="),
        ({"x": "Vrai"}, "Write 'oui'"),
        ({"x": "aujourd'hui"}, "durée"),
        ({"home": {"rent": "9 €"}, "x": "home . rent"}, "under 'avec:'"),
        ({"home": None, "home.rent": "9 €", "x": "home . rent"}, "defined as 'home.rent'"),
        ({"x": {"valeur": {"si": "adult", "alors": 1}}}, "variations"),
        ({"x": "home . size"}, "define it"),
        ({"x": "age < 50,000"}, "as in 'age < 50000'. For decimals, write 'age < 50.000'"),
        ({"x": "0,125"}, "write '0.125'"),
        ({"allowance per child": 1, "x": "allowance"}, "Did you mean 'allowance per child'"),
        ({"a": None, "a . rate": 1, "shop": {"valeur": "ratee", "avec": {"rate": 2}}}, "Did you mean 'shop . rate'?"),
        ({"x": "$40"}, "write '40 $'"),
        ({"x": "€40 * 2"}, "write '40 € * 2'"),
        ({"net pay": 1, "x": "net pay-age"}, "write 'net pay - age'"),
        ({"x": {"applicable si": ["adult", "member"]}}, "toutes ces conditions"),
    ],
)
def test_an_error_has_a_hint(rules, words):
    with pytest.raises(RulestoreError) as raised:
        Engine.from_rules(BASE | rules)
    assert any(words in each.hint for each in raised.value.problems)


@pytest.mark.parametrize(
    ("rules", "code", "words"),
    [
        ({"x": "age > 18 et member"}, "odd-unit", "toutes ces conditions"),
        ({"x": "9 € si member"}, "odd-unit", "variations"),
        ({"x": "2 x rate"}, "odd-unit", "' * '"),
        ({"home": None, "home. rent": 1}, "odd-name", "Write 'home . rent'"),
        ({"price (net)": 1}, "odd-name", "Keep to letters"),
        ({"x": {"si": "adult", "valeur": 1}}, "ignored-key", "applicable si"),
        ({"x": {"if": "adult", "valeur": 1}}, "ignored-key", "applicable si"),
        ({"x": {"allowance": 3, "valeur": 9}}, "ignored-key", "abattement"),
        ({"old": {"durée": {"depuis": "01/05/1990"}}, "x": "old >= 67"}, "bare-number", "'67 an'"),
        ({"born": "01/05/1990", "old": "01/01/2026 - born", "x": "18 < old"}, "bare-number", "'18 an'"),
        ({"grant": {"applicable si": "adult", "valeur": 4}, "x": "grant - 8 + 50"}, "lost-term", "always applies"),
        ({"x": {"floor": 0, "valeur": 1}}, "ignored-key", "plancher"),
        ({"x": {"barème": {"assiette": 9, "tranches": [{"taux": 20}]}}}, "bare-number", "Write '20%'"),
        ({"x": {"barème": {"assiette": 9, "tranches": [{"taux": "age"}]}}}, "bare-number", "'%'"),
        ({"x": {"remplace": "rate", "applicable si": "adult", "valeur": 30}}, "bare-number", "'%'"),
        ({"pay": "9 $/mois", "x": "pay * 12"}, "bare-number", "unité: $/an"),
        ({"pay": "9 $/an", "x": "pay / 12"}, "bare-number", "unité: $/mois"),
        ({"x": "1 $/year + 1 $/month"}, "unit-mismatch", "'mois' for 'month' and 'an' for 'year'"),
        ({"x": "18 < age < 30"}, "type", "two comparisons"),
        ({"x": {"alors": 1}}, "ignored-key", "variations"),
        ({"x": {"tranches": [{"taux": "1%"}]}}, "ignored-key", "barème"),
        ({"x": {"depuis": "01/01/2020"}}, "ignored-key", "durée"),
        ({"x": {"default": 1}}, "ignored-key", "par défaut"),
        ({"x": {"valeur": 1, "non applicable": "adult"}}, "ignored-key", "non applicable si"),
        ({"x": {"valeur": 1, "remplace": "age", "dans": "rate"}}, "ignored-key", "références à"),
        ({"x": {"valeur": 1, "plafon": 0}}, "misspelt-key", "plafond"),
        (HOME | {"x": "home = home . flat"}, "unknown-choice", "in quotes: 'flat'"),
    ],
)
def test_what_loads_but_means_something_else_is_found(rules, code, words):
    assert [words in each.hint for each in check(Engine.from_rules(BASE | rules)) if each.code == code] == [True]


def test_the_keys_of_an_application_are_left_alone():
    own = {
        "montant": "?",
        "prime": "9 €",
        "gestion": "x",
        "sommet": "Alpes",
        "contact": "x",
        "depuis": "2019",
        "dans": "x",
    }
    assert check(Engine.from_rules({"loan": {"valeur": 1, **own}})) == []


@pytest.mark.parametrize(
    "rules",
    [
        {"stay": {"durée": {"depuis": "01/05/1990", "unité": "jour"}}, "x": "stay > 30"},
        {"stay": {"durée": {"depuis": "01/05/1990"}}, "x": "stay > 0", "y": "stay > 67 an"},
        {"grant": {"applicable si": "adult", "valeur": 4}, "x": "50 - 8 + grant", "y": "grant - 8"},
    ],
)
def test_what_is_plainly_meant_is_left_alone(rules):
    assert check(Engine.from_rules(BASE | rules)) == []


def test_a_reply_in_a_form_is_read_as_english_or_gets_advice_for_a_form():
    form = Engine.from_rules({"pay": {"unité": "€/mois"}})
    form.set_situation({"pay": form.read_cell("pay", "24000 a year", unit="€/mois")})
    assert str(form.evaluate("pay")) == "2000 €/mois"
    with pytest.raises(RulestoreError, match="It takes a number"):
        form.set_situation({"pay": form.read_cell("pay", "two")})
