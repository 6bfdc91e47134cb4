"""Reads the top-level definitions of source files, with their namespaces, variants and macros."""

from __future__ import annotations

import copy
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from rulestore.importer import limits, names
from rulestore.importer.definitions import Entry
from rulestore.importer.errors import Problem, RulestoreError, error
from rulestore.importer.sources.documents import is_same_data, line_of, parse_documents
from rulestore.importer.sources.files import SourceFile, Sources
from rulestore.importer.syntax.rules import key_under, rule_name

from .import_macro import MACRO, Imports, Models
from .patches import WHOLE, Overridden, Patcher, apart, fingerprint

_TOP_KEY = re.compile(rb"^[^\s#:-][^:\n]*:()", re.MULTILINE)


@dataclass
class Entries:
    entries: list[Entry] = field(default_factory=list)
    unreadable: list[Problem] = field(default_factory=list)  # these hide rules, so an unknown name proves nothing
    faults: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    overridden: Overridden = field(default_factory=dict)
    not_redefining: list[Entry] = field(default_factory=list)  # in a variant, yet of a new name


class EntryReader:
    """Parses a file again only if it differs from the last time. An unchanged entry stays the same object."""

    def __init__(self) -> None:
        self._parsed: dict[SourceFile, Entries] = {}
        self._latest: dict[str, Entries] = {}  # by path, and not those that were taken, which may lack their data
        self._models = Models()
        self._expanded: tuple[list[tuple[Entry, str]], Imports] | None = None

    def take(self, file: SourceFile, parsed: Entries) -> None:
        """Spare a file its parsing."""
        self._parsed[file] = parsed

    def parsed(self, file: SourceFile) -> Entries:
        if not (parsed := self._parsed.get(file)):
            parsed, earlier = parse_file(file), self._latest.get(file.path)
            known = {each.key: each for each in earlier.entries} if earlier else {}
            parsed.entries = [_earlier_if_same(known.get(each.key), each) for each in parsed.entries]
            if not parsed.unreadable:
                self._latest[file.path] = parsed
        return parsed

    def copy(self) -> EntryReader:
        twin = EntryReader()
        twin._parsed, twin._latest, twin._models = self._parsed.copy(), self._latest.copy(), Models(self._models)
        return twin

    def read(self, sources: Sources) -> Entries:
        _refuse_too_many(sources.files)
        self._parsed = {file: self.parsed(file) for file in sources.files}
        self._latest = {file.path: self._latest[file.path] for file in sources.files if file.path in self._latest}
        read, macros = Entries(), list[tuple[Entry, str]]()
        positions, patches = dict[str, int](), list[Entry]()
        for file, parsed in self._parsed.items():
            read.unreadable += parsed.unreadable
            read.faults += parsed.faults
            for entry in parsed.entries:
                if entry.key == MACRO:
                    macros.append((entry, file.under))
                    continue
                if file.patches:
                    patches.append(entry)
                    continue
                name = rule_name(entry.key)
                if file.redefines:
                    holders = [positions[each] for each in (name, *names.ancestors(name)) if each in positions]
                    _note_redefinition(read, entry, [read.entries[at] for at in holders])
                    for at in holders:
                        read.entries[at] = _without(read.entries[at], name)
                    patches = [each for each in patches if rule_name(each.key) != name]
                at = positions.setdefault(name, len(read.entries))
                if file.redefines and at < len(read.entries):
                    read.entries[at] = entry  # it keeps the earlier one's rank, as a JavaScript object's key does
                else:
                    read.entries.append(entry)
        imports = self._imports(macros, sources, read.unreadable)
        wanted = [Entry(file.under, None, file.path, 1) for file in sources.files if file.under]
        wanted += [Entry(names.parent(name), None, each.file, each.line) for name, each in imports.entries.items()]
        read.entries += _missing_namespaces(wanted, [*read.entries, *imports.entries.values()]) if wanted else []
        redefined = {rule_name(e.key) for file, own in self._parsed.items() if file.redefines for e in own.entries}
        read.entries += [entry for name, entry in imports.entries.items() if name not in redefined]
        for name in sorted(redefined & imports.entries.keys()):
            read.overridden.setdefault(name, {WHOLE: fingerprint(imports.entries[name].data)})
        read.warnings = imports.warnings
        if patches:
            patcher = Patcher(read.entries, read.overridden, "formule" if sources.dialect == "2020" else "valeur")
            read.entries, read.warnings = patcher.patched(patches), [*read.warnings, *patcher.warnings]
            read.faults += [] if read.unreadable else patcher.faults
            read.not_redefining += patcher.added
        return read

    def _imports(self, macros: list[tuple[Entry, str]], sources: Sources, faults: list[Problem]) -> Imports:
        if self._expanded:
            earlier, imports = self._expanded
            if imports.has_models_of(sources) and _identities(earlier) == _identities(macros):
                return imports
        imports, size = Imports(sources, self._models), len(faults)
        for macro, under in macros:
            try:
                imports.expand(macro, under)
            except RulestoreError as fault:
                faults += fault.problems
        self._expanded = (macros, imports) if len(faults) == size else None
        return imports


def _note_redefinition(read: Entries, entry: Entry, holders: list[Entry]) -> None:
    name = rule_name(entry.key)
    if earlier := [each for holder in holders for each in apart(holder) if rule_name(each.key) == name]:
        read.overridden.setdefault(name, {WHOLE: fingerprint(earlier[0].data)})
    else:
        read.not_redefining.append(entry)


def _identities(macros: list[tuple[Entry, str]]) -> list[tuple[int, str]]:
    return [(id(macro), under) for macro, under in macros]


def _earlier_if_same(old: Entry | None, new: Entry) -> Entry:
    return old if old and old.line == new.line and is_same_data(old.data, new.data) else new


def _refuse_too_many(files: list[SourceFile]) -> None:
    """From the keys at the start of a line, since parsing that many would take a minute."""
    if sum(len(file.content) for file in files) > 2 * limits.RULES:
        count = 0
        for file in (each for each in files if not (each.redefines or each.patches)):
            if (count := count + len(_TOP_KEY.findall(file.content))) > limits.RULES:
                raise error(f"the base is over the limit of {limits.RULES:,} rules", file=file.path)


def parse_file(file: SourceFile) -> Entries:
    parsed = Entries()
    try:
        for document in parse_documents(file.content, file.path, parsed.faults):
            if not isinstance(document, Mapping):
                message, line = "expected rules, each as 'name: value'", line_of(document, 0, 1)
                raise error(message, file=file.path, line=line, hint="Ignore a file that has none.")
            for key, data in document.items():
                parsed.entries.append(
                    Entry(key if key == MACRO else key_under(file.under, key), data, file.path, line_of(document, key))
                )
    except RulestoreError as fault:
        parsed.unreadable += fault.problems
    return parsed


def _without(entry: Entry, unwanted: str) -> Entry:
    """The entry, less a rule that it defines in place."""

    def pruned(name: str, data: Any) -> Any:
        if unwanted == name or unwanted not in _names_in(name, data):
            return data
        data, children = copy.copy(data), copy.copy(data["avec"])
        for key in list(children):
            if (child := names.join(name, rule_name(key))) == unwanted:
                del children[key]
            else:
                children[key] = pruned(child, children[key])
        data["avec"] = children
        return data

    data = pruned(rule_name(entry.key), entry.data)
    return entry if data is entry.data else Entry(entry.key, data, entry.file, entry.line)


def _missing_namespaces(wanted: Iterable[Entry], entries: Iterable[Entry]) -> list[Entry]:
    defined = {name for entry in entries for name in _names_in(rule_name(entry.key), entry.data)}
    found: dict[str, Entry] = {}
    for entry in wanted:
        for name in (entry.key, *names.ancestors(entry.key)):
            if name and name not in defined:
                found.setdefault(name, Entry(name, None, entry.file, entry.line))
    return list(found.values())


def _names_in(name: str, data: Any) -> Iterator[str]:
    yield name
    children = data.get("avec") if isinstance(data, Mapping) else None
    for key, child in children.items() if isinstance(children, Mapping) else ():
        yield from _names_in(names.join(name, rule_name(key)), child)
