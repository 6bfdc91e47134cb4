"""`time_limit` holds for every computation, in copies and in nested blocks."""

from contextlib import suppress
from pathlib import Path

import pytest

from rulestore import Engine, RulestoreError, check, compare, run_batch, run_examples
from rulestore.evaluator import deadlines
from tests.conftest import write

RULES = {"r0": {"question": "?", "par défaut": 1}, "other": {"question": "?"}}
RULES |= {f"r{n}": f"r{n - 1} + 1" for n in range(1, 200)}
RULES |= {"all": {"valeur": "r199 + other", "exemples": [{"situation": {"other": 0}, "valeur attendue": 200}]}}


def edited(engine):
    twin = engine.copy()
    twin.update_rules({"r1": "r0 + 2"})
    return twin


CALLS = {
    "evaluate": lambda engine: engine.evaluate("r199"),
    "a copy": lambda engine: engine.copy().copy().evaluate("r199"),
    "explain": lambda engine: engine.explain("r199"),
    "questions": lambda engine: engine.questions("all"),
    "what_if": lambda engine: engine.what_if("r0", 2),
    "reads": lambda engine: engine.reads("r199"),
    "deps": lambda engine: engine.deps("r199"),
    "impact": lambda engine: engine.impact("r0"),
    "why": lambda engine: engine.why("r199", "r0"),
    "a few rows": lambda engine: engine.evaluate_batch({"r0": [1, 2]}, ["r199"]),
    "columns": lambda engine: engine.evaluate_batch({"r0": list(range(5000))}, ["r199"]),
    "sweep": lambda engine: engine.sweep("r0", 0, 10, ["r199"]),
    "cover": lambda engine: engine.cover(["r199"], tries=5),
    "moves": lambda engine: compare(engine, edited(engine)).moves([{}], ["r199"]),
    "find": lambda engine: compare(engine, edited(engine)).find(["r199"], tries=5),
    "check": lambda engine: check(engine, search=1e6) and None,
    "examples": run_examples,
}


@pytest.fixture
def clock(monkeypatch):
    """A second passes at each look at it."""
    looks = []
    monkeypatch.setattr(deadlines, "monotonic", lambda: looks.append(None) or len(looks))
    return looks


@pytest.mark.parametrize("name", CALLS)
def test_work_that_is_under_way_ends_soon_after_the_limit_and_harms_nothing(name, clock):
    engine = Engine.from_rules(RULES)
    with engine.time_limit(0.5 if name == "check" else 20), pytest.raises(RulestoreError, match="time limit"):
        CALLS[name](engine)
    assert len(clock) < 1000 and engine.evaluate("r199").value == 200


CHOICES = {
    "plan": {"une possibilité": ["'a'", "'b'"], "par défaut": "'a'"},
    "pay": {"par défaut": 100},
    "rate": {"variations": [{"si": "plan = 'b'", "alors": "20%"}, {"sinon": "10%"}]},
    "tax": {"valeur": "pay * rate", "plafond": 50},
    "share": "tax / pay",
}
SEARCHES = {
    "cover": lambda old, new, seconds: old.cover(["tax"], seconds=seconds),
    "sweep": lambda old, new, seconds: old.sweep("pay", 0, 900, ["tax"], seconds=seconds),
    "check": lambda old, new, seconds: check(old, search=seconds),
    "find": lambda old, new, seconds: compare(old, new).find(["tax"], seconds=seconds),
}


def two_versions():
    return Engine.from_rules(CHOICES), Engine.from_rules(CHOICES | {"rate": "30%", "pay": {"par défaut": 120}})


@pytest.mark.parametrize("name", SEARCHES)
def test_a_search_gives_what_it_has_at_whichever_moment_its_own_time_ends(name, clock):
    for seconds in (*range(1, 40), *range(40, 400, 23)):
        assert SEARCHES[name](*two_versions(), seconds) is not None


def test_a_review_that_runs_out_of_time_gives_whole_causes_or_leaves_the_result_out(clock):
    whole = compare(*two_versions()).review([{}], ["tax"]).moves
    reviews = [compare(*two_versions()).review([{}], ["tax"], seconds=seconds) for seconds in range(1, 80)]
    assert all(each.moves == whole or (each.not_compared and not each.moves) for each in reviews)
    assert {each.is_complete for each in reviews} == {False, True}


def test_the_earlier_of_two_limits_holds_and_each_ends_with_its_block():
    engine, other = Engine.from_rules(RULES), Engine.from_rules(RULES)
    earlier = engine.copy()
    with engine.time_limit(-1):
        with engine.time_limit(1000):
            twin = engine.copy()
            with pytest.raises(RulestoreError, match="time limit"):
                engine.evaluate("r1")
        for each in (engine, twin):
            with pytest.raises(RulestoreError, match="time limit"):
                each.evaluate("r1")
        assert other.evaluate("r1").value == earlier.evaluate("r1").value == 2
    with engine.time_limit(1000):
        with suppress(RulestoreError), engine.time_limit(-1):
            engine.evaluate("r1")
        assert engine.evaluate("r1").value == twin.evaluate("r1").value == 2


def test_a_limit_holds_while_workers_compute(monkeypatch):
    engine, now = Engine.from_rules(RULES), [0]
    monkeypatch.setattr(deadlines, "monotonic", lambda: now[0])
    rows = write("rows.csv", "r0\n" + "1\n" * 120_000)
    with engine.time_limit(1), pytest.raises(RulestoreError, match="time limit"):
        run_batch(engine, rows, "out.csv", ["r9"], jobs=2, progress=lambda _: now.insert(0, 2))
    assert not Path("out.csv").exists()


def test_a_limit_outlasts_a_change_of_dialect():
    engine = Engine.from_rules({"a": 1})
    with engine.time_limit(-1), pytest.raises(RulestoreError, match="time limit"):
        engine.take_rules(Engine.from_rules({"a": 2}, dialect="2020"))
        engine.evaluate("a")
