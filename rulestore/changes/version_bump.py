"""Which part of a semantic version a change calls for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

from rulestore.evaluator.rules.inputs_and_readers import choices_of
from rulestore.importer import names
from rulestore.importer.errors import counted

from .breaking import Break
from .diff import Changes


class Bump(NamedTuple):
    part: Literal["major", "minor", "patch"] | None  # None if no rule differs
    reasons: list[str]  # those of that part, then of the lesser ones


def bump_of(changes: Changes, breaks: Sequence[Break]) -> Bump:
    new = changes.new
    added = [name for name in changes.added if name not in changes.former]
    offered = [name for name in new.rules if names.is_public(new.rules, name) and not changes.is_offered(name)]
    choices = ((set(choices_of(changes.before(name))), set(choices_of(new.rules[name]))) for name in changes.changed)
    widened = [now for was, now in choices if was and now - was]
    broken = {each.rule for each in breaks}
    others = {*added, *changes.removed} - broken - {*offered}
    found = {
        "major": [(len(breaks), "breaking change", "")],
        "minor": [(len(offered), "public rule", " added"), (len(widened), "rule", " with a new choice")],
        "patch": [
            (len(changes.changed), "rule", " changed"),
            (len(others), "private or experimental rule", " added, removed or renamed"),
            (len(changes.reworded), "rule", " reworded"),
        ],
    }
    reasons = [counted(size, noun) + rest for listed in found.values() for size, noun, rest in listed if size]
    parts: tuple[Literal["major", "minor", "patch"], ...] = ("major", "minor", "patch")
    return Bump(next((part for part in parts if any(each[0] for each in found[part])), None), reasons)
