"""After any history, an engine answers as a new one would, whatever the order of the questions."""

import random

from hypothesis import settings, strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from rulestore import RulestoreError
from tests.evaluator.replay.engines import engine_with
from tests.generated import NAMES, Generator, outcome
from tests.seeds import TIMES

seeds = st.integers(0, 2**32)


class EngineHistory(RuleBasedStateMachine):
    setting = "0"

    @initialize(seed=seeds, dialect=st.sampled_from(["1", "1", "1", "2020"]))
    def start(self, seed, dialect):
        self.make = Generator(random.Random(seed), dialect)
        self.rules, self.situation = self.make.rules(), {}
        self.engine = engine_with(self.setting, self.rules, dialect=dialect)
        self.left_behind = None

    def fresh(self, rules, situation):
        engine = engine_with("0", rules, dialect=self.make.dialect)
        engine.set_situation(situation)
        return engine

    def attempt(self, change, rules, situation):
        """A change is refused exactly when a new engine would be, and then changes nothing."""
        try:
            self.fresh(rules, situation)
            is_valid = True
        except RulestoreError:
            is_valid = False
        try:
            change()
        except RulestoreError:
            assert not is_valid
        else:
            assert is_valid
            self.rules, self.situation = rules, situation
            self.make.names = list(rules)

    def seeded(self, seed):
        self.make.random.seed(seed)
        return self.make

    @rule(seed=seeds)
    def answer(self, seed):
        make = self.seeded(seed)
        name = make.pick(*self.rules, *self.situation)
        answer = None if name in self.situation and make.chance(0.4) else make.answer()
        situation = {key: value for key, value in (self.situation | {name: answer}).items() if value is not None}
        self.attempt(lambda: self.engine.update_situation({name: answer}), self.rules, situation)

    @rule(seed=seeds)
    def replace_situation(self, seed):
        make = self.seeded(seed)
        situation = {make.pick(*self.rules): make.answer() for _ in range(make.pick(0, 2, 4))}
        self.attempt(lambda: self.engine.set_situation(situation), self.rules, situation)

    @rule(seed=seeds)
    def edit(self, seed):
        make = self.seeded(seed)
        edits = {name: make.rule(name) for name in make.random.sample(NAMES, make.pick(1, 1, 2))}
        self.attempt(lambda: self.engine.update_rules(edits), self.rules | edits, self.situation)

    @rule(seed=seeds)
    def remove(self, seed):
        name = self.seeded(seed).pick(*self.rules)
        if name not in self.situation and len(self.rules) > 1:
            rules = {key: value for key, value in self.rules.items() if key != name}
            self.attempt(lambda: self.engine.update_rules(remove=[name]), rules, self.situation)

    @rule()
    def copy(self):
        self.left_behind = self.engine, self.rules, self.situation
        self.engine = self.engine.copy()

    @rule(seed=seeds)
    def ask(self, seed):
        make = self.seeded(seed)
        questions = make.random.sample(sorted(self.rules), make.random.randint(1, len(self.rules)))
        self.compare(self.engine, self.rules, self.situation, [*questions, make.value(1)])

    def compare(self, engine, rules, situation, questions):
        untouched = self.fresh(rules, situation)
        for question in questions:
            # A copy would share what has been learnt about cycles, so every few questions get a new engine.
            fresh = self.fresh(rules, situation) if self.make.chance(0.3) else untouched.copy()
            assert outcome(engine, question) == outcome(fresh, question), (question, rules, situation)

    def teardown(self):
        if hasattr(self, "engine"):
            self.compare(self.engine, self.rules, self.situation, list(self.rules))
            if self.left_behind:
                self.compare(*self.left_behind, list(self.left_behind[1]))


class ReplayingEngineHistory(EngineHistory):
    setting = "1"


TestEngineHistory, TestReplayingEngineHistory = EngineHistory.TestCase, ReplayingEngineHistory.TestCase
TestEngineHistory.settings = settings(max_examples=35 * TIMES, stateful_step_count=20)
TestReplayingEngineHistory.settings = settings(max_examples=25 * TIMES, stateful_step_count=20)
