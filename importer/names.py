"""Rule names: resolving a short name in its namespace, privacy, and suggestions for a misspelt one."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import lru_cache

from rulestore.importer.errors import Phrase

from .definitions import Definition
from .errors import did_you_mean, error, one_of_these, wants_hints
from .text import SEPARATOR, fold, tidy, typed_name

PRIVATE_PREFIX = "[privé] "

_UP = "^ . "
_PUNCTUATION_ORDER = str.maketrans(" _-,.'\"«»%°+$€", "".join(map(chr, range(1, 15))))
_LIKE_UNIT = re.compile(r"(jour|mois|trimestre|an|heure|semaine)s?")

Rules = Mapping[str, Definition]


def parent(name: str) -> str:
    return name.rpartition(SEPARATOR)[0]


def leaf(name: str) -> str:
    return name.rpartition(SEPARATOR)[2]


def join(namespace: str, name: str) -> str:
    return f"{namespace}{SEPARATOR}{name}" if namespace else name


def ancestors(name: str) -> list[str]:
    """Nearest first."""
    found = []
    while name := name.rpartition(SEPARATOR)[0]:
        found.append(name)
    return found


def suffixes(name: str) -> list[str]:
    """Every way to write the rule's name."""
    parts = name.split(SEPARATOR)
    return [SEPARATOR.join(parts[start:]) for start in range(len(parts))]


def is_within(name: str, namespace: str) -> bool:
    return not namespace or name == namespace or name.startswith(namespace + SEPARATOR)


def without_ups(written: str) -> str:
    return written.rpartition(_UP)[2]


@lru_cache(maxsize=4096)
def dictionary_key(name: str) -> tuple[str, str, str]:
    """Punctuation before letters, accents second, lower case before upper."""
    return fold(name).translate(_PUNCTUATION_ORDER), name.casefold(), name.swapcase()


def is_visible(rules: Rules, name: str, reader: str) -> bool:
    """A private rule, with all that it holds, is seen only from within its parent."""
    while (namespace := name.rpartition(SEPARATOR)[0]) and not is_within(reader, namespace):
        if (rule := rules.get(name)) and rule.private:
            return False
        name = namespace
    return True


def is_public(rules: Rules, name: str) -> bool:
    return not rules[name].private and is_visible(rules, name, "")


def resolve(rules: Rules, written: str, reader: str) -> str | None:
    """Under the reader, then under each ancestor, then at the root. The reader itself is the last resort."""
    for name in candidates(written, reader):
        if name in rules and name != reader and is_visible(rules, name, reader):
            return name
    short = without_ups(written)
    return reader if reader == short or reader.endswith(SEPARATOR + short) else None


def find_name(rules: Collection[str], written: str, *, suggests: bool = True) -> str:
    """The full name of a rule as a user typed it."""
    if not isinstance(written, str):
        raise error(f"a rule's name is a text, not {written!r}")
    for name in (written, tidy(written).removeprefix(PRIVATE_PREFIX), typed_name(written)):
        if name in rules:
            return name
    hint = suggest(typed_name(written), rules) if suggests else None
    raise error(Phrase("there is no rule '{rule}'", rule=written), hint=hint, code="unknown-rule")


def suggest(written: str, names: Iterable[str], reader: str = "") -> str | None:
    if _LIKE_UNIT.fullmatch(written):
        return f"If this is a unit, it has no space around '/': write '€/{written}'."
    if re.search(r"\S[-+]|[-+]\S", written) and " " not in written:
        spaced = re.sub(r"([-+])", r" \1 ", written)
        fallback = f"If this is an operation, operators have a space on each side: write '{spaced}'."
    else:
        fallback = None
    names = list(names) if wants_hints() else []
    return closest(written, names, reader=reader) or fallback or _holding(written, names)


def _holding(written: str, names: Iterable[str]) -> str | None:
    """A "did you mean" among the names that have these words in their last part."""
    holding = sorted((name for name in names if f" {written} " in f" {leaf(name)} "), key=len)
    return one_of_these(holding[:3])


def closest(written: str, names: Iterable[str], cutoff: float = 0.7, *, reader: str = "") -> str | None:
    """A "did you mean" among the ends of full names. Of rules that end alike, it takes the one that `reader` sees."""
    if not wants_hints():
        return None
    depth = written.count(SEPARATOR) + 1
    by_ending: dict[str, list[str]] = {}
    for name in names:
        ending = SEPARATOR.join(name.split(SEPARATOR)[-depth:])
        if abs(len(ending) - len(written)) <= 3 + len(written) // 3:
            by_ending.setdefault(ending, []).append(name)
    if written in by_ending:
        return did_you_mean(written, sorted(by_ending[written], key=len)[:3], cutoff=0)
    meant: list[str] = []
    for ending in difflib.get_close_matches(written, by_ending, n=2, cutoff=cutoff):
        seen = [name for name in candidates(ending, reader) if name in by_ending[ending] and name != reader]
        meant += seen[:1] if reader and seen else sorted(by_ending[ending], key=len)[:2]
    return one_of_these(meant[:3])


def candidates(written: str, reader: str) -> Iterator[str]:
    """The full names that it could stand for, the nearest first."""
    short, scope = written, reader
    if _UP in written:
        short = without_ups(written)
        for _ in range(written.count(_UP)):
            scope = parent(scope)
    while scope:
        yield f"{scope}{SEPARATOR}{short}"
        scope = scope.rpartition(SEPARATOR)[0]
    yield short
