"""Puts a problem on the words that it is about, and turns its hint into edits where that names the right spelling."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from rulestore.changes.spelling import shortest_spelling
from rulestore.importer.errors import Phrase, Problem
from rulestore.locating.located_data import Place
from rulestore.locating.occurrences import NameRole
from rulestore.locating.quoting import escaped
from rulestore.workspace.bases.states import BaseState, SourceDocument
from rulestore.workspace.files.documents import Document, Position, Span, TextEdit
from rulestore.workspace.files.file_index import FileIndex, located

_QUOTED_OR_PARAMETER = re.compile(r"(?<![\w'])'(.+?)'(?![\w'])|\{(\w+)\}")
_ABOUT_THE_RULE = ("defined-twice", "orphan", "odd-name", "unused-private")
_ABOUT_THE_FORMULA = ("unit-mismatch", "type")


@dataclass(frozen=True)
class Diagnostic:
    span: Span
    problem: Problem
    is_error: bool  # a command would refuse it
    fixes: tuple[TextEdit, ...] = ()

    def to_json(self) -> dict[str, Any]:
        about = {
            "span": self.span.to_json(),
            "is_error": self.is_error,
            "fixes": [each.to_json() for each in self.fixes],
        }
        return self.problem.to_json() | about


class _Words(NamedTuple):
    start: int
    end: int
    place: Place | None = None  # the text that they lie in, if they are what the message quotes


def diagnose(state: BaseState, file: SourceDocument, problem: Problem, *, is_error: bool) -> Iterator[Diagnostic]:
    line = (problem.line or 1) - 1
    if file.parsed is not file.current and is_error and not problem.rule:
        yield Diagnostic(file.current.words_of(line), problem, is_error)
        return
    known, key = file.parsed.derived, (state.base.dialect, file.under, problem)
    found = known.get(key) or _words(state, file, problem, line)
    if not is_error:  # the same warnings come back at each keystroke
        known[key] = found
    for words in found:
        if span := file.span(words.start, words.end):
            spellings = _spellings(state, problem) if words.place else ()
            fixes = tuple(TextEdit(span, escaped(words.place, each)) for each in spellings if words.place)
            yield Diagnostic(span, problem, is_error, fixes)


def quoted_in(document: Document, problem: Problem) -> Span:
    """In a file that has no index: the first words that the message quotes, or else its line."""
    for words in _quoted(Phrase.of(problem.message)):
        for line in [problem.line - 1] if problem.line else range(len(document.lines)):
            if found := _whole(words).search(document.line(line)):
                return Span(document.path, Position(line, found.start()), Position(line, found.end()))
    return document.words_of((problem.line or 1) - 1)


def _quoted(message: Phrase) -> list[str]:
    """What stands between quotes in its template, so an apostrophe in a name is not taken for one."""
    found = list[str]()
    for quoted, name in _QUOTED_OR_PARAMETER.findall(message.template):
        if quoted:
            found.append(quoted.format_map(message.parameters))
        elif isinstance(inner := message.parameters[name], Phrase):
            found += _quoted(inner)
    return found


def _whole(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?<!\w){re.escape(words)}(?!\w)")


def _words(state: BaseState, file: SourceDocument, problem: Problem, line: int) -> list[_Words]:
    whole = file.parsed.words_of(line)
    start, end = file.parsed.offset(whole.start), file.parsed.offset(whole.end)
    index = file.index_around(state.base, start)
    quoted = [] if problem.code in _ABOUT_THE_FORMULA else _quoted(Phrase.of(problem.message))
    if (
        problem.code in ("unknown-rule", "broken-prompt")
        and quoted
        and (named := _names(state, index, problem, quoted[-1]))
    ):
        return named
    own = [key for name, key in index.definitions if name == problem.rule and start <= key.start <= end]
    if own and problem.code in _ABOUT_THE_RULE:
        return [_Words(own[0].start, own[0].end, own[0] if problem.code == "odd-name" else None)]
    keys = [each.place for each in index.keys if start <= each.place.start <= end]
    formulas = [
        each.place for each in index.occurrences if each.kind in (NameRole.FORMULA, NameRole.TEMPLATE, NameRole.ANSWER)
    ]
    # A value may start on the line after its key.
    values = [
        each for each in formulas if each.end >= start and each.start <= end + 1 + len(file.parsed.line(line + 1))
    ]
    values = [each for each in values if each.start <= end] or values[
        : int(file.parsed.line(line).rstrip().endswith(":"))
    ]
    for words in quoted:
        exact = [each for each in keys if each.value == words and (each not in own or problem.rule is None)]
        for place in (*exact, *values):
            if found := _whole(words).search(place.value):
                return [_Words(*span, place) for span in located(place, [found.span()])]
    if nearest := next(iter(values if quoted or problem.code else own or values), None) or next(iter(keys), None):
        return [_Words(nearest.start, nearest.end)]
    return [_Words(start, end)]


def _names(state: BaseState, index: FileIndex, problem: Problem, written: str) -> list[_Words]:
    """A rule has one error for a name, however often it writes it."""
    found = (each for each in index.mentions_with(state.base, written) if each.written == written)
    own = (each for each in found if each.occurrence.rule == problem.rule and not each.is_definition)
    return list({each.start: _Words(each.start, each.end, each.occurrence.place) for each in own}.values())


def _spellings(state: BaseState, problem: Problem) -> list[str]:
    hint = Phrase.of(problem.hint or "")
    if meant := hint.parameter("meant"):
        is_name = problem.code in ("unknown-rule", "broken-prompt")
        spelt = (shortest_spelling(state.base, each, problem.rule or "") if is_name else each for each in meant)
        return list(dict.fromkeys(filter(None, spelt)))
    return [fix] if (fix := hint.parameter("fix")) else []
