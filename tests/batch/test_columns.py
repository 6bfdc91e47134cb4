"""What becomes of each column, and what a batch says of it."""

import csv
import re
from collections import Counter
from pathlib import Path

import pandas
import pytest

from rulestore import Engine, RulestoreError
from rulestore.batch import chunks
from tests.conftest import import_text, run, run_json, write

RULES = """
pay: {unité: €}
extra: {unité: €, par défaut: 0 €}
cadre: {question: 'Cadre ?', par défaut: non}
rich: {question: 'Rich ?', par défaut: non}
firm: {question: 'Firm ?', par défaut: non}
firm . service: {question: 'Service ?', par défaut: non}
site: {question: 'Site ?', par défaut: non}
net:
  somme:
    - pay
    - extra
    - {applicable si: cadre, valeur: 100 €}
    - {applicable si: firm . service, valeur: 1 €}
    - variations: [{si: pay > 5000 €, alors: {applicable si: rich, valeur: 7 €}}]
"""


@pytest.fixture(autouse=True)
def _base(_own_folder):
    import_text(RULES)


def nets(text, *options, status=0):
    done = run("batch", write("in.csv", text), "--rule", "net", "-o", "out.csv", *options, status=status)
    with open("out.csv", encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream, delimiter=re.search("(.)net.*error", Path("out.csv").read_text())[1]))
    return [row["net"] or row["error"] for row in rows], done


def test_it_says_what_was_read_what_passed_and_what_was_left():
    _, done = nets("id,Pay,Est cadre,extra\na,1000,oui,\nb,6000,non,1\n")
    assert done.stdout.splitlines()[1:3] == [
        "Read: Pay as pay, extra. Passed through: id, Est cadre.",
        "Left to their defaults, or undefined: cadre, extra (1 blank cell), firm, rich.",
    ]
    found = run_json("batch", "in.csv", "--rule", "net", "-o", "out.csv")
    assert found["passed_through"] == ["id", "Est cadre"] and {"rule": "rich", "rows": 1} in found["defaults"]


def test_the_inputs_that_are_left_are_those_that_each_row_misses():
    engine, missing = Engine.from_path("src"), Counter()
    rows = [{"pay": pay, "firm": firm} for pay in (None, 1, 9000) for firm in (None, True, False)]
    table = engine.evaluate_batch({key: [row[key] for row in rows] for key in rows[0]}, ["net"], defaults=True)
    for row in rows:
        engine.set_situation(row)
        missing.update(engine.evaluate("net").missing)
    assert table.defaults == missing


@pytest.mark.parametrize("header", ["Service", "SITE", "site"])
def test_no_column_is_captured_by_an_input_that_the_result_cannot_read(header):
    assert nets(f"pay,{header}\n10,Sales\n20,Shop\n")[0] == ["10", "20"]
    table = Engine.from_path("src").evaluate_batch(pandas.DataFrame({"pay": [10], header: ["Sales"]}), ["net"])
    assert table["net"].values.tolist() == [10]


def test_it_is_captured_once_the_result_can():
    assert nets("pay,Service,firm\n10,oui,oui\n")[0] == nets("pay,Service\n10,oui\n", "--set", "firm=oui")[0] == ["11"]
    assert "'Sales' is not" in nets("pay,Service,firm\n10,Sales,non\n", status=1)[0][0]


@pytest.mark.parametrize("cell", ["name {}", "a{}@example.org", "{} main street", "A-{}", "{}/13/2020"])
def test_a_bad_column_fails_each_row_as_the_engine_would(cell):
    engine, cells = Engine.from_path("src"), [*map(cell.format, range(1, 40)), "rich", "oui", "pay > 1 €"]
    table = engine.evaluate_batch({"cadre": cells, "pay": [5] * len(cells)}, ["net"])["net"]
    assert table.values[-3:].tolist() == [5, 105, 105] and len(table.errors) == 39
    for row, text in table.errors.items():
        assert text.startswith("cadre: ")
        with pytest.raises(RulestoreError):
            engine.set_situation({"cadre": engine.read_cell("cadre", cells[row])})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('pay\n"3,100.5"\n"4,700"\n', ["3100.5", "4700"]),
        ('pay\n"1,000,000"\n"4,700"\n', ["1000000", "4700"]),
        ('pay,id\n"3.100,5",a\n4.700,b\n', ["3100.5", "4700"]),
        ("pay;id\n3.100,5;a\n4.700;b\n", ["3100,5", "4700"]),
        ("pay;extra\n1;3,100.5\n4,700;0\n", ["3101,5", "4700"]),
        ("pay;id\n2.5;a\n1.125;b\n", ["2,5", "1,125"]),
        ("pay;id\n -   € ;a\n€ 1 200,5;b\n", ["0", "1200,5"]),
    ],
)
def test_a_column_s_other_cells_give_its_decimal_sign(monkeypatch, text, expected):
    monkeypatch.setattr(chunks, "CHUNK_ROWS", 1)
    assert nets(text)[0] == expected


def test_one_stray_point_does_not_make_thousands_of_a_comma():
    assert "decimals or thousands" in nets("pay;id\n2.5;a\n4,700;b\n", status=1)[0][1]


def test_a_comma_that_nothing_explains():
    for text in ("pay\tid\n1,500\ta\n", "pay\n1,500\n"):
        assert "decimals or thousands" in nets(text, status=1)[0][0]
    found, done = nets("pay;id\n1,500;a\n")
    assert found == ["1,5"] and "only the semicolons suggest" in done.stderr


def test_a_column_that_answers_the_result_itself():
    assert "answers the result 'net'" in nets("pay,Net\n1,5\n")[1].stderr
