"""Finding rules by their words, the best match first. static/search.js does the same for the static site."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from rulestore import Rule
from rulestore.importer import names
from rulestore.importer.loading.attribution import in_french
from rulestore.importer.text import fold

# Of a word found in the acronym, the title and last name, the namespace, the question and summary, and the description.
WEIGHTS = (8.0, 6.0, 2.0, 2.5, 1.0)

_MOST_WORDS, _BEFORE, _AFTER = 20, 60, 160
_OPENING = 40  # of a description, which says what the rule is rather than what it is like
_WORD = re.compile(r"[^\W_]+")
_MARKUP = re.compile(r"\]\([^)\s]*\)|https?://\S+|[*_`#>\[\]|]")
LITTLE_WORDS = frozenset({"a", "au", "aux", "d", "de", "des", "du", "en", "et", "l", "la", "le", "les", "un", "une"})
_folded = lru_cache(50_000)(fold)

Parts = list[tuple[str, bool]]  # a text, with the words that were looked for set apart


class Entry(NamedTuple):
    name: str
    title: str
    fields: tuple[str, ...]  # the stems of each, between spaces
    prose: str
    whole: str  # the stems of its full name
    standing: float  # a rule that many read, or that is asked, comes before an obscure one


class Found(NamedTuple):
    name: str
    title: Parts
    excerpt: Parts


def entry_of(rule: Rule) -> Entry:
    def text(*keys: str) -> str:
        given = (in_french(each) for each in map(rule.metadata.get, keys) if isinstance(each, str))
        return " ".join(_MARKUP.sub("", " ".join(given)).split())

    short, long = text("résumé", "question"), text("description", "note")
    parts = (text("acronyme"), f"{rule.title} ; {names.leaf(rule.name)}", names.parent(rule.name), short, long)
    standing = math.log1p(len(rule.used_by) + len(rule.children) + 2 * ("question" in rule.metadata)) / 2
    fields = tuple(f" {' '.join(_stems(each))} " for each in parts)
    prose, whole = f"{short} {long}".strip(), " ".join(_stems(rule.name))
    return Entry(rule.name, rule.title, fields, prose, whole, round(standing - rule.name.count(" . ") / 5, 2))


def search(index: Mapping[str, Entry], query: str, most: int) -> tuple[list[Found], int]:
    """The best, and how many there are. Every word must be there, whatever its accents, case and number."""
    every = _stems(query)[:_MOST_WORDS]
    words = [each for each in every if each not in LITTLE_WORDS] or every
    scored = [(score, each) for each in index.values() if (score := _score(each, words, " ".join(every))) is not None]
    best = sorted(scored, key=lambda each: (-each[0], each[1].name))[:most]
    return [Found(each.name, _marked(each.title, words), _excerpt(each.prose, words)) for _, each in best], len(scored)


def _stems(text: str) -> list[str]:
    words = (_folded(word) for word in _WORD.findall(text))
    return [word[:-1] if len(word) > 3 and word[-1] in "sx" else word for word in words]


def _score(entry: Entry, words: Sequence[str], phrase: str) -> float | None:
    total = entry.standing
    for word in words:
        best = max(
            weight * (1.0 if f" {word} " in field else 0.6 if f" {word}" in field else 0.2 if word in field else 0.0)
            for weight, field in zip(WEIGHTS, entry.fields, strict=True)
        )
        if not best:
            return None
        total += best
    together = (weight for weight, field in zip(WEIGHTS, entry.fields, strict=True) if f" {phrase} " in field)
    is_whole_title = entry.fields[1].startswith(f" {phrase} ") and len(entry.fields[1]) <= 2 * len(phrase) + 3
    is_subject = any(f" {phrase} " in field[: _OPENING + len(phrase)] for field in entry.fields[3:])
    return total + max(together, default=0.0) + 3 * is_whole_title + 2 * is_subject + 100 * (entry.whole == phrase)


def _marked(text: str, words: Sequence[str]) -> Parts:
    parts, end = Parts(), 0
    for found in _WORD.finditer(text):
        if _folded(found[0]).startswith(tuple(words)):
            parts += [(text[end : found.start()], False), (found[0], True)]
            end = found.end()
    return [*parts, (text[end:], False)]


def _excerpt(prose: str, words: Sequence[str]) -> Parts:
    """Around the place where most of the words come together."""
    hits = [
        (each.start(), word) for each in _WORD.finditer(prose) for word in words if _folded(each[0]).startswith(word)
    ]
    at = max((start for start, _ in hits[:50]), key=lambda s: len({w for t, w in hits if s <= t < s + 40}), default=0)
    start = prose.rfind(" ", 0, at - _BEFORE) + 1 if at > _BEFORE else 0
    end = prose.find(" ", at + _AFTER) % (len(prose) + 1)
    return _marked("… " * bool(start) + prose[start:end] + " …" * (end < len(prose)), words)
