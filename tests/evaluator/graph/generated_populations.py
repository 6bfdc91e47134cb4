"""Generated bases, each with a population: answers that all give, inputs that are free, and some of its members."""

import random
from contextlib import suppress

from rulestore import RulestoreError
from tests.generated import Generator, TypedGenerator


class Population:
    def __init__(self, seed):
        dialect = {3: "2020", 4: "beta"}.get(seed % 7, "1")
        self.seed = seed
        self.make = make = (TypedGenerator if seed % 2 else Generator)(random.Random(seed), dialect)
        self.rules = make.rules()
        self.options = {"filter_possibilities": seed % 5 == 0}
        self.engine = self.new_engine()
        self.public = public = list(self.engine.rules)
        make.position = -1
        given = make.random.sample(public, min(make.pick(0, 1, 2, 3), len(public)))
        self.given = self.accepted(
            {name: make.answer() if make.chance(0.2) else make.value_for(name) for name in given}
        )
        self.free = [name for name in public if name not in given and make.chance(0.3)]

    def new_engine(self, situation=None, rules=None):
        engine = self.make.engine(rules or self.rules, **self.options)
        engine.set_situation(situation or {})
        return engine

    def accepted(self, answers):
        kept = {}
        for name, answer in answers.items():
            with suppress(RulestoreError):
                self.engine.copy().set_situation({name: answer})
                kept[name] = answer
        return kept

    def members(self, count):
        return [self.answers_to(self.free, 0.75) | self.given for _ in range(count)]

    def anyone(self, count):
        return [self.answers_to(self.public, self.make.pick(0.1, 0.3)) for _ in range(count)]

    def answers_to(self, names, odds):
        return self.accepted({name: self.make.value_for(name) for name in names if self.make.chance(odds)})

    def __repr__(self):
        return f"<Population {self.seed}>"
