"""Holds a result against what an example or a persona expects of it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from rulestore.evaluator.results import Result, to_json_value
from rulestore.evaluator.values.units import parse_unit
from rulestore.importer.nodes import Op
from rulestore.importer.syntax.expressions import parse_expression
from rulestore.importer.text import typed_name

_HALF_A_CENT, _NOISE = 0.005, 1e-12
_DECIMALS = re.compile(r"\s*-?\d*\.(\d+)")
_COARSE = 0.01  # of the expected number


class Remark(NamedTuple):
    text: str
    is_failure: bool = True  # or else something was not checked


def remarks_on(expected: Mapping[str, Any], result: Result, *, is_2020: bool) -> Iterator[Remark]:
    if "valeur attendue" in expected:
        yield from _on_value(expected["valeur attendue"], result, expected.get("tolérance"), is_2020)
    if "unité attendue" in expected:
        yield from _on_unit(str(expected["unité attendue"] or ""), result)
    if "variables manquantes" in expected:
        listed = expected["variables manquantes"] or []
        missing = sorted(typed_name(str(name)) for name in (listed if isinstance(listed, list) else [listed]))
        if missing != sorted(result.missing):
            yield Remark(f"expected {missing} to be missing, got {sorted(result.missing)}")


def _on_unit(wanted: str, result: Result) -> Iterator[Remark]:
    unit, given = parse_unit(wanted), parse_unit(result.unit or "")
    if (sorted(unit.above), sorted(unit.below)) == (sorted(given.above), sorted(given.below)):
        return
    if type(result.value) is float and result.value:
        yield Remark(f"expected the unit '{unit.text}', got '{given.text}'")
    else:  # a zero often loses its unit on the way
        yield Remark(f"the unit '{unit.text}', since the result is {result}", is_failure=False)


def _on_value(wanted: Any, result: Result, tolerance: Any, is_2020: bool) -> Iterator[Remark]:
    got = f"{result.value:.10g} {result.unit or ''}".strip() if type(result.value) is float else str(result)
    failure = Remark(f"expected {'not applicable' if wanted is None else wanted}, got {got}")
    wanted = {"oui": True, "non": False}.get(wanted, wanted) if isinstance(wanted, str) else wanted
    if (is_same := _is_same_status_or_word(wanted, result, is_2020)) is not None:
        yield from () if is_same else [failure]
        return
    text = str(to_json_value(wanted))
    node = parse_expression(text)
    if not node.is_number or type(result.value) is not float:
        yield from () if node.op is Op.CONSTANT and node.value == result.value else [failure]
        return
    factor, expected = parse_unit(result.unit).factor_to[parse_unit(node.unit)], node.number
    if factor is None:
        yield failure
        return
    number, has_tolerance = result.value * factor[0] * factor[1], type(tolerance) in (int, float)
    noise = _NOISE * max(abs(number), abs(expected)) if expected else 1e-9
    if not (abs(number - expected) <= tolerance + noise if has_tolerance else _is_written_as(number, expected, text)):
        yield failure
    elif not has_tolerance and abs(number - expected) > _COARSE * abs(expected) + noise and _is_short(number):
        yield Remark(f"the digits after {wanted}, which stands for {got} only once rounded", is_failure=False)
    if node.unit and expected and not result.unit:
        yield Remark(f"the unit '{node.unit}', since the result has none", is_failure=False)
    if tolerance is not None and not has_tolerance:
        yield Remark(f"the tolerance '{tolerance}', which is no plain number", is_failure=False)


def _is_same_status_or_word(wanted: Any, result: Result, is_2020: bool) -> bool | None:
    """None if a number or a date is to be compared."""
    if is_2020 and wanted is None:
        return result.status == "undefined"
    if is_2020 and wanted is False:
        return result.status == "not_applicable" or result.value is False
    if result.status != "value":
        words = (None, "non applicable") if result.status == "not_applicable" else ("undefined", "non défini")
        return wanted in words
    if isinstance(result.value, bool) or isinstance(wanted, bool) or wanted is None:
        return wanted is result.value
    if isinstance(result.value, str):
        return result.value in (str(wanted), str(wanted)[1:-1] if str(wanted)[:1] in "'\"" else None)
    return None


def _is_written_as(number: float, expected: float, text: str) -> bool:
    """With three decimals or more it may be rounded or cut short. With fewer, it is within half a cent at most."""
    needed, written = -int(Decimal(repr(expected)).as_tuple().exponent), _DECIMALS.match(text)
    decimals, noise = max(needed, len(written[1]) if written else 0), _NOISE * max(abs(number), abs(expected))
    if decimals <= 2:
        margin = _HALF_A_CENT if needed == 2 else min(_HALF_A_CENT, abs(expected) / 1000)
        return abs(number - expected) <= margin + (noise if expected else 1e-9)
    beyond, digit = (number - expected) * (-1 if expected < 0 else 1), 10.0**-decimals
    return -digit / 2 - noise <= beyond < max(digit - noise, noise)


def _is_short(number: float) -> bool:
    """As a rate that someone wrote is, and a third is not."""
    return float(f"{number:.5g}") == float(f"{number:.12g}")
