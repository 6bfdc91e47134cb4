"""What a site says: the names in it, where each stands, and the rule that each means."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress

from rulestore.evaluator.rules.catalogue import choices_of
from rulestore.importer import names
from rulestore.importer.errors import RulestoreError
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Node, Op, walk
from rulestore.importer.syntax.expressions import name_spans, parse_expression
from rulestore.importer.syntax.mechanisms import PLACEHOLDER
from rulestore.importer.text import tidy

from .sites import Kind, Site, answering

_WHOLE_NAME = re.compile(r"\s*(?:\[privé\]\s+)?(.*?)\s*", re.DOTALL)
_CHOICE = re.compile(r"""\s*(['"’]?)(.*?)\1\s*""", re.DOTALL)


def choice_in(base: RuleBase, site: Site) -> str | None:
    """The listed choice that an answer gives, with its quotes or without."""
    if site.kind not in (Kind.ANSWER, Kind.EXPECTATION) or site.rule not in base.rules:
        return None
    text = unquoted(site.place.value)
    is_listed = any(text == option for option, _ in choices_of(base.rules[site.rule]))
    return text if is_listed and tidy(site.place.value) not in ("oui", "non") else None


def unquoted(value: str) -> str:
    return tidy(value[slice(*_span(_CHOICE, value))])


def reader_of(base: RuleBase, site: Site) -> str:
    return answering(base, site.rule) if site.kind is Kind.ANSWER else site.rule


def nodes_in(base: RuleBase, site: Site) -> list[Node]:
    return [node for _, _, formula in _formulas(base, site) for node, _ in walk(formula)]


def references_in(base: RuleBase, site: Site) -> list[tuple[str, str | None]]:
    """Each name of its formulas as written, and in full if there is such a rule."""
    reader = reader_of(base, site)
    written = (node.data for node in nodes_in(base, site) if node.op is Op.NAME)
    return [(name, names.resolve(base.rules, name, reader)) for name in written]


def spans_of(base: RuleBase, site: Site, written: str) -> list[tuple[int, int]]:
    """Where a name stands in the site's value."""
    value = site.place.value
    if site.kind in (Kind.DEFINITION, Kind.NAMESPACE, Kind.FULL_NAME):
        return [_span(_WHOLE_NAME, value)]
    if choice_in(base, site):
        return [_span(_CHOICE, value)]
    spans = [(at + start, at + end) for at, text, _ in _formulas(base, site) for start, end in name_spans(text)]
    return [(start, end) for start, end in spans if tidy(value[start:end]) == written]


def _span(pattern: re.Pattern[str], value: str) -> tuple[int, int]:
    found = pattern.fullmatch(value)
    return found.span(pattern.groups) if found else (0, len(value))


def _formulas(base: RuleBase, site: Site) -> Iterator[tuple[int, str, Node]]:
    """Each with its offset and its text. What does not parse is plain data."""
    texts: list[tuple[int, str]] = []
    if site.kind in (Kind.TEMPLATE, Kind.METADATA):
        texts = [(each.start(1), each[1]) for each in PLACEHOLDER.finditer(site.place.value)]
    elif site.kind is Kind.FORMULA or (site.kind is Kind.ANSWER and not choice_in(base, site)):
        texts = [(0, site.place.value)]
    for at, text in texts:
        with suppress(RulestoreError):
            yield at, text, parse_expression(text)
