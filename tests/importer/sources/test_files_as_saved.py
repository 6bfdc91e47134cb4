import unicodedata
from datetime import date

import pytest

from rulestore import Engine, RulestoreError
from rulestore.importer.sources.situations import read_situation
from tests.conftest import write

CLEAN = "prix d'été: 12 €/mois\ndépense:\n  somme:\n    - prix d'été * 2\n    - 1 €/mois\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        unicodedata.normalize("NFD", CLEAN),
        CLEAN.replace("'", "’", 1),
        CLEAN.replace(" ", "\xa0"),
        CLEAN.replace("12 €", "12\u202f€"),
        CLEAN.replace("\n", "  \n"),
        CLEAN.replace("dépense:", "---\ndépense:") + "---\n# nothing\n",
        CLEAN.replace("12 €/mois", "&p 12 €/mois") + "autre: *p\n",
        "modèle: &m\n  valeur: 25\n  unité: kg\ndépense:\n  <<: *m\n  unité: €/mois\n",
    ],
)
def test_the_result_is_that_of_a_clean_file(content):
    result = Engine.from_path(write("r.publicodes", content)).evaluate("dépense")
    assert (result.value, result.unit) == (25, "€/mois")


def test_french_spacing_around_a_colon_is_prose():
    question = "Attention\xa0:\xa0un vélo\xa0?"
    engine = Engine.from_path(write("r.publicodes", f"a:\n  question: {question}\n  par défaut: non"))
    assert engine.question("a").text == question


def test_file_names_and_empty_files():
    write(unicodedata.normalize("NFD", "règles/été.PUBLICODES"), "a: 1")
    write(unicodedata.normalize("NFD", "règles/vide.publicodes"), "")
    write(unicodedata.normalize("NFD", "règles/note.publicodes"), "# rien\n")
    assert Engine.from_path("règles").evaluate(unicodedata.normalize("NFD", "a + 1")).value == 2


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("a:\n\tvaleur: 1", "Indent with spaces"),
        ("a: 1,5 €", "write '1.5 €'"),
        ("a: 1 500 €", "write '1500 €'"),
        ("a: 1 500,25 €", "write '1500.25 €'"),
        ("a: 5 € / mois", "write '€/mois'"),
        ("a: 2+2", "write '2 + 2'"),
        ("x: 1\na: x+2", "write 'x + 2'"),
        ("a: 31/02/2020", "not a date of the calendar"),
        ("a: 12:30", "12:30"),
        ("a: no", "there is no rule 'no'"),
        ("a:\n  valeur: 1\n  valeur: 2", "r.yaml:3: 'valeur' is given twice, first at r.yaml:2"),
        ("- a\n- b", "expected rules"),
        ("é: 1".encode() + "\nè: 2".encode("cp1252"), "mixes text encodings"),
        ("Ã©tÃ©: 1", "garbled"),
        ("a: !!python/object/apply:os.mkdir [made]", "tag"),
    ],
)
def test_a_mistake_is_named(content, words):
    with pytest.raises(RulestoreError) as raised:
        Engine.from_path(write("r.yaml", content))
    assert words in str(raised.value)


def test_a_situation_is_not_retyped():
    engine = Engine.from_rules(
        {"code": {"type": "texte"}, "heure": {"type": "texte"}, "pays": {"une possibilité": ["'no'", "'se'"]}}
        | dict.fromkeys("abc")
    )
    engine.set_situation(
        read_situation(write("s.yaml", "code: 01\nheure: 12:30\npays: no\na: true\nb: 2020-03-01\nc: 1e3"))
    )
    assert [engine.evaluate(name).value for name in ("code", "heure", "pays", *"abc")] == [
        "01",
        "12:30",
        "no",
        True,
        date(2020, 3, 1),
        1000,
    ]


def test_an_error_in_a_situation_points_into_its_file():
    with pytest.raises(RulestoreError, match=r"s\.yaml:2: there is no rule 'prox'\n.*'prix'"):
        Engine.from_rules({"prix": None, "a": None}).set_situation(read_situation(write("s.yaml", "a: 1\nprox: 2")))
