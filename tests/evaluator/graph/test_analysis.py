"""The analysis against the engine: what really runs is allowed, and what really comes out was foreseen."""

import itertools
import random
from contextlib import suppress
from datetime import date

import pytest

from rulestore import Engine, RulestoreError
from rulestore.evaluator.explanation.instrumentation import run_instrumented
from rulestore.evaluator.graph import abstract_operators
from rulestore.evaluator.graph.abstract_operators import Operation, aggregate, function, operator, scratch_site
from rulestore.evaluator.graph.analysis import Analysis
from rulestore.evaluator.graph.value_sets import Tag, any_of, tag_of
from rulestore.evaluator.incremental import worlds
from rulestore.evaluator.values.functions import FUNCTIONS
from rulestore.evaluator.values.payloads import NO, NOT_APPLICABLE, UNDEFINED, YES, Record
from rulestore.evaluator.values.plain_operators import ALL_OPERATORS
from rulestore.evaluator.values.timelines import Timeline
from rulestore.evaluator.values.units import BARE, parse_unit
from rulestore.importer.nodes import Aspect, Op, read
from tests.evaluator.graph.generated_populations import Population
from tests.evaluator.values.calls import counts_of, options_of
from tests.generated import outcome
from tests.seeds import seeds

pytestmark = pytest.mark.usefixtures("low_limits")
COMPUTED = (Aspect.VALUE, Aspect.APPLICABILITY, Aspect.GATE, Aspect.UNIT)


def analysis_of(engine, given=None, free=(), **options):
    linker = engine._session.program.linker
    analysis = Analysis(linker, *engine._session.population(given or {}, free), **options)
    names = linker.base.names
    asked = analysis.ask(*(linker.reference(name, "") for name in names), *map(read, names))
    return analysis, dict(zip(names, asked, strict=False))


def rules_behind(start, following):
    found, pending, seen = set(), list(following(start)), set()
    for cell in pending:
        if cell.aspect in COMPUTED:
            found.add((str(cell.aspect), cell.rule))
        elif cell not in seen:
            seen.add(cell)
            pending += following(cell)
    return found


@pytest.mark.parametrize("seed", [*seeds(40), 1798885440])
def test_every_read_is_allowed_and_every_value_foreseen(seed, monkeypatch):
    """In contexts and solver steps too, and while a cycle is cut: the engine is watched as it runs each formula."""
    people = Population(seed)
    analysis, asked = analysis_of(people.engine, people.given, people.free)
    execute = worlds.execute

    def cells_for(cell):
        return list(filter(None, (analysis.of_rule(cell.rule, cell.aspect, is_inside=each) for each in (False, True))))

    def foreseen(cell):
        """The engine has one cell for a replacement, whose `sources` gather its reads in contexts and outside."""
        twins = (analysis._shared.get((id(cell.formula), not cell.is_inside)),) if not cell.rule else ()
        return [read for each in (cell, *(twin[1] for twin in twins if twin)) for read in analysis.reads[each]]

    def watched(world, cell, code):
        trace = execute(world, cell, code)
        if cell.aspect in COMPUTED:
            assert any(each.possible.allows(*trace[2][:2]) for each in cells_for(cell)), (cell, trace[2], people)
        return trace

    monkeypatch.setattr(worlds, "execute", watched)
    for situation in people.members(6):
        session = people.new_engine(situation)._session
        for name in people.public:
            with suppress(RulestoreError):
                value = session.run(session.question(name))
                assert asked[name].possible.allows(*value[:2]), (name, value, situation, people)
        for cell in [each for each in session.program.cells._cells.values() if each.aspect in COMPUTED]:
            allowed = set().union(*(rules_behind(each, foreseen) for each in cells_for(cell)))
            unforeseen = rules_behind(cell, lambda each: each.sources) - allowed
            assert not unforeseen, (cell, unforeseen, situation, people)


@pytest.mark.parametrize("seed", seeds(40))
def test_every_part_that_runs_was_foreseen(seed):
    """What proofs need: a part that the analysis leaves out never runs."""

    def check(real, part):
        assert part and part.possible.allows(*real.value[:2]), (real.node, real.value, situation, people)
        if real.node.op not in (Op.SHARED, Op.CONTEXT):
            for arg, foreseen in zip(real.args, part.args, strict=True):
                # A constant may be one object in several places, and then has one set of values.
                if arg.value and arg.node.op is not Op.CONSTANT:
                    check(arg, foreseen)

    people = Population(seed)
    analysis, _ = analysis_of(people.engine, people.given, people.free)
    for situation in people.members(4):
        session = people.new_engine(situation)._session
        for name in people.rules:
            cell = analysis.of_rule(name)
            with suppress(RulestoreError):
                real = session.attempt(lambda: run_instrumented(session.program, session.world, cell.formula, name, {}))  # noqa: B023
                check(real, analysis.parts_of(cell))


OPERATIONS = [
    *((operator(sign), 2) for sign in ALL_OPERATORS),
    *((aggregate(kind), count) for kind in ("sum", "mean", "max", "min") for count in (1, 2, 3)),
    *((Operation("bound", sign, BARE), 2) for sign in "<>"),
    *(
        (function(name, option), count)
        for name in FUNCTIONS
        for option in options_of(name)
        for count in counts_of(name)
    ),
]
STEADY = [YES, NO, NOT_APPLICABLE, UNDEFINED, 0.0, 1.0, -1.0, 3.0, 1e-20, 0.25, 1e30, "u", "", "z", "15/06/2020"]
STEADY += [date(2020, 6, 15), date(1800, 1, 1), Record('{"k": true}'), Record('{"k": "x"}')]


@pytest.mark.parametrize(("operation", "count"), OPERATIONS, ids=str)
def test_samples_foresee_what_any_values_give(operation, count):
    chance, compute = random.Random(str(operation)), operation.on_values(scratch_site())
    units = [parse_unit(each) for each in (None, None, "€/mois", "€/an", "%", "jour", "décimales", "kg", "mg")]
    timelines = [Timeline((date(2020, 3, 1),), tuple(chance.choices(STEADY, k=2)), True) for _ in range(12)]
    payloads = [*STEADY, *timelines]
    tries = (
        itertools.product(payloads, repeat=count)
        if count < 3
        else (chance.choices(payloads, k=count) for _ in range(900))
    )
    for each in tries:
        values = [(payload, chance.choice(units), 0) for payload in each]
        if operation.name == "minus" and each[0] != 0.0:  # `- x` is written `0 minus x`
            continue
        with suppress(RulestoreError):
            result = compute(*values)
            foreseen = abstract_operators.apply(operation, [any_of(tag_of(payload)) for payload in each])
            assert foreseen.allows(*result[:2]), (values, result)


def can_be(rules, given=None, free=(), **options):
    analysis, _ = analysis_of(Engine.from_rules(rules, allow_cycles=True), given, free, **options)
    return analysis.of_rule("total").possible


def test_given_answers_are_carried_through_gates_branches_and_arithmetic():
    rules = {
        "size": {"unité": "salarié"},
        "large": "size * 2 > 20 salarié",
        "large . levy": "5 €",
        "total": {"somme": ["large . levy", {"variations": [{"si": "large", "alors": "1 €"}, {"sinon": "2 €"}]}]},
    }
    assert can_be(rules, {"size": 3}).only_value == (2.0, parse_unit("€"))
    assert can_be(rules, {"size": 30}).only_value == (6.0, parse_unit("€"))
    assert can_be(rules, free=["size"]).only_value is None


def test_the_last_term_of_a_chain_runs_though_the_first_does_not_apply():
    rules = {"a": {"applicable si": "non", "valeur": 5}, "b": 1, "c": 7, "total": "a - b + c"}
    engine = Engine.from_rules(rules)
    assert can_be(rules).only_value[0] == engine.evaluate("total").value == 7
    assert {hit.rule for hit in engine.graph(given={}).deps("total")} == {"a", "c"}


def test_what_a_context_sets_stays_inside_it():
    rules = {"on": "non", "on . x": 5, "inside": {"valeur": "on . x", "contexte": {"on": "oui"}}, "total": "on . x"}
    assert can_be(rules).tags == Tag.NOT_APPLICABLE
    assert can_be(rules | {"total": "inside"}).allows(5.0, BARE)


def test_today_is_any_day_unless_it_is_given():
    rules = {"age": {"durée": {"depuis": "01/01/2020"}}, "total": "age > 1000 jour"}
    assert can_be(rules).tags == Tag.YES | Tag.NO
    assert can_be(rules, today=date(2020, 2, 1)).tags == Tag.NO


def test_a_long_chain_needs_no_deep_stack():
    rules = {"total": "r0", "r3000": {"par défaut": 1}} | {f"r{n}": f"r{n + 1} + 1" for n in range(3000)}
    assert can_be(rules).only_value == (3001.0, BARE)
    assert outcome(Engine.from_rules(rules), "total")[0]["value"] == 3001
