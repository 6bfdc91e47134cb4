"""Finds what unknown names may have meant. Each is a search through all the rules, so what is found is kept."""

from __future__ import annotations

from dataclasses import replace

from rulestore.importer.errors import Problem
from rulestore.importer.linking.unknown_names import why_unresolved
from rulestore.workspace.bases.states import BaseState

_MOST_AT_ONCE, _MOST_IF_THOROUGH = 1, 50


class NameHints:
    def __init__(self) -> None:
        self._known: tuple[frozenset[str], dict[Problem, str | None]] = frozenset(), {}  # for these rules

    def faults(self, state: BaseState, *, thorough: bool) -> list[Problem]:
        """Those of the files that an editor holds come first."""
        unknown = {
            each: name
            for each in state.faults
            if each.code == "unknown-rule" and not each.hint and (name := each.parameters.get("rule"))
        }
        if not unknown:
            return list(state.faults)
        names, (before, earlier) = frozenset(state.base.rules), self._known
        keys = {each: Problem(each.message, each.rule) for each in unknown}
        known = {key: earlier[key] for key in keys.values() if key in earlier and names == before}
        due = sorted((each for each in unknown if keys[each] not in known), key=lambda each: not _is_held(state, each))
        for each in due[: _MOST_IF_THOROUGH if thorough or state.is_small else _MOST_AT_ONCE]:
            known[keys[each]] = why_unresolved(state.base.rules, unknown[each], each.rule or "")[1]
        self._known = names, known
        return [replace(each, hint=known.get(keys[each])) if each in keys else each for each in state.faults]


def _is_held(state: BaseState, problem: Problem) -> bool:
    file = state.file_named(problem.file or "")
    return file is not None and file.current.is_held
