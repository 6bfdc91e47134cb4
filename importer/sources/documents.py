"""YAML and JSON as plain data that remembers its lines.

We build the data from the parser's events, so no tag is ever constructed, depth and aliases are counted as they
come, and a scalar is retyped only when nothing is lost: `01`, `1e3`, `no` and `12:30` stay as written.
"""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rulestore.importer import limits
from rulestore.importer.errors import Phrase, Problem, RulestoreError, error
from rulestore.importer.text import decode, is_garbled

_NUMBER = re.compile(r"-?(?:0|[1-9]\d{0,14})(\.\d+)?", re.ASCII)
_PLAIN_WORDS: dict[str, Any] = (
    dict.fromkeys(("", "~", "null", "Null", "NULL"))
    | dict.fromkeys(("true", "True", "TRUE"), True)
    | dict.fromkeys(("false", "False", "FALSE"), False)
)
_STANDARD_TAG = re.compile(r"!|tag:yaml\.org,2002:(str|int|float|bool|null|map|seq|merge|timestamp)")
_INDENT = r"^[ \xa0\u202f]*(?:-[ \xa0\u202f]+)*"
# Ever wider guesses at the no-break spaces that stand for plain ones. French prose has one *before* its colons.
_ODD_SPACES = (
    re.compile(rf"{_INDENT}(?:[^:\n]*[^:\s]:[\xa0\u202f])?", re.M),
    re.compile(rf"{_INDENT}|:[\xa0\u202f]", re.M),
)
_MISREAD_KEY = re.compile(r"^-?[\xa0\u202f]|\S:[\xa0\u202f]")
_MISREAD_BLOCK = re.compile(r"-?[\xa0\u202f]|[a-zà-ÿ][^:]*(?<=\S):[\xa0\u202f]")
_DECIMALS_AND_UNIT = re.compile(r"\d+\s*[^\d\s./]")
_IN_BRACES = re.compile(r"(?:\s|#.*\n|---)*+[{\[%&!]")  # or with a directive: a part of it cannot be parsed alone
_OTHER_BREAKS = re.compile("[\x85\u2028\u2029]|\n---")
_PLAIN_KEY = re.compile(r"[\w'\"]")
_JSON_GAP = re.compile(r"[\s,:]*")
_LONGEST_FOR_SLOW_PARSER = 2_000_000
_NO_KEY = object()

Events = Iterable[Any]


class Table(dict[str, Any]):
    """A mapping with the line of each key."""

    __slots__ = ("lines",)

    def __init__(self) -> None:
        super().__init__()
        self.lines: dict[str, int] = {}


class Items(list[Any]):
    """A list with the line of each item."""

    __slots__ = ("lines",)

    def __init__(self) -> None:
        super().__init__()
        self.lines: dict[int, int] = {}


def line_of(container: object, key: Any, otherwise: int = 0) -> int:
    """The line of a key or an item; data that comes from no file has none."""
    line: int = container.lines.get(key, otherwise) if isinstance(container, (Table, Items)) else otherwise
    return line


def is_same_data(one: Any, other: Any) -> bool:
    """With the same lines, order and types. `==` ignores all three: it takes `1` for `true`."""
    if type(one) is not type(other):
        return False
    if not isinstance(one, (dict, list)):
        return repr(one) == repr(other) if type(one) is float else bool(one == other)
    if len(one) != len(other) or getattr(one, "lines", None) != getattr(other, "lines", None):
        return False
    if isinstance(one, list):
        return all(map(is_same_data, one, other))
    return list(one) == list(other) and all(map(is_same_data, one.values(), other.values()))


def read_bytes(path: Path, label: str | None = None) -> bytes:
    try:
        with path.open("rb") as stream:
            content = stream.read(limits.FILE_BYTES + 1)
    except OSError as fault:
        raise error(f"cannot read the file: {fault.strerror}", file=label or str(path)) from None
    if len(content) > limits.FILE_BYTES:
        raise error(
            f"the file is over the limit of {limits.FILE_BYTES >> 20} MiB", file=label or str(path), hint="Split it."
        )
    return content


def parse_mapping(content: bytes, file: str) -> Table:
    """A file of names and their values. Several YAML documents are read as one; an empty file is an empty mapping."""
    merged = Table()
    for document in parse_documents(content, file):
        if not isinstance(document, Table):
            raise error("expected lines of the form 'name: value'", file=file, line=line_of(document, 0, 1))
        for key, value in document.items():
            if key in merged:
                raise RulestoreError(_given_twice(key, file, merged.lines[key], document.lines[key]))
            merged[key] = value
        merged.lines |= document.lines
    return merged


def parse_documents(content: bytes, file: str, tolerated: list[Problem] | None = None) -> list[Any]:
    """With `tolerated`, faults that leave the rest of the file readable are put there instead of being raised."""
    text = decode(content, file)
    is_json = file.lower().endswith(".json") and text.strip()
    documents = [_parse_json(text, file)] if is_json else parse_yaml(text, file, tolerated)
    return [document for document in documents if document is not None]


def parse_yaml(
    text: str, file: str, tolerated: list[Problem] | None = None, through: Callable[[Events], Events] = iter
) -> list[Any]:
    """A no-break space is text, unless YAML then fails or takes a key or a list for a text."""
    attempts: list[_Builder | Problem] = []
    stops: dict[str, range] = {}
    # The fast parser knows YAML 1.1 only, and refuses `{question: Oui ?}`. The slow one gets a second look.
    for is_pure in (False, True) if len(text) < _LONGEST_FOR_SLOW_PARSER else (False,):
        for reading in _readings(text):
            builder = _Builder(file)
            last = (reading in stops and _fault_in(reading, stops[reading], file)) or _attempt(
                reading, builder, is_pure, through
            )
            if isinstance(last, Problem) and (start := builder.top_key_line) and not _IN_BRACES.match(reading):
                stops[reading] = range(start, (last.line or 0) + 1)
            attempts.append(last)
            if isinstance(last, _Builder) and not last.is_misread:
                return last.finish(tolerated)
    for attempt in attempts:
        if isinstance(attempt, _Builder):
            return attempt.finish(tolerated)
    raise RulestoreError(*(each for each in attempts[-1:] if isinstance(each, Problem)))


def _readings(text: str) -> Iterator[str]:
    yield text
    tried = [text]
    for odd in _ODD_SPACES if "\xa0" in text or "\u202f" in text else ():
        if (reading := odd.sub(lambda found: found[0].replace("\xa0", " ").replace("\u202f", " "), text)) not in tried:
            tried.append(reading)
            yield reading


def _attempt(text: str, builder: _Builder, is_pure: bool, through: Callable[[Events], Events]) -> _Builder | Problem:
    from ruamel.yaml import YAML
    from ruamel.yaml.error import YAMLError

    try:
        for event in through(YAML(typ="safe", pure=is_pure).parse(text)):
            builder.take(event)
    except YAMLError as fault:
        return _syntax_problem(fault, text, builder.file)
    except (AssertionError, ValueError, OverflowError):
        return Problem("this is not valid YAML", file=builder.file)
    return builder


def _fault_in(text: str, lines: range, file: str) -> Problem | None:
    """The slow parser's verdict on the rule where the fast one stopped. It would take a second to read up to there."""
    from ruamel.yaml import YAML
    from ruamel.yaml.error import YAMLError

    rest = "\n" * (lines.start - 1) + text.split("\n", lines.start - 1)[-1]
    if _OTHER_BREAKS.search(text) or not _PLAIN_KEY.match(rest, lines.start - 1):
        return None
    try:
        for event in YAML(typ="safe", pure=True).parse(rest):
            if event.start_mark.line > lines.stop or type(event).__name__ == "AliasEvent":
                break
    except YAMLError as fault:
        return _syntax_problem(fault, text, file)
    except (AssertionError, ValueError, OverflowError):
        pass
    return None


@dataclass(slots=True)
class _Open:
    container: Any
    anchor: str | None
    line: int
    first_node: int
    key: Any = _NO_KEY
    key_line: int = 0
    merged: frozenset[str] = frozenset()
    height: int = 1


class _Builder:
    def __init__(self, file: str) -> None:
        self.file = file
        self._previous: Any = None  # the last event, if it was a plain scalar that ends in a digit
        self.documents: list[Any] = []
        self.problems: list[Problem] = []
        self._open: list[_Open] = []
        self._anchors: dict[str, tuple[Any, int, int]] = {}
        self._nodes = self._aliased_nodes = 0
        self.is_misread = False  # whether a no-break space seems to have changed the structure

    @property
    def top_key_line(self) -> int:
        """That of the last key that it has met at the top level, or 0."""
        return self._open[0].key_line if self._open else 0

    def finish(self, tolerated: list[Problem] | None) -> list[Any]:
        if tolerated is not None:
            tolerated += self.problems
        elif self.problems:
            raise RulestoreError(*self.problems)
        return self.documents

    def take(self, event: Any) -> None:
        kind = type(event).__name__
        previous, self._previous = self._previous, None
        if kind == "ScalarEvent":
            line, value = self._begin(event), event.value
            if not event.style:
                if value[-1:].isdigit():
                    self._previous = event
                if previous:
                    self._check_comma(previous, event, line)
                parent = self._open[-1] if self._open else None
                is_key = parent is not None and parent.key is _NO_KEY and type(parent.container) is Table
                if "\xa0" in value or "\u202f" in value:
                    self._check_spaces(value, is_key, line)
                if not (is_key or (event.tag and event.tag.endswith("str"))):
                    value = _typed(value)
            if event.anchor:
                self._anchors[event.anchor] = (value, 1, 0)
            self._add(value, line)
        elif kind in ("MappingStartEvent", "SequenceStartEvent"):
            line = self._begin(event)
            self._check_depth(1, line)
            self._open.append(_Open(Table() if kind[0] == "M" else Items(), event.anchor, line, self._nodes))
        elif kind in ("MappingEndEvent", "SequenceEndEvent"):
            closed = self._open.pop()
            if closed.anchor:
                self._anchors[closed.anchor] = (closed.container, self._nodes - closed.first_node + 1, closed.height)
            self._add(closed.container, closed.line, closed.height)
        elif kind == "AliasEvent":
            self._expand(event.anchor, event.start_mark.line + 1)

    def _begin(self, event: Any) -> int:
        self._nodes += 1
        line: int = event.start_mark.line + 1
        if event.tag and not _STANDARD_TAG.fullmatch(event.tag):
            raise error(
                Phrase("the YAML tag '{tag}' is not supported", tag=event.tag),
                file=self.file,
                line=line,
                hint="Remove it.",
            )
        return line

    def _check_comma(self, left: Any, right: Any, line: int) -> None:
        """YAML reads `[1,5 €]` as two items. `[1,5]` may well mean two."""
        end, start = left.end_mark, right.start_mark
        is_glued = (end.line, end.column + 1) == (start.line, start.column) and right.value[:1].isdigit()
        in_mapping = type(self._open[-1].container) is Table if self._open else False
        if is_glued and (in_mapping or _DECIMALS_AND_UNIT.match(right.value)):
            hint = f"Write '{left.value}.{right.value}', or put a space after the comma."
            message = Phrase(
                "YAML reads '{value},{other_value}' as two items", value=left.value, other_value=right.value
            )
            self.problems.append(Problem(message, file=self.file, line=line, hint=hint))

    def _check_spaces(self, text: str, is_key: bool, line: int) -> None:
        is_block = not self._open or type(self._open[-1].container) is Items or line > self._open[-1].key_line
        if _MISREAD_KEY.search(text) if is_key else is_block and _MISREAD_BLOCK.match(text):
            self.is_misread = True

    def _check_depth(self, height: int, line: int) -> None:
        if len(self._open) + height > limits.YAML_DEPTH:
            raise error(f"nesting is over the limit of {limits.YAML_DEPTH} levels", file=self.file, line=line)

    def _expand(self, anchor: str, line: int) -> None:
        if anchor not in self._anchors:
            raise error(f"the alias '*{anchor}' has no finished anchor before it", file=self.file, line=line)
        value, size, height = self._anchors[anchor]
        self._nodes += size
        self._aliased_nodes += size
        if self._aliased_nodes > limits.ALIAS_NODES:
            raise error(f"aliases expand past the limit of {limits.ALIAS_NODES:,} nodes", file=self.file, line=line)
        self._check_depth(height, line)
        self._add(value, line, height)

    def _add(self, value: Any, line: int, height: int = 0) -> None:
        if not self._open:
            self.documents.append(value)
            return
        parent = self._open[-1]
        container = parent.container
        if height >= parent.height:
            parent.height = height + 1
        if type(container) is Items:
            container.lines[len(container)] = line
            container.append(value)
        elif parent.key is _NO_KEY:
            parent.key, parent.key_line = self._as_key(value, line), line
        else:
            key, parent.key = parent.key, _NO_KEY
            if key == "<<":
                self._merge(parent, value)
            elif key in container and key not in parent.merged:
                self.problems.append(_given_twice(key, self.file, container.lines[key], parent.key_line))
            else:
                container[key], container.lines[key] = value, parent.key_line
                if parent.merged:
                    parent.merged -= {key}

    def _as_key(self, value: Any, line: int) -> str:
        if isinstance(value, (dict, list)):
            hint = "Put quotes around a name or a text that starts with '[' or '{'."
            raise error("a key must be a text", file=self.file, line=line, hint=hint)
        key = str(value)
        if not key.isascii() and is_garbled(key):
            hint = "The file was saved through the wrong encoding: restore its accents, and save it as UTF-8."
            raise error(Phrase("the accents of '{key}' are garbled", key=key), file=self.file, line=line, hint=hint)
        return sys.intern(key) if type(key) is str else key  # most are a few keywords; `rename` has its own type

    def _merge(self, parent: _Open, value: Any) -> None:
        for table in value if isinstance(value, list) else [value]:
            if not isinstance(table, Table):
                raise error("'<<' merges mappings only", file=self.file, line=parent.key_line)
            fresh = [key for key in table if key not in parent.container]
            for key in fresh:
                parent.container[key], parent.container.lines[key] = table[key], parent.key_line
            parent.merged |= frozenset(fresh)


def _typed(text: str) -> Any:
    if text in _PLAIN_WORDS:
        return _PLAIN_WORDS[text]
    if match := _NUMBER.fullmatch(text):
        number = float(text) if match[1] else int(text)
        if repr(number) == text:
            return number
    return text


def _given_twice(key: str, file: str, first: int, second: int) -> Problem:
    where = f", first at {file}:{first}" if first else ""
    return Problem(
        Phrase("'{key}' is given twice{where}", key=key, where=where),
        file=file,
        line=second or None,
        hint="Keep one of the two.",
    )


def _syntax_problem(fault: Exception, text: str, file: str) -> Problem:
    mark = getattr(fault, "problem_mark", None)
    reason = getattr(fault, "problem", None) or getattr(fault, "reason", None) or "unreadable"
    line = mark.line + 1 if mark else text.encode(errors="replace").count(b"\n", 0, getattr(fault, "position", 0)) + 1
    lines = text.split("\n")
    excerpt = lines[min(line, len(lines)) - 1]
    if "\t" in excerpt[: len(excerpt) - len(excerpt.lstrip())] or "tab" in reason.split():
        return Problem("a tab is used to indent", None, file, line, "Indent with spaces.", excerpt.strip())
    hint = "Check the indentation. Put quotes around a value that holds ': ', or starts with a quote, '-', '*' or '%'."
    return Problem(f"this is not valid YAML: {reason}", None, file, line, hint, excerpt.strip())


def _parse_json(text: str, file: str) -> Any:
    """Only top-level keys get a line: compiled models are not written by hand."""

    def table(pairs: list[tuple[str, Any]]) -> Table:
        built = Table()
        for key, value in pairs:
            if key in built:
                raise RulestoreError(_given_twice(key, file, 0, 0))
            built[key] = value
        return built

    decoder = json.JSONDecoder(object_pairs_hook=table, parse_constant=str)
    try:
        document = decoder.decode(text)
    except json.JSONDecodeError as fault:
        raise error(f"this is not valid JSON: {fault.msg}", file=file, line=fault.lineno) from None
    except RecursionError:
        raise error(f"nesting is over the limit of {limits.YAML_DEPTH} levels", file=file) from None
    except ValueError:
        raise error("a number has too many digits", file=file) from None
    check_size(document, file=file)
    if isinstance(document, Table):
        position, line, skipper = text.index("{") + 1, 1, json.JSONDecoder()
        counted = 0
        for key in document:
            position = _skip_gap(text, position)
            line, counted = line + text.count("\n", counted, position), position
            document.lines[key] = line
            position = skipper.raw_decode(text, _skip_gap(text, skipper.raw_decode(text, position)[1]))[1]
    return document


def _skip_gap(text: str, position: int) -> int:
    gap = _JSON_GAP.match(text, position)
    return gap.end() if gap else position


def check_size(data: Any, **place: Any) -> None:
    """Hold data that did not come through the YAML reader to the same limits. It may even contain itself."""
    level, nodes = [data], 0
    for _ in range(limits.YAML_DEPTH + 1):
        containers = [each for each in level if isinstance(each, (dict, list, tuple))]
        if not containers:
            return
        nodes += sum(map(len, containers))
        if nodes > limits.FILE_BYTES // 4:
            raise error("the data is over the size limit", **place)
        level = [item for each in containers for item in (each.values() if isinstance(each, dict) else each)]
    raise error(f"nesting is over the limit of {limits.YAML_DEPTH} levels", **place)
