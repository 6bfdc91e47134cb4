"""Loads sources that someone is still typing. It gives their faults, and the nearest base that has none.

A file that cannot be parsed stands as it last could be. A faulty rule stands as it last was sound, or else is empty.
"""

from __future__ import annotations

import copy
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from rulestore.importer import names
from rulestore.importer.definitions import Definition, Entry
from rulestore.importer.errors import Problem, RulestoreError, hints, in_order
from rulestore.importer.linking.plain_cycles import Cycles, References, cycles_among, plain_references
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.sources.files import SourceFile, Sources
from rulestore.importer.syntax.scope import Lowered

from .bases import Loaded, Loader
from .edits import rebased
from .entries import Entries
from .lowering import lower

_ABSENCES = ("unknown-rule", "orphan")


class Draft(NamedTuple):
    loaded: Loaded
    faults: list[Problem]
    files: list[SourceFile]  # as they were read, in the order of the sources
    unsound: frozenset[str]  # the rules that do not stand as they are written


class DraftLoader(Loader):
    def __init__(self) -> None:
        super().__init__()
        self._readable: dict[str, SourceFile] = {}
        self._unreadable: dict[SourceFile, list[Problem]] = {}
        self._faults: list[Problem] = []
        self._unsound: set[str] = set()
        self._hides_rules = False
        self._references: References = {}

    def copy(self) -> DraftLoader:
        """One that goes on from here, so that another state of the sources costs only what differs."""
        twin = copy.copy(self)
        twin._entries = self._entries.copy()
        return twin

    def load_draft(self, sources: Sources) -> Draft:
        files, readable, unreadable = list[SourceFile](), dict[str, SourceFile](), dict[SourceFile, list[Problem]]()
        for file in sources.files:
            parsed = (
                Entries(unreadable=self._unreadable[file]) if file in self._unreadable else self._entries.parsed(file)
            )
            if parsed.unreadable:
                unreadable[file] = parsed.unreadable
            else:
                self._entries.take(file, parsed)
            if good := self._readable.get(file.path) if parsed.unreadable else file:
                readable[file.path] = good
            files.append(good or replace(file, content=b""))
        self._readable, self._unreadable, self._hides_rules = readable, unreadable, len(readable) < len(files)
        loaded, outdated = self.load(replace(sources, files=files)), {file.path for file in unreadable}
        faults = [each for each in self._faults if each.file not in outdated]
        faults += [problem for each in unreadable.values() for problem in each]
        return Draft(loaded, in_order(map(loaded.base.locate, faults)), files, frozenset(self._unsound))

    def _linked(
        self, read: Entries, lowered: Lowered, blank: RuleBase, sources: Sources
    ) -> tuple[RuleBase, set[str], Cycles]:
        self._faults = [*read.faults, *read.unreadable, *lowered.errors]
        self._unsound = {each.rule for each in lowered.errors if each.rule}
        definitions = [each for each in lowered.definitions if each.name]
        try:
            base, affected = self._rebased(definitions, blank)
        except RulestoreError as fault:
            is_blind = self._hides_rules or read.unreadable
            self._faults += [each for each in fault.problems if not (is_blind and each.code in _ABSENCES)]
            self._unsound |= {each.rule for each in fault.problems if each.rule and each.code == "unknown-rule"}
            base, affected = self._mended(definitions, blank)
        else:
            base, affected = self._mended(definitions, blank) if self._unsound else (base, affected)
        known = self._references
        self._references = {
            name: plain_references(base, name) if name in affected or name not in known else known[name]
            for name in base.rules
        }
        cycles = cycles_among(base, self._references)
        self._faults += [] if sources.allows_cycles else cycles.faults
        return base, affected, cycles

    def _rebased(self, definitions: Sequence[Definition], blank: RuleBase) -> tuple[RuleBase, set[str]]:
        """An unknown name gets no hint here: each takes a tenth of a second, and one keystroke can make fifty."""
        try:
            with hints(are_wanted=False):
                return rebased(self._base, definitions, blank.dialect, blank.folder)
        except RulestoreError as fault:
            if any(each.code == "unknown-rule" for each in fault.problems):
                raise
        return rebased(self._base, definitions, blank.dialect, blank.folder)

    def _mended(self, definitions: Sequence[Definition], blank: RuleBase) -> tuple[RuleBase, set[str]]:
        rules = _with_parents(_first_of_each(definitions), blank)
        earlier = self._base.rules if self._base.dialect == blank.dialect else {}
        rules |= {name: _in_place_of(rules[name], earlier.get(name), blank) for name in self._unsound if name in rules}
        emptied: Collection[str] = ()
        while True:
            try:
                with hints(are_wanted=False):
                    return rebased(self._base, list(rules.values()), blank.dialect, blank.folder)
            except RulestoreError as fault:
                if not (faulty := {each.rule for each in fault.problems if each.rule in rules}.difference(emptied)):
                    raise
            emptied = {*emptied, *filter(None, faulty)}
            self._unsound.update(emptied)
            rules |= {name: _in_place_of(rules[name], None, blank) for name in emptied}


def _first_of_each(definitions: Sequence[Definition]) -> dict[str, Definition]:
    found: dict[str, Definition] = {}
    for rule in definitions:
        found.setdefault(rule.name, rule)
    return found


def _with_parents(rules: Mapping[str, Definition], blank: RuleBase) -> dict[str, Definition]:
    orphans = [name for name in rules if names.parent(name) not in rules] if blank.conventions.needs_parents else []
    lacking = {above: rules[name] for name in orphans for above in names.ancestors(name) if above not in rules}
    entries = [Entry(name, None, child.file, child.line) for name, child in lacking.items()]
    return {**rules, **{each.name: each for each in lower(entries, blank.dialect).definitions}}


def _in_place_of(rule: Definition, earlier: Definition | None, blank: RuleBase) -> Definition:
    stand_in = earlier or replace(lower([Entry(rule.name, None)], blank.dialect).definitions[0], private=rule.private)
    return replace(stand_in, name=rule.name, top=rule.top, file=rule.file, line=rule.line, lints=rule.lints)
