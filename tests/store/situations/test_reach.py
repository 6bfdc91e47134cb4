"""What an edit is said to spare is held against the engine, on generated bases."""

import random
from contextlib import suppress

from rulestore import RulestoreError
from rulestore.engine import session_of
from rulestore.store.situations.reach import Reach
from tests.generated import Generator, TypedGenerator, outcome
from tests.seeds import seeds


def seen(engine, answers, rule):
    engine.set_situation(answers)
    found = outcome(engine, rule)
    return found if found == "error" else (found[0] | {"missing": set(found[0]["missing"])}, found[1])


def spared_results(seed):
    make = (Generator, TypedGenerator)[seed % 2](random.Random(seed), ("2020", "beta", "1", "1", "1")[seed % 5])
    rules, options = make.rules(), {"filter_possibilities": seed % 3 == 0}
    old, spared = make.engine(rules, **options), 0
    for name in make.random.sample(make.names, 3):
        others = {key: each for key, each in rules.items() if key != name}
        for edited in (rules | {name: make.rule(name)}, others, rules | {f"{name} . f": make.rule(name)}):
            with suppress(RulestoreError):
                new = make.engine(edited, **options)
                reach = Reach(session_of(old).base, session_of(new).base, session_of(new).program.options)
                for _ in range(3):
                    given = {
                        each: make.pick(make.value_for(each), make.answer())
                        for each in make.random.sample(make.names, 3)
                    }
                    answers = {key: each for key, each in given.items() if reach.spares_answer(key, each)}
                    for rule in filter(reach.spares_question, new.rules):
                        assert seen(old, answers, rule) == seen(new, answers, rule), (seed, name, rule, answers)
                        spared += 1
    return spared


def test_a_spared_result_is_the_same_in_both_versions():
    assert sum(map(spared_results, seeds(15))) > 100
