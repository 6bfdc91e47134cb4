import re
from pathlib import Path

import pandas
import pytest

from rulestore import Store, compare
from tests.conftest import import_text, run, run_json, write

RULES = "revenu: {unité: €}\ntaxe: revenu * 10%"
PEOPLE = pandas.DataFrame({"revenu": range(100, 1100, 100), "poids": [1] * 9 + [11], "zone": ["<nord>", "sud"] * 5})


@pytest.fixture(autouse=True)
def _two_versions(_own_folder):
    import_text(RULES)
    import_text(RULES.replace("revenu * 10%", "revenu * 20% - 30 €"))


def test_weighted_figures_are_the_same_from_a_file_and_from_python():
    effect = compare(Store().engine(1), Store().engine(2)).effects(PEOPLE, ["taxe"], weight="poids", by="zone")["taxe"]
    assert (effect.higher, effect.lower, effect.unchanged) == (17, 2, 1)
    assert (effect.total, effect.mean) == pytest.approx((950, 47.5))
    assert [(each.label, each.weight, each.difference) for each in effect.groups] == [
        ("<nord>", 5, 20),
        ("sud", 15, pytest.approx(850 / 15)),
    ]
    assert sum(each.weight for each in effect.spread) == 19 and sum(each.weight for each in effect.deciles) == 20
    PEOPLE.to_csv("in.csv", index=False)
    options = ["--compare", "1", "2", "--weight", "poids", "--by", "zone", "--report", "r.html"]
    (found,) = run_json("batch", "in.csv", "--rule", "taxe", "-o", "out.csv", *options)["rules"]
    assert found.items() >= effect.to_json().items()
    page = Path("r.html").read_text("utf-8")
    assert page.count("<svg") == page.count("<table") == 3 and "&lt;nord&gt;" in page
    assert not re.search(r"<script|<nord|src=|href=", page)


def test_a_bad_weight_fails_its_row():
    done = run(
        "batch",
        write("in.csv", "revenu,w\n1000,2\n1000,x\n1000,\n"),
        "--rule",
        "taxe",
        "-o",
        "o.csv",
        "--compare",
        "1",
        "2",
        "--weight",
        "w",
        status=1,
    )
    assert "2 higher" in done.stdout and "2 rows of 3 failed" in done.stderr


def test_a_column_follows_a_rename_or_is_named():
    command = [
        "batch",
        write("in.csv", "revenu,part\n1000,1\n"),
        "--rule",
        "taxe",
        "-o",
        "o.csv",
        "--compare",
        "1",
        "latest",
    ]
    import_text(RULES.replace("revenu", "revenus"))
    done = run(*command)
    assert "1 unchanged" in done.stdout and "also answers 'revenus'" in done.stderr
    import_text(RULES + "\npart: {par défaut: 2}")
    assert "answers 'part' only after the change" in run(*command).stderr
