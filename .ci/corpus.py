"""Runs conformance.py on every suite, some again replayed, and real batches: `python .ci/corpus.py SHARED_FOLDER`."""

from __future__ import annotations

import json
import math
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path

from rulestore import Engine, Result, RulestoreError
from rulestore.engine import session_of
from rulestore.evaluator.answers.typed_text import Notation
from rulestore.evaluator.columns.inputs import read_inputs
from rulestore.evaluator.columns.table import Table, evaluate_batch

REAL_BASES = (
    "modele-social",
    "modele-social-11",
    "nosgestesclimat",
    "modele-ti",
    "aides-velo",
    "abc-bilan-carbone",
    "cdtn-licenciement",
)
SUITES = (*REAL_BASES, "language", "language-2020", "reports", "modele-social-2023", "modele-social-2020")
ALSO_FRESH = ("language", "language-2020", "reports")  # on a real base, a new engine for each case takes minutes

ALSO_REPLAYED = (*ALSO_FRESH, "modele-social", "nosgestesclimat", "modele-social-2020")
ROWS_FOR_AN_EXPLANATION = 8
THRESHOLD = 0.99  # the tool's own, for solved values and missing variables


def conforms(shared: Path, suite: str, replays: bool, *flags: str) -> bool:
    """The tool's verdict, except that the values of tolerated.json, and no others, must differ."""
    command = [sys.executable, "-B", shared / "tools/conformance.py", "--show=1000", *flags, shared / "corpus" / suite]
    environment = os.environ | {"RULESTORE_FAST": str(int(replays))}
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, env=environment)
    tolerated = json.loads(Path(__file__).with_name("tolerated.json").read_text("utf-8")).get(suite, [])
    passed = done.returncode == 0 and not tolerated
    scores = {kind: (int(a), int(b)) for kind, a, b in re.findall(r"(\w+) (\d+)/(\d+)", _last_line(done.stdout))}
    if tolerated and "values" in scores:
        right, total = scores.pop("values")
        passed = (
            total - right == len(tolerated)
            and all(_shown_as(done.stdout, each["case"], each["rule"], each["value"]) for each in tolerated)
            and all(right >= THRESHOLD * total for right, total in scores.values())
        )
    print(
        "ok    " if passed else "FAILED",
        *flags,
        *["replayed"] * replays,
        _last_line(done.stdout) if passed else done.stdout + done.stderr,
    )
    return passed


def _last_line(text: str) -> str:
    return text.rstrip().rpartition("\n")[2]


def _shown_as(report: str, case: str, rule: str, value: float) -> bool:
    shown = re.search(rf"^{re.escape(f'{case} | {rule}')}\n.*\n  got .*?'value': ([-\d.]+)", report, re.MULTILINE)
    return shown is not None and math.isclose(float(shown[1]), value, abs_tol=0.01)


def batches_and_explanations_agree(folder: Path) -> bool:
    """A suite's situations as the rows of one batch, and explained, against plain evaluation."""
    suite = json.loads((folder / "suite.json").read_text("utf-8"))
    cases = [json.loads(line) for line in (folder / "cases.jsonl").read_text("utf-8").split("\n")[:-1]]
    cases = [case for case in cases if case.get("sources") == cases[0].get("sources")]
    sources = [folder / source for source in cases[0].get("sources", suite["sources"])]
    engine = Engine.from_path(*sources, today=date(2026, 6, 15), **suite.get("options", {}))
    names = dict.fromkeys(name for case in cases for name in case["situation"])
    columns = {name: [case["situation"].get(name) for case in cases] for name in names}
    session, asked = session_of(engine), list(dict.fromkeys(rule for case in cases for rule in case["expected"]))
    # So few rows would go one by one, and columns would not be tried.
    table = evaluate_batch(
        session, read_inputs(session, columns, {}, None, Notation(None, "."), asked), asked, any_cost=True
    )
    wrong = []
    for row, case in enumerate(cases):
        engine.set_situation(case["situation"])
        wrong += [f"{case['name']} | {rule}" for rule in case["expected"] if not _agrees(engine, rule, table, row)]
        first = next(iter(case["expected"]))
        if row % ROWS_FOR_AN_EXPLANATION == 0:
            explained = engine.explain(first).result
            if explained is None or explained.value != engine.evaluate(first).value:
                wrong.append(f"{case['name']} | explanation of {first}")
    print(
        "FAILED" if wrong else "ok    ",
        f"one batch of {folder.name}: {len(cases)} rows, {table.fallback_rows} fell back",
    )
    print(*wrong, sep="\n", end="\n" if wrong else "")
    return not wrong


def _agrees(engine: Engine, rule: str, table: Table, row: int) -> bool:
    column = table[rule]
    try:
        result = engine.evaluate(rule)
    except RulestoreError:
        return bool(column.status[row] == "error")
    if "where other rows are in" in column.errors.get(row, ""):
        return result.unit != column.unit
    return column.status[row] == result.status and _same(engine, result, column.values[row], column.unit)


def _same(engine: Engine, result: Result, value: object, unit: str | None) -> bool:
    if result.status != "value":
        return True
    if not isinstance(result.value, float):
        return bool(result.value == value)
    expected: object = result.value
    if unit and result.unit and unit != result.unit:  # a column has one unit for all its rows
        expected = engine.evaluate({"valeur": f"{result.value!r} {result.unit}", "unité": unit}).value
    return isinstance(value, float) and isinstance(expected, float) and math.isclose(expected, value, abs_tol=1e-9)


def main(shared: Path) -> bool:
    runs = [(suite, False, "--fresh") for suite in ALSO_FRESH]
    runs += [(suite, False) for suite in SUITES] + [(suite, True) for suite in ALSO_REPLAYED]
    with ThreadPoolExecutor(2) as pool:
        verdicts = list(pool.map(lambda run: conforms(shared, *run), runs))
    return all([*verdicts, *(batches_and_explanations_agree(shared / "corpus" / suite) for suite in REAL_BASES)])


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1]).resolve()))
