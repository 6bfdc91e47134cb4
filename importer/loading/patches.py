"""Lays the keys of a patching source over the rules of the same names.

A rule has one place, which its faults are reported at: the last patch that touched its logic, or else its own file.
"""

from __future__ import annotations

import copy
import hashlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from rulestore.importer import names
from rulestore.importer.definitions import Entry
from rulestore.importer.errors import Problem, did_you_mean, one_of_these
from rulestore.importer.names import PRIVATE_PREFIX
from rulestore.importer.sources.documents import Items, Table, line_of
from rulestore.importer.syntax.rules import KEYS_THAT_GIVE_A_VALUE, MECHANISM_KEYS, RULE_KEYS, key_under, rule_name
from rulestore.importer.syntax.stray_keys import meant_key
from rulestore.importer.text import tidy

WHOLE = ""  # in place of a key, for a rule that is defined again
Overridden = dict[str, dict[str, str]]  # by rule and key, a fingerprint of what a variant has covered

_LOGIC_KEYS = frozenset({*MECHANISM_KEYS, *RULE_KEYS})
_USUAL_KEYS = _LOGIC_KEYS | {"titre", "question", "description", "résumé", "note", "références", "suggestions"}


class Patcher:
    def __init__(self, entries: list[Entry], overridden: Overridden, short_key: str) -> None:
        """`short_key` is the key that `name: formula` stands for."""
        self._entries, self._overridden, self._short_key = entries, overridden, short_key
        self.faults, self.warnings = list[Problem](), list[Problem]()
        self.added: list[Entry] = []

    def patched(self, patches: Iterable[Entry]) -> list[Entry]:
        flat = [(each, parts[0]) for parts in ([*apart(patch)] for patch in patches) for each in parts]
        touched = {name for each, _ in flat for name in (rule_name(each.key), *names.ancestors(rule_name(each.key)))}
        entries = [part for e in self._entries for part in (apart(e) if rule_name(e.key) in touched else [e])]
        positions, firsts = {rule_name(each.key): at for at, each in enumerate(entries)}, dict[object, Entry]()
        for patch, outer in flat:
            name, keys = rule_name(patch.key), self._keys(patch)
            if keys and (first := firsts.setdefault((name, patch.file), patch)) is not patch:
                self._fail(patch, f"this file patches it twice: also at line {first.line}", "Keep one of the two.")
            elif name in positions:
                entries[positions[name]] = self._laid_over(entries[positions[name]], patch)
            # Under `avec` it may add a rule, but a mere translation must not bring back one that has gone.
            elif patch is not outer and not (keys and _LOGIC_KEYS.isdisjoint(keys | self._keys(outer))):
                positions[name] = len(entries)
                entries.append(patch)
                self.added.append(patch)
            elif keys and not any(key in _USUAL_KEYS or meant_key(key, _USUAL_KEYS) for key in keys):
                message = "there is no such rule, and these are not the keys of one: they are left aside"
                self.warnings.append(Problem(message, name, patch.file, patch.line, code="nothing-patched"))
            else:
                hint = did_you_mean(name, positions) or "Remove the patch, or put a new rule in another source."
                self._fail(patch, "there is no such rule to patch", hint)
        return entries

    def _fail(self, patch: Entry, message: str, hint: str) -> None:
        self.faults.append(Problem(message, rule_name(patch.key), patch.file, patch.line, hint, code="patch"))

    def _keys(self, entry: Entry) -> dict[str, Any]:
        if isinstance(entry.data, Mapping):
            return {tidy(str(key)): value for key, value in entry.data.items()}
        return {} if entry.data is None else {self._short_key: entry.data}

    def _acting_keys(self, own: Mapping[str, Any], patch: Entry) -> dict[str, Any]:
        """The others draw a warning."""
        laid = self._keys(patch)
        hint: str | None
        for key, value in list(laid.items()) if isinstance(patch.data, Mapping) else ():
            # A merge by key keeps both, and the JavaScript engine then reads `formule`: published amounts rest on that.
            if key == "valeur" and value is not None and "formule" in own.keys() - laid:
                message, hint = "'valeur' is ignored over a rule that has 'formule'", "Write 'formule' here too."
            elif key in _LOGIC_KEYS and key not in own and value is None:
                message, hint = f"the rule has no key '{key}' to remove", "A patch reaches only a rule's outer keys."
            elif key not in own and key not in _USUAL_KEYS and (meant := meant_key(key, _LOGIC_KEYS)):
                message, hint = f"the key '{key}' has no effect", one_of_these([meant])
            else:
                continue
            del laid[key]
            line = line_of(patch.data, key, patch.line)
            self.warnings.append(Problem(message, rule_name(patch.key), patch.file, line, hint, code="ignored-key"))
        return laid

    def _laid_over(self, rule: Entry, patch: Entry) -> Entry:
        own, title = self._keys(rule), patch.key if tidy(patch.key).startswith(PRIVATE_PREFIX) else rule.key
        if not (laid := self._acting_keys(own, patch)):
            return replace(rule, key=title)
        gives_a_value = any(laid[key] is not None for key in laid.keys() & KEYS_THAT_GIVE_A_VALUE)
        formula = {key: own[key] for key in own if gives_a_value and key in KEYS_THAT_GIVE_A_VALUE}
        for key in laid:
            covered = formula if gives_a_value and key in KEYS_THAT_GIVE_A_VALUE else own.get(key)
            self._overridden.setdefault(rule_name(rule.key), {}).setdefault(key, fingerprint(covered))
        home = rule if _LOGIC_KEYS.isdisjoint(laid) else patch
        lines = {tidy(str(key)): line for key, line in getattr(home.data, "lines", {}).items()}
        merged = Table()
        for key, value in (own | laid).items():
            if not _removes(key, value) if key in laid else key not in formula:
                merged[key] = value if (key in laid) == (home is patch) else _without_lines(value)
                merged.lines[key] = lines.get(key, home.line)
        return Entry(title, merged, home.file, home.line)


def _removes(key: str, value: Any) -> bool:
    return value is None or (key == "question" and value == "")


def fingerprint(data: Any) -> str:
    return hashlib.sha256(ascii(data).encode()).hexdigest()[:8]


def apart(entry: Entry) -> Iterator[Entry]:
    """The rule, then each that it defines in place, under `avec` or among its choices, as an entry of its own."""
    inner: list[tuple[str, Any, int]] = []
    yield Entry(entry.key, _less_inner(entry.data, inner, entry.line), entry.file, entry.line)
    for key, data, line in inner:
        yield from apart(Entry(key_under(rule_name(entry.key), key), data, entry.file, line))


def _less_inner(data: Any, inner: list[tuple[str, Any, int]], line: int) -> Any:
    if not isinstance(data, dict):
        return data
    rest = copy.copy(data)
    for key, value in data.items():
        if key == "avec" and isinstance(value, Mapping):
            inner += [(name, each, line_of(value, name, line)) for name, each in rest.pop(key).items()]
        elif key in ("une possibilité", "possibilités") and isinstance(value, list):
            rest[key] = copy.copy(value)
            for at, choice in enumerate(value):
                if isinstance(choice, Mapping) and len(choice) == 1:
                    inner += [(name, each, line_of(value, at, line)) for name, each in choice.items()]
                    rest[key][at] = rule_name(inner[-1][0])
        elif key in ("valeur", "formule", "une possibilité") and isinstance(value, Mapping):
            rest[key] = _less_inner(value, inner, line)
            if value and not rest[key]:
                del rest[key]
    return rest


def _without_lines(data: Any) -> Any:
    """They are those of another file."""
    if isinstance(data, Table):
        return {key: _without_lines(value) for key, value in data.items()}
    return list(map(_without_lines, data)) if isinstance(data, Items) else data
