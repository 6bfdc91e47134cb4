"""`Problem` and `RulestoreError`: a message with its file, line and rule, and a hint where we have one."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import reduce
from typing import Any

_EXCERPT_WIDTH = 160
_wants_hints = ContextVar("wants_hints", default=True)

_READING_CODES = (
    "dialect",
    "engine",
    "publicodes-2",
    "installed-model",
    "ambiguous-name",
    "stale",
    "not-in-force",
    "left-out",
    "nothing-redefined",
)


class Phrase(str):
    """English that keeps its template and parameters, so that pages translate it and tools need not read it.

    A parameter may be a phrase itself. `make messages` finds the templates.
    """

    template: str
    parameters: Mapping[str, Any]

    def __new__(cls, template: str, /, **parameters: Any) -> Phrase:
        phrase = super().__new__(cls, template.format_map(parameters))
        phrase.template, phrase.parameters = template, parameters
        return phrase

    def __getnewargs_ex__(self) -> tuple[tuple[str], Mapping[str, Any]]:
        return (self.template,), self.parameters

    @classmethod
    def of(cls, text: str) -> Phrase:
        """Plain text is its own template."""
        return text if isinstance(text, Phrase) else cls(text.replace("{", "{{").replace("}", "}}"))

    def parameter(self, name: str) -> Any:
        """The first parameter of that name, here or in a phrase within; or None."""
        inner = (each.parameter(name) for each in self.parameters.values() if isinstance(each, Phrase))
        return self.parameters.get(name, next(filter(None, inner), None))


OUT_OF_TIME = Phrase("the evaluation is over its time limit")


@dataclass(frozen=True, slots=True)
class Problem:
    """An error, a warning or a finding."""

    message: str
    rule: str | None = None
    file: str | None = None
    line: int | None = None
    hint: str | None = None
    excerpt: str | None = None
    code: str | None = None

    @property
    def template(self) -> str:
        """With `parameters`, `str.format` makes the message of it."""
        return Phrase.of(self.message).template

    @property
    def parameters(self) -> Mapping[str, Any]:
        return Phrase.of(self.message).parameters

    @property
    def is_out_of_time(self) -> bool:
        return self.template == OUT_OF_TIME.template

    @property
    def is_about_reading(self) -> bool:
        """Whether it concerns which rules were read, or how, and not what they say."""
        return self.code in _READING_CODES

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.file and self.line else self.file
        parts = [place, self.rule and f"in '{self.rule}'", self.message]
        lines = [": ".join(part for part in parts if part)]
        if self.excerpt:
            lines.append(f"    | {shorten(self.excerpt, _EXCERPT_WIDTH)}")
        if self.hint:
            lines.append(f"    {self.hint}")
        return "\n".join(lines)

    def to_json(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("code", "message", "rule", "file", "line", "hint")}


class RulestoreError(Exception):
    """The one exception that rulestore raises. `problems` holds every fault that was found."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(Problem(each) if isinstance(each, str) else each for each in problems)
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def error(message: str, **details: Any) -> RulestoreError:
    return RulestoreError(Problem(message, **details))


class ignoring_faults(suppress):
    """Suppresses faults of the input, and these other errors, but never a lack of time or a damaged store."""

    def __exit__(self, kind: Any, fault: BaseException | None, traceback: Any) -> bool:
        if isinstance(fault, RulestoreError):
            return not any(each.is_out_of_time or each.code == "damaged" for each in fault.problems)
        return super().__exit__(kind, fault, traceback)


def in_order(problems: Iterable[Problem]) -> list[Problem]:
    return sorted(dict.fromkeys(problems), key=lambda each: (each.file or "", each.line or 0, each.rule or ""))


def shorten(text: str, width: int = 60) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def some_of(items: Sequence[str], most: int | None) -> str:
    """The first few, and how many more."""
    kept = items if most is None or len(items) <= most + 1 else items[:most]
    return ", ".join(kept) + f" and {len(items) - len(kept):,} more" * (len(kept) < len(items))


@contextmanager
def hints(*, are_wanted: bool) -> Iterator[None]:
    """Looking for what was meant takes milliseconds, which is too long for each cell of a bad column."""
    token = _wants_hints.set(are_wanted)
    try:
        yield
    finally:
        _wants_hints.reset(token)


def wants_hints() -> bool:
    return _wants_hints.get()


def did_you_mean(word: str, known: Iterable[str], cutoff: float = 0.7) -> str | None:
    if not wants_hints():
        return None
    return one_of_these(difflib.get_close_matches(word[:200], list(known), n=3, cutoff=cutoff))


def one_of_these(meant: Sequence[str]) -> str | None:
    """A "did you mean", in this order."""
    return Phrase("Did you mean {either}?", either=either(map(repr, meant)), meant=meant) if meant else None


def write_instead(fix: str, reason: str | None = None) -> Phrase:
    """A hint that an editor can apply."""
    return Phrase("{reason}: write '{fix}'.", reason=reason, fix=fix) if reason else Phrase("Write '{fix}'.", fix=fix)


def either(words: Iterable[str]) -> str:
    return reduce(lambda first, second: Phrase("{first} or {second}", first=first, second=second), words)


def joined(separator: str, parts: Iterable[str | None]) -> Phrase:
    """As `str.join`, but each part that is not None stays a parameter."""
    named = {f"part{at}": each for at, each in enumerate(parts) if each is not None}
    template = separator.join(f"{{{name}}}" for name in named)
    return Phrase(template, **named)
