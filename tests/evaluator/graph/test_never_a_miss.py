"""`impact` against the engine: rules are really edited or answered, and all that moves must be listed, in a true group."""

from contextlib import suppress
from unittest.mock import ANY

import pytest

from rulestore import RulestoreError, compare
from rulestore.importer import names
from rulestore.importer.nodes import Op, walk
from tests.evaluator.graph.generated_populations import Population
from tests.seeds import holds_claims, seeds

pytestmark = pytest.mark.usefixtures("low_limits")


def seen(engine, name):
    """What a user sees of a rule: its result, and its question."""
    try:
        result = engine.evaluate(name)
    except RulestoreError as fault:
        return ANY if fault.problems[0].code == "limit" else "error"  # what is remembered decides who meets a limit
    return result.status, result.value, result.unit, result.periods


def snapshot(engine, rules):
    def asked(name):
        written = engine.rules[name].definition
        return (
            engine.question(name).text
            if seen(engine, name) is not ANY and "{{" in str(written.get("question"))
            else None
        )

    return {name: (seen(engine, name), asked(name)) for name in rules}


def wiring(engine):
    base = engine._session.base
    return {name: (base.facts[name], base.rules[name].is_switch) for name in base.names}


def edits(people, name):
    """Other formulas for the rule, after which every rule has the type and the gates that it had."""
    make, rule = people.make, people.rules[name]
    for _ in range(3):
        formula = make.pick(
            make.amount(), make.amount(), "oui", "non", make.value(1), {"variations": [{"si": "non", "alors": 1}]}
        )
        edited = rule | make.pick({"formule": formula}, {"formule": formula}, make.chained(0))
        with suppress(RulestoreError):
            engine = people.new_engine(rules=people.rules | {name: edited})
            if wiring(engine) == wiring(people.engine):
                yield engine


def moves(people, situations, *, by_answers):
    """Each rule, with an engine in a situation before and after a change of it, and the rules that have moved."""
    engines = [people.new_engine(each) for each in situations]
    before = [snapshot(engine, people.public) for engine in engines]
    for name in people.rules:
        changes = [(edited, {}) for edited in edits(people, name)]
        changes += [
            (people.engine, people.answers_to([name], 1)) for _ in range(2 * by_answers) if name in people.public
        ]
        for changed, answers in changes:
            for engine, old in zip(engines, before, strict=True):
                after = changed.copy()
                with suppress(RulestoreError):
                    after.set_situation(engine.situation | answers)
                    if is_read_alike(engine, after):
                        new = snapshot(after, people.public)
                        yield (
                            name,
                            (engine, after),
                            {n: (old[n], new[n]) for n in old if n != name and old[n] != new[n]},
                        )


def is_read_alike(engine, other):
    """An exception that the manual states: how a base uses an input decides whether `1` is a number or `oui`."""
    theirs = other._session.answers
    return all(
        theirs[name].formula == each.formula
        for name, each in engine._session.answers.items()
        if theirs[name].written == each.written
    )


def answers_a_goal(name, engine, after):
    """The exception that the manual states: such an answer brings an inversion into play, where an edit does not."""
    is_goal = any("inversion" in hit.kinds for hit in engine.graph().impact(name, depth=1))
    return is_goal and engine.situation != after.situation


def is_met(condition, engine, answered):
    """A condition that is undefined counts as met. So does one that cannot be computed, or varies over time."""
    with suppress(RulestoreError):
        if condition.kind == "solved":
            links, body = (each[condition.rule] for each in (engine._session.base.links, engine._session.base.rules))
            goals = {links[key.name] for node, _ in walk(body.body) if node.op is Op.INVERSION for key in node.args}
            return not goals.isdisjoint(answered)
        if condition.kind == "applies":
            return engine._session.applies(condition.rule) is not False
        session = engine._session
        result = session.evaluate(session.program.linker.reference(condition.rule, ""))
        if result.status == "undefined" or result.periods:
            return True
        return (
            result.value == condition.value
            if condition.kind == "equals"
            else result.value is not None and result.value is not False
        )
    return True


def assert_in_true_groups(graph, name, engine, after, moved, context):
    groups = graph.impact_groups(name)
    assert sorted(rule for each in groups for rule in each.rules) == sorted(hit.rule for hit in graph.impact(name))
    for group in groups[1:]:
        if not moved.keys().isdisjoint(group.rules):
            assert any(is_met(each, engine, after.situation) for each in group.conditions), (
                name,
                group,
                moved,
                engine.situation,
                context,
            )


@holds_claims(6, "moves")
def test_for_anyone(seed, held):
    people = Population(seed)
    graph = people.engine.graph()
    for name, (engine, after), moved in moves(people, people.anyone(3), by_answers=True):
        assert moved.keys() <= {hit.rule for hit in graph.impact(name)}, (name, moved, engine.situation, people)
        held["moves"] += len(moved)
        if moved:
            assert_in_true_groups(graph, name, engine, after, moved, people)


@holds_claims(8, "moves", also=[266])
def test_for_those_who_give_some_answers(seed, held):
    people = Population(seed)
    graph = people.engine.graph(people.given, people.free)
    for name, (engine, after), moved in moves(people, people.members(3), by_answers=True):
        if name not in people.free and answers_a_goal(name, engine, after):
            continue
        held["moves"] += len(moved)
        listed = {hit.rule for hit in graph.impact(name)}
        for rule in moved.keys() - listed:
            # The exception that the manual states: it only starts or stops failing, with a child of a listed rule.
            assert "error" in (moved[rule][0][0], moved[rule][1][0]), (name, rule, moved, engine.situation, people)
            parents = {each for step in engine.why(rule, name, every=True) for each in names.ancestors(step.rule)}
            assert parents & {name, *listed}, (name, rule, people)
        if moved:
            assert_in_true_groups(graph, name, engine, after, moved, people)


@holds_claims(8, "moves")
def test_in_one_situation(seed, held):
    people = Population(seed)
    for name, (engine, after), moved in moves(people, people.members(2), by_answers=True):
        if moved and not answers_a_goal(name, engine, after):
            assert moved.keys() <= {hit.rule for hit in engine.impact(name)}, (name, moved, engine.situation, people)
            held["moves"] += len(moved)


@holds_claims(10, "moves")
def test_a_diff_lists_all_that_any_edit_moves(seed, held):
    """Even one that changes a type, a gate or a replacement."""
    people = Population(seed)
    situations = people.anyone(3)
    for name in people.make.random.sample(list(people.rules), 4):
        with suppress(RulestoreError):
            edited = people.new_engine(rules=people.rules | {name: people.make.rule(name)})
            change, both = compare(people.engine, edited), [each for each in people.public if each in edited.rules]
            for situation in situations:
                old, new = people.new_engine(situation), edited.copy()
                new.set_situation(situation)
                moved = {each for each in both if each != name and seen(old, each) != seen(new, each)}
                held["moves"] += len(moved)
                assert moved <= {*change.impacted, *change.changed}, (
                    name,
                    moved,
                    edited.rules[name].definition,
                    situation,
                    people,
                )


@pytest.mark.parametrize("seed", seeds(20))
def test_impact_deps_and_why_agree(seed):
    people = Population(seed)
    for graph in (people.engine.graph(), people.engine.graph(people.given, people.free)):
        reached = {(hit.rule, name) for name in people.rules for hit in graph.impact(name)}
        assert reached == {(name, hit.rule) for name in people.rules for hit in graph.deps(name)}
        assert reached == {(a, b) for a in people.rules for b in people.rules if a != b and graph.why(a, b)}
