import re
from pathlib import Path
from urllib.parse import quote

import pytest

from rulestore.importer import limits
from tests.conftest import run, run_json, write
from tests.web.conftest import shown

PENSION = "cotisations . salarié . retraite complémentaire"
TRAP = "piège <img src=x onerror=alert(1)>"


@pytest.fixture
def page(visit):
    return visit()


def test_every_public_rule_has_a_page(server):
    for name in server.get("/rules").json():
        reply = server.get(f"/rule/{quote(name, safe='')}", params={"s.contrat . salaire de base": "3 000,50"})
        assert (reply.status_code, "notice error" in reply.text) == (200, False), name
    assert server.get("/rule/cotisations . salarié . CSG . base").status_code == 404


def test_answering_by_keyboard_shows_what_moved_and_can_be_shared(page):
    page.goto(f"/rule/{PENSION}")
    assert shown(page, ".result") == "undefined"
    page.keyboard.press("Tab")
    assert page.evaluate("document.activeElement.className") == "skip"
    page.get_by_label("Quel est le salaire brut").focus()
    page.keyboard.type("5005")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    assert "257.80 €/mois" in shown(page, ".moves")
    assert "9.72 %" in shown(page, "tr.taken")
    page.goto(page.url)
    page.locator(".formula").get_by_role("link", name="assiette").click()
    assert shown(page, ".result") == "5,005 €/mois"


def test_search_versions_and_comparison(page):
    page.goto("/")
    page.get_by_label("Find a rule").fill("CHOMAGE taux")
    page.get_by_role("button", name="Search").click()
    page.locator(".found a").first.click()
    assert shown(page, ".result") == "5 %"
    assert "changed in version 2" in shown(page, ".history")
    page.get_by_label("Version", exact=True).select_option("1")
    page.get_by_role("button", name="Show").click()
    assert shown(page, ".result") == "4 %"
    page.goto("/compare")
    assert page.locator(".diff del").all_inner_texts() == ["- valeur: 4%"]


def test_what_authors_and_visitors_write_stays_text(page):
    attack = quote('"><script>alert(2)</script>')
    for address in (
        "/",
        "/compare",
        f"/search?q={attack}",
        f"/rule/{quote(TRAP, safe='')}?s.{quote(TRAP, safe='')}={attack}&was=",
    ):
        page.goto(address)
        assert (
            page.locator("script, img:not(.curve img), main i, main option b, [href^=javascript i], [onerror]").count()
            == 0
        )
    assert page.inner_text("h1") == "<script>alert(1)</script>"
    assert [each.inner_text() for each in page.locator(".account .prose a").all()] == ["c", "sûr", "salaire . net"]


def test_a_phone_needs_no_sideways_scrolling(page):
    page.set_viewport_size({"width": 360, "height": 700})
    for address in ("/", "/compare", f"/rule/{PENSION}", "/rule/salaire . brut", f"/curve/{PENSION}"):
        page.goto(address)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, address


def test_the_static_site_has_no_broken_link(site):
    assert run_json("docs", "out", "--db", site / "s.db")["pages"] > 70
    for file in Path("out").glob("*.html"):
        for target in re.findall(r'<[^<>]* (?:href|src)="(?!#|https:)([^"]+)"', file.read_text("utf-8")):
            assert Path("out", target).is_file(), (file, target)
    run("docs", "out", "--db", site / "s.db", "--at", "1")
    assert not list(Path("out").glob("piege*"))
    write("mine/index.html", "mine")
    run("docs", "mine", "--db", site / "s.db", status=1)


def test_the_static_site_searches_from_a_disk(site, page):
    run("docs", "out", "--db", site / "s.db", "--set", "contrat . salaire de base=5005")
    page.goto(Path("out/index.html").absolute().as_uri() + "?q=retraite+complementaire")
    page.locator(".found a").first.click()
    assert shown(page, ".result") == "257.80 €/mois"


def test_a_rule_s_page_shows_what_a_change_can_move_in_groups(page):
    page.goto("/rule/impôt . taux neutre")
    assert page.locator(".impact > .rules:not(.finals) a").count() == 3
    assert (
        shown(page, ".impact summary")
        == "30 rules, only where 'contrat . salaire de base' is found from another answer"
    )
    page.click(".impact summary")
    assert page.locator(".impact details li:visible").count() == 10
    page.goto("/rule/impôt . taux neutre?lang=fr")
    assert shown(page, ".impact summary").startswith("30 règles, seulement si « contrat . salaire de base » est déduit")


@pytest.mark.parametrize(("limit", "is_shown"), [(1000, True), (10, False)])
def test_the_static_site_of_a_very_large_base_has_no_groups(site, monkeypatch, limit, is_shown):
    monkeypatch.setattr(limits, "STATIC_IMPACT_RULES", limit)
    run("docs", "out", "--db", site / "s.db")
    assert any('class="impact"' in each.read_text("utf-8") for each in Path("out").glob("*.html")) == is_shown
