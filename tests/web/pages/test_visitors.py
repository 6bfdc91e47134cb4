"""What a visitor does, in a browser, in each language."""

import re
from pathlib import Path
from typing import NamedTuple

import pytest
from axe_playwright_python.sync_playwright import Axe
from babel.messages.extract import DEFAULT_KEYWORDS, extract_from_dir
from babel.messages.frontend import parse_mapping_cfg
from babel.messages.pofile import read_po
from fastapi.testclient import TestClient

from rulestore import Store
from rulestore.web.pages import language
from rulestore.web.server import create_app
from tests.conftest import import_text, run
from tests.seeds import TIMES
from tests.web.conftest import serving, shown

NET, BASE = "salaire . net à payer", "contrat . salaire de base"
PAID = f"s.{BASE}=3000"


class Words(NamedTuple):
    locale: str
    net: str  # for a salary of 3,000
    update: str
    left: str
    fault: str
    pick: str
    jump: str
    find: str


LANGUAGES = {
    "en": Words(
        "en-GB", "2,220.72 €/mois", "Update", "questions left", "Write a number in", "Pick", "2,005.88", "Look for"
    ),
    "fr": Words(
        "fr-FR",
        "2 220,72 €/mois",
        "Calculer",
        "questions restantes",
        "Écrivez un nombre en",
        "Choisir",
        "2 005,88",
        "Chercher une",
    ),
}


@pytest.fixture(params=LANGUAGES if TIMES > 1 else ["fr"])  # the other tests of pages are in English
def words(request):
    return LANGUAGES[request.param]


@pytest.fixture
def page(visit, words):
    return visit(locale=words.locale)


def test_on_a_phone_without_scripts_the_result_and_the_next_question_come_first(visit, words):
    page = visit(locale=words.locale, java_script_enabled=False, viewport={"width": 360, "height": 640})
    page.goto(f"/rule/{NET}")
    first = page.locator(".field input, .field select").first
    assert first.get_attribute("name") == f"s.{BASE}" and words.left in shown(page, ".count")
    assert all(
        each.bounding_box()["y"] + each.bounding_box()["height"] < 640 for each in (first, page.locator(".result"))
    )
    assert page.locator(".field").count() == int(shown(page, ".count").split()[0])
    first.fill("3 000,00")
    page.get_by_role("button", name=words.update, exact=True).click()
    assert shown(page, ".result") == words.net and page.url.count("s.") == 1


def test_a_bad_answer_is_marked_at_its_field_and_the_others_hold(page, words):
    page.goto(f"/rule/{NET}?{PAID}&s.contrat . heures supplémentaires=beaucoup&s.inconnue=1")
    assert shown(page, ".result") == words.net and words.fault in shown(page, ".fault")
    assert page.evaluate("[document.activeElement.value, document.activeElement.ariaInvalid]") == ["beaucoup", "true"]
    assert "inconnue" in shown(page, "main > .notice:not(.error)")


@pytest.mark.parametrize("typed", ["1.500", "1,500", "3 kg", "30k", "1 / 0 €", "12/13/2020"])
def test_what_could_be_misread_is_refused(server, typed):
    assert 'aria-invalid="true"' in server.get(f"/rule/{NET}", params={f"s.{BASE}": typed}).text


def test_a_suggestion_answers_and_enter_does_not_press_one(page):
    page.goto(f"/rule/{NET}")
    suggestion = page.locator(".suggestions button").first
    value = suggestion.get_attribute("value")
    suggestion.click()
    assert page.input_value(f".field input[name='s.{BASE}']") == value
    page.fill(f".field input[name='s.{BASE}']", "4321")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    assert page.input_value(f".field input[name='s.{BASE}']") == "4321"


def test_named_and_saved_situations_can_be_picked(page, words):
    page.goto("/rule/salaire . brut")
    for name, digits in (("débutant", "1850"), ("<b>enregistrée</b>", "2222")):
        page.select_option("select[name=situation]", label=name)
        page.get_by_role("button", name=words.pick).click()
        assert "".join(filter(str.isdigit, shown(page, ".result"))) == digits


def test_the_server_s_situation_and_language_are_where_pages_start(site):
    with serving(site, "--set", f"{BASE}=3000", "--lang", "fr") as server:
        assert "2\u202f220,72\xa0€/mois" in server.get(f"/rule/{NET}", headers={"accept-language": "en"}).text
        assert "2,220.72" in server.get(f"/rule/{NET}?lang=en").text
        assert "nodeValue" not in server.post("/evaluate", json={"expressions": NET}).json()["evaluate"][0]
        assert server.get("/?situation=named:nobody").status_code == 404


def test_search_reads_descriptions_and_shows_the_words_in_context(page):
    page.goto("/search?q=administrations+TRANSMIS")
    assert page.locator(".found .remark").all_inner_texts() == ["impôt . taux", "impôt . taux neutre"]
    assert page.locator(".found li").last.locator("mark").all_inner_texts() == ["administration", "transmis"]


def test_the_static_site_is_translated_and_ranks_as_the_server_does(site, page, words):
    run("docs", "out", "--db", site / "s.db", "--set", f"{BASE}=3000", "--lang", words.locale[:2])
    for query in ("taux", "csg", "salaire de base", "net a payer"):
        page.goto(f"/search?q={query}")
        served = page.locator(".found .remark").all_inner_texts()
        page.goto(f"{Path('out/index.html').absolute().as_uri()}?q={query}")
        assert page.locator(".found .remark").all_inner_texts() == served != []
    page.locator(".found a").first.click()
    assert shown(page, ".result") == words.net


def test_a_rule_is_drawn_against_an_amount_and_across_versions(page, words):
    page.goto(f"/rule/{NET}?{PAID}")
    page.locator(".curve img").scroll_into_view_if_needed()
    page.wait_for_load_state("networkidle")
    assert page.evaluate("document.querySelector('.curve img').naturalWidth") > 0
    assert page.locator(".timeline tbody tr").count() == 2
    page.locator(".curve + p a").click()
    assert words.jump in shown(page, ".jumps") and "impôt . taux neutre" in shown(page, ".jumps")
    assert page.locator(".curve.wide circle").count() == page.locator(".jumps tbody tr").count() == 5


def test_the_comparison_is_the_review(page, words):
    page.goto(f"/compare?{PAID}&rule=employeur . coût total")
    assert "employeur . coût total" in shown(page, ".move h3") and "+30 €/mois" in shown(page, ".move .shares")
    page.get_by_role("button", name=words.find).click()
    assert "chômage . taux" in shown(page, ".witnesses h3")
    page.locator(".witnesses p a").last.click()
    assert page.locator(".move .shares li").count() == 1


def test_an_accessibility_check_finds_nothing(visit, words):
    width = 360 if words.locale.startswith("fr") else 1280  # the longer words on the narrower screen
    page = visit(locale=words.locale, viewport={"width": width, "height": 800})
    rule = f"/rule/impôt . taux neutre?{PAID}&s.impôt . taux=x&was="
    for address in ("/", "/search?q=taux", rule, f"/curve/{NET}?{PAID}", f"/compare?{PAID}&find=1"):
        page.goto(address)
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        found = [each for each in Axe().run(page).response["violations"] if each["impact"] in ("serious", "critical")]
        assert [(each["id"], each["nodes"][0]["html"]) for each in found] == [], address


def test_a_value_is_followed_back_through_many_versions_and_a_rename():
    for number in range(1, 8):
        import_text(
            f"x: {{question: Combien, unité: €}}\n{'b' if number > 3 else 'a'}: x * {number}\nc: {'b' if number > 3 else 'a'}"
        )
    client = TestClient(create_app(Store()))
    near, far = (client.get("/rule/b", params={"s.x": "111", **more}).text for more in ({}, {"versions": "all"}))
    near, far = (each.partition('class="timeline"')[2].partition("</table>")[0] for each in (near, far))
    assert [f"{111 * number}\xa0€" in near for number in (7, 4, 1)] == [True, True, False]
    assert all(f"{111 * number}\xa0€" in far for number in range(1, 8))
    links = re.findall(r'href="(.*?)">what moved it', near)
    assert len(links) == 3 and "before=6&amp;after=7&amp;rule=b" in links[0]
    assert "+111\xa0€" in client.get(links[0].replace("&amp;", "&")).text


@pytest.mark.parametrize(
    ("header", "code"),
    [("fr-CA,fr;q=0.9,en;q=0.8", "fr"), ("de,en;q=0.5,fr;q=0.4", "en"), ("fr;q=0", "en"), ("*;;,", "en")],
)
def test_the_browser_s_language(server, header, code):
    assert f'<html lang="{code}">' in server.get("/rule/none", headers={"accept-language": header}).text


def test_every_message_has_its_french():
    root = Path(__file__).parents[3]
    with (root / "babel.cfg").open() as file:
        methods, options = parse_mapping_cfg(file)
    keywords = DEFAULT_KEYWORDS | {"Phrase": None}
    used = {each[2] for each in extract_from_dir(root, methods, options, keywords)}
    with (language.CATALOGUES / "fr.po").open("rb") as file:
        catalogue = read_po(file)
    assert {each.id for each in catalogue if each.id and each.string and all(each.string)} == used
    assert list(catalogue.check()) == []


def test_what_the_engine_says_is_translated(server):
    text = server.get("/rule/impôt . prélèvement", params={"s.contrat": "apprentissage", "lang": "fr"}).text
    assert "rendu non applicable par" in text and "not a" not in text


@pytest.mark.parametrize("code", LANGUAGES)
@pytest.mark.parametrize("default", ["3000", "1.125", "-1234567.5", "0.125"])
def test_a_field_takes_what_it_shows_as_its_example(code, default):
    import_text(f"a: {{question: A, unité: kg, par défaut: {default}}}\nb: a * 2")
    with Store() as store, TestClient(create_app(store)) as client:
        example = re.search(r'name="s.a"[^>]* placeholder="([^"]+)"', client.get(f"/rule/b?lang={code}").text)[1]
        assert float(example.replace(",", ".")) == float(default)
        for typed in (example, "1" + "0" * 40):
            assert (
                "aria-invalid" not in client.get("/rule/b", params={"lang": code, "s.a": typed}).raise_for_status().text
            )


def test_typed_answers_keep_their_meaning_in_another_version():
    rules = "{0}: {{question: How much rent, unité: {1}}}\naid: {{valeur: {0} * 10%, unité: €/mois}}"
    import_text(rules.format("rent", "€/mois"))
    import_text(rules.format("cost", "€/an"))
    with Store() as store, TestClient(create_app(store)) as client:
        assert 'name="typed-for" value="2"' in client.get("/rule/aid?s.cost=7200").text
        back = client.get("/rule/aid?s.cost=7200&typed-for=2&version=1&lang=en").text
        assert 'name="s.rent" value="7200 €/an"' in back and "60\xa0€/mois" in back
        assert (
            "60\xa0€/mois in both" in client.get("/compare?s.rent=600&version=1&before=1&after=2&rule=aid&lang=en").text
        )
