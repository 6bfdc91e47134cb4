"""A rename that could change a result says why and where, and changes no file."""

import pytest

from tests.renaming.conftest import refusal, renames

TIE = "x: 1\nb: {remplace: x, valeur: 2}\nc: {remplace: x, valeur: 3}\n"
SCOPED = "x: 1\nr: {remplace: {références à: x, %s: net}, valeur: 2}\nnet: x\nbrut: x\nnetteté: x"
CHOICE = "mode:\n  une possibilité: [bus, train]\n  avec: {bus: , train: }\n"


@pytest.mark.parametrize(
    ("old", "new", "rules", "why"),
    [
        ("prx", "b", "prix: 1", "there is no rule 'prx'\n    Did you mean 'prix'?"),
        ("a", "a", "a: 1", "already has that name"),
        ("a", "b", "a: 1\nb: 2", "publicodes:2: in 'b': the name 'b' is taken"),
        ("a", "a . b", "a: 1", "cannot move into itself"),
        ("a", "n . a", "a: 1", "there is no rule 'n' to hold the new name"),
        *(
            ("a", new, "a: 1", "would not read")
            for new in ("", "2 b", "b + c", "oui", "b: c", "true", "b (c)", "^ . b")
        ),
        ("c", "a", TIE, "publicodes:3: in 'c': it wins over 'b' on 'x', and would lose"),
        ("brut", "net bis", SCOPED % "dans", "publicodes:2: in 'r': it would start acting on 'x' in 'brut'"),
        ("net", "solde", SCOPED % "dans", "it would stop acting on 'x' in 'netteté'"),
        ("net", "solde", SCOPED % "sauf dans", "it would start acting on 'x' in 'netteté'"),
        (
            "mode . bus",
            "mode . car",
            CHOICE + "a: mode = 'bus'",
            ":4: in 'a': the choice 'bus' of 'mode' is also a text",
        ),
        ("mode . bus", "mode . car", CHOICE + "a: mode = 'car'", "the choice 'car' of 'mode' is also a text"),
        ("mode . bus", "mode . car", CHOICE + "a: mode\nb: {texte: 'En {{ a }}'}", ":5: in 'b': the choice made in"),
        ("mode . bus", "mode . car", CHOICE + "a:\nb: mode = a", "is used as a text here"),
        ("mode . bus", "bus", CHOICE, "would no longer be its child"),
        ("m . a", "m . c", "m: {une possibilité: [\"'a'\", \"'b'\"]}\nm . a:", "the text 'a' lists the rule"),
        ("a . x", "x", "a: non\na . x: 1", ":2: in 'a . x': 'a' can switch the rule off, and after the move no parent"),
        ("x", "a . x", "a: {applicable si: non}\nx: 1", "after the move 'a' could"),
        ("x", "a . p . x", "a:\na . p: {privé: oui}\nx: 1", "the rule would become private"),
        ("a . x", "x", "a:\na . p: {privé: oui, valeur: 1}\na . x: p", ":3: in 'a . x': no spelling of 'p'"),
        ("a . x", "x", "a: {avec: {x: 1}}", "written as an indented block"),
        ("a . x", "x", "a:\n  avec:\n    x: &k 1\n    y: *k", "after the rename, the alias '*k'"),
        ("a", "b", "a: inconnu", "there is no rule 'inconnu'"),
        ("a", "b", "a: 1\nc: {suggestions: {une: b}}", ":2: in 'c': 'b' would mean something else"),
    ],
)
def test_refused(old, new, rules, why):
    assert why in refusal(old, new, rules)


def test_a_tie_that_keeps_its_order_or_that_no_reader_sees():
    renames("c", "d", TIE.replace("c: {", "⟦c→d⟧: {"))
    renames("c", "a", TIE.replace("c: {remplace: x", "⟦c→a⟧: {remplace: {références à: x, priorité: 1}"))
    scoped = "{remplace: {références à: x, dans: %s}, valeur: 2}"
    renames("c", "a", f"x: 1\np: x\nq: x\nb: {scoped % 'p'}\n⟦c→a⟧: {scoped % 'q'}")


def test_a_move_that_changes_the_order_of_definitions():
    rules = "x: 1\na:\n  avec:\n    b: {remplace: x, valeur: 2}\n    c: {remplace: x, valeur: 3}\n"
    assert "The order of their definitions" in refusal("a . b", "b", rules, dialect="beta")


def test_many_reasons_are_cut_short():
    why = refusal("mode . bus", "mode . car", CHOICE + "".join(f"a{at}: mode = 'bus'\n" for at in range(40)))
    assert len(why.splitlines()) == 4
    assert "(and 37 more)" in why
