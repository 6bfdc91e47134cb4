"""What replaying promises, one case at a time. Each holds the result against an engine that never replays."""

import math
import pickle
import random
import re
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from itertools import product

import pytest

from rulestore import RulestoreError
from rulestore.evaluator.columns import computing, costs
from rulestore.evaluator.session import Session
from rulestore.importer import limits
from tests.conftest import ROOT

from .engines import Pair, engine_with, machine_of, seen

SHOP = {
    "price": {"unité": "€"},
    "count": {"par défaut": 2},
    "rate": {"par défaut": "20%"},
    "goods": "price * count",
    "is large": "goods > 100 €",
    "delivery": {"variations": [{"si": "is large", "alors": "0 €"}, {"sinon": "7 €"}]},
    "tax": {"valeur": "goods * rate", "arrondi": "2 décimales"},
    "bill": {"somme": ["goods", "tax", "delivery"]},
}


def closures_run(engine, work):
    """The rules whose closures this makes the machine run."""
    machine, ran = machine_of(engine), []

    def watch(frame, event, _):
        if event == "call" and frame.f_code.co_name == "run_closure":
            ran.append(machine.paths.cells[frame.f_locals["number"]].rule)

    sys.setprofile(watch)
    try:
        work()
    finally:
        sys.setprofile(None)
    return set(ran)


def at_work(rules=SHOP):
    pair = Pair(rules)
    for price in (10.5, 80.25):
        pair.do("set_situation", {"price": price})
        pair.ask("bill")
    return pair


def test_a_known_path_needs_no_closure_and_a_new_one_only_its_own():
    pair = Pair(SHOP)
    pair.do("set_situation", {"price": 10.5})
    pair.ask("bill")
    pair.do("set_situation", {"price": 11.5})
    assert closures_run(pair.fast, lambda: pair.ask("bill")) == set()
    pair.do("set_situation", {"price": 80.25})
    assert closures_run(pair.fast, lambda: pair.ask("bill")) == {"is large", "delivery"}
    assert not pair.has_used_the_ordinary_engine


def test_an_edit_drops_only_the_paths_that_it_touches():
    pair = at_work()
    pair.do("update_rules", {"tax": {"valeur": "goods * rate * 2", "arrondi": "2 décimales"}})
    assert closures_run(pair.fast, lambda: pair.ask("bill")) == {"tax"}
    assert pair.fast.recomputed == pair.ordinary.recomputed == ["tax", "bill"]


def test_recomputed_stops_where_a_result_is_unchanged():
    pair = at_work()
    pair.do("update_situation", {"price": 90.5})
    assert pair.fast.recomputed == []
    pair.ask("bill")
    assert pair.fast.recomputed == pair.ordinary.recomputed == ["price", "goods", "tax", "is large", "bill"]


def test_a_copy_goes_its_own_way_with_what_was_computed():
    pair = at_work()
    twin, bill = pair.fast.copy(), pair.ask("bill")
    assert twin.recomputed == []
    twin.update_situation({"rate": "10%"})
    assert twin.evaluate("bill").value == 176.55
    assert twin.recomputed == ["rate", "tax", "bill"]
    assert pair.ask("bill") == bill


def test_copies_of_an_engine_that_is_never_asked_learn_from_one_another():
    model, ordinary = engine_with("1", SHOP), engine_with("0", SHOP)
    for situation in ({"price": 3, "count": 5}, {"price": 4}, {"rate": "price / 100 €", "price": 6}, {}, {"count": 1}):
        twin = model.copy()
        twin.set_situation(situation)
        ordinary.set_situation(situation)
        assert seen(twin, "bill") == seen(ordinary, "bill")
        assert machine_of(twin).paths is model._session.program.cells.replay.paths


def test_pickles_explanations_and_time_limits_keep_their_meaning():
    pair = at_work()
    assert seen(pickle.loads(pickle.dumps(pair.fast)), "bill") == pair.ask("bill")
    assert pickle.loads(pickle.dumps(pair.fast.evaluate("bill"))).missing == ["count", "rate"]
    assert pair.fast.explain("bill").to_json() == pair.ordinary.explain("bill").to_json()
    with pair.fast.time_limit(-1), pytest.raises(RulestoreError, match="time"):
        pair.fast.evaluate("bill")
    pair.do("update_situation", {"price": 3})
    pair.ask("bill")


def test_an_error_is_worded_by_the_ordinary_engine_and_harms_nothing():
    pair = at_work(SHOP | {"each": {"valeur": "bill / (count - 3)", "contexte": {"rate": "5%"}}})
    for count in (2, 3, 4, 3, 5):
        pair.do("update_situation", {"count": count})
        assert (type(pair.do("evaluate", "each")) is tuple) == pair.has_used_the_ordinary_engine == (count == 3)


def test_the_ordinary_engine_still_computes_only_what_changed():
    pair = at_work(SHOP | {"d": None, "each": "bill / d"})
    pair.fast.explain("each")
    world, bill = pair.fast._session.world, pair.fast._session.program.cells.of("value", "bill")
    for divisor in (1, 2, 0):
        pair.do("update_situation", {"d": divisor})
        assert bill in world.values
        pair.ask("each")
    pair.do("update_situation", {"price": 7, "d": 2})
    pair.do("update_situation", {"count": 3})
    assert pair.fast.explain("each").to_json() == pair.ordinary.explain("each").to_json()


def test_learning_leaves_most_of_a_time_limit_to_the_ordinary_engine(monkeypatch):
    from rulestore.evaluator.replay import machine

    monkeypatch.setattr(machine, "_SHARE_OF_TIME_TO_LEARN", -1)
    pair = at_work()
    pair.do("update_rules", {"tax": "goods * rate"})
    with pair.fast.time_limit(1000):
        pair.ask("bill")
    assert pair.has_used_the_ordinary_engine


def test_an_interruption_leaves_nothing_half_done():
    pair = at_work(SHOP | {"cheaper": {"valeur": "bill", "contexte": {"rate": "5%"}}})
    for calls in range(1, 400, 7):
        pair.do("update_rules", {"tax": f"goods * rate * {calls}"})
        left = calls

        def interrupt(frame, event, _):
            nonlocal left
            left -= event == "call" and "replay" in frame.f_code.co_filename
            if not left:
                raise KeyboardInterrupt

        sys.setprofile(interrupt)
        try:
            pair.fast.evaluate("cheaper")
        except KeyboardInterrupt:
            pass
        finally:
            sys.setprofile(None)
        pair.do("update_situation", {"price": calls})
        pair.ask("cheaper"), pair.ask("bill")


def switches(count):
    rules = {f"s{n}": None for n in range(count)} | {"x": None}
    rules |= {f"a{n}": {"applicable si": f"s{n}", "valeur": f"x * {n + 1}.1 €"} for n in range(count)}
    terms = [f"a{n}" for n in range(count)]
    return rules | {"sum": {"somme": terms}, "chain": " + ".join(terms)}


def flipped(draw, count):
    return {f"s{n}": draw.choice([True, False, True, False, None]) for n in range(count)} | {"x": draw.random()}


def test_threads_record_into_the_same_paths():
    model, start = engine_with("1", switches(12)), threading.Barrier(4)

    def work(seed):
        draw, engine, ordinary = random.Random(seed), model.copy(), others[seed]
        start.wait()
        for _ in range(60):
            situation = flipped(draw, 12)
            engine.set_situation(situation)
            ordinary.set_situation(situation)
            assert [seen(engine, rule) for rule in ("sum", "chain")] == [seen(ordinary, r) for r in ("sum", "chain")]

    others, usual = [engine_with("0", switches(12)) for _ in range(4)], sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(work, range(4)))
    finally:
        sys.setswitchinterval(usual)


def test_a_long_sum_is_learnt_in_parts():
    pair, draw = Pair(switches(18)), random.Random(1)

    def ask():
        pair.do("set_situation", {name: each or False for name, each in flipped(draw, 18).items()})
        pair.ask("sum"), pair.ask("chain")

    for _ in range(300):
        ask()
    assert sum(bool(closures_run(pair.fast, ask)) for _ in range(30)) < 5


def test_memory_for_paths_is_bounded(monkeypatch):
    monkeypatch.setattr(limits, "PATH_BYTES", 40_000)
    pair, sets = Pair({"born": None, "age": {"durée": {"depuis": "born"}}, "adult": "age > 6570 jour"}), set()
    for days in range(400):
        pair.do("set_situation", {"born": date(2000, 1, 1) + timedelta(days=days * 20)})
        pair.ask("adult")
        sets.add(paths := machine_of(pair.fast).paths)
        assert len(paths.kinds) < 60 and paths.code.nbytes <= 40_000
    assert len(sets) > 1


def test_a_base_too_large_for_its_arrays_goes_to_the_ordinary_engine(monkeypatch):
    monkeypatch.setattr(limits, "REPLAY_BYTES", 100_000)
    pair = Pair({"r0": None} | {f"r{n}": f"r{n - 1} + 1" for n in range(1, 400)})
    pair.ask("r399")
    assert pair.has_used_the_ordinary_engine and machine_of(pair.fast).memory.sizes.bytes <= 110_000


def test_a_chain_deeper_than_pythons_stack_is_replayed():
    rules = {"r0": None} | {f"r{n}": f"r{n - 1} + 1" for n in range(1, 1200)}
    pair = Pair(rules | {"top": {"valeur": "r1199", "contexte": {"r0": "r1199"}}})
    for start in (1, 2):
        pair.do("set_situation", {"r0": start})
        assert pair.do("evaluate", "top").value == start + 2398
        assert not pair.has_used_the_ordinary_engine


def test_hundreds_of_missing_inputs_and_marks_keep_their_order():
    rules = {f"q{n}": {"par défaut": n} for n in range(300)} | {"all": {"somme": [f"q{n}" for n in range(300)]}}
    pair = Pair(rules | {"other": {"valeur": "all", "contexte": {f"q{n}": 1 for n in range(300)[::-1][:280]}}})
    for situation in ({}, {"q7": 2}, {"q8": 3, "q299": 1}):
        pair.do("set_situation", situation)
        pair.ask("all"), pair.ask("other")
        assert not pair.has_used_the_ordinary_engine


CYCLES = {
    "x": {"par défaut": 1},
    "itself": {"valeur": {"variations": [{"si": "x > 5", "alors": 2}, {"sinon": "itself"}]}, "par défaut": "x"},
    "a": {"valeur": "b + x", "par défaut": 10},
    "b": {"valeur": "a * 2", "par défaut": "x"},
    "both": "a + b + itself",
    "inside": {"valeur": "both", "contexte": {"x": "b"}},
}


def test_short_cycles_are_cut_and_named_as_the_ordinary_engine_does():
    pair, draw = Pair(CYCLES), random.Random(2)
    for _ in range(20):
        pair.do("set_situation", {"x": draw.uniform(0, 10)} | draw.choice([{}, {}, {"a": 3}]))
        for rule in draw.sample(sorted(CYCLES), len(CYCLES)):
            fast, ordinary = pair.fast.evaluate(rule), pair.ordinary.evaluate(rule)
            assert (fast, fast.warnings) == (ordinary, ordinary.warnings)
        assert not pair.has_used_the_ordinary_engine


def test_a_solver_replays_its_steps():
    rules = SHOP | {"price": {"unité": "€", "inversion numérique": ["bill"]}}
    pair = Pair(rules)
    for bill in (300, 410):
        pair.do("set_situation", {"bill": f"{bill} €"})
        pair.ask("price")
    pair.do("set_situation", {"bill": "523 €"})
    assert closures_run(pair.fast, lambda: pair.ask("price")) == {"price"}


@pytest.mark.parametrize(
    "formula",
    [
        {"valeur": "x * 1 g", "unité": "kg"},
        "(x * x + 0.1) ** y",
        "x // y",
        {"valeur": "x / y", "arrondi": "3 décimales"},
    ],
)
@pytest.mark.parametrize("dialect", ["1", "beta", "2020"])
def test_arithmetic_is_pythons_to_the_last_bit(formula, dialect):
    pair, draw = Pair({"x": None, "y": None, "z": {"formule": formula}}, dialect=dialect), random.Random(3)
    near_ties = [math.nextafter((draw.randrange(10**n) + 0.5) / 1e13, side) for n in range(16) for side in (0, 1e9)]
    for x in [*near_ties, *(draw.uniform(-1, 1) * 10 ** draw.randint(-12, 4) for _ in range(200)), 0.0, 1e200]:
        pair.do("set_situation", {"x": x, "y": draw.choice([draw.uniform(-3, 3), 2, 0])})
        pair.ask("z")


def test_the_language_never_asks_for_the_type_of_a_number():
    """A symbol cannot answer that, and would be taken for a text or a date."""
    files = [*(ROOT / "evaluator/values").glob("*.py"), *(ROOT / "evaluator/incremental").glob("*.py")]
    assert [each.name for each in files if re.search(r"type\(.*\) (is|is not|==|in) \(?float", each.read_text())] == []


def test_a_parent_that_reads_its_children_needs_no_closure():
    rules = {"pay": None, "low": {"valeur": "pay < limit", "avec": {"limit": 100}}, "aid": "low . limit - pay"}
    rules |= {"rate": {"applicable si": "pay > 0", "valeur": "base * pay", "avec": {"base": 2}}}
    pair = Pair(rules | {"other": {"remplace": "rate", "applicable si": "pay > 1000", "valeur": 1}})

    def ask(*pays):
        for pay in pays:
            pair.do("set_situation", {"pay": pay})
            pair.ask("low"), pair.ask("aid"), pair.ask("rate")
            assert not pair.has_used_the_ordinary_engine

    ask(50.5, 150.5, 50.5, 150.5)
    assert closures_run(pair.fast, lambda: ask(60.5, 160.5)) == set()


def test_a_failed_step_of_a_solver_costs_only_its_cells():
    rules = {"x": {"inversion numérique": ["y"]}, "y": "log * 10", "log": {"logarithme": "x - least"}, "least": None}
    pair, failures = Pair(rules | {"inside": {"valeur": "x", "contexte": {"least": "least + 5"}}}), []
    sys.setprofile(lambda frame, event, _: frame.f_code.co_name == "note_failure" and failures.append(event))
    try:
        for y, least in ((30, 50), (30, 60), (20, 60), (20, -3), (45, 1000)):
            pair.do("update_situation", {"y": y, "least": least})
            pair.ask("inside"), pair.ask("x")
            assert not pair.has_used_the_ordinary_engine
    finally:
        sys.setprofile(None)
    assert failures


def test_a_long_sum_with_a_date_is_made_whole():
    pair = Pair({name: {"unité": "mois"} for name in "abcde"} | {"day": None, "end": {"somme": ["day", *"abcde"]}})
    for amounts in product([None, 1], repeat=5):
        pair.do("set_situation", dict(zip("abcde", amounts, strict=True)))
        pair.ask("end")
    pair.do("set_situation", {"day": "31/01/2024"} | dict.fromkeys("abcde", 1))
    assert pair.ask("end") != "error" and not pair.has_used_the_ordinary_engine
    pair.do("update_situation", {"c": 0.5, "e": None})
    assert pair.ask("end") == "error"


@pytest.mark.parametrize("as_texts", [False, True])
def test_rows_that_differ_only_in_amounts_skip_the_session(as_texts, monkeypatch):
    rules = SHOP | {"price": {"unité": "€", "inversion numérique": ["bill"]}, "each": "bill / count"}
    pair, draw = Pair(rules), random.Random(4)
    prices = [draw.choice([draw.uniform(0, 90), draw.uniform(-9, 900), 0.0, None]) for _ in range(600)]
    columns = {
        "price": [f"{each:f} {draw.choice(['€', 'k€'])}" if as_texts and each else each for each in prices],
        "count": [draw.choice([*range(1, 20), 0]) for _ in prices],
        "bill": [draw.uniform(200, 900) if each is None else None for each in prices],
        "rate": [draw.choice([None, "count * 1%"]) for _ in prices],
    }
    pair.do("set_situation", {"rate": "5%"})
    monkeypatch.setattr(computing, "budget_for_columns", lambda *_: costs.Budget(0))
    expected, changes, answer = pair.ordinary.evaluate_batch(columns, ["each", "price"]), [], Session.answer
    monkeypatch.setattr(Session, "answer", lambda *given, **options: changes.append(1) or answer(*given, **options))
    assert pair.fast.evaluate_batch(columns, ["each", "price"]).to_json() == expected.to_json()
    assert expected["each"].errors and prices.count(None) < len(changes) < 450
