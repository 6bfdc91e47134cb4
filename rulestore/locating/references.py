"""Finds the names inside one written text, where each stands, and the rule that each means."""

from __future__ import annotations

import re
from collections.abc import Iterator

from rulestore.changes.spelling import answering
from rulestore.evaluator.rules.inputs_and_readers import choices_of
from rulestore.importer import names
from rulestore.importer.errors import ignoring_faults
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Node, Op, walk
from rulestore.importer.syntax.expressions import name_spans, parse_expression
from rulestore.importer.syntax.mechanisms import PLACEHOLDER
from rulestore.importer.text import tidy

from .occurrences import NameRole, Occurrence

_WHOLE_NAME = re.compile(r"\s*(?:\[privé\]\s+)?(.*?)\s*", re.DOTALL)
_CHOICE = re.compile(r"""\s*(['"’]?)(.*?)\1\s*""", re.DOTALL)


def choice_in(base: RuleBase, occurrence: Occurrence) -> str | None:
    """The listed choice that an answer gives, with its quotes or without."""
    if occurrence.kind not in (NameRole.ANSWER, NameRole.EXPECTATION) or occurrence.rule not in base.rules:
        return None
    text = unquoted(occurrence.place.value)
    is_listed = any(text == option for option, _ in choices_of(base.rules[occurrence.rule]))
    return text if is_listed and tidy(occurrence.place.value) not in ("oui", "non") else None


def unquoted(value: str) -> str:
    return tidy(value[slice(*_span(_CHOICE, value))])


def reader_of(base: RuleBase, occurrence: Occurrence) -> str:
    return answering(base, occurrence.rule) if occurrence.kind is NameRole.ANSWER else occurrence.rule


def nodes_in(base: RuleBase, occurrence: Occurrence) -> list[Node]:
    return [node for _, _, formula in _formulas(base, occurrence) for node, _ in walk(formula)]


def references_in(base: RuleBase, occurrence: Occurrence) -> list[tuple[str, str | None]]:
    """Each name of its formulas as written, and in full if there is such a rule."""
    reader = reader_of(base, occurrence)
    written = (node.name for node in nodes_in(base, occurrence) if node.op is Op.NAME)
    return [(name, names.resolve(base.rules, name, reader)) for name in written]


def spans_of(base: RuleBase, occurrence: Occurrence, written: str) -> list[tuple[int, int]]:
    """Where a name stands in the occurrence's value."""
    value = occurrence.place.value
    if occurrence.kind in (NameRole.DEFINITION, NameRole.NAMESPACE, NameRole.FULL_NAME):
        return [_span(_WHOLE_NAME, value)]
    if choice_in(base, occurrence):
        return [_span(_CHOICE, value)]
    spans = [(at + start, at + end) for at, text, _ in _formulas(base, occurrence) for start, end in name_spans(text)]
    return [(start, end) for start, end in spans if tidy(value[start:end]) == written]


def _span(pattern: re.Pattern[str], value: str) -> tuple[int, int]:
    found = pattern.fullmatch(value)
    return found.span(pattern.groups) if found else (0, len(value))


def _formulas(base: RuleBase, occurrence: Occurrence) -> Iterator[tuple[int, str, Node]]:
    """Each with its offset and its text. What does not parse is plain data."""
    texts: list[tuple[int, str]] = []
    if occurrence.kind in (NameRole.TEMPLATE, NameRole.METADATA):
        texts = [(each.start(1), each[1]) for each in PLACEHOLDER.finditer(occurrence.place.value)]
    elif occurrence.kind is NameRole.FORMULA or (
        occurrence.kind is NameRole.ANSWER and not choice_in(base, occurrence)
    ):
        texts = [(0, occurrence.place.value)]
    for at, text in texts:
        with ignoring_faults():
            yield at, text, parse_expression(text)
