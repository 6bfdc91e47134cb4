import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager

import httpx
import pytest

from rulestore import Store
from tests.conftest import ROOT, lacking, write

HOSTILE = """
"piège <img src=x onerror=alert(1)>":
  titre: <script>alert(1)</script>
  question: '"><script>alert(1)</script>'
  type: texte
  description: |
    <script>alert(1)</script> [a](javascript:alert(1)) [b](JaVaScRiPt&#58;alert(1)) <javascript:alert(1)>
    ![c](https://example.org/c.png) [sûr](https://example.org) `salaire . net`
  références:
    <b>mauvais</b>: javascript:alert(1)
"""


@pytest.fixture(scope="package")
def site(tmp_path_factory):
    """A folder with a store of two versions: the example base, then one with another rate and a hostile rule."""
    folder = tmp_path_factory.mktemp("site")
    shutil.copytree(ROOT / "rules", folder / "rules")
    file, question = folder / "rules/contrat.publicodes", "inscrit au contrat ?\n"
    write(file, file.read_text("utf-8").replace(question, f"{question}  suggestions: {{médian: 2500 €/mois}}\n"))
    with Store(folder / "s.db") as store:
        store.import_rules(folder / "rules", tag="v1")
        file = folder / "rules/cotisations.publicodes"
        write(file, file.read_text("utf-8").replace("taux: 4%", "taux: 5%"))
        write(folder / "rules/piège.publicodes", HOSTILE)
        store.import_rules(folder / "rules", message="<i>Chômage</i>")
        store.save_situations({"<b>enregistrée</b>": {"contrat . salaire de base": "2222 €/mois"}})
    return folder


@contextmanager
def serving(site, *options, prelude=""):
    program = f"{prelude}\nimport runpy; runpy.run_module('rulestore', run_name='__main__')"
    command = [sys.executable, "-c", program, "serve", "--db", site / "s.db", "--port", "0", "--json", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            with httpx.Client(
                base_url=json.loads(process.stdout.readline())["url"], timeout=60, trust_env=False
            ) as client:
                yield client
        finally:
            process.terminate()


@pytest.fixture(scope="package")
def server(site):
    with serving(site, "--situations", ROOT / "situations/profils.yaml") as client:
        yield client


@pytest.fixture
def visit(browser, server):
    """Opens pages that may show no dialog, log no error and ask no other host for anything."""
    contexts, faults = [], []

    def open_page(client=server, **options):
        contexts.append(browser.new_context(base_url=str(client.base_url), **{"locale": "en-GB"} | options))
        page = contexts[-1].new_page()
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda each: each.url.startswith((str(client.base_url), "file:")) or faults.append(each.url))
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


def press(page, button):
    with page.expect_navigation():
        page.get_by_role("button", name=button, exact=True).click()


def shown(page, selector):
    """With plain spaces for those that do not break."""
    return " ".join(page.inner_text(selector).split())


@pytest.fixture(scope="package")
def browser():
    from playwright.sync_api import sync_playwright

    program = os.environ.get("RULESTORE_TEST_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        lacking("Chromium is not on the PATH; RULESTORE_TEST_CHROMIUM can name it")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"])
