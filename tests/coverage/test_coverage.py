from pathlib import Path
from random import Random

import pytest

from rulestore import Engine, compare, read_situations, run_examples
from tests.conftest import ROOT, run, run_json, write
from tests.generated import Generator, outcome
from tests.review.test_witnesses import GRANTS
from tests.seeds import holds_claims

TAXED = """\
revenu: {unité: €}
étudiant: {par défaut: non}
impôt:
  barème:
    assiette: revenu
    tranches:
      - {taux: 0%, plafond: 1000 €}
      - {taux: 10%}
  plafond: 5000 €
exonération:
  remplace: impôt
  applicable si: étudiant
  valeur: 0 €
net:
  variations:
    - si: revenu > 0 €
      alors: revenu - impôt
    - sinon: 0 €
  exemples:
    - {situation: {revenu: 500}, valeur attendue: 500}
    - {situation: {revenu: 600}, valeur attendue: 600}
"""


def test_coverage_says_what_the_examples_reach_by_file_and_line():
    write("r.yaml", TAXED)
    points = run_json("test", "r.yaml", "--coverage", "--lcov", "l.info")["coverage"]["points"]
    assert {(each["line"], each["text"]): each["hits"] for each in points} == {
        (7, "bracket 1 is reached"): 2,
        (8, "bracket 2 is reached"): 0,
        (9, "'plafond' holds the value back"): 0,
        (9, "'plafond' lets the value through"): 2,
        (11, "it replaces 'impôt'"): 0,
        (12, "`étudiant` holds"): 0,
        (12, "`étudiant` fails"): 2,
        (16, "`revenu > 0 €` holds"): 2,
        (16, "`revenu > 0 €` fails"): 0,
        (17, "the branch for `revenu > 0 €` is taken"): 2,
        (18, "'sinon' is taken"): 0,
    }
    lcov = Path("l.info").read_text().splitlines()
    assert {"SF:r.yaml", "BRDA:9,0,1,2", "BRF:11", "BRH:5", "DA:8,0", "LF:8", "LH:5"} <= set(lcov)
    assert "r.yaml:8: in 'impôt': bracket 2 is reached" in run("test", "r.yaml", "--coverage").stdout


def test_cover_reaches_it_all_and_both_sides_of_each_threshold():
    write("r.yaml", TAXED)
    assert "11 of 11 points reached" in run("cover", "r.yaml", "--rule", "net", "-o", "s.yaml").stdout
    incomes = {each.get("revenu") for each in read_situations("s.yaml").values()}
    assert {"0 €", "0.01 €", "1000 €", "1000.01 €"} <= incomes
    again = run_json("test", "r.yaml", "--situations", "s.yaml", "--rule", "net", "--coverage")
    assert (again["coverage"]["reached"], again["failed"]) == (11, 0)


def test_cover_lists_what_it_cannot_reach_and_repeats_from_a_seed():
    engine = Engine.from_path(write("r.yaml", GRANTS))
    found = engine.cover(["total"], seed=1)
    assert {each.text for each in found.coverage.missed} == {
        "`vélo = 'rare'` holds",
        "the branch for `vélo = 'rare'` is taken",
    }
    assert "the branch for `année < 2020` is taken" in {each.text for each in found.coverage.impossible}
    assert found == engine.cover(["total"], seed=1) and not found.ran_out_of_time and engine.situation == {}


@pytest.mark.parametrize(
    "edit", ["500 €>550 €", "20%>22%", "3000 €>3001 €", "3 enfant>4 enfant", "40 €>44 €", "<= 3000>< 3000"]
)
def test_what_cover_writes_notices_an_edit_that_it_did_not_know(edit):
    before, after = (Engine.from_path(write("r.yaml", text)) for text in (GRANTS, GRANTS.replace(*edit.split(">", 1))))
    assert compare(before, after).moves(before.cover(["total"]), ["total"])


def test_cover_agrees_with_a_measure_of_its_situations():
    engine = Engine.from_path(ROOT / "rules")
    found = engine.cover(["salaire . net à payer"], tries=100)
    report = run_examples(Engine.from_path(ROOT / "rules"), found, ["salaire . net à payer"], coverage=True)
    measured = {each.point for each in report.coverage.points if each.hits}
    assert not report.failures and {each.point for each in found.coverage.points if each.hits} <= measured


@holds_claims(6, "reached", "impossible")
def test_on_generated_bases_it_goes_on_and_reaches_nothing_that_it_called_impossible(seed, held):
    generator = Generator(Random(seed), "beta" if seed % 2 else "1")
    engine = generator.engine(generator.rules())
    followed = [name for name in ("a", "b", "c") if name in engine.rules]
    found = engine.cover(followed, tries=30, seed=seed)
    assert not any(each.hits and each.is_impossible for each in found.coverage.points)
    held.update(reached=found.coverage.reached, impossible=len(found.coverage.impossible))
    for situation in filter(None, found.values()):
        engine.set_situation(situation)
        assert "error" not in [outcome(engine, rule) for rule in followed]
