"""An engine that is sent ever new things levels off. Cells and flags are counted, since all else hangs on them."""

import pytest

from rulestore.evaluator.incremental import cells
from tests.evaluator.replay.engines import engine_with

RULES = {"gross": {"par défaut": 1}, "net": "gross * 0.5", "free": None}


def size_of(engine):
    held = engine._session.program.cells
    return len(held._cells) + len(held.flag_table.meanings)


def with_gross(amount):
    return {"valeur": "net", "contexte": {"gross": amount}}


@pytest.mark.parametrize("setting", "01")
def test_a_question_with_a_context_leaves_nothing(setting):
    engine, sizes = engine_with(setting, RULES), set()
    for amount in range(2, 50):
        assert engine.copy().evaluate({"somme": [with_gross(amount), with_gross(2)]}).value == amount / 2 + 1
        sizes.add(size_of(engine))
    assert len(sizes) == 1


def answered(engine, amount):
    engine.update_situation({"free": with_gross(amount)})
    return engine.evaluate("free").value


def edited(engine, amount):
    engine.update_rules({"free": with_gross(amount)})
    return engine.evaluate("free").value


def explained(engine, amount):
    return engine.copy().explain(with_gross(amount)).result.value


def warned(engine, amount):
    unit = "".join("abcdefghij"[int(digit)] for digit in str(amount))
    result = engine.copy().evaluate(f"{amount / 2} € + 0 x{unit}")
    assert f"x{unit}" in result.warnings[0].message
    return result.value


@pytest.mark.parametrize("setting", "01")
@pytest.mark.parametrize("use", [answered, edited, explained, warned])
def test_what_does_leave_something_is_shed(setting, use, monkeypatch):
    monkeypatch.setattr(cells, "_ROOM", 0)
    monkeypatch.setattr(cells, "_FEWEST_USES", 20)
    engine = engine_with(setting, RULES)
    monkeypatch.setenv("RULESTORE_FAST", setting)
    engine.set_situation({"gross": 8})
    for amount in range(2, 200):
        assert use(engine, amount) == amount / 2 and engine.evaluate("net").value == 4
        assert size_of(engine) < 100
