"""The cases in tests/language. Each gives rules, and what some of them come to, with or without a situation.

An expectation is `n/a`, `undefined`, `oui`, `non`, a number with its unit, any other text, or `error: some words`.
A case with a `lint` loads with a warning that holds those words, and an import refuses it when it is strict.
"""

import json
import re
from datetime import date
from pathlib import Path

import pytest

from rulestore import Engine, RulestoreError, Store, check as check_rules
from rulestore.importer.sources.documents import parse_mapping
from tests.conftest import write

CASES = {
    f"{file.stem}: {name}": case
    for file in sorted(Path(__file__).with_name("language").glob("*.yaml"))
    for name, case in parse_mapping(file.read_bytes(), file.name).items()
}
AMOUNT = re.compile(r"(-?[\d.]+) ?([^\d/].*)?")


def build(case):
    engine = Engine.from_rules(case["rules"], today=date(2026, 6, 15), **case.get("options", {}))
    engine.set_situation(case.get("situation", {}))
    return engine


def check(result, wanted, tolerance):
    if amount := AMOUNT.fullmatch(wanted):
        assert (result.value, result.unit) == (pytest.approx(float(amount[1]), abs=tolerance), amount[2])
    else:
        assert str(result) == {"n/a": "not applicable"}.get(wanted, wanted)


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_case(case):
    if "refused" in case:
        with pytest.raises(RulestoreError, match=re.escape(case["refused"])):
            build(case)
        return
    assert case["expect"]
    engine = build(case)
    if "lint" in case:
        (lint,) = [each for each in engine.warnings if case["lint"] in str(each)]
        assert lint in check_rules(engine)
        with pytest.raises(RulestoreError, match=re.escape(case["lint"])):
            Store().import_rules(write("r.json", json.dumps(case["rules"])), strict=True, **case.get("options", {}))
    for question, wanted in case["expect"].items():
        if str(wanted).startswith("error: "):
            with pytest.raises(RulestoreError, match=re.escape(wanted.removeprefix("error: "))):
                engine.evaluate(question)
        else:
            check(engine.evaluate(question), str(wanted), float(case.get("tolerance", 1e-9)))
            assert engine.explain(question).result.status == engine.evaluate(question).status
    for question, missing in case.get("missing", {}).items():
        assert engine.evaluate(question).missing == missing
    for question, codes in case.get("warnings", {}).items():
        assert [each.code for each in engine.evaluate(question).warnings] == codes
