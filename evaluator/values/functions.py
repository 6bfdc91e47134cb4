"""The functions that CALL nodes call, such as rounding and conversion.

Each takes its site, the node's option, and the values of its arguments. Each has a signature too, in
`importer/signatures.py`.
"""

from __future__ import annotations

import json
import math
import sys
from datetime import date
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

from rulestore.importer.errors import Phrase
from rulestore.importer.nodes import Mark
from rulestore.importer.signatures import SIGNATURES

from . import dates, plain_operators, timelines
from .choices import Choices
from .operators import finite
from .payloads import (
    DIVISION_BY_ZERO,
    FLAGS,
    NO,
    NOT_APPLICABLE,
    PAYLOAD,
    TRUE,
    UNDEFINED,
    UNIT,
    YES,
    Record,
    Site,
    Value,
    as_date,
    convert,
    describe,
    format_date,
    half_away,
    snap,
)
from .plain_operators import Function, flags_of, in_unit, over_time
from .timelines import Timeline, is_absent, piecewise, single
from .units import BARE, EMPTY, Unit, parse_unit

# A closed gate's unit says what closed it: a yes-or-no that is not applicable, a test of applicability, or else `non`.
CLOSED_BY_NO_VALUE, CLOSED_BY_A_TEST = Unit((), ()), Unit((), ())
PLACEHOLDERS = {UNDEFINED: "Pas encore défini", NOT_APPLICABLE: "Non applicable"}  # in a `texte`

_LONGEST_TEXT = 1_000_000


def _each_piece(function: Function, site: Site, option: Any, value: Value, *more: Value) -> Value:
    return piecewise(
        lambda piece: function(site, option, piece, *more), (value,), site, by_month=value[PAYLOAD].by_month
    )


def to_unit(site: Site, wanted: Unit, value: Value) -> Value:
    payload, unit, flags = value
    if payload.__class__ is float:
        if unit is BARE:
            return payload, wanted, flags
        factor = unit.factor_to[wanted]
        if factor is None:
            return payload, wanted, flags if unit is EMPTY else flags | site.mismatch(unit, wanted)
        payload = payload * factor[0] * factor[1]
        return payload if payload >= 1.0 else snap(payload), wanted, flags
    if type(payload) is Timeline:
        return _each_piece(to_unit, site, wanted, value)
    return payload, wanted, flags


def simplify(site: Site, _: None, value: Value) -> Value:
    payload, unit, flags = value
    if payload.__class__ is float:
        if unit.simplified is unit and (payload >= 1.0 or unit is BARE):
            return value
        return convert(payload, unit, unit.simplified, site)[0], unit.simplified, flags
    return _each_piece(simplify, site, None, value) if type(payload) is Timeline else value


def rounding_scale(precision: Value, site: Site) -> float | None:
    """The power of ten to round at, or None for no rounding."""
    places, unit, _ = precision
    if places.__class__ is not float:
        if not isinstance(places, Mark):
            raise site.fault(
                Phrase("'arrondi' takes 'oui', 'non' or decimals, not {what}", what=describe(places)), code="type"
            )
        return 1.0 if places is YES else None
    if "décimale" not in unit.text or abs(places) > 100:
        raise site.fault(
            Phrase("'arrondi' takes 'oui', 'non' or a number of decimals"), "Write 'arrondi: 2 décimales'.", "type"
        )
    scale: float = 10.0**places
    return scale


def to_fixed(number: float, scale: float) -> float:
    return half_away(number, math.floor(math.log10(scale) + 1e-9)) if abs(number) < 1e21 else number


def rounding(site: Site, is_exact: bool | None, value: Value, precision: Value) -> Value:
    """Halves go up, in binary floating point, as in the reference engine: users compare to the cent."""
    number, unit, flags = simplify(site, None, value)
    if number.__class__ is not float:
        if type(number) is Timeline:
            return _each_piece(rounding, site, is_exact, (number._replace(by_month=True), unit, flags), precision)
        return number, unit.simplified, flags | precision[FLAGS]
    if precision[PAYLOAD] is UNDEFINED:
        return UNDEFINED, unit, flags | precision[FLAGS]
    if scale := 1.0 if precision[PAYLOAD] is YES else rounding_scale(precision, site):
        scaled = finite((number + sys.float_info.epsilon) * scale, site)
        number = to_fixed(number, scale) if is_exact else math.floor(scaled + 0.5) / scale
    return number, unit, flags | precision[FLAGS]


def multiplier(site: Site, _: None, value: Value) -> Value:
    if value[PAYLOAD] == 0.0:
        raise site.fault(Phrase("the 'multiplicateur' is zero"))
    return value


def divisor(site: Site, _: None, value: Value) -> Value:
    if value[PAYLOAD] != 0.0:
        return value
    hint = "The engines from 1.0.0-beta.66 on stop with an error here. Test the divisor first."
    return (
        NOT_APPLICABLE,
        BARE,
        value[FLAGS]
        | site.warning("division-by-zero", Phrase("{fault}: not applicable", fault=DIVISION_BY_ZERO), hint),
    )


def logarithm(site: Site, _: None, value: Value) -> Value:
    number, _unit, flags = simplify(site, None, single(value))
    if number is NOT_APPLICABLE or number is UNDEFINED:
        return number, BARE, flags
    if number.__class__ is not float or number <= 0:
        raise site.fault(Phrase("{what} has no logarithm", what=describe(number)))
    return math.log(number), BARE, flags


def duration(site: Site, unit: str, *ends: Value) -> Value:
    start, end = (single(each)[PAYLOAD] for each in ends)
    if is_absent(start) or is_absent(end):
        return NOT_APPLICABLE, parse_unit(unit), flags_of(ends)
    if start is UNDEFINED or end is UNDEFINED:
        return UNDEFINED, parse_unit(unit), flags_of(ends)
    return dates.duration(_date(start, site), _date(end, site), unit), parse_unit(unit), flags_of(ends)


def _date(payload: Any, site: Site) -> date:
    if day := as_date(payload):
        return day
    raise site.fault(Phrase("expected a date, not {what}", what=describe(payload)), "Write it as 31/12/2020.", "type")


def dated(site: Site, _: None, value: Value, day: Value) -> Value:
    """A sum has no result without its date. What is left of it would be of another type."""
    return (NOT_APPLICABLE, BARE, day[FLAGS]) if day[PAYLOAD] is NOT_APPLICABLE else value


def text(site: Site, parts: tuple[str, ...], *values: Value) -> Value:
    filled = [part + in_french(single(value), site) for part, value in zip(parts, values, strict=False)]
    if sum(map(len, filled)) > _LONGEST_TEXT:
        raise site.fault(Phrase("the text is over the limit of {count} characters", count=f"{_LONGEST_TEXT:,}"))
    return "".join(filled) + parts[-1], BARE, flags_of(values)


def in_french(value: Value, site: Site) -> str:
    payload, unit, _ = simplify(site, None, value)
    if isinstance(payload, Mark):
        return PLACEHOLDERS.get(payload, payload.value)
    if payload.__class__ is not float:
        return format_date(payload) if type(payload) is date else str(payload)
    cents = Decimal(repr(finite(payload, site))).quantize(Decimal("0.01"), ROUND_HALF_UP, Context(prec=400))
    digits = f"{cents:,f}".replace(",", "\u202f").replace(".", ",")
    if unit.text != "€" or payload.is_integer():
        digits = digits.rstrip("0").rstrip(",")
    return f"{digits}\xa0{unit.text}" if unit.text else digits


def choice(site: Site, options: Choices, value: Value) -> Value:
    payload, unit, flags = value
    if not (isinstance(payload, Mark) or options.include(value, site)):
        return (
            payload,
            unit,
            flags | site.warning("not-a-choice", Phrase("the value is not among {choices}", choices=options.summary)),
        )
    return (payload, parse_unit(options.listed[-1][1]), flags) if unit is BARE and isinstance(payload, float) else value


def only_option(site: Site, options: tuple[str, ...], *ruled_out: Value) -> Value:
    """The last choice left; not applicable if there is none, and undefined while there are several."""
    left = [option for option, test in zip(options, ruled_out, strict=True) if test[PAYLOAD] is not YES]
    return UNDEFINED if len(left) > 1 else left[0] if left else NOT_APPLICABLE, BARE, flags_of(ruled_out)


def may_be_asked(site: Site, rule: str, test: Value, answer: Value) -> Value:
    if test[PAYLOAD] is NO and answer[PAYLOAD] is UNDEFINED and not site.flag_table.has_missing(test[FLAGS]):
        return NO, BARE, test[FLAGS] | site.flag_table.bit(rule)
    return test


def gate(site: Site, is_boolean: bool, value: Value) -> Value:
    """Only a refusal closes a gate. An unknown one stays open."""
    payload, unit, flags = value if type(value[PAYLOAD]) is not Timeline else single(value)
    if payload is NO or payload is NOT_APPLICABLE:
        is_refusal = payload is NO and unit is not CLOSED_BY_NO_VALUE
        return NO, (BARE if is_refusal else CLOSED_BY_NO_VALUE) if is_boolean else CLOSED_BY_A_TEST, flags
    flags = flags if is_boolean else site.flag_table.warnings_in(flags)
    return (YES, BARE, flags) if flags else TRUE


def negation(site: Site, _: None, value: Value) -> Value:
    payload = value[PAYLOAD]
    return NO if payload is YES else YES if payload is NO else payload, BARE, value[FLAGS]


def _verdict(holds: bool, value: Value) -> Value:
    return YES if holds else NO, BARE, value[FLAGS]


def _unless_unknown(holds: bool, value: Value) -> Value:
    return (
        (UNDEFINED, BARE, value[FLAGS]) if value[PAYLOAD] is UNDEFINED else (YES if holds else NO, BARE, value[FLAGS])
    )


def _of_single(test: Function) -> Function:
    return lambda site, option, value: test(option, value if type(value[PAYLOAD]) is not Timeline else single(value))


def like(site: Site, _: None, value: Value, model: Value) -> Value:
    """In the model's unit, if it has one."""
    if type(value[PAYLOAD]) is Timeline:
        return _each_piece(like, site, None, value, model)
    return in_unit(value, model[UNIT], site)


def adopt(site: Site, _: None, value: Value, model: Value) -> Value:
    """A value that has no unit is labelled with the model's."""
    has_none = value[UNIT] is BARE or (value[UNIT] is EMPTY and EMPTY.factor_to[model[UNIT]] is None)
    return (value[PAYLOAD], model[UNIT], value[FLAGS]) if has_none else value


def field(site: Site, path: tuple[str, ...], value: Value) -> Value:
    found = json.loads(value[PAYLOAD].json) if type(value[PAYLOAD]) is Record else None
    for key in path:
        found = found.get(key) if isinstance(found, dict) else None
    if isinstance(found, (dict, list)):
        found = Record(json.dumps(found))
    elif isinstance(found, (int, float)):
        found = (YES if found else NO) if isinstance(found, bool) else finite(float(str(found)), site)
    return UNDEFINED if found is None else found, BARE, value[FLAGS]


def window(site: Site, side: str, value: Value, bound: Value) -> Value:
    """A bound that has no value leaves that side open."""
    payload = single(bound)[PAYLOAD]
    first = last = None if isinstance(payload, Mark) else _date(payload, site)
    if side == "year" and first:
        first, last = first.replace(month=1, day=1), first.replace(month=12, day=31)
    timeline, unit, flags = timelines.within(
        value, None if side == "end" else first, None if side == "start" else last, site
    )
    return timeline, unit, flags | bound[FLAGS]


FUNCTIONS: dict[str, Function] = {
    "convert": to_unit,
    "simplify": simplify,
    "round": rounding,
    "divisor": divisor,
    "multiplier": multiplier,
    "log": logarithm,
    "duration": duration,
    "dated": dated,
    "text": text,
    "choice": choice,
    "only option": only_option,
    "may be asked": may_be_asked,
    "gate": gate,
    "not": negation,
    "same": lambda site, _, value: value,
    "undefined": _of_single(lambda _, value: _verdict(value[PAYLOAD] is UNDEFINED, value)),
    "stands": _of_single(lambda _, value: _verdict(value[PAYLOAD] is not NOT_APPLICABLE, value)),
    "refused": _of_single(lambda _, value: _verdict(is_absent(value[PAYLOAD]), value)),
    "known": _of_single(lambda _, value: _verdict(value[PAYLOAD] is YES, value)),
    "among": _of_single(lambda words, value: _verdict(value[PAYLOAD] in words, value)),
    "inapplicable": _of_single(lambda _, value: _unless_unknown(value[PAYLOAD] is NOT_APPLICABLE, value)),
    "holds": _of_single(lambda wanted, value: _unless_unknown(is_absent(value[PAYLOAD]) != wanted, value)),
    "exactly": _of_single(
        lambda yes, value: _unless_unknown(value[PAYLOAD] is YES if yes else not is_absent(value[PAYLOAD]), value)
    ),
    "truth": over_time(by_month=True)(
        lambda _, __, value: _unless_unknown(value[PAYLOAD] not in (NO, NOT_APPLICABLE, 0.0), value)
    ),
    "or zero": over_time()(
        lambda _, __, value: (0.0, value[UNIT], value[FLAGS]) if is_absent(value[PAYLOAD]) else value
    ),
    "adopt": adopt,
    "like": like,
    "first unit": lambda site, _, *values: (
        1.0,
        next((each[UNIT] for each in values if each[UNIT] is not BARE), BARE),
        0,
    ),
    "record": lambda site, source: (Record(source), BARE, 0),
    "field": field,
    "window": window,
    "plain sum": plain_operators.plain_sum,
    "plain product": plain_operators.plain_product,
    "plain extremum": plain_operators.plain_extremum,
    "limit": plain_operators.limit,
    "round away": plain_operators.round_away,
    "relief": plain_operators.relief,
}


def prepared_option(function: str, option: Any) -> Any:
    holds = SIGNATURES[function].option
    return parse_unit(option) if holds == "unit" else Choices(option) if holds == "choices" else option
