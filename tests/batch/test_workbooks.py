"""A workbook is read as it is shown, whoever wrote it."""

import csv
import re
import zipfile
from datetime import date, timedelta
from xml.etree import ElementTree

import openpyxl
import pandas
import pytest
import xlsxwriter

from rulestore import Engine, RulestoreError, run_batch
from tests.batch import workbook_samples as samples


def batch(file, *rules, output="out.csv", **options):
    engine = Engine.from_path(rules_file())
    report = run_batch(engine, file, output, rules or ["pay"], **options)
    with open("out.csv", encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream)), "\n".join(map(str, report.warnings))


def rules_file():
    with open("r.yaml", "w", encoding="utf-8") as stream:
        stream.write(samples.RULES)
    return "r.yaml"


def pays(file, **options):
    rows, said = batch(file, **options)
    return [row["pay (result)"] or row["error"] for row in rows], said


def rewritten(path, edit, part="xl/worksheets/sheet1.xml", compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path) as old, zipfile.ZipFile("edited.xlsx", "w", compression) as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)) if re.fullmatch(part, name) else old.read(name))
    return "edited.xlsx"


def sheet_of(rows, edit=lambda sheet: None, book=lambda book: None, **settings):
    with xlsxwriter.Workbook("in.xlsx", settings) as opened:
        book(opened)
        sheet = opened.add_worksheet()
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row)
        edit(sheet)
    return "in.xlsx"


def with_prefixes(xml):
    """ElementTree gives every namespace one."""
    return ElementTree.tostring(ElementTree.fromstring(xml))


SAVED_OTHERWISE = {
    "as it is": lambda xml: xml,
    "with prefixes": with_prefixes,
    "as strict": lambda xml: xml.replace(
        b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
    ),
    "indented": lambda xml: re.sub(rb">(?=<(?!/[tv]>))", b">\n  ", xml),
    "in UTF-16": lambda xml: xml.decode().replace("UTF-8", "UTF-16").encode("utf-16"),
}


@pytest.mark.parametrize("saved", SAVED_OTHERWISE)
@pytest.mark.parametrize(
    "write", [samples.written_by_xlsxwriter, samples.written_by_openpyxl, samples.written_by_libreoffice]
)
def test_each_cell_is_read_as_its_format_shows_it(write, saved):
    rows, said = batch(
        rewritten(write("in.xlsx"), SAVED_OTHERWISE[saved], r"xl/(worksheets/)?\w+\.xml"), *samples.HEADERS
    )
    for row, (rule, number, code, expected) in zip(rows, samples.CELLS, strict=True):
        found = row[f"{rule} (result)"]
        assert bool(row["error"]) == (expected is None), (number, code, row)
        assert expected is None or (
            found == expected if isinstance(expected, str) else float(found) == pytest.approx(expected)
        ), (code, found)
    assert said == ""


def test_a_workbook_that_is_written_keeps_the_formats():
    run_batch(Engine.from_path(rules_file()), samples.written_by_xlsxwriter("in.xlsx"), "out.xlsx", ["children"])
    rules = ("hours", "age", "rate", "capital")
    given, copied = (
        [[row[f"{rule} (result)"] for rule in rules] for row in batch(file, *rules)[0]]
        for file in ("in.xlsx", "out.xlsx")
    )
    assert given == copied


@pytest.mark.parametrize("code", ["[$$-409]#,##0", '0" km"', '0" CHF"'])
def test_a_unit_that_does_not_convert_draws_a_warning(code):
    book = openpyxl.Workbook()
    book.active.append(["pay"])
    book.active.cell(2, 1, 5).number_format = code
    book.save("in.xlsx")
    assert "cannot convert" in pays("in.xlsx")[1]


@pytest.mark.parametrize("engine", ["openpyxl", "xlsxwriter"])
def test_a_frame_that_pandas_wrote(engine):
    frame = pandas.DataFrame(
        {"pay": [1500.5, None], "start": [date(2022, 6, 5), None], "code": ["01", "2A"]}, index=["a", "b"]
    )
    frame.to_excel("in.xlsx", engine=engine, startrow=2, startcol=1)
    rows, _ = batch("in.xlsx", "pay", "start", "code")
    assert [[row[f"{rule} (result)"] for rule in frame] for row in rows] == [
        ["1500.5", "05/06/2022", "01"],
        ["0", "01/01/2000", "2A"],
    ]


def test_dates_count_from_the_workbook_s_own_first_day():
    file = sheet_of([["start"], [date(2022, 6, 5)]], date_1904=True, default_date_format="dd/mm/yyyy")
    assert batch(file, "start")[0][0]["start (result)"] == "05/06/2022"


def test_hours_are_hours_in_a_frame_and_in_a_text():
    table = Engine.from_path(rules_file()).evaluate_batch(
        {"hours": [timedelta(hours=35), "35:30", "35h30", "35 h"]}, ["hours"]
    )
    assert (table["hours"].values.tolist(), table.warnings) == ([35, 35.5, 35.5, 35], [])


@pytest.mark.parametrize("saved", ["as it is", "with prefixes"])
def test_a_formula_that_was_never_computed_fails_its_row(saved):
    def formulas(sheet):
        sheet.write_formula("B3", "=1+1", None, 2)
        sheet.write_array_formula("B4:B5", "{=1+1}")
        sheet.merge_range("B6:B7", 7)

    found, said = pays(rewritten(sheet_of([["id", "pay"], ["a", "=1+1"], *"bcdef"], formulas), SAVED_OTHERWISE[saved]))
    assert ["NOT COMPUTED" in each for each in found] == [True, False, True, True, False, False]
    assert found[1] == "2" and "merged, as in B6:B7" in said


@pytest.mark.parametrize(
    ("settings", "is_computed"),
    [
        (b"", True),
        (b'calcOnSave="0"', True),
        (b'calcMode="autoNoTable" calcOnSave="false"', True),
        (b'calcMode="manual" calcOnSave="0"', True),
        (b'calcMode="manual" calcOnSave="0" calcCompleted="0"', False),
    ],
)
def test_a_zero_that_excel_computed_is_a_zero(settings, is_computed):
    chain = b'<Relationship Id="c" Type="x/calcChain" Target="calcChain.xml"/></Relationships>'
    file = rewritten(
        sheet_of([["id", "pay"], ["a", "=1-1"]]),
        lambda xml: xml.replace(b'fullCalcOnLoad="1"', settings).replace(b"</Relationships>", chain),
        r"xl/(_rels/)?workbook\.xml.*",
    )
    with zipfile.ZipFile(file, "a") as book:
        book.writestr("xl/calcChain.xml", '<calcChain><c r="B2" i="1"/></calcChain>')
    assert (pays(file) == (["0"], "")) == is_computed


@pytest.mark.parametrize(
    "code", ["# ?/2", "# ??/16", "# ?/10", "# ??/100", r"#\ ?/4", "?/8", "# ? / 4", '0.0" / 20"', '# ?/2" j"']
)
def test_a_denominator_is_no_unit(code):
    book = openpyxl.Workbook()
    book.active.append(["leave"])
    book.active.cell(2, 1, 2.5).number_format = code
    book.save("in.xlsx")
    [row], said = batch("in.xlsx", "leave")
    assert (row["leave (result)"], said) == ("2.5", "")


@pytest.mark.parametrize("constant_memory", [False, True])  # which writes texts in their cells
@pytest.mark.parametrize(
    ("escaped", "text"), [("_xD83D__xDE00_", "😀"), ("_xd83d_", "\ufffd"), ("_x005F_x0041_", "_x0041_")]
)
def test_escaped_characters(escaped, text, constant_memory):
    book = sheet_of([["note", "pay"], ["a SMILE", 1]], constant_memory=constant_memory)
    file = rewritten(book, lambda xml: xml.replace(b"SMILE", escaped.encode()), r".*\.xml")
    assert batch(file)[0][0]["note"] == f"a {text}"


@pytest.mark.parametrize("more", ['state="veryHidden" r:id=""', 'r:id=""', "", 'state="hidden" r:id="gone"'])
def test_a_macro_that_is_listed_as_a_sheet_is_passed_over(more):
    module = f'<sheets><sheet name="Module1" sheetId="2" {more}/>'.encode()
    file = rewritten(sheet_of([["pay"], [1]]), lambda xml: xml.replace(b"<sheets>", module), "xl/workbook.xml")
    assert pays(file) == (["1"], "")


@pytest.mark.parametrize(
    ("label", "formula", "is_left_out"),
    [
        ("", "=SUBTOTAL(109,B2:B4)", True),
        ("Ventes", "=SUM($B$2:$B$3)", True),
        ("", "=SUBTOTAL(101,Table1[pay])", True),
        ("Moyenne", "=AVERAGE(B2:B4)", True),
        ("d", "=AVERAGE(B2:B4)", False),
        ("d", "=SUM(C5:E5)", False),
    ],
)
def test_a_row_that_sums_up_a_filtered_column_is_no_person(label, formula, is_left_out):
    def edit(sheet):
        sheet.set_row(2, options={"hidden": True})
        sheet.write_formula("B5", formula, None, 4)

    file = sheet_of([["id", "pay"], ["a", 1], ["b", 2], ["c", 3], [label]], edit)
    found, said = pays(file)
    assert found == ["1", "2", "3", "4"][: 4 - is_left_out] and "row 3: hidden" in said
    assert ("row 5: left out" in said) == is_left_out and len(pays(file, keep_totals=True)[0]) == 4


def test_a_workbook_that_is_not_computed_on_saving():
    assert (
        "NOT COMPUTED"
        in pays(sheet_of([["id", "pay"], ["a", "=1+1"]], book=lambda book: book.set_calc_mode("manual")))[0][0]
    )


def test_other_last_rows_that_may_be_totals_draw_a_warning():
    frame = pandas.DataFrame({"id": list("abc"), "pay": [1, 2, 3]})
    frame.pivot_table(index="id", margins=True).to_excel("in.xlsx")
    assert "labelled 'All'" in pays("in.xlsx")[1]
    file = sheet_of(
        [["id", "pay"], ["a", 1], ["b", 2], [2024]], lambda sheet: sheet.write_formula("B4", "=SUM(B2:B3)", None, 3)
    )
    assert "row 4: a formula of the last row sums up its column" in pays(file)[1]


def test_a_stray_cell_brings_no_empty_columns():
    rows, _ = batch(sheet_of([["pay"], [1]], lambda sheet: sheet.write("XFD1", "x")))
    assert list(rows[0]) == ["pay", "x", "pay (result)", "error"]


def test_a_last_row_with_no_label_that_does_not_add_up_draws_a_warning():
    found, said = pays(sheet_of([["id", "pay"], ["a", 1], ["b", 2], ["c", 3], [None, 4]]))
    assert len(found) == 4 and "row 5: the last row alone has no first cell" in said


def at_the_end(text):
    return lambda xml: xml.replace(b"</sheetData>", text() + b"</sheetData>")


@pytest.mark.parametrize(
    ("edit", "part", "said"),
    [
        (at_the_end(lambda: b'<row r="1048577"><c><v>1</v></c></row>'), None, "1,048,576 rows"),
        (at_the_end(lambda: b"<row/>" * 1_100_000), None, "1,048,576 rows"),
        (at_the_end(lambda: b"<row>" + b"<c/>" * 20_000 + b"</row>"), None, "16,384 columns"),
        (at_the_end(lambda: b'<row><c r="ZZZZZZ3"/></row>'), None, "16,384 columns"),
        (at_the_end(lambda: b'<row><c t="str"><v>' + b"a" * 40_000 + b"</v></c></row>"), None, "32,767 characters"),
        (
            at_the_end(lambda: b'<row><c t="inlineStr"><is>' + b"<r><t>aaaa</t></r>" * 10**5 + b"</is></c></row>"),
            None,
            "32,767",
        ),
        (at_the_end(lambda: b'<row a="' + b"a" * 2**21 + b'"/>'), None, "over the limit"),
        (at_the_end(lambda: b"<a>" * 10**5), None, "nesting"),
        (at_the_end(lambda: b" " * 2**25), None, "200 times the size of its file"),
        (lambda xml: xml.replace(b"pay", b"a" * 10**6), "xl/sharedStrings.xml", "32,767 characters"),
        (lambda xml: xml.replace(b"?>", b'?><!DOCTYPE a [<!ENTITY b "c">]>'), None, "declares entities"),
        (lambda xml: xml.replace(b'r="2"', b'r="1"'), None, "row 1 comes after its row 1"),
        (lambda xml: xml.replace(b'"rId1"', b'"gone"'), "xl/workbook.xml", "its sheet 'Sheet1' is missing"),
        (lambda xml: xml[:-30], None, "not a workbook we can read"),
    ],
)
def test_a_workbook_past_a_limit_or_damaged_is_refused(edit, part, said):
    with pytest.raises(RulestoreError, match=said):
        pays(rewritten(sheet_of([["pay"], [1]]), edit, part or "xl/worksheets/sheet1.xml"))
