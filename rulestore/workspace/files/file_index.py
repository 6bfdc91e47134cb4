"""Where the names and the keys of one file are written. It holds for as long as the file's text does."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import takewhile
from typing import Any, NamedTuple

from rulestore.importer.errors import ignoring_faults
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading.import_macro import MACRO
from rulestore.importer.syntax.rules import MECHANISM_KEYS, RULE_KEYS
from rulestore.importer.text import tidy
from rulestore.locating.file_text import FileText
from rulestore.locating.located_data import Place, Scalar, documents
from rulestore.locating.occurrences import Finder, NameRole, Occurrence, full_name
from rulestore.locating.quoting import character_spans
from rulestore.locating.references import choice_in, reader_of, references_in, spans_of
from rulestore.mechanism_reference import mechanisms
from rulestore.renaming.new_names import defined_by

from .documents import Document

_HOLD_KEYS = (*MECHANISM_KEYS, *RULE_KEYS, "exemples", "question", MACRO)
_TOP_KEY = re.compile(r"^[^\s#-]", re.MULTILINE)
_DEFINING = (NameRole.DEFINITION, NameRole.NAMESPACE)


class Mention(NamedTuple):
    start: int
    end: int
    written: str
    rule: str | None  # in full; None if there is no such rule
    occurrence: Occurrence
    reader: str  # the rule whose formula it is in, if any

    @property
    def is_definition(self) -> bool:
        return self.occurrence.kind is NameRole.DEFINITION


class Key(NamedTuple):
    place: Place
    above: tuple[Place, ...]  # the keys that it lies under, the nearest last


class FileIndex:
    def __init__(
        self, occurrences: Iterable[Occurrence], data: Iterable[Any] = (), file: FileText | None = None
    ) -> None:
        self.occurrences = sorted(occurrences, key=lambda each: each.place.start)
        self._starts = [each.place.start for each in self.occurrences]
        self._data, self._file = list(data), file  # the data has places for as long as its file lives

    @classmethod
    def of_source(cls, document: Document, base: RuleBase, under: str) -> FileIndex:
        with document.lock:
            if (key := (cls, base.dialect, under)) not in document.derived:
                document.derived[key] = cls._of_text(document.file, base, under)
        index: FileIndex = document.derived[key]
        return index

    @classmethod
    def around(cls, document: Document, base: RuleBase, under: str, line: int) -> FileIndex:
        """One that covers at least the top-level rule at that line. That of a long file would make a request wait."""
        if (cls, base.dialect, under) not in document.derived and 0 <= line < len(document.lines):
            tops = (at for at in range(line, -1, -1) if _TOP_KEY.match(document.lines[at]))
            first, file = next(tops, 0), document.file
            if (key := (cls, base.dialect, under, first)) not in document.derived:
                start = file.line_starts[first]
                end = following.start() if (following := _TOP_KEY.search(file.text, start + 1)) else None
                alone = "\n".rjust(start)[:start] + file.text[start:end]  # at the same offsets
                document.derived[key] = cls._of_text(FileText(file.path, alone.encode()), base, under)
            index: FileIndex = document.derived[key]
            # With an alias, or in the middle of a quoted text, it does not read alone as it does in its file.
            if any(name in base.rules and base.rules[name].line == first + 1 for name, _ in index.definitions[:1]):
                return index
        return cls.of_source(document, base, under)

    @classmethod
    def _of_text(cls, file: FileText, base: RuleBase, under: str) -> FileIndex:
        finder, data = Finder(base), list[Any]()
        with ignoring_faults():
            data = [each for each in documents(file) if isinstance(each, Mapping)]
            finder.in_documents(data, under)
        return cls(finder.occurrences, data, file)

    @cached_property
    def definitions(self) -> list[tuple[str, Place]]:
        """Each rule that it defines, with its key."""
        found = {(defined_by(each), each.place): None for each in self.occurrences if each.kind is NameRole.DEFINITION}
        return list(found)

    @cached_property
    def keys(self) -> list[Key]:
        return sorted(dict.fromkeys(_keys(self._data, ())), key=lambda each: each.place.start)

    @cached_property
    def _tidy_values(self) -> list[str]:
        return [tidy(each.place.value) for each in self.occurrences]

    def mention_at(self, base: RuleBase, offset: int) -> Mention | None:
        end = start = bisect_right(self._starts, offset)
        while start and self.occurrences[start - 1].place.end >= offset:
            start -= 1
        found = (each for at in self.occurrences[start:end] for each in mentions_in(base, at))
        return next((each for each in found if each.start <= offset <= each.end), None)

    def key_at(self, offset: int) -> Key | None:
        at = bisect_right(self.keys, offset, key=lambda each: each.place.start)
        return self.keys[at - 1] if at and offset <= self.keys[at - 1].place.end else None

    def keyword_of(self, key: Key) -> str | None:
        """The mechanism that a key is, or belongs to. None for a rule's name, and among an application's own data."""
        known, naming = mechanisms(), {each.place for each in self.occurrences if each.kind is not NameRole.METADATA}
        own = [tidy(each.value) for each in takewhile(lambda each: each not in naming, (key.place, *key.above[::-1]))]
        if not own or own[-1] not in known or (own[1:] and own[-1] not in _HOLD_KEYS):
            return None
        owner = next((each for each in own[1:] if each != "tranches"), "")
        return owner if owner in known and own[0] in known[owner].keys else own[0] if own[0] in known else None

    def mentions_with(self, base: RuleBase, words: str) -> Iterator[Mention]:
        """Those of the texts that hold these words."""
        for occurrence, value in zip(self.occurrences, self._tidy_values, strict=True):
            yield from mentions_in(base, occurrence) if words in value else ()


def mentions_in(base: RuleBase, occurrence: Occurrence) -> Iterator[Mention]:
    place, reader = occurrence.place, ""
    if occurrence.kind in _DEFINING:
        found: dict[str, str | None] = {tidy(place.value): defined_by(occurrence)}
    elif occurrence.kind is NameRole.FULL_NAME:
        found = {tidy(place.value): full_name(base, place.value)}
    elif choice := choice_in(base, occurrence):
        found = {choice: base.links[occurrence.rule].get(choice)}
    else:
        reader = reader_of(base, occurrence)
        found = {name: base.target_of(name, reader) for name, _ in references_in(base, occurrence)}
    for written, rule in found.items():
        for start, end in located(place, spans_of(base, occurrence, written)):
            yield Mention(start, end, written, rule, occurrence, reader)


def located(place: Place, spans: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """From offsets in a value to offsets in its file. A name with no such place has that of the whole value."""
    if place.end - place.start == len(place.value) and place.file.text.startswith(place.value, place.start):
        return [(place.start + start, place.start + end) for start, end in spans]
    with ignoring_faults(KeyError):
        characters = character_spans(place) if spans else {}
        return [(characters[start][0], characters[end - 1][1]) for start, end in spans]
    return [(place.start, place.end)]


def _keys(data: Any, above: tuple[Place, ...]) -> Iterator[Key]:
    for item in data if isinstance(data, list) else ():
        yield from _keys(item, above)
    for key, value in data.items() if isinstance(data, Mapping) else ():
        if isinstance(key, Scalar):
            yield Key(key.place, above)
            yield from _keys(value, (*above, key.place))
