"""A rule as its author defined it, before names are resolved."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from .errors import Problem
from .nodes import NAMING_OPS, Node

DialectName = Literal["1", "beta", "2020"]


@dataclass(frozen=True, slots=True)
class Entry:
    """A top-level key of a source file and what stands under it."""

    key: str
    data: Any
    file: str | None = None
    line: int = 0


@dataclass(frozen=True, slots=True)
class Replacement:
    """One item of `remplace` or `rend non applicable`, with KEY nodes for its names."""

    target: Node
    disables: bool = False
    within: tuple[Node, ...] = ()
    outside: tuple[Node, ...] = ()
    priority: float = 0.0
    substitute: Node | None = None


class Replacer(NamedTuple):
    """A replacement, seen from the rule it replaces."""

    rule: str
    position: int  # among that rule's replacements
    disables: bool
    within: tuple[str, ...]
    outside: tuple[str, ...]
    priority: float
    gives_own_value: bool = True  # False if `par` gives a constant instead


class Lint(NamedTuple):
    """A mistake that the JavaScript engine lets pass, so that we must too."""

    code: str
    message: str
    offset: int  # lines after the rule's first
    hint: str | None
    is_mild: bool  # a strict engine takes it all the same; a strict import does not


@dataclass(frozen=True, slots=True)
class Definition:
    name: str
    top: str  # the top-level definition that it was written in
    file: str | None
    line: int
    body: Node
    written: Mapping[str, Any]  # its keys, metadata included, without the rules that `avec` defines
    private: bool = False
    choices: tuple[Node, ...] = ()  # KEY or CONSTANT nodes
    replacements: tuple[Replacement, ...] = ()
    declared_type: str | None = None  # from `type` or `question`, for when the formula does not tell
    may_be_inapplicable: bool = False
    # The 2020 dialect decides these three from the way a rule is written.
    is_switch: bool = False  # it can switch off its descendants
    unit: Node | None = None  # what its unit is taken from
    active: Node | None = None  # when its replacements act
    lints: tuple[Lint, ...] = ()

    @property
    def title(self) -> str:
        given = self.written.get("titre")
        title = str(given) if given and not isinstance(given, (Mapping, list)) else self.name.rpartition(" . ")[2]
        return title[:1].upper() + title[1:]

    def roots(self) -> Iterator[Node]:
        yield self.body
        yield from self.choices
        yield from filter(None, (self.unit, self.active))
        for replacement in self.replacements:
            yield from (replacement.target, *replacement.within, *replacement.outside)
            if replacement.substitute:
                yield replacement.substitute

    def mentions(self) -> dict[str, int]:
        """Each name that it writes, with the line where it first does."""
        found: dict[str, int] = {}
        for root in self.roots():
            _note_mentions(root, 0, found)
        return found

    def line_at(self, offset: int) -> int | None:
        return self.line + offset if self.line else None

    def problem(self, message: str, offset: int = 0, *, hint: str | None = None, code: str | None = None) -> Problem:
        return Problem(message, self.name, self.file, self.line_at(offset), hint, code=code)


def _note_mentions(node: Node, line: int, found: dict[str, int]) -> None:
    line = node.line or line
    if node.op in NAMING_OPS:
        found.setdefault(node.name, line)
    for arg in node.args:
        _note_mentions(arg, line, found)
