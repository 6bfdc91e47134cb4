"""A question that declares no type gets the one that its use implies."""

import pytest

from rulestore import Engine

OTHERS = {
    "day": "01/01/2020",
    "pay": {"unité": "€"},
    "net": "pay * 2",
    "town": "'Albi'",
    "flag": {"par défaut": "non"},
}


@pytest.mark.parametrize(
    ("use", "expected"),
    [
        ({"texte": "Bienvenue à {{ q }}"}, "string"),
        ({"somme": ["q * 2", {"est défini": {"texte": "{{ q }}"}}]}, "number"),
        ({"applicable si": "q", "texte": "{{ q }}"}, "boolean"),
        ({"valeur": "net", "contexte": {"pay": "q"}}, "number"),
        ({"valeur": "day", "contexte": {"day": "q"}}, "date"),
        ({"valeur": "town", "contexte": {"town": "q"}}, "string"),
        ({"valeur": "flag", "contexte": {"flag": "q"}}, "boolean"),
        ("day + q", "number"),
        ("q + day", "number"),
        ("day + 1 jour + q", "number"),
        ("q - day", "date"),
        ("day - q > 3 jour", "date"),
        ("day - q > day", "number"),
        ("q + 3 mois > day", "date"),
        ({"durée": {"depuis": "q + 1 an"}}, "date"),
        ({"variations": [{"si": "flag", "alors": "q"}, {"sinon": "'Albi'"}]}, "string"),
        ({"par défaut": "q", "type": "date"}, "date"),
        ({"le maximum de": ["q", "day"]}, "date"),
        ({"valeur": "day", "plafond": "q"}, "date"),
        ({"avec": {"y": {"question": "?"}}, "toutes ces conditions": ["q > y", "y > day"]}, "date"),
        ({"avec": {"y": {"question": "?"}}, "valeur": "q > y"}, "number"),
        ("q = non", "boolean"),
        ("q = oui", "boolean"),
        ({"est défini": "q"}, None),
        ("day - q", None),
        (1, None),
    ],
)
def test_a_question_s_type(use, expected):
    assert Engine.from_rules({"q": {"question": "?"}, "reader": use, **OTHERS}).rules["q"].type == expected


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ({"par défaut": "non"}, "boolean"),
        ({"avec": {"child": 1}}, "string"),
        ({"rend non applicable": "pay"}, "boolean"),
        ({"remplace": "pay"}, "number"),
    ],
)
def test_a_printed_question_that_has_another_part_to_play(more, expected):
    assert (
        Engine.from_rules({"q": {"question": "?", **more}, "reader": {"texte": "{{ q }}"}, **OTHERS}).rules["q"].type
        == expected
    )


def test_its_cells_are_read_as_that_type():
    rules = {
        "town": {"question": "?"},
        "delay": {"question": "?"},
        "day": "01/01/2020",
        "end": "day + delay",
        "text": {"texte": "{{ town }}"},
    }
    table = Engine.from_rules(rules).evaluate_batch({"town": ["Albi"], "delay": ["1 jour"]}, ["text", "end"])
    assert (table["text"].values[0], str(table["end"].values[0])) == ("Albi", "2020-01-02")
