import json
import os
import shutil
import subprocess
import sys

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
    with Store(folder / "s.db") as store:
        store.import_rules(folder / "rules", tag="v1")
        file = folder / "rules/cotisations.publicodes"
        write(file, file.read_text("utf-8").replace("taux: 4%", "taux: 5%"))
        write(folder / "rules/piège.publicodes", HOSTILE)
        store.import_rules(folder / "rules", message="<i>Chômage</i>")
    return folder


@pytest.fixture(scope="package")
def server(site):
    command = [sys.executable, "-m", "rulestore", "serve", "--db", site / "s.db", "--port", "0", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            with httpx.Client(
                base_url=json.loads(process.stdout.readline())["url"], timeout=60, trust_env=False
            ) as client:
                yield client
        finally:
            process.terminate()


@pytest.fixture(scope="package")
def browser():
    from playwright.sync_api import sync_playwright

    program = os.environ.get("RULESTORE_TEST_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        lacking("Chromium is not on the PATH; RULESTORE_TEST_CHROMIUM can name it")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"])
