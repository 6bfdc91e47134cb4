"""One table of formatted cells, as several programs write it.

`libreoffice.xlsx` is `written_by_xlsxwriter`'s file, saved again by LibreOffice Calc 7.4:
`soffice --headless --convert-to xlsx`.
"""

from pathlib import Path

import openpyxl
import xlsxwriter

RULES = """
pay: {unité: €/mois, par défaut: 0}
capital: {unité: k€, par défaut: 0}
age: {unité: an, par défaut: 0}
tenure: {unité: mois, par défaut: 0}
hours: {unité: heure/semaine, par défaut: 0}
pause: {unité: minute, par défaut: 0}
leave: {unité: jour, par défaut: 0}
trip: {unité: km, par défaut: 0}
rate: {unité: '%', par défaut: 0}
children: {par défaut: 0}
code: {type: texte, par défaut: "''"}
contract: {une possibilité: ["'CDI'", "'CDD'"], par défaut: "'CDI'"}
start: {type: date, par défaut: 01/01/2000}
"""
HEADERS = [line.partition(":")[0] for line in RULES.strip().splitlines()]
REFUSED = None

# The rule, the stored number, its format, and what the rule is then worth.
CELLS = [
    ("pay", 24000, '#,##0" €/an"', 2000),
    ("pay", 24000, r'#,##0\ \€"/an"', 2000),
    ("pay", 24000, r'#,##0.00\ [$€-40C]"/an"', 2000),
    ("pay", 24000, '#,##0" € par an"', 2000),
    ("pay", 24000, '#,##0" euros annuels"', 2000),
    ("pay", 24000, r"#,##0\ \€\/\a\n", 2000),
    ("pay", 24000, '[$€-x-euro2] #,##0" / an"', 2000),
    ("pay", 24000, '0" /an"', 2000),
    ("pay", 24000, 'General" EUR/an"', 2000),
    ("pay", 24, '0" k€/an"', 2000),
    ("pay", 24000, '0," k€/an"', 2000),
    ("pay", 2, '0.0" k€"', 2000),
    ("pay", 2000, '0.0," k€"', 2000),
    ("pay", -24000, '#,##0" €/an";[Red]-#,##0" €/an"', -2000),
    ("pay", -2000, r'_-* #,##0.00\ "€"_-;\-* #,##0.00\ "€"_-;_-* "-"??\ "€"_-;_-@_-', -2000),
    ("pay", 0, r'_-* #,##0.00\ "€"_-;\-* #,##0.00\ "€"_-;_-* "-"??\ "€"_-;_-@_-', 0),
    ("pay", -2000, r"#,##0_);\(#,##0\)", -2000),
    ("pay", 24000, '[>=10000]0" €/an";0" €/mois"', 2000),
    ("pay", 2000, '[>=10000]0" €/an";0" €/mois"', 2000),
    ("pay", 1999.995, "#,##0.00 [$EUR]", 1999.995),
    ("pay", 2000, "0.00E+00", 2000),
    ("pay", 2000, ";;;", 2000),
    ("pay", 2000, "#,##0,", REFUSED),
    ("pay", 45000, "dd/mm/yyyy", REFUSED),
    ("capital", 24000, '#,##0" €"', 24),
    ("capital", 2, '0" M€"', 2000),
    ("age", 18, '0" mois"', 1.5),
    ("tenure", 2, '0" ans"', 24),
    ("tenure", 1, '[=1]0" an";0" années"', 12),
    ("hours", 35 / 24, "[h]:mm", 35),
    ("hours", 35.5 / 24, '[hh]" h "mm', 35.5),
    ("hours", 7.5 / 24, "h:mm", 7.5),
    ("hours", 35, '0" h"', 35),
    ("hours", 730, '0"h"00', 7.5),
    ("hours", 730, '00":"00', 7.5),
    ("pay", 100, '"-"0" €"', REFUSED),
    ("pay", -100, "0;0", REFUSED),
    ("pay", 2000, '#,##0," €"', REFUSED),
    ("trip", 5000, '0.0," km"', 5),
    ("trip", 5000000, '0.0," m"', 5),
    ("code", 12, '"A-"000', "A-012"),
    ("hours", 35 / 24, "hh:mm", REFUSED),
    ("pause", 45 / 1440, "[mm]:ss", 45),
    ("pause", 1.5 / 1440, "mm:ss", 1.5),
    ("leave", 3, "[h]:mm:ss", 3),
    ("leave", 35 / 24, "[h]:mm", REFUSED),
    ("leave", 2.5, '# ?/?" j"', 2.5),
    ("rate", 0.125, "0.0%", 12.5),
    ("rate", 12.5, '0.0" %"', 12.5),
    ("rate", 12.5, r"0.0\%", 12.5),
    ("rate", -0.05, "+0%;-0%", -5),
    ("children", 2, '0" enfants"', 2),
    ("children", 0, '0;-0;"aucun"', 0),
    ("code", 1000, "00000", "01000"),
    ("code", 1000, r"00\ 000", "01000"),
    ("contract", 2, '[=1]"CDI";[=2]"CDD";General', "CDD"),
    ("start", 44717, "[$-40C]d mmmm yyyy", "05/06/2022"),
    ("start", 44717, "[$-F800]dddd, mmmm dd, yyyy", "05/06/2022"),
    ("start", 44717.5, "dd/mm/yyyy hh:mm", "05/06/2022"),
]


def written_by_xlsxwriter(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", *HEADERS])
        for row, (rule, number, code, _) in enumerate(CELLS, start=1):
            sheet.write(row, 0, f"p{row}")
            sheet.write_number(row, 1 + HEADERS.index(rule), number, book.add_format({"num_format": code}))
    return path


def written_by_openpyxl(path):
    book = openpyxl.Workbook()
    book.active.append(["id", *HEADERS])
    for row, (rule, number, code, _) in enumerate(CELLS, start=2):
        book.active.cell(row, 1, f"p{row}")
        book.active.cell(row, 2 + HEADERS.index(rule), number).number_format = code
    book.save(path)
    return path


def written_by_libreoffice(_):
    return Path(__file__).with_name("libreoffice.xlsx")
