"""Files as analysts have them."""

import csv
import os
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pandas
import pytest

from rulestore import Store
from tests.conftest import import_text, run, run_json, write

RULES = """
contrat:
contrat . salaire brut: {titre: Rémunération, unité: €/mois, par défaut: 1000}
contrat . taux: {par défaut: 10%}
contrat . entrée: {type: date, par défaut: 01/01/2020}
prime:
prime . taux: {par défaut: 0%}
net: contrat . salaire brut * contrat . taux
ancien: contrat . entrée < 01/01/2021
"""


@pytest.fixture(autouse=True)
def _base(_own_folder):
    import_text(RULES)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def nets(file, *options, status=0):
    done = run("batch", file, "--rule", "net", "-o", "out.csv", *options, status=status)
    with open("out.csv", encoding="utf-8-sig", newline="") as stream:
        return [row["net"] or row["error"] for row in csv.DictReader(stream)], done.stderr


def test_a_workbook_with_a_title_typed_cells_and_totals():
    rows = [["Paie de juin"], [], ["Matricule", "Salaire brut", "contrat.taux", "Entrée", "Note"]]
    rows += [[7, 2000, 0.5, datetime(2022, 6, 5), "x"], ["0008", 1000, None, date(2019, 1, 1), "y"], ["Total", 3000]]
    book = workbook(Notice=[["Lisez-moi"]], Juin=rows)
    book["Juin"]["A4"].number_format, book["Juin"]["C4"].number_format = "0000", "0%"
    book["Juin"]["E4"].value, book["Juin"]["E4"].data_type = "=1+1", "s"
    book.save("in.xlsx")
    said = run("batch", "in.xlsx", "--rule", "net", "ancien", "-o", "out.xlsx").stderr
    assert "'Salaire brut' answers 'contrat . salaire brut'" in said and "row 6: left out, as totals" in said
    sheet = openpyxl.load_workbook("out.xlsx").active
    assert list(sheet.values)[1:] == [
        (7, 2000, 0.5, datetime(2022, 6, 5), "=1+1", 1000, False, None),
        ("0008", 1000, None, datetime(2019, 1, 1), "y", 100, True, None),
    ]
    assert (sheet["A2"].number_format, sheet["C2"].number_format, sheet["E2"].data_type) == ("0000", "0%", "s")


def test_sheets_are_chosen_by_name_or_number():
    workbook(Mai=[["salaire brut"], [10]], Juin=[["salaire brut"], [20]]).save("in.xlsx")
    found, said = nets("in.xlsx")
    assert found == ["1"] and "Choose with --sheet" in said
    assert nets("in.xlsx", "--sheet", "juin")[0] == nets("in.xlsx", "--sheet", "2")[0] == ["2"]
    assert "no sheet 'Août'" in nets("in.xlsx", "--sheet", "Août", status=1)[1]


def test_what_a_workbook_would_give_as_empty_is_no_blank():
    book = workbook(Paie=[["id", "salaire brut"], [1, "=100*2"], [2, 50], [3, None]])
    book["Paie"].merge_cells("B3:B4")
    book.save("in.xlsx")
    found, said = nets("in.xlsx", status=1)
    assert "FORMULA NOT COMPUTED" in found[0] and "merged" in said


def test_a_workbook_s_text_has_no_usual_decimal_sign():
    book = workbook(Paie=[["id", "salaire brut", "contrat.taux"], [1, "1.850"], [2, 1000, 0.01125], ["Source : RH"]])
    book["Paie"]["C3"].number_format = "0.000%"
    book.save("in.xlsx")
    found, said = nets("in.xlsx", status=1)
    assert "decimals or thousands" in found[0] and found[1] == "11.25" and "only the first cell is filled" in said
    assert nets("in.xlsx", "--decimal", ",")[0][:2] == ["185", "11.25"]


def test_a_unit_that_only_the_format_shows():
    book = workbook(Paie=[["salaire brut"], [1200], [1200], [1200], [1200]])
    for row, shown in enumerate(('#,##0 "€/an"', "#,##0.00 [$€-40C]", '#,##0, "k€"', "[$$-409]#,##0"), start=2):
        book["Paie"].cell(row, 1).number_format = shown
    book.save("in.xlsx")
    found, said = nets("in.xlsx")
    assert found[:3] == ["10", "120", "120"] and "cannot convert '$'" in said


def test_no_output_replaces_the_store_and_no_report_the_rows():
    command = ["batch", write("in.csv", "salaire brut\n1\n"), "--rule", "net"]
    assert "is a database" in run(*command, "-o", "rulestore.db", status=1).stderr
    run(*command, "-o", "o.csv", "--compare", "1", "1", "--report", "./in.csv", status=2)
    assert nets("in.csv")[0] == ["0.1"]


def test_a_damaged_workbook():
    assert (
        "not a workbook we can read"
        in run("batch", write("in.xlsx", "PK"), "--rule", "net", "-o", "o.csv", status=1).stderr
    )


@pytest.mark.parametrize("header", ["CONTRAT . SALAIRE BRUT", "remuneration", "salaire_brut", "Salaire brut (€/mois)"])
def test_headers_as_people_write_them(header):
    write("in.csv", f"{header}\n30\n")
    assert nets("in.csv")[0] == ["3"]
    assert run_json("batch", "in.csv", "--rule", "net", "-o", "o.csv")["columns"][0]["rule"] == "contrat . salaire brut"


def test_a_header_that_fits_two_rules_answers_none_until_it_is_mapped():
    write("in.csv", "Paie,taux\n12000,50%\n")
    found, said = nets("in.csv", "--column", "Paie=contrat . salaire brut [€/an]")
    assert found == ["100"] and "fits several rules" in said
    assert nets("in.csv", "--column", "taux=contrat.taux")[0] == ["500"]


@pytest.mark.parametrize(
    ("last", "count"), [("Total général,60", 3), (",60", 3), ("Total Energies,5\nd,1", 5), (",61", 4), ("d,60", 4)]
)
def test_only_a_row_of_totals_is_left_out(last, count):
    write("in.csv", f"nom,salaire brut\na,10\nb,20\nc,30\n{last}\n")
    assert len(nets("in.csv")[0]) == count
    assert len(nets("in.csv", "--keep-totals")[0]) >= 4


def test_identifiers_come_through_untouched():
    long = "x" * 200_000
    write("in.csv", f"id,note,salaire brut\n00123456789012345678901,{long},1\n")
    run("batch", "in.csv", "--rule", "net", "-o", "out.csv")
    assert Path("out.csv").read_text().splitlines()[1] == f"00123456789012345678901,{long},1,0.1,"
    frame = pandas.DataFrame({"siret": [2**63 - 1, 2], "Rémunération": [10, 20]}, index=["a", "b"])
    found = Store().engine().evaluate_batch(frame, ["net"]).to_pandas()
    assert found.to_dict() == {"siret": {"a": 2**63 - 1, "b": 2}, "net": {"a": 1, "b": 2}}


def test_rounding_and_permissions():
    write("out.csv", "").chmod(0o640)
    assert nets(write("in.csv", "salaire brut\n10.05\n-10.05\n1\n"), "--round", "2")[0] == ["1.01", "-1.01", "0.1"]
    assert os.stat("out.csv").st_mode & 0o777 == 0o640
