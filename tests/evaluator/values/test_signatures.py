"""Each function's signature against its implementation, on every mix of a few arguments."""

from contextlib import suppress
from datetime import date
from itertools import product

import pytest

from rulestore import RulestoreError
from rulestore.evaluator.graph.abstract_operators import scratch_site
from rulestore.evaluator.incremental.signs import SIGN, sign_of
from rulestore.evaluator.values.functions import FUNCTIONS, prepared_option
from rulestore.evaluator.values.payloads import NO, NOT_APPLICABLE, UNDEFINED, YES, Record
from rulestore.evaluator.values.timelines import single
from rulestore.evaluator.values.units import BARE, parse_unit
from rulestore.importer.nodes import Mark
from rulestore.importer.signatures import SIGNATURES
from tests.evaluator.values.calls import counts_of, options_of

IMPLEMENTATIONS = FUNCTIONS | {SIGN: lambda site, _, value: sign_of(value)}
DAY, RECORD = date(2020, 6, 15), Record('{"k": 1}')
MARKS, NUMBERS = [YES, NO, NOT_APPLICABLE, UNDEFINED], [7.5, 0.0, -2.0]
ANYTHING = [*MARKS, *NUMBERS, "u", DAY, RECORD]
OF_USE = {"number": [*NUMBERS, *MARKS[1:]], "boolean": MARKS, "date": [DAY, *MARKS[2:]], "precision": MARKS}
TYPES = {float: "number", str: "string", date: "date", Record: "record"}
MONTHLY, YEARLY, UNSIMPLIFIED = map(parse_unit, ("€/mois", "€/an", "€.an/mois"))

# The first arguments that make a function not applicable though its signature, and so linking, does not foresee it.
UNFORESEEN = {("divisor", 0.0), ("window", NO)}

each_function = pytest.mark.parametrize("name", IMPLEMENTATIONS)


def run(name, option, payloads, units=None):
    """The payload, the unit, and whether it warned. None if it fails."""
    values = [(payload, unit, 0) for payload, unit in zip(payloads, units or [BARE] * len(payloads), strict=True)]
    with suppress(RulestoreError):
        payload, unit, flags = single(
            IMPLEMENTATIONS[name](site := scratch_site(), prepared_option(name, option), *values)
        )
        return payload, unit, bool(flags & site.flag_table.warnings)
    return None


def calls(name):
    """With arguments of the types that it takes, and with those that have no value."""
    for option, count in product(options_of(name), counts_of(name)):
        pools = [OF_USE.get(SIGNATURES[name].use_of(at), ANYTHING) for at in range(count)]
        pools[2:] = [[pool[0], NOT_APPLICABLE] for pool in pools[2:]]
        yield from ((option, payloads) for payloads in product(*pools))


def results(name):
    return [(payloads, found[0]) for option, payloads in calls(name) if (found := run(name, option, payloads))]


def type_of(payload):
    return "boolean" if payload is YES else TYPES.get(type(payload))


def test_every_function_has_a_signature_and_an_implementation():
    assert SIGNATURES.keys() == {*IMPLEMENTATIONS, "today"}  # each engine reads the date from its own program


@each_function
def test_it_takes_what_it_says(name):
    assert results(name)
    for option, payloads in calls(name):
        for at, payload in enumerate(payloads):
            if SIGNATURES[name].use_of(at) in ("anything", "printed") and run(name, option, payloads):
                assert run(name, option, (*payloads[:at], "u", *payloads[at + 1 :])), payloads
            elif SIGNATURES[name].use_of(at) == "date" and payload is DAY:
                assert run(name, option, payloads)


@each_function
def test_it_gives_the_type_that_it_says(name):
    gives = SIGNATURES[name].gives
    for payloads, result in results(name) if gives else ():
        if (name, *payloads[:1]) == ("window", YES) or (name == "not" and not isinstance(payloads[0], Mark)):
            continue  # a mean over time is a number; `not` is only ever put around a test
        wanted = type_of(payloads[0]) if gives in ("first", "number or text") else gives
        assert type_of(result) in (wanted, None), (payloads, result)


@each_function
def test_it_is_not_applicable_when_it_says(name):
    found = [(payloads, result is NOT_APPLICABLE) for payloads, result in results(name)]
    found = [each for each in found if (name, *each[0][:1]) not in UNFORESEEN]
    if not any(is_inapplicable for _, is_inapplicable in found):
        truth = "never"
    elif all(is_inapplicable == (payloads[0] is NOT_APPLICABLE) for payloads, is_inapplicable in found):
        truth = "with first"
    else:
        truth = "otherwise"
    # These two of 2020 would pass for "with first". That could change which cycles of that dialect are reported.
    assert SIGNATURES[name].inapplicable == ("otherwise" if name in ("like", "limit") else truth)


@each_function
def test_it_gives_the_unit_that_it_says(name):
    signature, claim = SIGNATURES[name], SIGNATURES[name].unit
    for option, count in product(options_of(name), counts_of(name)):
        uses = [signature.use_of(at) for at in range(count)]
        payloads = [{"date": DAY, "precision": YES, "boolean": YES}.get(use, 7.5) for use in uses]
        pools = [(MONTHLY, YEARLY, UNSIMPLIFIED, BARE) if each == 7.5 else (BARE,) for each in payloads]
        for units in product(*pools[:2], *[pool[:1] for pool in pools[2:]]):
            _, unit, has_warned = run(name, option, payloads, units)
            given = [each for each in units if each is not BARE] or [BARE]
            if claim == "none":
                assert not unit.text
            elif claim in ("option", "converted"):
                assert unit is parse_unit(option)
                assert has_warned == (claim == "converted" and units[0] is UNSIMPLIFIED)
            elif claim == "first":
                assert unit is units[0]
            elif claim == "simplified":  # `round away` leaves that to what reads it
                assert (unit.simplified if name == "round away" else unit) is units[0].simplified
            elif claim == "product":
                assert unit.above.count("€") == sum(each is not BARE for each in units)
            else:
                assert unit is given[-1 if claim == "last" else 0]
                clashes = claim != "any" and UNSIMPLIFIED in given and len(set(given)) > 1
                assert has_warned == clashes or count > 2, units


@each_function
def test_it_keeps_or_rounds_an_amount_if_it_says_so(name):
    signature = SIGNATURES[name]
    others = [
        {"date": DAY, "precision": YES}.get(signature.use_of(at), UNDEFINED) for at in range(1, counts_of(name)[0])
    ]
    for option in options_of(name) if signature.takes else ():
        found = [(run(name, option, [amount, *others]) or [None])[0] for amount in (2.3, 2.31, 7.3)]
        assert (signature.amount == "rounded") == (found[0] == found[1] != found[2])
        assert signature.amount != "kept" or found == pytest.approx([2.3, 2.31, 7.3])


@each_function
def test_it_looks_no_further_than_it_says(name):
    """A value that it does not look into can be swapped for another. It may hand that one on."""
    numbers, texts = {7.5: 0.25, -2.0: 4.0}, {"u": "z", DAY: date(1990, 1, 1), RECORD: Record("{}")}
    swaps = {"nothing": numbers | texts | {0.0: 9.0}, "zero": numbers | texts, "texts": numbers | {0.0: 9.0}}
    swap = swaps.get(SIGNATURES[name].looks_at, {})
    for option, payloads in calls(name):
        before, after = run(name, option, payloads), run(name, option, [swap.get(each, each) for each in payloads])
        assert after == before or after == (swap.get(before[0]), *before[1:]), payloads


@each_function
def test_only_a_number_that_is_not_positive_makes_it_fail(name):
    failures = [payloads for option, payloads in calls(name) if not run(name, option, payloads)]
    by_a_number = {payloads[0] for payloads in failures if type(payloads[0]) is float}
    assert bool(by_a_number) == SIGNATURES[name].needs_positive
    assert all(number <= 0 for number in by_a_number)
