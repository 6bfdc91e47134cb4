"""Random histories of a store, against a plain model that knows what each answer means.

Each result must be a fresh engine's, and nothing that was once stored may be lost.
"""

import json
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import count

import pytest
from hypothesis import Phase, settings, strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from rulestore import Engine, Store
from tests.conftest import write
from tests.seeds import TIMES

PEOPLE, DAYS = ("ann", "bob", "007"), (date(2024, 3, 1), date(2026, 6, 15))
NAMES = ("pay", "wage", "income", "rent", "bonus", "lease")
LABELS = ("small", "medium", "large", "huge", "vast")
MONTHS = {"€/mois": 1, "€/trimestre": 3, "€/an": 12}
FRESH = count()


@dataclass(frozen=True)
class Rules:
    """The keys of `names` stand for what a rule means, whatever it is called."""

    names: dict = field(default_factory=lambda: {"a": "pay", "b": "rent", "size": "size", "tax": "tax", "aid": "aid"})
    units: dict = field(default_factory=lambda: {"a": "€/mois", "b": "€/mois"})
    labels: tuple = LABELS[:2]
    rate: int = 10
    idle: int = 0
    lines: tuple = ()  # of the migrations that lead to it

    def data(self):
        names, size = self.names, self.names["size"]
        rules = {names[key]: {"unité": unit, "par défaut": f"0 {unit}"} for key, unit in self.units.items()}
        terms = [f"{names[key]} * {factor}" for factor, key in enumerate(self.units, start=1)]
        rate = [{"si": f"{size} = '{self.labels[0]}'", "alors": f"{self.rate}%"}, {"sinon": "30%"}]
        age = {"durée": {"depuis": "01/01/2020"}, "unité": "an"}
        return rules | {
            size: {"une possibilité": [f"'{each}'" for each in self.labels], "par défaut": f"'{self.labels[1]}'"},
            names["tax"]: {"produit": [{"somme": terms}, {"variations": rate}], "unité": "€/mois"},
            "age": age,
            names["aid"]: {"applicable si": "age > 5 an", "valeur": f"{names['a']} / 4", "unité": "€/mois"},
            "idle": self.idle,
        }

    def answers(self, meant, *, bare=False):
        amounts = {key: meant[key] * MONTHS[unit] for key, unit in self.units.items() if key in meant}
        written = {self.names[key]: each if bare else f"{each} {self.units[key]}" for key, each in amounts.items()}
        return written | ({self.names["size"]: self.labels[meant["size"]]} if "size" in meant else {})


@dataclass
class Revision:
    version: int
    meant: dict
    today: date
    follows: list


def migration_of(lines):
    keys, values = {old: new for rule, old, new in lines if rule is None}, {}
    for rule_name, old, new in lines:
        if rule_name:
            values.setdefault(rule_name, {})[old] = new
    return {"keysToMigrate": keys, "valuesToMigrate": values}


def close(value):
    return None if value is None else pytest.approx(value, rel=1e-9)


people, versions = st.sampled_from(PEOPLE), st.integers(0, 100)
deliveries = st.sampled_from(["import", "recompute", "grown"])


class Histories(RuleBasedStateMachine):
    location = ""

    @initialize()
    def start(self):
        self.store = Store(self.location, base=f"base {next(FRESH)}")
        self.versions, self.main, self.revisions = {}, 0, {}
        self.listed, self.written = {}, {}  # by person, version and meaning; and by run
        self.add(Rules())
        self.save("ann", 1200, 0, True, None, ["tax", "aid"], 100)

    def teardown(self):
        if hasattr(self, "store"):
            self.store.close()

    @property
    def latest(self):
        return len(self.versions)

    def pick(self, number):
        """Mostly the latest."""
        return self.latest if number > 40 else number % self.latest + 1

    def add(self, rules, lines=(), delivery="import", based_on=None):
        is_reused = any(old[:2] == new[:2] for old in rules.lines for new in lines)
        file = rules.lines + lines if delivery == "grown" and not is_reused else lines
        rules = replace(rules, idle=next(FRESH), lines=rules.lines + lines)
        given = migration_of(file) if file else None
        path = write("rules.json", json.dumps(rules.data()))
        made = self.store.import_rules(path, migration=None if delivery == "recompute" else given, based_on=based_on)
        assert (made.number, made.parent) == (self.latest + 1, based_on or self.main or None)
        self.versions[made.number], self.main = rules, self.main if based_on else made.number
        if given and delivery == "recompute":
            self.recompute(100, False, given)

    @rule(rate=st.integers(10, 12), based_on=st.none() | versions)
    def edit(self, rate, based_on):
        parent = based_on and based_on % self.latest + 1
        self.add(replace(self.versions[parent or self.main], rate=rate), based_on=parent or None)

    @rule(key=st.sampled_from("ab"), unit=st.sampled_from(list(MONTHS)))
    def change_a_unit(self, key, unit):
        rules = self.versions[self.main]
        self.add(replace(rules, units=rules.units | {key: unit}))

    @rule(key=st.sampled_from(["a", "b", "size", "tax", "aid"]), name=st.sampled_from(NAMES), delivery=deliveries)
    def rename(self, key, name, delivery):
        """If the name is taken, its owner moves on in the same version."""
        rules = self.versions[self.main]
        moved = {other: f"former {next(FRESH)}x" for other, own in rules.names.items() if own == name} | {key: name}
        moved = {each: new.replace(" ", "") for each, new in moved.items()}
        lines = tuple((None, rules.names[each], new) for each, new in moved.items() if rules.names[each] != new)
        self.add(replace(rules, names=rules.names | moved), lines, delivery)

    @precondition(lambda self: self.versions[self.main].labels[1] != LABELS[-1])
    @rule(delivery=deliveries)
    def shift_the_choices(self, delivery):
        rules = self.versions[self.main]
        labels = LABELS[LABELS.index(rules.labels[1]) :][:2]
        lines = tuple((rules.names["size"], *pair) for pair in zip(rules.labels, labels, strict=True))
        self.add(replace(rules, labels=labels), lines, delivery)

    @rule(delivery=deliveries)
    def add_or_drop_an_input(self, delivery):
        rules = self.versions[self.main]
        if extra := next((key for key in rules.units if key not in "ab"), None):
            names, units = (
                {key: each for key, each in part.items() if key != extra} for part in (rules.names, rules.units)
            )
            self.add(replace(rules, names=names, units=units), ((None, extra, ""),), delivery)
        else:
            extra = f"garden{next(FRESH)}"
            self.add(replace(rules, names=rules.names | {extra: extra}, units=rules.units | {extra: "€/mois"}))

    @rule(number=versions)
    def restore(self, number):
        old = number % self.latest + 1
        if (made := self.store.restore(old)).created:
            assert made.parent == old
            self.versions[made.number], self.main = self.versions[old], made.number

    def in_use(self, name, version):
        own = self.revisions[name]
        return next((each for each in reversed(own) if each.version <= version), own[0])

    def expected(self, revision, version, key):
        rules = self.versions[version]
        engine = Engine.from_rules(rules.data(), today=revision.today)
        engine.set_situation(rules.answers(revision.meant))
        return engine.evaluate(rules.names[key]).value

    def note(self, name, version, keys):
        for key in keys:
            self.listed[name, version, key] = self.expected(self.in_use(name, version), version, key)

    @rule(
        name=people,
        amount=st.integers(1, 3).map(lambda each: each * 600),
        size=st.sampled_from([None, 0, 1]),
        bare=st.booleans(),
        today=st.none() | st.sampled_from(DAYS),
        follows=st.sampled_from([[], [], ["tax"], ["aid"], ["tax", "aid"]]),
        at=versions,
    )
    def save(self, name, amount, size, bare, today, follows, at):
        rules = self.versions[version := self.pick(at)]
        meant = dict.fromkeys(rules.units, amount + at) | ({} if size is None else {"size": size})
        earlier = self.in_use(name, version) if name in self.revisions else None
        today = today or (None if earlier else DAYS[1])
        asked = [rules.names[each] for each in follows]
        saving = self.store.save_situations({name: rules.answers(meant, bare=bare)}, asked, at=version, today=today)
        kept = list(follows or (earlier.follows if earlier else ()))
        self.revisions.setdefault(name, []).append(Revision(version, meant, today or earlier.today, kept))
        self.note(name, version, kept)
        self.written[saving.run] = self.store.results(run=saving.run)

    @rule(name=people, at=versions, key=st.sampled_from(["tax", "aid"]))
    def look(self, name, at, key):
        if name in self.revisions:
            revision = self.in_use(name, version := self.pick(at))
            (result,) = self.store.evaluate([self.versions[version].names[key]], saved=name, at=version).results
            assert result.value == close(self.expected(revision, version, key))
            if version == self.latest:
                revision.follows += [key] * (key not in revision.follows)
                self.note(name, version, [key])

    def before(self, name, version, key):
        return next(([self.listed[name, v, key]] for v in range(version, 0, -1) if (name, v, key) in self.listed), None)

    @rule(at=versions, dry_run=st.booleans(), migration=st.none())
    def recompute(self, at, dry_run, migration):
        version, moved, listed = self.pick(at), 0, dict(self.listed)
        for name in self.revisions:
            for key in self.in_use(name, version).follows:
                before = self.before(name, version, key)
                self.note(name, version, [key])
                moved += before is not None and self.listed[name, version, key] != close(before[0])
        report = self.store.recompute(version, migration=migration, dry_run=dry_run)
        assert (report.problems, report.moved, report.run is None) == ([], moved, dry_run)
        for total in report.totals:
            key = next(key for key, name in self.versions[version].names.items() if name == total.rule)
            followers = [name for name in self.revisions if key in self.in_use(name, version).follows]
            assert (total.total or 0) == close(sum(self.listed[name, version, key] or 0 for name in followers))
        if dry_run:
            self.listed = listed
        else:
            self.written[report.run] = self.store.results(run=report.run)
            assert self.store.results(run=report.run, changed=True) == report.moves

    @rule(name=st.sampled_from(PEOPLE[1:]))
    def erase(self, name):
        if self.revisions.pop(name, None):
            self.store.remove_situation(name)
            self.listed = {key: each for key, each in self.listed.items() if key[0] != name}
            self.written = {run: [r for r in rows if r.situation != name] for run, rows in self.written.items()}

    @invariant()
    def the_list_is_the_model_s(self):
        def named(name, version, key):
            return name, self.versions[version].names[key], version

        every, changed = self.store.results(), self.store.results(changed=True)
        found = [((each.situation, each.rule, each.version), each.outcome["value"]) for each in every]
        assert found == sorted((named(*key), close(each)) for key, each in self.listed.items())
        befores = {key: self.before(key[0], key[1] - 1, key[2]) for key in self.listed}
        moves = {
            named(*key): close(was[0]) for key, was in befores.items() if was and self.listed[key] != close(was[0])
        }
        assert {(each.situation, each.rule, each.version): each.before["value"] for each in changed} == moves
        for version in {self.latest, max(self.latest - 2, 1)}:
            assert self.store.results(at=version) == [each for each in every if each.version == version]
            assert self.store.results(at=version, changed=True) == [each for each in changed if each.version == version]

    @rule()
    def nothing_is_lost(self):
        assert {run: self.store.results(run=run) for run in self.written} == self.written


def test_any_history(location):
    Histories.location = location
    examples = (1 if "://" in location else 4) * TIMES
    chosen = settings(max_examples=examples, stateful_step_count=30, phases=[Phase.generate])  # shrinking takes minutes
    run_state_machine_as_test(Histories, settings=chosen)
    with Store(location) as store:
        assert store.verify().problems == []
