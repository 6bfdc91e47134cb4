"""Goes through the pages of modele-social in a browser, as a French visitor: `python .ci/pages.py SHARED_FOLDER`."""

from __future__ import annotations

import json
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Page, sync_playwright

from rulestore import Store

NET, COST = "salarié . rémunération . net . à payer avant impôt", "salarié . coût total employeur"
PAID, COUNTY = "s.salarié . contrat . salaire brut=3000", "s.établissement . commune . département"
RAISES = {"base.publicodes": ("12.31 €", "12.60 €"), "salarié/cotisations.publicodes": ("alors: 0.25%", "alors: 0.30%")}


def says(page: Page, selector: str, *words: str) -> None:
    while (more := page.locator("a.go-on")).count():  # on a slow machine
        more.first.click()
    text = " ".join(" ".join(page.locator(selector).all_inner_texts()).split())
    if not all(each in text for each in words):
        raise SystemExit(f"{page.url}: {selector} says {text[:500]!r}, and not {words}")
    if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        raise SystemExit(f"{page.url} is wider than the screen")


def visit(page: Page) -> None:
    page.goto(f"/rule/{NET}?{PAID}&{COUNTY}=bas-rhin")
    says(page, ".result, .fault", "2 352,85", "ne citent pas")
    page.get_by_role("button", name="Bas-Rhin").click()
    says(page, ".moves", "2 352,85 €/mois → 2 313,85 €/mois")
    page.goto(f"/curve/{NET}?{PAID}&from=0&to=500 000")
    says(page, ".jumps", "4 005,01 €/mois −5,60 €/mois")
    page.goto("/search?q=SMIC")
    page.locator(".found a").first.click()
    page.locator(".formula").get_by_role("link", name="SMIC . horaire").click()
    says(page, ".finals", NET, COST)
    page.goto(f"/compare?{PAID}&rule=Coût total employeur")
    says(page, ".shares", "+1,50 €/mois salarié . cotisations . AGS . taux")
    page.get_by_role("button", name="Chercher une").click()
    says(page, ".witnesses .own", "+1,35 €/mois")


def main(shared: str) -> None:
    with TemporaryDirectory() as scratch, sync_playwright() as playwright:
        rules = Path(
            shutil.copytree(f"{shared}/corpus/modele-social/rules", f"{scratch}/rules", copy_function=shutil.copyfile)
        )
        with Store(f"{scratch}/s.db") as store:
            store.import_rules(rules)
            for name, (old, new) in RAISES.items():
                (rules / name).write_text((rules / name).read_text("utf-8").replace(old, new, 1), "utf-8")
            store.import_rules(rules)
        options = ["--db", "s.db", "--port", "0", "--set", "dirigeant=non", "--json"]
        with subprocess.Popen(
            [sys.executable, "-m", "rulestore", "serve", *options], cwd=scratch, stdout=subprocess.PIPE
        ) as server:
            try:
                assert server.stdout
                url = json.loads(server.stdout.readline())["url"]
                browser = playwright.chromium.launch(
                    executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
                )
                for width in (1280, 360):
                    page = browser.new_page(base_url=url, locale="fr-FR", viewport={"width": width, "height": 800})
                    page.set_default_timeout(300_000)
                    visit(page)
            finally:
                server.terminate()
    print("The pages of modele-social say what they should.")


if __name__ == "__main__":
    main(sys.argv[1])
