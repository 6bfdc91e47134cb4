"""Proofs on bases that use every mechanism, with cycles, solvers and the older dialects."""

import re
from random import Random

from rulestore import RulestoreError, compare
from tests.generated import Generator, TypedGenerator, outcome
from tests.seeds import holds_claims


def edited(make, rules):
    """One rule is written anew, or gains or loses a key, or has another number."""
    while True:
        name = make.random.choice(sorted(rules))
        fresh, own = make.rule(name), rules[name]
        dropped = make.random.choice([*own, None])
        renumbered = eval(re.sub(r"\b(10|120|3|2\.5)\b", "17", repr(own), count=1))
        kept = {key: each for key, each in own.items() if key != dropped}
        after = rules | {name: make.pick(fresh, own | make.chained(1), own | make.replacement(), kept, renumbered)}
        try:
            return after, make.engine(after)
        except RulestoreError:
            continue


def seen(engine, situation, rules):
    try:
        engine.set_situation(situation)
    except RulestoreError:
        return "refused"
    found = (outcome(engine, rule) for rule in rules)
    return [each if each == "error" else [repr(each[0][key]) for key in ("status", "value", "unit")] for each in found]


@holds_claims(20, "witnesses", "proofs")
def test_witnesses_are_true_and_proofs_hold(seed, held):
    make = (TypedGenerator if seed % 2 else Generator)(Random(seed), {3: "2020", 4: "beta"}.get(seed % 7, "1"))
    rules = make.rules()
    before, (_, after) = make.engine(rules), edited(make, rules)
    followed = [name for name in ("a", "b") if name in before.rules and name in after.rules] or ["1 + 1"]
    review = compare(before, after).review([{}], followed)
    if any(each.code == "limit" for each in review.warnings):  # each evaluation would take seconds to get there
        assert review.has_failures
        return
    found = compare(before, after).find(followed, tries=4, seed=seed)
    for witness in found:
        replayed = [seen(side.copy(), witness.situation, [witness.rule]) for side in (before, after)]
        assert replayed[0] != replayed[1] or witness.before.periods != witness.after.periods
    held["witnesses"] += len(found)
    if all(each.state == "no effect" for each in found.verdicts):
        held["proofs"] += 1
        inputs = sorted({name for side in (before, after) for name, rule in side.rules.items() if rule.is_input})
        for _ in range(40):
            situation = {name: make.value_for(name) for name in inputs if make.chance(0.6)}
            assert seen(before.copy(), situation, followed) == seen(after.copy(), situation, followed)
