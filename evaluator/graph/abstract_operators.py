"""The engine's own operators and functions, applied to sets of possible values.

No operator is described a second time. Exact values are simply computed. For a tag, the operator is tried
on samples that have it, and the tags of its results are kept. Where samples could mislead, the result is widened.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from datetime import date
from functools import lru_cache, partial, reduce
from itertools import product
from typing import Any, NamedTuple

from rulestore.evaluator.values import operators
from rulestore.evaluator.values.constants import written_unit
from rulestore.evaluator.values.functions import FUNCTIONS, prepared_option
from rulestore.evaluator.values.payloads import (
    NO,
    NOT_APPLICABLE,
    PAYLOAD,
    UNDEFINED,
    UNIT,
    YES,
    FlagTable,
    Record,
    Site,
    Value,
)
from rulestore.evaluator.values.plain_operators import ALL_OPERATORS
from rulestore.evaluator.values.timelines import Timeline
from rulestore.evaluator.values.units import BARE
from rulestore.importer.errors import RulestoreError
from rulestore.importer.nodes import Node, Op
from rulestore.importer.signatures import SIGNATURES, Signature

from .value_sets import ANYTHING, NOTHING, Possible, Tag, any_of, each_tag, exactly, tag_of, union

_MOST_COMBINATIONS = 256  # of exact values, for one operation
_STEADY_SAMPLES: dict[int, tuple[Any, ...]] = {
    Tag.YES: (YES,),
    Tag.NO: (NO,),
    Tag.NOT_APPLICABLE: (NOT_APPLICABLE,),
    Tag.UNDEFINED: (UNDEFINED,),
    Tag.ZERO: (0.0,),
    Tag.NONZERO: (2.0, 0.5, -2.0, math.inf),
    Tag.TEXT: ("text", "", "01/01/1900", "01/01/2100"),  # a text may be taken for a date
    Tag.DATE: (date(1950, 1, 1), date(2050, 1, 1)),
    Tag.RECORD: (Record("{}"),),
}
_SAMPLES = _STEADY_SAMPLES | {Tag.TIMELINE: tuple(Timeline((), (each[0],), True) for each in _STEADY_SAMPLES.values())}
_VERDICT = Tag.YES | Tag.NO
_WORTH_ZERO = Tag.ZERO | Tag.ABSENT


class Operation(NamedTuple):
    """Something that the engine computes from values. It is hashable, so that what samples showed can be kept."""

    family: str  # "operator", "function", "aggregate" or "bound"
    name: str
    option: Any = None

    @property
    def signature(self) -> Signature | None:
        return SIGNATURES[self.name] if self.family == "function" else None

    def on_values(self, site: Site) -> Callable[..., Value]:
        if self.family == "operator":
            return lambda left, right: ALL_OPERATORS[self.name](left, right, site)
        if self.family == "function":
            return partial(FUNCTIONS[self.name], site, prepared_option(self.name, self.option))
        if self.family == "aggregate":
            return lambda *terms: operators.EAGER_AGGREGATES[self.name](terms, site)
        return lambda value, limit: operators.bound(value, limit, ALL_OPERATORS[self.name], self.option, site)


def operator(sign: str) -> Operation:
    return Operation("operator", sign)


def function(name: str, option: Any = None) -> Operation:
    return Operation("function", name, option)


def aggregate(kind: str) -> Operation:
    return Operation("aggregate", kind)


def operation_of(node: Node) -> Operation:
    """That of a CALL or a BOUND."""
    if node.op is Op.CALL:
        return function(node.function, node.option)
    return Operation("bound", ">" if node.is_upper else "<", written_unit(node.args[1]))


def apply(operation: Operation, args: Sequence[Possible]) -> Possible:
    """All that the operation can give, for any values of its arguments."""
    if not all(arg.tags for arg in args):
        return NOTHING
    if len(args) == 1:
        return _of_exact_values(operation, args) | any_of(tags_of_result(operation, (args[0].vague,)))
    if not any(arg.vague for arg in args) and _are_few(args):
        return _of_exact_values(operation, args)
    if len(args) == 2:
        return any_of(tags_of_result(operation, (args[0].tags, args[1].tags)))
    return _of_many(operation, args)


@lru_cache(maxsize=16384)
def tags_of_result(operation: Operation, args: tuple[int, ...]) -> int:
    """For one or two arguments, each with any of these tags."""
    found = 0
    for tags in product(*map(each_tag, args)):
        found |= _sampled(operation, tags)
    return found


def scratch_site() -> Site:
    """For the engine's functions to leave their warnings at."""
    return Site("", FlagTable())


def _are_few(args: Sequence[Possible]) -> bool:
    count = 1
    for arg in args:
        count = min(count * len(arg.exact), _MOST_COMBINATIONS + 1)
    return count <= _MOST_COMBINATIONS


def _of_exact_values(operation: Operation, args: Sequence[Possible]) -> Possible:
    if not all(arg.exact for arg in args):
        return NOTHING
    compute = operation.on_values(scratch_site())
    results = (_attempt(compute, [(*each, 0) for each in values]) for values in product(*(a.exact for a in args)))
    return union(exactly(each[PAYLOAD], each[UNIT]) for each in results if each)


def _attempt(compute: Callable[..., Value], values: Sequence[Value]) -> Value | None:
    try:
        return compute(*values)
    except (RulestoreError, ArithmeticError, ValueError):  # the last two for an infinite sample
        return None


def _of_many(operation: Operation, args: Sequence[Possible]) -> Possible:
    """Three arguments or more have too many combinations of samples."""
    if operation.name == "only option":
        options = zip(operation.option, args, strict=True)
        left = [exactly(option) for option, ruled_out in options if ruled_out.tags != Tag.YES]
        sure = sum(not ruled_out.tags & Tag.YES for ruled_out in args)
        return exactly(UNDEFINED) if sure > 1 else union([*left, exactly(UNDEFINED), exactly(NOT_APPLICABLE)])
    if operation.name == "mean":
        return apply(operator("/"), (_of_many(aggregate("sum"), args), any_of(Tag.NUMBER)))
    if operation.family == "aggregate" or SIGNATURES[operation.name].unit in ("sum", "product", "extremum"):
        tags = [arg.tags for arg in args]
        if operation.name == "sum":  # which starts from its last term
            return any_of(reduce(lambda right, left: tags_of_result(operation, (left, right)), reversed(tags)))
        return any_of(reduce(lambda left, right: tags_of_result(operation, (left, right)), tags))
    return {"text": any_of(Tag.TEXT), "first unit": any_of(Tag.NONZERO)}.get(operation.name, ANYTHING)


@lru_cache(maxsize=65536)
def _sampled(operation: Operation, tags: tuple[int, ...]) -> int:
    """The tags of the result, for one tag of each argument."""
    if operation.name == "text":
        return Tag.TEXT
    if operation.signature and operation.signature.gives is None and Tag.RECORD in tags:
        return Tag.ANY
    compute, found = operation.on_values(scratch_site()), 0
    for payloads in product(*(_SAMPLES[tag] for tag in tags)):
        result = _attempt(compute, [(payload, BARE, 0) for payload in payloads])
        # What fails with one number or unit may work with another, as `date + 10` does with `10 jour`.
        found |= tag_of(result[PAYLOAD]) if result else Tag.NUMBER | Tag.DATE
    # Any number can round or cancel to zero. A zero is sure only if it comes of one.
    if found & Tag.NONZERO or (found & Tag.ZERO and not any(tag & _WORTH_ZERO for tag in tags)):
        found |= Tag.NUMBER
    return found | _VERDICT if found & _VERDICT and _compares_values(operation, tags) else found


def _compares_values(operation: Operation, tags: tuple[int, ...]) -> bool:
    """Whether the verdict rests on which values these are, and not on their tags alone."""
    name = operation.name.removeprefix("plain ")
    if operation.family == "operator" and name in operators.ORDERINGS:
        return not all(tag & _WORTH_ZERO for tag in tags)
    looks_inside = operation.signature and operation.signature.looks_at in ("texts", "numbers")
    if looks_inside or (operation.family == "operator" and name in ("=", "!=")):
        return not any(tag & Tag.MARK for tag in tags) and tags != (Tag.ZERO, Tag.ZERO)
    return False
