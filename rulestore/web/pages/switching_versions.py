"""Takes what a visitor has typed, and the rule that they are looking at, to another version."""

from __future__ import annotations

from collections.abc import Mapping

from rulestore.web.served_versions import Served, ServedVersion

from .urls import UNANSWERED, as_typed
from .visitor_situation import Answers


def typed_for(
    every: Served, source: ServedVersion, target: ServedVersion, typed: Mapping[str, str], read: Answers
) -> dict[str, str]:
    """Each keeps its meaning. One that cannot be converted keeps its unit, for the form to refuse."""
    found: dict[str, str] = {}
    for name, text in typed.items():
        is_read = name in read.whole and name not in read.faults and text != UNANSWERED
        carried = every.carry({name: read.whole[name] if is_read else None}, source, target).answers
        if not carried:
            found.setdefault(name, text)
        for now, meant in carried.items():
            is_same = not is_read or (
                meant == read.whole[name] and source.rules[name].unit == target.rules.find(now).unit
            )
            found[now] = text if is_same else as_typed(meant)
    return found


def name_in(source: ServedVersion, target: ServedVersion, name: str) -> str | None:
    """Through all the renames between the two. None if the target has no such rule."""
    if name in source.rules and source.number != target.number:
        changes = max(source, target, key=lambda each: each.number).history(name)
        last = next((each for each in changes if each.version.number <= target.number), None)
        name = last.name if last and last.kind != "removed" else name
    return name if name in target.rules else None
