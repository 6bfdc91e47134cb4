"""Situation files: one situation, or several by name."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

from rulestore.importer.errors import error
from rulestore.importer.text import typed_name

from .documents import Table, line_of, parse_documents, parse_mapping, read_bytes
from .trees import DISK, StrPath

EXPECTED_VALUES = "valeurs attendues"  # a persona's key

_WRAPPERS = ("situation", "contexte")
_NAME_KEYS = ("name", "nom")


class Situation(Table):
    """Answers that know their file, so that an error can point into it."""

    __slots__ = ("beside", "file", "today")

    def __init__(self, answers: Mapping[str, Any] | None = None, file: str | None = None) -> None:
        super().__init__()
        self.file = file
        self.beside: Mapping[str, Any] = {}  # a persona's other keys
        self.today: date | None = getattr(answers, "today", None)  # a saved one's own
        self.update(answers or {})
        self.lines.update(getattr(answers, "lines", {}))

    @classmethod
    def of(cls, answers: Mapping[str, Any]) -> Situation:
        if not isinstance(answers, Mapping):
            raise error(f"a situation is a mapping from rules to answers, not a {type(answers).__name__}")
        return answers if isinstance(answers, Situation) else cls(answers)

    def over(self, below: Mapping[str, Any]) -> Situation:
        """These answers, and those of `below` to the other rules."""
        own = set(map(typed_name, self))
        merged = Situation(
            {name: each for name, each in below.items() if typed_name(name) not in own} | self, self.file
        )
        merged.lines.update(self.lines)
        merged.today = self.today
        return merged

    def put(self, name: str, answer: Any) -> None:
        """Answer a rule, in place of any other spelling of its name."""
        for key in [key for key in self if typed_name(key) == typed_name(name)]:
            del self[key]
            self.lines.pop(key, None)
        self[name] = answer


def read_situation(
    path: Mapping[str, Any] | StrPath | None, rules: Container[str] = (), answers: Mapping[str, Any] | None = None
) -> Situation:
    """That of a file or a mapping, with single `answers` laid over it."""
    whole = (
        situation_in(read_table(path), path, rules) if isinstance(path, (str, PathLike)) else Situation.of(path or {})
    )
    if answers:
        whole = Situation(whole, whole.file)
        for name, answer in answers.items():
            whole.put(name, answer)
    return whole


def situation_in(table: Table, path: StrPath, rules: Container[str]) -> Situation:
    situation = _unwrapped(table, str(path), rules)
    if situation and all(_is_persona(name, each, rules) for name, each in situation.items()):
        hint = "Give a file with the answers of one of them."
        raise error("this file holds several named situations", file=str(path), hint=hint)
    return situation


def _is_persona(name: str, data: Any, rules: Container[str]) -> bool:
    is_table = isinstance(data, Mapping) and typed_name(name) not in rules
    return is_table and _names_a_rule(_unwrapped(data, "", rules), rules)


def read_situations(path: StrPath, rules: Container[str] = ()) -> dict[str, Situation]:
    """A mapping by name, or a list."""
    return parse_situations(read_bytes(DISK.existing(path) or Path(path), str(path)), str(path), rules)


def parse_situations(content: bytes, path: str, rules: Container[str] = ()) -> dict[str, Situation]:
    documents = parse_documents(content, path)
    if len(documents) == 1 and isinstance(documents[0], list):
        return named_situations(documents[0], rules, path)
    table, found = parse_mapping(content, path), {}
    for name, persona in table.items():
        if not isinstance(persona or {}, Mapping):
            hint = "Each name stands over its answers."
            raise error(f"'{name}' is not a situation", file=path, line=line_of(table, name), hint=hint)
        found[name] = _unwrapped(persona or {}, path, rules)
    return found


def named_situations(
    listed: Sequence[Any], rules: Container[str] = (), file: str | None = None
) -> dict[str, Situation]:
    """Each item is answers, or a persona with its name beside them. One without a name is known by its position."""
    found: dict[str, Situation] = {}
    for at, item in enumerate(listed):
        if not isinstance(item, Mapping):
            raise error(f"item {at + 1} is not a situation", file=file, line=line_of(listed, at) or None)
        key = next((key for key in _NAME_KEYS if key not in rules and isinstance(item.get(key), (str, int))), None)
        name = f"{item[key]}" if key else f"{at + 1}"
        answers = _unwrapped(item, file or "", rules)
        answers.pop(key or "", None)
        found[f"{name} ({at + 1})" if name in found else name] = answers
    return found


def read_table(path: StrPath) -> Table:
    return parse_mapping(read_bytes(DISK.existing(path) or Path(path), str(path)), str(path))


def _unwrapped(data: Mapping[str, Any], file: str, rules: Container[str]) -> Situation:
    """Persona files put the answers under a key, beside a name and a description."""
    for key in _WRAPPERS:
        if (
            key in data
            and isinstance(data[key] or {}, Mapping)
            and (key not in rules or _names_a_rule(data[key], rules))
        ):
            situation = Situation(data[key], file)
            situation.beside = data
            return situation
    return Situation(data, file)


def _names_a_rule(answers: Mapping[str, Any] | None, rules: Container[str]) -> bool:
    return any(key in rules for key in answers or ())
