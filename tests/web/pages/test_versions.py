"""A situation means the same in each version, and an address gives the same figures for good."""

import html
import re
from datetime import date
from pathlib import Path
from random import Random

import pytest
from fastapi.testclient import TestClient

from rulestore import Store
from rulestore.web.served_versions import Starts
from rulestore.web.server import create_app
from tests.conftest import write
from tests.seeds import seeds
from tests.web.conftest import press, serving, shown

BROWSER = {"accept": "text/html"}


def add_version(income="revenu", unit="€/mois", aid="aide", rate=10, more=""):
    text = f"""
{income}: {{question: Quel est votre revenu ?, unité: {unit}}}
taux: {rate}%
{aid}: {{titre: Aide au logement, valeur: {income} * taux, unité: €/mois}}
total: {{valeur: {aid} + 5 €/mois}}
{more}"""
    with Store("s.db") as store:
        store.import_rules(write("r.yaml", text))


def switch(page, number):
    page.get_by_label("Version", exact=True).select_option(str(number))
    press(page, "Show")


def row(page, number):
    return " ".join(page.locator(".timeline tr", has_text=f"Version {number}").locator("td").first.inner_text().split())


@pytest.mark.parametrize("given", ["--situation", "--situations", "saved", "typed"])
def test_the_switch_carries_every_situation_across_a_unit_and_a_rename(visit, given):
    add_version()
    add_version(unit="€/an")
    add_version("ressources", "€/an")
    add_version("ressources", "€/an", "allocation")
    write("one.yaml", "ressources: 24000")
    write("all.yaml", "one: {ressources: 24000}")
    Store("s.db").save_situations({"one": {"ressources": 24000}})
    options = {"--situation": [given, "one.yaml"], "--situations": [given, "all.yaml"]}.get(given, [])
    query = {"--situations": "situation=named:one", "saved": "situation=saved:one", "typed": "s.ressources=24000"}
    with serving(Path(), *options) as server:
        page = visit(server)
        page.goto(f"/rule/allocation?{query.get(given, '')}")
        assert [row(page, number) for number in (1, 2, 3, 4)] == ["200 €/mois"] * 4
        assert ("“one”" in shown(page, ".situation")) == (given != "typed")
        for number, name in ((1, "aide"), (3, "aide"), (2, "aide"), (4, "allocation")):
            switch(page, number)
            assert (shown(page, ".result"), shown(page, ".trail")) == ("200 €/mois", name)


@pytest.mark.parametrize("seed", seeds(6))
def test_the_switch_and_the_table_agree_on_any_history(seed):
    random, state, history = Random(seed), {"income": "revenu", "unit": "€/mois", "aid": "aide", "rate": 10}, []
    for at in range(6):
        steps = {"income": f"revenu {'abcdef'[at]}", "aid": f"aide {'abcdef'[at]}", "rate": 11 + at}
        steps["unit"] = random.choice([each for each in ("€/mois", "€/an", "k€/an") if each != state["unit"]])
        state = state | {(key := random.choice(list(steps))): steps[key]}
        add_version(**state)
        history.append(state)
    first = random.randrange(6)
    own, last = history[first], history[-1]
    answer = {own["income"]: {"€/mois": 2000, "€/an": 24000, "k€/an": 24}[own["unit"]]}
    typed = {f"s.{last['income']}": "2000 €/mois"}
    for starts, query in (
        (Starts(answer), {}),
        (Starts({}, {"a": answer}), {"situation": "named:a"}),
        (Starts(), typed),
    ):
        with Store("s.db") as store, TestClient(create_app(store, starts=starts._replace(version=first + 1))) as client:
            table = client.get(f"/rule/{last['aid']}", params=query | {"versions": "all"}).text
            rows = dict(re.findall(r'scope="row">.*?Version (\d).*?<td>([^<\n]*)', table, re.DOTALL))
            for number, each in enumerate(history, start=1):
                moved = query | {"version": number, "typed-for": 6}
                page = client.get(f"/rule/{last['aid']}", params=moved, headers=BROWSER).raise_for_status().text
                assert (
                    re.search('class="result.*?>(.*?)<', page)[1]
                    == rows[str(number)]
                    == f"{20 * each['rate']}\xa0€/mois"
                )


def test_a_shared_address_gives_the_same_figures_after_an_import(visit):
    add_version()
    add_version(rate=20)
    with serving(Path()) as server:
        sender, friend = visit(server), visit(server)
        sender.goto("/rule/aide?s.revenu=777")
        sender.get_by_label("revenu").fill("1000")
        press(sender, "Update")
        assert "155.40 €/mois → 200 €/mois" in shown(sender, ".moves") and "777" not in sender.url
        add_version(rate=30)
        friend.goto(sender.url)
        assert (shown(friend, ".result"), friend.locator(".moves").count()) == ("200 €/mois", 0)
        friend.locator(".newer a").click()
        assert (shown(friend, ".result"), friend.locator(".newer").count()) == ("300 €/mois", 0)
        friend.goto("/compare?before=1&after=2&rule=aide&s.revenu=1000")
        friend.locator(".move h3 a").click()
        assert shown(friend, ".result") == "200 €/mois"


def test_an_address_keeps_its_day_and_a_saved_situation_its_own(visit):
    add_version(more="jours: {durée: {depuis: 01/01/2020}}")
    Store("s.db").save_situations({"old": {}}, today=date(2020, 1, 11))
    with serving(Path(), "--today", "2020-02-01") as server:
        page = visit(server)
        page.goto("/rule/jours")
        address = page.url.removeprefix(str(server.base_url))
        page.goto("/rule/jours?situation=saved:old")
        assert "not the date of this situation" in shown(page, ".situation") and shown(page, ".result") == "31 jour"
        page.get_by_role("link", name="Compute for 11 January 2020").click()
        assert "not the date" not in shown(page, ".situation") and shown(page, ".result") == "10 jour"
    with Store("s.db") as store, TestClient(create_app(store)) as client:
        assert (
            ">31\xa0jour<" in client.get(address).text
            and ">10\xa0jour<" in client.get("/rule/jours?situation=saved:old").text
        )
        assert client.get("/rule/jours?today=soon").status_code == 400


def test_an_address_says_if_what_it_names_has_changed():
    def opened(address, income):
        with Store("s.db") as store, TestClient(create_app(store, starts=Starts({"revenu": income}))) as client:
            reply = client.get(address, headers=BROWSER)
            return str(reply.url), "have changed since" in reply.text

    add_version()
    address, _ = opened("/rule/aide", 1000)
    assert [opened(address, income) for income in (1000, 2000)] == [(address, False), (address, True)]
    for file in Path().glob("s.db*"):
        file.unlink()
    add_version(rate=11)
    assert opened(address, 1000) == (address, True)


def test_a_rule_that_a_version_lacks_keeps_the_answers():
    add_version()
    add_version(more="prime: 3")
    with Store("s.db") as store, TestClient(create_app(store)) as client:
        reply = client.get("/rule/prime?s.revenu=12&version=1&typed-for=2", headers=BROWSER)
    assert reply.status_code == 404 and "Version 1 has no such rule" in reply.text
    assert re.search(r'href="/rule/aide\?[^"]*s.revenu=12', html.unescape(reply.text))


def add_flat(choice="colocataire", rent="loyer", unit="€/mois", children="enfants", has_grant=True):
    grant = "boursier: {question: Avez-vous une bourse ?, par défaut: non}" if has_grant else ""
    text = f"""
{rent}: {{question: Quel est votre loyer ?, unité: {unit}, par défaut: 0}}
{children}: {{question: Combien avez-vous d'enfants ?, par défaut: 0}}
statut: {{question: Quel statut ?, une possibilité: [seul, {choice}], par défaut: "'seul'"}}
statut . seul: {{titre: Je vis seul}}
statut . {choice}: {{titre: Je partage mon logement}}
{grant}
aide:
  unité: €/mois
  somme:
    - 10 €/mois * {children}
    - {{applicable si: statut = '{choice}', valeur: 7 €/mois}}
    - {{applicable si: {rent} > 1000 €/mois, valeur: 50 €/mois}}
    - {{applicable si: {"boursier" if has_grant else "non"}, valeur: 100 €/mois}}
"""
    with Store("s.db") as store:
        store.import_rules(write("r.yaml", text))


def test_choices_formulas_and_a_curve_s_range_are_carried(visit):
    add_flat()
    Store("s.db").save_situations({"coloc": {"statut": "'colocataire'"}})
    add_flat("en colocation", unit="€/an", children="nombre enfants")
    add_flat("en colocation", "loyer annuel", "€/an", "nombre enfants")
    with serving(Path()) as server:
        page = visit(server)
        page.goto("/rule/aide?version=1&situation=saved:coloc&s.enfants=2&s.loyer=enfants * 600 €/mois")
        for number in (2, 3, 1, 3):
            switch(page, number)
            press(page, "Update")
            assert (shown(page, ".result"), page.locator("[aria-invalid]").count()) == ("77 €/mois", 0)
        page.goto("/curve/aide?version=1&x=loyer&from=500&to=1500")
        switch(page, 3)
        assert "1,000.01 €/mois +50 €/mois" in shown(page, ".jumps")
        page.get_by_label("Input").select_option("nombre enfants")
        press(page, "Pick")
        assert page.get_by_label("Highest").input_value() == ""


def test_an_answer_to_a_removed_rule_still_counts_for_the_earlier_version(visit):
    add_flat()
    add_flat(has_grant=False)
    with serving(Path(), "--at", "1", "--set", "boursier=oui") as server:
        page = visit(server)
        page.goto("/compare?before=1&after=2&rule=aide&find=1")
        assert "100 €/mois → 0 €/mois" in shown(page, ".witnesses") and "−100 €/mois" in shown(page, ".move")
        page.goto("/compare?before=1&after=2&rule=aide&s.boursier=non")
        press(page, "Update")
        assert "0 €/mois in both" in shown(page, ".move")
