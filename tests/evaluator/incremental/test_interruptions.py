"""Ctrl-C at each point where Python could raise it. The engine must then say what a new one says."""

import sys
from itertools import count

import pytest

from tests.evaluator.replay.engines import engine_with, seen

RULES = {
    "pay": {"par défaut": 100},
    "rate": {"par défaut": "10%"},
    "tax": "pay * rate",
    "net": "pay - tax",
    "more": {"valeur": "net", "contexte": {"pay": "pay + 1"}},
    "aid": {"applicable si": "pay < limit", "valeur": 5, "avec": {"limit": 150}},
    "all": {"somme": ["more", "aid", "net"]},
}
EDIT = {
    "tax": {"valeur": "pay * rate + 1", "arondi": "oui"},
    "aid": {"valeur": "tax", "contexte": {"rate": "50%"}, "avec": {"limit": 1}},
}
BEFORE, AFTER = {"pay": 120, "rate": "5%"}, {"pay": 200, "aid . limit": "net * 2"}


def is_interrupted(work, events):
    left = events

    def interrupt(frame, event, _):
        nonlocal left
        left -= event in ("call", "c_return") and "evaluator" in frame.f_code.co_filename
        if not left:
            sys.setprofile(None)
            raise KeyboardInterrupt

    sys.setprofile(interrupt)
    try:
        work()
    except KeyboardInterrupt:
        return True
    finally:
        sys.setprofile(None)
    return not left  # Python drops an exception that it meets while it closes a generator


def said(engine):
    return engine.situation, len(engine.warnings), [seen(engine, rule) for rule in RULES]


def fresh(rules, situation):
    engine = engine_with("0", rules)
    engine.set_situation(situation)
    return said(engine)


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("setting", "01")
@pytest.mark.parametrize(
    ("method", "argument", "then"),
    [
        ("set_situation", AFTER, (RULES, AFTER)),
        ("update_situation", {"pay": 130, "rate": None}, (RULES, {"pay": 130})),
        ("update_rules", EDIT, (RULES | EDIT, BEFORE)),
    ],
)
def test_a_change_happens_whole_or_not_at_all(setting, method, argument, then, monkeypatch):
    either, model = [fresh(RULES, BEFORE), fresh(*then)], engine_with(setting, RULES)
    monkeypatch.setenv("RULESTORE_FAST", setting)
    model.set_situation(BEFORE)
    said(model)
    outcomes = set()
    for events in count(1):
        engine = model.copy()
        if not is_interrupted(lambda engine=engine: getattr(engine, method)(argument), events):
            break
        outcomes.add(either.index(said(engine)))
        getattr(engine, method)(argument)
        assert said(engine) == either[1]
    assert outcomes == {0, 1} and said(model) == either[0]


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_question_that_is_interrupted_spoils_no_other():
    """An edit against the order and a new context change what all copies share."""
    expected = fresh(RULES | EDIT, AFTER)
    for events in count(1, 7):
        engine = engine_with("0", RULES)
        engine.evaluate("all")
        twin = engine.copy()

        def work(engine=engine):
            engine.update_rules(EDIT)
            engine.set_situation(AFTER)
            engine.evaluate("all")

        if not is_interrupted(work, events):
            break
        for each in (engine, twin):
            each.update_rules(EDIT)
            each.set_situation(AFTER)
            assert said(each) == expected
    assert events > 500
