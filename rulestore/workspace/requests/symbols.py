"""The outline of a file: its rules, each with the lines that it takes and the rules that it defines in place."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from rulestore.importer.text import tidy
from rulestore.workspace.bases.states import BaseState, SourceDocument
from rulestore.workspace.files.documents import Document, Position, Span


@dataclass(frozen=True)
class Symbol:
    rule: str
    written: str  # its key
    span: Span  # of that key
    whole: Span
    children: list[Symbol] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        spans = {"span": self.span.to_json(), "whole": self.whole.to_json()}
        return vars(self) | spans | {"children": [each.to_json() for each in self.children]}


def symbols_in(state: BaseState, file: SourceDocument) -> list[Symbol]:
    found, around = list[Symbol](), list[Symbol]()
    for name, key, span in file.definitions(state.base):
        while around and around[-1].whole.end < span.end:
            around.pop()
        symbol = Symbol(name, tidy(key.value) or name, span, _block(file.current, span))
        (around[-1].children if around else found).append(symbol)
        around.append(symbol)
    return found


def _block(document: Document, key: Span) -> Span:
    """A key that starts its line goes on for as long as lines are indented further."""
    if document.line(key.start.line)[: key.start.column].strip(" -\ufeff"):
        return key
    last, margin = key.end.line, len(document.line(key.start.line)[: key.start.column].lstrip("\ufeff"))
    for number in range(last + 1, len(document.lines)):
        line = document.lines[number]
        if (words := line.lstrip()) and not words.startswith("#"):
            if len(line) - len(words) <= margin:
                break
            last = number
    return Span(key.file, key.start, max(key.end, Position(last, len(document.line(last).rstrip()))))
