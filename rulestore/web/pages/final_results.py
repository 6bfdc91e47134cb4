"""Tells which rules are results that people ask for, as against steps on the way to one."""

from __future__ import annotations

from collections.abc import Iterable

from rulestore.importer.text import SEPARATOR
from rulestore.web.served_versions import ServedVersion


def final_results(served: ServedVersion, among: Iterable[str]) -> list[str]:
    """The project's own, then amounts: those that an inversion aims at, the outermost, and those that none reads."""
    if "final" not in served.kept:
        served.kept["final"] = _ranked(served)
    among = set(among)
    return [name for name in served.kept["final"] if name in among]


def _ranked(served: ServedVersion) -> list[str]:
    steps, uses = served.graph.between(served.rules), dict[str, list[str]]()
    goals = {each.on for each in steps if each.kind == "inversion"}
    for each in steps:
        uses.setdefault(each.rule, []).extend([each.on] * (each.kind == "reference"))
    read = {name for each in uses.values() for name in each}
    amounts = [name for name, rule in served.rules.items() if rule.type == "number" and uses.get(name)]
    outermost = {name for name in amounts if SEPARATOR not in name}
    outermost -= {each for name in outermost for each in uses[name]}
    tiers = {name: name not in goals and name not in outermost for name in amounts}
    found = [name for name in amounts if not (tiers[name] and name in read)]
    found.sort(key=lambda name: (tiers[name], -_size(name, uses)))
    return list(dict.fromkeys([*served.followed, *found]))


def _size(name: str, uses: dict[str, list[str]]) -> int:
    """Of its calculation, in rules."""
    reached = {name}
    for each in (pending := [name]):
        pending += (new := set(uses.get(each, ())) - reached)
        reached |= new
    return len(reached)
