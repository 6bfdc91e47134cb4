"""The same answers, through every front end, give the same result or the same complaint."""

import csv
import enum
import json
import random
from datetime import date, datetime
from decimal import Decimal

import numpy as np
import openpyxl
import pandas
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from fastapi.testclient import TestClient

from rulestore import Engine, RulestoreError, Store, run_batch, run_examples
from rulestore.web.server import create_app
from tests.conftest import import_text, run, run_json, write
from tests.seeds import seeds

RULES = """
salaire: {question: '?', unité: €/mois, par défaut: 1000}
taux: {question: '?', par défaut: 10%}
cadre: {question: '?', par défaut: non}
contrat: {question: '?', une possibilité: ["'CDI'", "'intérim'"], par défaut: "'CDI'"}
lieu: {question: '?', par défaut: "'Paris'"}
entrée: {question: '?', type: date, par défaut: 01/01/2020}
total:
  unité: €/mois
  somme:
    - salaire * taux
    - {applicable si: salaire <= 1801.87 €/mois, valeur: 1000}
    - {applicable si: cadre, valeur: 2000}
    - {applicable si: contrat = 'intérim', valeur: 4000}
    - {applicable si: lieu = 'La Réunion', valeur: 8000}
    - {applicable si: lieu = 'salaire', valeur: 16000}
    - {applicable si: entrée >= 05/06/2022, valeur: 32000}
"""


class Contract(enum.StrEnum):
    TEMPORARY = "intérim"


# For each rule, its answers. The first spelling is a formula; then come Python's scalars, then what people type.
ANSWERS = {
    "salaire": [
        ("1801.87 €/mois", [1801.87, Decimal("1801.87"), np.float32(1801.87)], ["1 801,87", "1801,87 €", "21622,44 €/an"]),
        ("2000", [2000, np.int16(2000), Decimal(2000)], ["2\xa0000", "2000 EUR", "€2000"]),
        ("n/a", ["n/a"], ["n/a"]),
    ],
    "taux": [("50%", ["50%"], ["50 %", "50,0%"]), ("50", [50, np.float64(50)], ["50"])],
    "cadre": [("oui", [True, np.True_, 1], ["VRAI", "Yes", "1"]), ("non", [False, 0, np.int8(0), 0.0], ["FAUX", "0", "N"])],
    "contrat": [
        ("'intérim'", ["intérim", np.str_("intérim"), Contract.TEMPORARY], ["Interim", " INTÉRIM "]),
        ("CDO", ["CDO"], ["CDO"]),
    ],
    "lieu": [
        ("'La Réunion'", ["La Réunion"], ["La Réunion "]),
        ("'La Reunion'", ["La Reunion"], ["La Reunion"]),
        ("'salaire'", ["'salaire'"], ["salaire"]),
    ],
    "entrée": [
        ("05/06/2022", [date(2022, 6, 5), datetime(2022, 6, 5), np.datetime64("2022-06-05"), pandas.Timestamp("2022-06-05")], ["5 Jun 2022", "2022-06-05", "5 juin 2022"]),
        ("04/06/2022", [date(2022, 6, 4)], ["4.6.2022", "2022-06-04 00:00:00"]),
    ],
}  # fmt: skip
BLANKS = [None, float("nan"), pandas.NA, pandas.NaT, np.ma.masked]


@pytest.fixture
def engine():
    import_text(RULES)
    return Store().engine()


def verdict(value, warnings):
    """Failed rows have no value, and the warnings of their other cells may be left out."""
    codes = {each["code"] if isinstance(each, dict) else each.code for each in warnings}
    return "error" if value is None or value != value else (round(float(value), 6), codes - {"column", "fallback"})


def by_situation(engine, answers):
    try:
        engine.set_situation(answers)
    except RulestoreError:
        return "error"
    return verdict(engine.evaluate("total").value, engine.warnings)


def by_form(engine, typed):
    try:
        return by_situation(engine, {rule: engine.read_cell(rule, text, decimal=",") for rule, text in typed.items()})
    except RulestoreError:
        return "error"


def by_columns(engine, columns, **options):
    engine.set_situation({})
    table = engine.evaluate_batch(columns, ["total"], **options)
    return verdict(table["total"].values[0], table.warnings)


def by_file(engine, file):
    engine.set_situation({})
    report = run_batch(engine, file, "out.parquet", ["total"], decimal=",")
    return verdict(pq.read_table("out.parquet")["total"][0].as_py(), report.warnings)


def by_command(formulas, is_refused):
    options = [word for rule, text in formulas.items() for word in ("--set", f"{rule}={text}")]
    if is_refused:
        return run("eval", "total", *options, status=1) and "error"
    found = run_json("eval", "total", *options)
    return verdict(found["results"][0]["value"], found["warnings"])


def by_rest(formulas):
    reply = (
        TestClient(create_app(Store())).post("/evaluate", json={"expressions": "total", "situation": formulas}).json()
    )
    return "error" if "situationError" in reply else round(reply["evaluate"][0]["nodeValue"], 6)


def by_example(engine, formulas, expected):
    engine = engine.copy()
    engine.update_rules({"vu": {"valeur": "total", "exemples": [{"situation": formulas, "valeur attendue": expected}]}})
    report = run_examples(engine)
    return verdict(expected if report.passed else None, report.warnings)


def as_cell(scalar):
    """Workbooks and Arrow take no subclass."""
    if isinstance(scalar, np.generic):
        return float(str(scalar)) if scalar.dtype.kind == "f" else scalar.item()
    return "".join(scalar) if isinstance(scalar, str) else scalar


@pytest.mark.parametrize("seed", seeds(15))
def test_every_front_end_agrees(engine, seed):
    chance = random.Random(seed)
    given = {rule: chance.choice(ANSWERS[rule]) for rule in chance.sample(sorted(ANSWERS), chance.randint(1, 3))}
    formulas = {rule: formula for rule, (formula, _, _) in given.items()}
    scalars, typed = ({rule: chance.choice(forms[at]) for rule, forms in given.items()} for at in (1, 2))
    blanks = {rule: chance.choice(BLANKS) for rule in ANSWERS if rule not in given}
    expected = by_situation(engine, formulas)

    with open("in.csv", "w", encoding="cp1252", newline="") as file:
        csv.writer(file, delimiter=";").writerows([[*typed, *blanks], [*typed.values(), *[""] * len(blanks)]])
    book = openpyxl.Workbook()
    book.active.append(list(scalars))
    book.active.append([as_cell(each) for each in scalars.values()])
    book.save("in.xlsx")
    pq.write_table(pa.table({rule: [as_cell(each)] for rule, each in scalars.items()}), "in.parquet")
    lists = {rule: [each] for rule, each in (scalars | blanks).items()}
    found = {
        "scalars": by_situation(engine, scalars | blanks),
        "form": by_form(engine, typed),
        "lists": by_columns(engine, lists),
        "typed": by_columns(engine, {rule: [text] for rule, text in typed.items()}, decimal=","),
        "arrays": by_columns(engine, {rule: np.array([each]) for rule, each in scalars.items()}),
        "frame": by_columns(
            engine, pandas.DataFrame({rule: [each] for rule, each in scalars.items()}).convert_dtypes()
        ),
        **{file: by_file(engine, file) for file in ("in.csv", "in.xlsx", "in.parquet")},
        "command": by_command(formulas, expected == "error"),
        "example": by_example(engine, formulas, 0 if expected == "error" else expected[0]),
    }
    assert found == dict.fromkeys(found, expected), given
    assert by_rest(formulas) == (expected if expected == "error" else expected[0])


@pytest.mark.parametrize(
    ("answers", "total", "words"),
    [
        ({"taux": 50}, 51000, "Write 50% or 5000%"),
        ({"lieu": "La Reunion"}, 1100, "Did you mean 'La Réunion'"),
        ({"entrée": 44717}, 33100, "read as the date 05/06/2022"),
        ({"lieu": "salaire"}, 1100, "read as the rule 'salaire'"),
    ],
)
def test_a_doubtful_answer_says_how_it_was_read(engine, answers, total, words):
    engine.set_situation(answers)
    assert engine.evaluate("total").value == total
    assert words in "".join(map(str, engine.warnings))


@pytest.mark.parametrize(
    ("answers", "words"),
    [
        ({"salaire": "n/a"}, "'n/a' is not a number"),
        ({"salaire": "#DIV/0!"}, "a spreadsheet's error"),
        ({"salaire": "5 Jun 2022"}, "cannot be the date 05/06/2022"),
        ({"entrée": "05/06/22"}, "has two digits"),
        ({"entrée": "12/31/2022"}, "The day comes first"),
    ],
)
def test_a_refusal_names_the_real_cause(engine, answers, words):
    with pytest.raises(RulestoreError, match=words):
        engine.set_situation(answers)


def test_a_cell_keeps_its_unit_where_a_bare_number_would_take_another():
    engine = Engine.from_rules({"coût": {"unité": "€/mois", "plancher": "0 €/an"}})
    for cells in (["1200 €/mois", "1 200 €"], ["1200 €/mois", "14400 €/an"]):
        assert engine.evaluate_batch({"coût": cells}, ["coût"])["coût"].values.tolist() == [1200, 1200]


def test_a_column_of_american_dates_is_not_half_read(engine):
    column = engine.evaluate_batch({"entrée": ["06/05/2022", "12/31/2022", "01/01/2022"]}, ["total"])["total"]
    assert column.status.tolist() == ["error", "error", "value"]


def test_every_row_s_warnings_are_counted(engine):
    lines = "".join(f"{'50' if row % 7 == 3 else '5%'};{'2 kg' if row == 4321 else 1}\n" for row in range(7000))
    said = run_json("batch", write("in.csv", "taux;salaire\n" + lines), "--rule", "total", "-o", "out.csv")["warnings"]
    assert "1,000 rows" in json.dumps(said[0]) and "line 4323" in json.dumps(said[1])
