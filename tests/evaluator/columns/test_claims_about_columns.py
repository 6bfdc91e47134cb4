"""What a batch says of its columns, held against the ordinary engine on generated bases."""

import pytest

from rulestore import RulestoreError
from rulestore.engine import session_of
from rulestore.evaluator.columns.readable_answers import readable_answers
from tests.evaluator.graph.generated_populations import Population
from tests.seeds import seeds


def outcome(population, answers, rule):
    try:
        return population.new_engine(answers).evaluate(rule)
    except RulestoreError:
        return None


@pytest.mark.parametrize("seed", seeds(10))
def test_an_answer_that_a_result_cannot_read_changes_nothing(seed):
    population = Population(seed)
    session = session_of(population.new_engine(population.given))
    for rule in population.public[:6]:
        unread = set(population.free) - readable_answers(session, [rule], population.free)
        for member in population.members(5) if unread else ():
            without = {name: each for name, each in member.items() if name not in unread}
            assert outcome(population, member, rule) == outcome(population, without, rule), (rule, member, unread)


@pytest.mark.parametrize("seed", seeds(10))
def test_no_input_that_a_row_misses_goes_unlisted(seed):
    """The list may be longer: columns compute every bracket of a scale. An inversion also misses its unread goals."""
    population = Population(seed)
    engine = population.new_engine(population.given)
    for member in population.members(3) if population.free and "inversion" not in str(population.rules) else ():
        columns = {name: [member.get(name)] for name in population.free}
        for rule in population.public[:6]:
            table = engine.evaluate_batch(columns, [rule], defaults=True)
            if not table[rule].errors and all(each.code != "column" for each in table.warnings):
                answers = population.given | {name: engine.read_cell(name, member.get(name)) for name in columns}
                blank = {name for name, each in engine.rules.items() if each.is_input and answers.get(name) is None}
                assert blank.intersection(outcome(population, answers, rule).missing) <= set(table.defaults) <= blank
