"""Pages that could mislead a visitor, or leave them with no way on."""

from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from rulestore import Store
from rulestore.web.pages.language import language
from rulestore.web.server import create_app
from tests.conftest import run, write
from tests.web.conftest import press, serving, shown

STEPS = "\n".join(f"étape {at}: {f'étape {at - 1}' if at else 'SMIC'} + 1 €/mois" for at in range(90))
NET = "salarié . rémunération . net à payer avant impôt sur le revenu"
RULES = f"""
date: 01/06/2026
SMIC: 1800 €/mois
brut: {{question: Quel salaire ?, unité: €/mois, inversion numérique: [coût]}}
heures: {{question: Combien d'heures ?, par défaut: 0}}
cadre: {{question: Êtes-vous cadre ?, par défaut: non}}
département: {{question: Quel département ?}}
commune: {{titre: Votre commune, question: Quelle commune ?, par défaut: "''"}}
local: {{applicable si: département = 'Bas-Rhin', valeur: brut * 1.30%}}
AGS: 0.25%
allègement: {{valeur: SMIC * 10%, applicable si: brut < 5000 €/mois}}
coût: {{titre: Coût total, valeur: brut + brut * AGS - allègement + étape 89 * 0}}
salarié:
salarié . SMIC: {{titre: SMIC, valeur: étape 0, question: Quel SMIC ?}}
salarié . lecteur: SMIC
salarié . rémunération:
{NET}:
  titre: Net
  somme:
    - brut * 90% + heures * 10 €/mois
    - variations: [{{si: département = 'Moselle', alors: 0}}, {{si: brut > plafond, alors: -5.6 €/mois}}, {{sinon: 0}}]
    - variations: [{{si: cadre, alors: -1 €/mois}}, {{sinon: 0}}]
plafond: 4005 €/mois
aide vélo: {{applicable si: commune = 'Nantes', valeur: 100 €, lien: "https://example.org/velo"}}
récent: date >= 01/08/2022
{STEPS}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pay")
    with Store(folder / "s.db") as store:
        for text in (RULES, RULES.replace("1800 €", "1900 €").replace("0.25%", "0.30%")):
            store.import_rules(write(folder / "r.yaml", text))
    return folder


@pytest.fixture(scope="module")
def pay(folder):
    with serving(folder, "--set", "cadre=oui", "--set", "heures=1.5") as client:
        yield client


@pytest.fixture
def page(visit, pay):
    return visit(pay, locale="fr-FR")


def test_each_card_has_its_edit_s_own_share_and_a_person(page):
    page.goto("/compare?rule=coût&find=1")
    cards = {each.locator("h3").inner_text(): each for each in page.locator(".witnesses > li").all()}
    gross = float("".join(filter(str.isdigit, cards["AGS"].locator(".person li", has_text="brut").inner_text())))
    share = "".join(cards["AGS"].locator(".own strong").inner_text().split())
    assert share == "".join(language("fr").signed(gross * 0.0005, "€/mois").split())
    page.goto("/compare?rule=étape 3&find=1")
    assert "une constante" in shown(page, ".witnesses .person")


@pytest.mark.parametrize(("label", "typed"), [("département", "67"), ("département", "bas-rhin"), ("heures", "non")])
def test_a_doubtful_answer_is_marked_at_its_field(page, label, typed):
    page.goto(f"/rule/{NET}?s.brut=3000")
    page.get_by_label(label).fill(typed)
    press(page, "Calculer")
    assert page.get_by_label(label).get_attribute("aria-invalid") == "true" and "douteuse" in shown(
        page, ".notice.error"
    )


def test_a_text_field_offers_the_texts_that_the_rules_know(page):
    page.goto("/rule/local?s.brut=3000&s.département=bas-rhin")
    offered = page.get_by_label("département").evaluate("field => [...field.list.options].map(each => each.value)")
    assert offered == ["Bas-Rhin", "Moselle"]
    press(page, "Bas-Rhin")
    assert (shown(page, ".result"), page.locator("[aria-invalid]").count()) == ("39 €/mois", 0)


def test_a_starting_answer_can_be_taken_back_and_is_otherwise_left_alone(page):
    page.goto(f"/rule/{NET}?s.brut=1000&s.département=Moselle")
    assert page.get_by_label("heures").input_value() == "1,5"
    press(page, "Calculer")
    assert shown(page, ".result") == "914 €/mois" and "cadre" not in page.url and "heures" not in page.url
    page.get_by_label("cadre").select_option(label="Sans réponse")
    page.get_by_label("heures").fill("")
    for _ in range(2):
        press(page, "Calculer")
        assert shown(page, ".result") == "900 €/mois"
    page.get_by_role("link", name="Effacer").click()
    assert "2 réponses" in shown(page, ".situation")


def test_the_curve_reads_its_range_as_the_form_does_and_says_how_closely_it_looked(page, pay):
    page.goto(f"/curve/{NET}?x=brut&s.département=Nord&from=1.500&to=non")
    assert page.locator("form [aria-invalid]").count() == 2 and not page.locator(".curve").count()
    for label, end in (("Minimum", "0"), ("Maximum", "500 000")):
        page.get_by_label(label).fill(end)
    press(page, "Tracer")
    assert "4 005,01 €/mois −5,59 €/mois" in shown(page, ".jumps") and "tous les 140 €/mois" in shown(
        page, ".closeness"
    )
    for query in ("s.brut=1e308", "s.brut=-1e308", "to=1e308", "from=1e18&to=1000000000000100000", "from=1e999"):
        for kind in ("rule", "curve"):
            assert pay.get(f"/{kind}/{NET}?x=brut&s.département=Nord&{query}").status_code == 200


def test_a_chart_is_whole_on_a_phone(visit, pay):
    page = visit(pay, viewport={"width": 360, "height": 700})
    page.goto(f"/curve/{NET}?x=brut&s.département=Nord&to=50000000")
    texts, frame = page.locator(".curve.narrow text"), page.locator(".curve.narrow svg").bounding_box()
    assert NET in " ".join(texts.all_text_contents())
    for box in (each.bounding_box() for each in texts.all()):
        assert frame["x"] - 1 <= box["x"] and box["x"] + box["width"] <= frame["x"] + frame["width"] + 1


@pytest.mark.parametrize("address", [f"/curve/{NET}?x=brut&s.département=Nord", "/compare?s.brut=1234&rule=coût"])
def test_what_was_cut_short_offers_to_go_on(visit, folder, address):
    hurried = "from rulestore.web.pages import context; context._LONGER = (1e-9, 12, 24)"
    with serving(folder, prelude=hurried) as server:
        page = visit(server)
        page.goto(address)
        assert "ran out" in shown(page, "main") and "more seconds" not in shown(page, "main")
        assert "No jump" not in shown(page, "main")
        page.get_by_role("link", name="Go on").click()
        assert "ran out" not in shown(page, "main") and page.locator(".jumps, .shares").count()


def test_the_static_site_says_what_a_value_rests_on(folder, page):
    run("docs", "out", "--db", folder / "s.db", "--situation", write("camille.yaml", "brut: 3000"), "--lang", "fr")
    page.goto(next(Path("out").glob("aide-velo*")).absolute().as_uri())
    assert shown(page, ".result") == "non applicable par défaut" and "Votre commune (vide" in shown(page, ".defaults")
    assert page.locator("main a[href='https://example.org/velo']").is_visible()
    assert shown(page, ".situation") == "Situation « camille » : 1 réponse."
    page.locator(".situation a").click()
    assert "brut = 3 000" in shown(page, "#answers")


def test_final_results_come_first_and_all_that_can_move_can_be_reached(page, pay):
    page.goto("/rule/SMIC")
    assert {NET, "coût"} <= set(page.locator(".finals a:visible").all_inner_texts())
    while (closed := page.locator(".impact details:not([open]) > summary:visible")).count():
        closed.first.click()
    public = set(pay.get("/rules").json()) & {each["rule"] for each in pay.get("/impact/SMIC").json()["rules"]}
    assert set(page.locator(".impact a:visible").all_inner_texts()) == public and len(public) > 90


def test_the_comparison_has_the_visitor_s_situation(page):
    page.goto("/compare?rule=coût&s.brut=beaucoup")
    assert "refusée" in shown(page, ".account .notice.error")
    page.get_by_label("Quel salaire").fill("2000")
    press(page, "Calculer")
    assert "−9 €/mois" in shown(page, ".move") and "3 réponses" in shown(page, ".situation")
    page.get_by_label("Règle à suivre").fill("cout total")
    press(page, "Comparer")
    assert "−9 €/mois" in shown(page, ".move")
    page.get_by_label("Règle à suivre").fill("allègem")
    press(page, "Comparer")
    page.locator("#unknown a").click()
    assert "+10 €/mois" in shown(page, ".move")


def test_a_rule_s_own_name_finds_it_first(page, folder):
    run("docs", "out", "--db", folder / "s.db")
    for address in ("/search", Path("out/index.html").absolute().as_uri()):
        page.goto(f"{address}?q=smic")
        assert page.locator(".found .remark").all_inner_texts()[:2] == ["SMIC", "salarié . SMIC"]


def test_numbers_and_dates_are_in_the_page_s_language(page):
    for address, expected in (
        ("/rule/brut?s.brut=3000", "3 000 €/mois"),
        ("/rule/local?s.brut=3000&s.département=Bas-Rhin", "* 1,30 %"),
        ("/rule/récent?lang=en", "date 1 June 2026 >= 1 August 2022"),
    ):
        page.goto(address)
        assert expected in shown(page, ".formula") and ".0" not in shown(page, ".formula")


@pytest.mark.parametrize(
    ("written", "french"),
    [
        ("1234.50€/mois * 6.90%", "1 234,50€/mois * 6,90 %"),
        (" = '1234.5' ", "= '1234.5'"),
        (" >= 06/2026", ">= juin 2026"),
        ("31/02/2026", "31/02/2026"),
        ("12 m2 + 1.5e-7 + 01000 + 3 kgCO2e", "12 m2 + 1.5e-7 + 01000 + 3 kgCO2e"),
    ],
)
def test_the_constants_of_a_formula(written, french):
    assert " ".join(language("fr").formula(written).split()) == french


def page_of(text, address, *options):
    run("import", write("r.yaml", text), *options)
    with Store() as store, TestClient(create_app(store)) as client:
        return client.get(address).raise_for_status().text


def test_a_yes_or_no_is_not_doubted_for_the_way_the_rules_use_it():
    rules = "a: {question: A, par défaut: non}\nb: {question: B}\nc: {applicable si: a != 'x', valeur: b * 2}"
    rules += "\nd: oui\nd . e: 1\nf: {applicable si: d, valeur: d = 'x'}"
    assert "aria-invalid" not in page_of(rules, "/rule/c?s.a=non&s.b=oui&s.d=oui")


def test_a_rule_that_is_switched_off_by_a_replaced_one_has_a_page():
    rules = "a: non\nb: {remplace: a, valeur: oui}\nc: {par défaut: {non applicable si: a, valeur: 1}}"
    assert "not applicable" in page_of(rules, "/rule/c")


def test_defaults_are_named_in_the_2020_dialect_too():
    rules = "cadre: {question: Cadre ?, par défaut: non}\napec: {applicable si: cadre, formule: 1}"
    assert "not applicable by default" in page_of(rules, "/rule/apec", "--dialect", "2020")
