"""A French page holds no English of ours."""

import html
import json
import re

import pytest
from fastapi.testclient import TestClient

from rulestore import Problem, Store
from rulestore.importer.loading import attribution
from rulestore.web.pages.language import language
from rulestore.web.server import create_app
from tests.conftest import import_text, write

ENGLISH = re.compile(r"\b(?:the|is|not|of|from|or|now|number|Restore)\b")
MACRO = "importer!: {depuis: {nom: fuels, url: 'https://example.org'}, les règles: [gazole]}\n"


def texts(*paths):
    with Store() as store, TestClient(create_app(store)) as client:
        pages = [client.get(path, headers={"accept-language": "fr"}).text for path in paths]
    return [html.unescape(re.sub(r"<[^>]*>", " ", page)) for page in pages]


def test_the_origin_of_an_imported_rule_is_in_french_whichever_release_stored_it(monkeypatch):
    write("node_modules/fuels/fuels.model.json", json.dumps({"gazole": {"question": "Prix ?", "par défaut": 2}}))
    with monkeypatch.context() as earlier:
        earlier.setattr(attribution, "_OPENING", "> Imported from the model ")
        import_text(MACRO + "plein: fuels . gazole * 40")
    import_text(MACRO + "plein: fuels . gazole * 50")
    for text in texts("/rule/fuels . gazole?version=1", "/rule/plein?version=1", "/search?q=gazole", "/rule/plein"):
        assert "reprise du modèle" in text and not ENGLISH.search(text)
    assert [each.kind for each in Store().history("fuels . gazole").changes] == ["added"]


def test_errors_changes_and_restored_versions():
    faulty = {
        "a": "1 + texte brut",
        "b": {"durée": {"depuis": 3}},
        "c": {"logarithme": 0},
        "d": "01/01/2020 + 3 kg",
        "e": {"barème": {"assiette": 9, "tranches": [{"taux": "1%", "plafond": at} for at in (5, 2, 20)]}},
    }
    faulty |= {
        "i": "1 an / 2 mois",
        "j": "1 an + 2 jour * 365 + 01/01/2020",
        "k": {"valeur": "x = non", "avec": {"x": "non"}},
    }
    faulty |= {"l": {"non applicable si": "x", "valeur": 1, "avec": {"x": "oui"}}}
    rules = faulty | {"texte brut": "'x'", "taux": 1, "g": "taux"}
    import_text(json.dumps(rules | {"f": "3 €", "h": "oui", "g . taux": 2}))
    import_text(json.dumps(rules | {"f": 3, "h": 4}))
    Store().restore(1)
    for text in texts(*(f"/rule/{name}" for name in faulty), "/", "/compare?before=1&after=2", "/rule/a?version=x"):
        assert not ENGLISH.search(text) and "page en anglais" not in text


@pytest.mark.parametrize("code", ["en", "fr"])
def test_a_problem_with_no_translation(code):
    assert bool(ENGLISH.search(language(code).problem(Problem("this is new")))) == (code == "en")
