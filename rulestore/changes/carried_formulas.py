"""Rewrites an answer that is a formula, so that it reads the same rules and choices in another version."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any

from rulestore.importer import names
from rulestore.importer.errors import RulestoreError
from rulestore.importer.nodes import Op, walk
from rulestore.importer.sources.migration import migrated_value
from rulestore.importer.syntax.expressions import name_spans, parse_expression
from rulestore.importer.syntax.mechanisms import PLACEHOLDER
from rulestore.importer.text import tidy

from .spelling import Speller

_COMPARED_AFTER = re.compile(r"""\s+!?=\s+('.*?'|".*?")(?=\s*(?:\)|$))""")
_COMPARED_BEFORE = re.compile(r"""(?:^|\()\s*('.*?'|".*?")\s+!?=\s+$""")
_NO_FORMULA = ("unité", "constant", "variable manquante")
_KEYED_BY_RULES = ("contexte",)
_SCALING = {"*", "/", "**"}


class FormulaCarrier:
    """For the answer to one rule. `choices_of` gives a rule's renamed choices."""

    def __init__(self, speller: Speller, reader: str, choices_of: Callable[[str], Mapping[str, Any]]) -> None:
        self._speller, self._reader, self._choices_of = speller, reader, choices_of
        self.reads: dict[str, None] = {}
        self.out_of_reach: dict[str, None] = {}  # those of them that no spelling reaches any more
        self.has_bare_number = False  # one that takes the unit of what it meets

    def carry(self, data: Any, answered: str = "") -> Any:
        if isinstance(data, Mapping):
            return {key: self._argument(tidy(str(key)), each, answered) for key, each in data.items()}
        if isinstance(data, (list, tuple)):
            return [self.carry(each, answered) for each in data]
        self.has_bare_number |= type(data) in (int, float)
        return self._expression(data, answered) if isinstance(data, str) else data

    def _argument(self, key: str, data: Any, answered: str) -> Any:
        if key in _NO_FORMULA:
            return data
        if key == "texte" and isinstance(data, str):
            return PLACEHOLDER.sub(lambda found: "{{" + self._expression(found[1], "") + "}}", data)
        if key in _KEYED_BY_RULES and isinstance(data, Mapping):
            return {
                self._expression(name, ""): self.carry(each, self._resolved(name) or "") for name, each in data.items()
            }
        return self.carry(data, answered)

    def _resolved(self, written: str) -> str | None:
        return names.resolve(self._speller.base.rules, tidy(written), self._reader)

    def _expression(self, text: str, answered: str) -> str:
        """What does not parse stays, for the engine to refuse."""
        try:
            top, spans = parse_expression(text), name_spans(text)
        except RulestoreError:
            return text
        if top.op is Op.CONSTANT and isinstance(top.value, str) and answered:
            return str(migrated_value(text, self._choices_of(answered)) or text)
        sums = (node for node, _ in walk(top) if node.op is Op.OPERATION and not _SCALING.issuperset(node.signs))
        terms = (top, *(arg for node in sums for arg in node.args))
        self.has_bare_number |= any(each.is_number and each.number and not each.unit for each in terms)
        edits = []
        for start, end in spans:
            if rule := self._resolved(text[start:end]):
                edits.append((start, end, self._respelt(text[start:end], rule)))
                compared = _COMPARED_AFTER.match(text, end) or _COMPARED_BEFORE.search(text, 0, start)
                if compared and (choice := migrated_value(compared[1], self._choices_of(rule))):
                    edits.append((*compared.span(1), str(choice)))
        for start, end, replacement in sorted(edits, reverse=True):
            text = text[:start] + replacement + text[end:]
        return text

    def _respelt(self, written: str, rule: str) -> str:
        self.reads[rule] = None
        spelt = next(self._speller.spellings(tidy(written), self._reader, rule), None)
        if spelt is None:
            self.out_of_reach[rule] = None
        return written if spelt in (None, tidy(written)) else str(spelt)
