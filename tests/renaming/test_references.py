"""Every place where the language names a rule."""

import json

import pytest

from tests.conftest import write
from tests.renaming.conftest import refusal, renames


def test_formulas_and_mechanisms():
    done = renames(
        "taux",
        "part",
        """
        ⟦taux→part⟧:
          titre: taux
          description: Le taux
          par défaut: 5%
        taux plein: 1
        a: ⟦taux→part⟧ * (taux plein + ⟦taux→part⟧) - 2 taux
        b:
          applicable si: nom = 'taux'
          unité: taux
          variations:
            - si: ⟦taux→part⟧ > 1
              alors: -⟦taux→part⟧
            - sinon:
                barème: {assiette: a, tranches: [{taux: ⟦taux→part⟧}]}
        c:
          valeur: a
          variable manquante: ⟦taux→part⟧
          contexte:
            ⟦taux→part⟧: ⟦taux→part⟧ * 2
        d:
          inversion numérique: [⟦taux→part⟧, a]
        nom:
          texte: "taux : {{ ⟦taux→part⟧ }} et {{⟦taux→part⟧ * 2}}"
        """,
    )
    assert done.renamed == {"taux": "part"}


def test_replacements():
    renames(
        "a",
        "z",
        """
        ⟦a→z⟧: 1
        b: ⟦a→z⟧
        c: {remplace: ⟦a→z⟧, valeur: 2}
        d: {rend non applicable: [⟦a→z⟧], valeur: non}
        e:
          valeur: 3
          remplace:
            - {références à: b, dans: ⟦a→z⟧}
            - {références à: c, sauf dans: [⟦a→z⟧]}
        """,
    )


def test_questions_suggestions_and_examples():
    renames(
        "a",
        "z",
        """
        ⟦a→z⟧:
          question: a ?
        b:
          question: Plus que {{ ⟦a→z⟧ }}, ou a ?
          suggestions: {a: ⟦a→z⟧, double: {produit: [⟦a→z⟧, 2]}}
        c:
          question: {texte: "{{ ⟦a→z⟧ }} ?"}
          description: {texte: "Vaut {{ ⟦a→z⟧ }}"}
          valeur: b + ⟦a→z⟧
          exemples:
            - nom: a
              situation: {⟦a→z⟧: 1, b: ⟦a→z⟧ + 1}
              valeur attendue: 3
            - variables manquantes: [⟦a→z⟧, b]
        """,
    )


def test_a_question_with_rules_of_its_own():
    rules = """
        ⟦guests→people⟧: 30
        forks:
          question:
            texte: "Have you {{ half }} forks?"
            avec:
              half: ⟦guests→people⟧ / 2
        """
    renames("guests", "people", rules)
    assert "would" in str(refusal("guests", "half", rules))


def test_a_namespace_takes_its_rules_along():
    done = renames(
        "a.b",
        "a.c d",
        """
        a:
          avec:
            ⟦b→c d⟧:
              avec: {x: y}
            ⟦b→c d⟧ . y: 1
            e: ⟦b→c d⟧ . x + a . ⟦b→c d⟧ . y + ^ . ⟦b→c d⟧ . x
        '[privé] a . ⟦b→c d⟧ . z': x
        b: a . ⟦b→c d⟧ . x
        """,
    )
    assert done.renamed == {f"a . b{end}": f"a . c d{end}" for end in ("", " . x", " . y", " . z")}


@pytest.mark.parametrize(
    ("old", "new", "rules"),
    [
        ("a . b . x", "a . b . y", "a:\na . y: 1\na . b:\na . b . ⟦x→y⟧: 2\na . b . c: ⟦x→y⟧ + ⟦y→a . y⟧"),
        ("a . x", "a . y", "a:\na . ⟦x→y⟧: 1\na . b:\na . b . y: 2\na . b . c: ⟦x→a . y⟧ + y"),
        ("a . x", "a . y", "y: 1\na:\na . ⟦x→y⟧: 2\na . c: ⟦x→y⟧ + ⟦y→^ . ^ . y⟧"),
        ("a . x", "a . non", "a:\na . ⟦x→non⟧: 1\na . c: ⟦x→a . non⟧"),
        ("a . x", "a . y", "y: 1\na:\n  question: '{{ ⟦y→^ . y⟧ }} ?'\na . ⟦x→y⟧: 2"),
    ],
)
def test_a_captured_reference_is_lengthened(old, new, rules):
    renames(old, new, rules)


def test_a_rule_defined_as_a_choice():
    files = {
        "rulestore.toml": 'sources = ["rules.publicodes"]\nsituations = "all.yaml"',
        "rules.publicodes": """
            mode:
              une possibilité:
                - ⟦bus→car⟧: {titre: En bus, avec: {prix: 2}}
                - train
              avec: {train: }
              exemples: [{situation: {mode: "'⟦bus→car⟧'"}, valeur attendue: ⟦bus→car⟧}]
            prix: mode . ⟦bus→car⟧ . prix
            rail: mode = 'train'
            """,
        "all.yaml": """{a: {mode: ⟦bus→car⟧}, b: {mode: "'⟦bus→car⟧'"}, c: {mode: train}}""",
    }
    renames("mode . bus", "mode . car", files)


def test_the_holder_of_choices():
    renames("mode", "moyen", "⟦mode→moyen⟧:\n  une possibilité: [{bus: }, {train: }]\nrail: ⟦mode→moyen⟧ = 'train'")


@pytest.mark.parametrize(
    ("old", "new", "rules"),
    [
        ("a . x", "b . x", "a:\na . k: 1\nb:\n⟦a→b⟧ . x: ⟦k→a . k⟧\nc: ⟦a→b⟧ . x\na . d: ⟦x→b . x⟧"),
        ("x", "a . x", "a:\n⟦x→a . x⟧: 1\na . b: x\nc: ⟦x→a . x⟧"),
        ("a . x", "y", "a:\n⟦a . x→y⟧: 1\n⟦a . x→y⟧ . k: 2\na . b: ⟦x→y⟧ . k"),
        ("a . x", "a . b . x", "a:\n  avec:\n    b:\n    ⟦x→b . x⟧: 1"),
    ],
)
def test_moving(old, new, rules):
    renames(old, new, rules)


@pytest.mark.parametrize(
    "rules",
    [
        "a:\n  avec:\n    k: 1\n⟦\n    # why\n    x:\n      note: |\n        one\n\n          two\n      valeur: k\n→⟧    y: x\n"
        "⟦→\n# why\nx:\n  note: |\n    one\n\n      two\n  valeur: a . k\n⟧\n# about b\nb: ⟦a . x→x⟧\n",
        "a:\n⟦  avec:\n    x: 1→\nx: 1\n⟧",
        "a:\n⟦  avec:\n    x: 1\n→⟧  titre: A⟦→\n\nx: 1\n⟧",
        "a:\r\n  ⟦avec: →⟧# parts\r\n⟦    x: 1\r\n    x . y: 2\r\n→\r\nx: 1\r\n\r\nx . y: 2\r\n⟧b: 2\r\n",
    ],
)
def test_moving_out_of_avec(rules):
    renames("a . x", "x", rules)


def test_the_beta_dialect():
    rules = """
        ⟦n→m⟧ . a: 1
        ⟦n→m⟧ . b:
          produit:
            assiette: ⟦n→m⟧ . a
            composantes:
              - {attributs: {nom: part}, taux: ⟦n→m⟧ . a}
        c:
          recalcul: {règle: ⟦n→m⟧ . b . part, avec: {⟦n→m⟧ . a: 2}}
          remplace: {règle: ⟦n→m⟧ . b, par: ⟦n→m⟧ . a}
        """
    assert "beta dialect" in str(renames("n", "m", rules).warnings[0])
    renames("a . x", "a . y", "a:\n  somme: [{nom: ⟦x→y⟧, valeur: 1}]\nb: a . ⟦x→y⟧", dialect="beta")
    assert "no spelling of 'y'" in refusal("a . x", "a . y", "y: 1\na . x: 2\na . c: y", dialect="beta")


def test_the_2020_dialect():
    rules = """
        ⟦a→z⟧: {formule: 1 €/an}
        b:
          formule: ⟦a→z⟧ [€/mois] + ⟦a→z⟧ .employeur
          contrôles: [{si: ⟦a→z⟧ > 1, message: trop}]
        c . a: {formule: 2}
        c . d: {par défaut: ⟦a→z⟧, applicable si: a}
        """
    renames("a", "z", rules, dialect="2020")
    parameter = "a:\n  formule:\n    produit: {assiette: 1, 'taux [ref]': 2%}"
    assert "'[ref]'" in refusal("a . taux", "a . part", parameter, dialect="2020")


IMPORTING = """
    importer!:
      depuis: {nom: modèle, source: modèle.json}
      dans: %s
      les règles:
        - x: {plafond: %s}
    %s: 3
    total: %s . x
    """


def test_imported_rules():
    write("modèle.json", json.dumps({"x": "y * 2", "y": 1}))
    renames("a", "b", IMPORTING % ("lot", "⟦a→b⟧", "⟦a→b⟧", "lot"))
    assert len(renames("lot", "tas", IMPORTING % ("⟦lot→tas⟧", "a", "a", "⟦lot→tas⟧")).renamed) == 3
    why = refusal("lot . y", "lot . z", IMPORTING % ("lot", "a", "a", "lot"))
    assert why.startswith("rules.publicodes:1: in 'lot . y': the rule comes from 'importer!'")


def test_what_is_no_reference_is_left_with_a_warning():
    rules = """
        a:
          mosaique: {options: [x]}
          description: Voir [ceci](/documentation/a/x).
        # a . x, in short
        a . ⟦x→y⟧: 1
        a . x bis: 2
        """
    assert [(each.line, each.code) for each in renames("a . x", "a . y", rules).warnings] == [
        (line, "old-name") for line in (2, 3, 4)
    ]
