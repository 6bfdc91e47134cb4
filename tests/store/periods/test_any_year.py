"""Random enactments, saves and corrections, against a plain model that computes each payslip by hand."""

import json
from collections import defaultdict
from datetime import date, timedelta
from itertools import count

import pytest
from hypothesis import Phase, settings, strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from rulestore import Project, Store
from tests.conftest import write
from tests.seeds import TIMES

PEOPLE, MONTHS = ("ann", "007", "7"), range(1, 6)
FRESH = count()
PROJECT = 'sources = ["rules.json"]\ndate-rule = "day"\ncarry = { before = "total" }\n'


def rules_of(rate, bonus, pay, tax):
    """`pay` and `tax` are the names that this version gives those rules."""
    return {
        "day": {"par défaut": "01/01/2000"},
        pay: {"unité": "€", "par défaut": "0 €"},
        "rate": f"{rate}%",
        "bonus": {"applicable si": "day >= 01/03/2026", "valeur": f"{bonus} €"},
        "before": {"par défaut": "0 €"},
        "total": f"before + {pay} + bonus",
        tax: {"variations": [{"si": "before > 2000 €", "alors": f"{pay} * rate * 2"}, {"sinon": f"{pay} * rate"}]},
        "idle": next(FRESH),
    }


def payslip(version, month, pay, before):
    rate, bonus, *_ = version
    return {"total": before + pay + bonus * (month >= 3), "tax": pay * rate / 100 * (2 if before > 2000 else 1)}


def close(value):
    return pytest.approx(value, abs=1e-6)


def meaning(rule):
    return "total" if rule == "total" else "tax"


def key_of(result):
    return result.situation, int(result.period[-2:]), meaning(result.rule)


class Years(RuleBasedStateMachine):
    location = held = None

    @initialize(first=st.sampled_from([1, 2]), renamed=st.sampled_from([None, 2, 3]))
    def start(self, first, renamed):
        base = f"base {next(FRESH)}"
        self.store = Store(self.location, base=base, project=Project.read(write("rulestore.toml", PROJECT), base=base))
        self.versions, self.enacted, self.pays = {}, [], {}
        self.first, self.last, self.owed = {}, {}, defaultdict(float)  # by person, month and rule
        self.openings, self.erased_before = {}, 1
        self.seen = []  # what an audit gave, just after a run
        self.edit(10, 0, None)
        self.enact(0, 1, None, 0)
        for month in (1, 2, 4):
            self.save(month, {"ann": 1500, "007": 900})
        self.save(1, {"007": 2100})
        self.correct(11, 50, renamed, first, None)

    def teardown(self):
        if hasattr(self, "store"):
            self.store.close()

    def in_force(self, month):
        day = date(2026, month, 1)
        return next(version for version, first, last in reversed(self.enacted) if first <= day <= (last or date.max))

    def computed(self, name, month):
        earlier = [
            (m, total)
            for (n, m, r), total in (self.openings | self.last).items()
            if (n, r) == (name, "total") and m < month
        ]
        return payslip(
            self.versions[self.in_force(month)], month, self.pays[name, month], max(earlier, default=(0, 0))[1]
        )

    def record(self, name, month):
        moved = {}
        for what, value in self.computed(name, month).items():
            key = name, month, what
            if key in self.last and value != close(self.last[key]):
                moved[key] = close(value - self.last[key])
            self.first.setdefault(key, value)
            self.last[key] = value
        return moved

    def check(self, moves, expected):
        assert {key_of(each): each.difference for each in moves} == expected
        for each in moves:
            assert sum(reason.amount for reason in each.reasons) == close(each.difference)
            for reason in each.reasons:
                self.held[reason.kind] += 1
                allowed = {"edit": {"rate"} if meaning(each.rule) == "tax" else {"bonus"}, "carried": {"before"}}
                assert reason.kind != "other" and set(reason.rules) <= allowed.get(reason.kind, set(reason.rules))

    def note(self, run):
        for each in self.store.results(run=run, changed=True):
            self.owed[key_of(each)] += each.difference
        for name, month in sorted(self.pays)[run % 3 :: 3][:1]:
            self.seen.append((run, name, month, self.computed(name, month)["total"]))

    @rule(rate=st.integers(10, 12), bonus=st.sampled_from([0, 50]), renamed=st.sampled_from([None, None, 2, 3]))
    def edit(self, rate, bonus, renamed):
        latest = self.versions.get(len(self.versions), (0, 0, "pay", "tax"))
        version = [rate, bonus, *latest[2:]]
        if renamed:
            version[renamed] = f"name{next(FRESH)}x"
        write("rules.json", json.dumps(rules_of(*version)))
        migration = renamed and {"keysToMigrate": {latest[renamed]: version[renamed]}}
        self.versions[self.store.import_rules(migration=migration).number] = version

    @rule(
        back=st.integers(0, 2),
        month=st.sampled_from(MONTHS),
        days=st.none() | st.sampled_from([0, 27, 31, 70]),
        late=st.sampled_from([0, 0, 14]),
    )
    def enact(self, back, month, days, late):
        first, version = date(2026, month, 1 + late), max(len(self.versions) - back, 1)
        self.enacted.append((version, first, None if days is None else first + timedelta(days)))
        self.note(self.store.enact(*self.enacted[-1]).run)
        assert [self.store.in_force(f"2026-0{each}").number for each in MONTHS] == [*map(self.in_force, MONTHS)]

    @rule(
        month=st.sampled_from(MONTHS),
        pays=st.dictionaries(st.sampled_from(PEOPLE), st.sampled_from([900, 1500, 2100]), min_size=1),
    )
    def save(self, month, pays):
        month = max(month, self.erased_before)
        _, _, pay, tax = self.versions[self.in_force(month)]
        table = {"id": list(pays), pay: list(pays.values())}
        saving = self.store.save_situations(rules=[tax], table=table, key="id", period=f"2026-0{month}")
        self.pays |= {(name, month): each for name, each in pays.items()}
        expected = {key: each for name in pays for key, each in self.record(name, month).items()}
        assert (saving.version, saving.saved, saving.moved) == (self.in_force(month), len(pays), len(expected))
        self.check(self.store.results(run=saving.run, changed=True), expected)
        self.note(saving.run)

    @rule(
        rate=st.integers(10, 13),
        bonus=st.sampled_from([0, 50, 80]),
        renamed=st.sampled_from([None, 2, 3]),
        month=st.sampled_from(MONTHS),
        days=st.none() | st.just(45),
    )
    def correct(self, rate, bonus, renamed, month, days):
        self.edit(rate, bonus, renamed)
        self.enact(0, month, days, 0)
        self.recompute(dry_run=False)

    @rule(dry_run=st.booleans())
    def recompute(self, dry_run):
        recorded = dict(self.last)
        expected = {
            key: each
            for slip in sorted(self.pays, key=lambda slip: slip[1])
            for key, each in self.record(*slip).items()
        }
        report = self.store.recompute(dry_run=dry_run)
        assert (report.problems, report.moved) == ([], len(expected))
        self.check(report.moves, expected)
        if dry_run:
            self.last = recorded
            return
        self.note(report.run)
        assert {each.version == self.in_force(key_of(each)[1]) for each in self.store.results()} <= {True}
        assert self.store.recompute(dry_run=True).periods == []

    @rule(name=st.sampled_from(PEOPLE[1:]))
    def erase_someone(self, name):
        if any(each == name for each, _ in self.pays):
            self.store.remove_situation(name)
            self.forget(lambda key: key[0] == name)
            self.openings = {key: each for key, each in self.openings.items() if key[0] != name}

    @rule(month=st.sampled_from([2, 3]))
    def erase_old_periods(self, month):
        gone = [int(each[-2:]) for each in self.store.remove_periods(date(2026, month, 1), force=True).periods]
        totals = {
            key: each for key, each in (self.openings | self.last).items() if key[2] == "total" and key[1] < month
        }
        self.forget(lambda key: key[1] < month)
        staying = {name for name, _ in self.pays}
        self.openings = {
            key: each for key, each in totals.items() if key[0] in staying or key[1] >= max(gone, default=0)
        } | {key: each for key, each in self.openings.items() if key[1] >= month}
        self.erased_before = max(self.erased_before, month)
        self.seen = [] if gone else self.seen  # only the last erased period of each person is left to carry from

    def forget(self, is_gone):
        for known in (self.pays, self.first, self.last, self.owed):
            for key in [*filter(is_gone, known)]:
                del known[key]
        self.seen = [each for each in self.seen if not is_gone(each[1:])]

    @rule(at=st.integers(0, 100))
    def audit(self, at):
        for run, name, month, total in self.seen[at % (len(self.seen) or 1) :][:2]:
            engine = self.store.engine(saved=name, period=f"2026-0{month}", as_of=run)
            assert engine.evaluate("total").value == close(total)
            assert "not-reproduced" not in [each.code for each in engine.warnings]
            self.held["audit"] += 1

    @invariant()
    def the_results_are_the_model_s_and_the_differences_add_up(self):
        assert {key_of(each): each.outcome["value"] for each in self.store.results()} == {
            key: close(each) for key, each in self.last.items()
        }
        assert all(self.owed[key] == close(each - self.first[key]) for key, each in self.last.items())


def test_any_year(location):
    Years.location, Years.held = location, defaultdict(int)
    examples = (1 if "://" in location else 3) * TIMES
    run_state_machine_as_test(
        Years, settings=settings(max_examples=examples, stateful_step_count=20, phases=[Phase.generate])
    )
    print(dict(Years.held))
    assert all(Years.held[each] for each in ("audit", "edit", "answers", "carried"))
    with Store(location) as store:
        assert store.verify().problems == []
