"""The public `Explanation`: a calculation as a tree, in the terms that its author used."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape
from typing import Any, Literal

from rulestore.evaluator.results import Result

StepKind = Literal["rule", "expression", "mechanism", "branch"]

_LEVELS_OPEN = 3  # in a notebook


@dataclass(frozen=True, repr=False)
class Explanation:
    kind: StepKind
    label: str  # the reference, the expression or the mechanism, as written
    result: Result | None = None  # None for what did not have to be computed
    children: list[Explanation] = field(default_factory=list)
    rule: str | None = None  # in full, for a rule
    role: str | None = None  # the key that it stands under, such as "si" or "plafond"
    taken: bool = False  # for the branch or the bracket that was
    note: str | None = None
    parts: tuple[str | Explanation, ...] = field(default=(), compare=False)  # of an expression or a text, in order

    @property
    def was_computed(self) -> bool:
        return self.result is not None or bool(self.note) or any(child.was_computed for child in self.children)

    def walk(self) -> Iterator[Explanation]:
        yield self
        for child in self.children:
            yield from child.walk()

    def to_json(self) -> dict[str, Any]:
        data = {name: getattr(self, name) for name in ("kind", "label", "rule", "role", "taken", "note")}
        shown = None if self.result is None else {k: v for k, v in self.result.to_json().items() if k != "missing"}
        return data | {"result": shown, "children": [child.to_json() for child in self.children]}

    def lines(self, most: int | None = None) -> tuple[list[str], int]:
        """As text, and how many steps are left out to keep to `most` lines: the deepest."""
        steps = [self]
        for step in steps:
            steps += [child for child in step.children if child.was_computed]
        kept = steps[:most]
        return list(self._lines("", "", set(map(id, kept)))), len(steps) - len(kept)

    def __str__(self) -> str:
        return "\n".join(self.lines()[0])

    def __repr__(self) -> str:
        return f"<Explanation of {self._headline()}: {sum(1 for _ in self.walk()):,} steps>"

    def _repr_html_(self, level: int = 0) -> str:
        inner = "".join(child._repr_html_(level + 1) for child in self.children if child.was_computed)
        if not inner:
            return f"<div>{escape(self._headline())}</div>"
        opening = "<details open>" if level < _LEVELS_OPEN else "<details>"
        body = f'<div style="margin-left:1.5em">{inner}</div>'
        return f"{opening}<summary>{escape(self._headline())}</summary>{body}</details>"

    def _headline(self) -> str:
        text = ": ".join(filter(None, (self.role, self.rule or self.label)))
        shown = "" if self.result is None else str(self.result)
        text += f" = {shown}" if shown and shown.replace(" ", "") != self.label.strip("'").replace(" ", "") else ""
        return f"{text}{'  ✓' if self.taken else ''}{f'  ({self.note})' if self.note else ''}"

    def _lines(self, first: str, rest: str, shown: set[int]) -> Iterator[str]:
        children = [child for child in self.children if id(child) in shown]
        is_cut = any(child.was_computed and id(child) not in shown for child in self.children)
        yield first + self._headline() + " …" * is_cut
        for child in children:
            is_last = child is children[-1]
            yield from child._lines(rest + ("└─ " if is_last else "├─ "), rest + ("   " if is_last else "│  "), shown)
