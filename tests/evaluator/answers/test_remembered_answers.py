"""An answer that is like an earlier one is read by a short cut, which must give what the long way does."""

import random

import pytest

from rulestore import Engine, RulestoreError
from rulestore.evaluator.answers.formulas import read_answer
from rulestore.evaluator.answers.remembered import AnswerReader

RULES = {
    "amount": {"unité": "€/mois"},
    "share": {"unité": "%"},
    "any": None,
    "asked": {"question": "?"},
    "on": {"par défaut": "oui"},
    "day": {"par défaut": "01/01/2020"},
    "code": {"par défaut": "'01'"},
    "size": {"une possibilité": [2, 4]},
    "uses": {"formule": {"variations": [{"si": "asked", "alors": "any"}, {"sinon": 0}]}},
}
NUMBERS = (0, 1, 0.0, 1.0, 2, 4, 0.25, -3, -0.0, 1e-7, 44000, 1e14, 1e20, "007", "1.50", "-0", "0.0", "12")
SUFFIXES = ("", "", " €", "€", "%", " %", " €/an", " jours", "/2020", " + 1", " - any", " 000", "e3", " | du 01/2020")


def outcome(read, *arguments, **options):
    try:
        return repr(read(*arguments, **options))
    except RulestoreError as fault:
        return fault.problems


@pytest.mark.parametrize("options", [{}, {"plural_units": True}, {"dialect": "2020"}, {"strict": True}])
def test_the_short_cut_reads_the_same(options):
    rules = {name: rule for name, rule in RULES.items() if name != "size" or "dialect" not in options}
    session, draw = Engine.from_rules(rules, **options)._session, random.Random(4)
    reader = AnswerReader(session.program, session.strict)
    for _ in range(4000):
        name, number = draw.choice(sorted(rules)), draw.choice(NUMBERS)
        written = draw.choice(
            [number, f"{number}{draw.choice(SUFFIXES)}", f"{number} €", number == 1, {"valeur": number}]
        )
        expected = outcome(read_answer, session.program, name, written, strict=session.strict)
        assert outcome(reader.read, name, written) == expected
