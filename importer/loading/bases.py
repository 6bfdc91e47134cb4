"""Loads a rule base from sources or Python data: parse, lower, link. Every fault is reported at once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from rulestore.importer import names
from rulestore.importer.definitions import Definition, DialectName, Entry
from rulestore.importer.dialects import DIALECTS, empty_base
from rulestore.importer.dialects.choosing import engine_warnings, guessed_dialect, pinned_dialect
from rulestore.importer.errors import (
    Phrase,
    Problem,
    RulestoreError,
    did_you_mean,
    ignoring_faults,
    in_order,
    joined,
    some_of,
)
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.linking.plain_cycles import Cycles, find_plain_cycles
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.sources.files import Sources
from rulestore.importer.sources.provenance import Provenance, Unseen, packages_of
from rulestore.importer.syntax.rules import rule_name
from rulestore.importer.syntax.scope import Clue, Lowered
from rulestore.importer.text import decode

from .edits import as_entries, rebased
from .entries import Entries, EntryReader
from .lints import CYCLE_CODES, find_lints, is_silenced
from .lowering import lower, lower_entry

_MOST_FILES_NAMED = 5


@dataclass(frozen=True)
class Loaded:
    base: RuleBase
    warnings: tuple[Problem, ...] = ()
    allows_cycles: bool = False
    affected: set[str] = field(default_factory=set)  # since the base that the same loader gave before
    provenance: Provenance | None = None  # for a side of a comparison, unless it is stored
    version: int | None = None  # if it is
    unseen: Unseen = field(default_factory=Unseen)

    def refuse_lints(self, *, with_mild: bool) -> None:
        found = find_lints(self.base, self.base.rules, with_mild=with_mild)
        found += [each for each in self.warnings if with_mild and each.code in ("ignored-key", "publicodes-2")]
        if refused := [each for each in found if not (self.allows_cycles and each.code in CYCLE_CODES)]:
            raise RulestoreError(*in_order(refused))


def load_sources(sources: Sources) -> Loaded:
    return Loader().load(sources)


def load_rules(rules: Mapping[str, Any], dialect: DialectName | None = None, *, allow_cycles: bool = False) -> Loaded:
    return Loader().link(Entries(as_entries(rules)), Sources([], dialect=dialect, allows_cycles=allow_cycles))


class Loader:
    """Loads one state of the sources after another. It parses, lowers and links only what has changed."""

    def __init__(self) -> None:
        self._entries = EntryReader()
        self._lowered: dict[tuple[int, DialectName], tuple[Entry, Lowered]] = {}
        self._earlier = self._lowered
        self._base = empty_base("1")

    @collector_paused()
    def load(self, sources: Sources) -> Loaded:
        try:
            return self.link(self._entries.read(sources), sources)
        except RulestoreError as fault:
            raise RulestoreError(*_with_excerpts(fault.problems, sources)) from None

    @collector_paused()
    def link(self, read: Entries, sources: Sources) -> Loaded:
        self._earlier, self._lowered = self._lowered, {}
        dialect, notices = sources.dialect or pinned_dialect(sources.pin), list[Problem]()
        if dialect is None:
            dialect, notices = guessed_dialect(lower(read.entries, "1", self._lower).clues, sources.pin)
        lowered, blank = lower(read.entries, dialect, self._lower), empty_base(dialect, sources.folder)
        doubts = engine_warnings(sources.pin, lowered.clues, dialect, is_chosen=sources.dialect is not None)
        about_engine = [blank.locate(each) if each.rule else each for each in doubts]
        try:
            base, affected, cycles = self._linked(read, lowered, blank, sources)
        except RulestoreError as fault:
            newer = (each for each in about_engine if each.code == "publicodes-2")
            raise RulestoreError(*newer, *fault.problems) from None
        self._base = base
        warnings = [*map(blank.locate, notices), *about_engine, *sources.warnings, *map(blank.locate, read.warnings)]
        warnings += map(base.locate, [*DIALECTS[dialect].doubts(base), *_idle_redefinitions(base, read)])
        warnings = [each for each in warnings if not is_silenced(base, each)] + in_order(
            find_lints(base, base.rules, cycles)
        )
        unseen = Unseen(read.overridden, packages_of(sources))
        return Loaded(base, tuple(dict.fromkeys(warnings)), sources.allows_cycles, affected, unseen=unseen)

    def _linked(
        self, read: Entries, lowered: Lowered, blank: RuleBase, sources: Sources
    ) -> tuple[RuleBase, set[str], Cycles]:
        problems, dialect = [*read.faults, *read.unreadable, *lowered.errors], blank.dialect
        try:
            base, affected = rebased(self._base, lowered.definitions, dialect, sources.folder)
        except RulestoreError as fault:
            problems += [each for each in fault.problems if not read.unreadable or each.code == "defined-twice"]
            problems += [] if sources.allows_cycles else _cycles_despite(fault.problems, lowered.definitions, dialect)
        else:
            cycles = find_plain_cycles(base, base.rules)
            problems += [] if sources.allows_cycles else cycles.faults
        if not problems:
            return base, affected, cycles
        if guessed := [each.file for each in sources.warnings if each.code == "installed-model"]:
            remark = f"The revision may need other releases of the models than those installed: {guessed[0]}."
            problems = [_hinted(problems[0], remark), *problems[1:]]
        raise RulestoreError(
            *map(blank.locate, _with_hints(in_order(problems), read.entries, dialect, sources.skipped))
        )

    def _lower(self, entry: Entry, dialect: DialectName) -> Lowered:
        key = id(entry), dialect  # the entry is kept beside its result, so its identity is not reused
        if key not in self._lowered:
            self._lowered[key] = self._earlier.get(key) or (entry, lower_entry(entry, dialect))
        return self._lowered[key][1]


def _idle_redefinitions(base: RuleBase, read: Entries) -> Iterator[Problem]:
    """A variant may add rules too. One that serves no other has more likely lost the rule it meant."""
    new = {rule_name(each.key) for each in read.not_redefining}.difference(read.overridden)
    used = {target for name, links in base.links.items() for target in links.values() if new and target != name}
    used.update(name for name in base.rules if new and base.rules[name].replacements)
    for name in sorted(new.intersection(base.rules) - used.union(*map(names.ancestors, used))):
        hint = did_you_mean(name, base.rules.keys() - new) or "If it is a new rule, put it in another source."
        message = Phrase("it redefines no rule, and none reads it")
        yield base.rules[name].problem(message, hint=hint, code="nothing-redefined")


def _cycles_despite(
    problems: Sequence[Problem], definitions: Sequence[Definition], dialect: DialectName
) -> list[Problem]:
    """The cycles among the sound rules, found by emptying the faulty ones."""
    emptied = lower([Entry(name, None) for name in {each.rule for each in problems if each.rule}], dialect)
    rules = {rule.name: rule for rule in (*definitions, *emptied.definitions)}
    with ignoring_faults():
        base, _ = empty_base(dialect).edited(list(rules.values()))
        return find_plain_cycles(base, base.rules).faults
    return []


def _with_hints(
    problems: list[Problem], entries: list[Entry], dialect: DialectName, skipped: list[str]
) -> list[Problem]:
    """The first fault that they could explain mentions the files that were not read, or a dialect that would do."""
    unresolved = next((at for at, each in enumerate(problems) if each.code in ("unknown-rule", "orphan")), None)
    if skipped and unresolved is not None:
        listed = some_of(skipped, _MOST_FILES_NAMED)
        remark = f"Not read, for their extension: {listed}. If they hold rules, give them too."
        problems[unresolved] = _hinted(problems[unresolved], remark)
    # The 2020 dialect does not see the rules that are defined in place.
    in_any_dialect = ("cycle", "defined-twice", "patch", *(["unknown-rule"] if dialect != "2020" else []))
    if all(each.rule and each.code not in in_any_dialect for each in problems):
        other = next((name for name in DIALECTS if name != dialect and _accepts(name, entries)), None)
        problems[0] = (
            _hinted(problems[0], f"Another dialect accepts this: --dialect {other}.") if other else problems[0]
        )
    return problems


def _accepts(dialect: DialectName, entries: list[Entry]) -> bool:
    lowered = lower(entries, dialect)
    # A base passes for an older dialect too easily if that one merely ignores what it does not know.
    if lowered.errors or (dialect != "1" and Clue.SINCE_1 in lowered.clues):
        return False
    if dialect == "2020" and any(rule.lints for rule in lowered.definitions):
        return False
    with ignoring_faults():
        return bool(empty_base(dialect).edited(lowered.definitions))
    return False


def _hinted(problem: Problem, remark: str) -> Problem:
    return replace(problem, hint=joined("\n    ", [problem.hint, remark]))


def _with_excerpts(problems: Iterable[Problem], sources: Sources) -> Iterator[Problem]:
    contents = {sources.folder + file.path: file.content for file in sources.files}
    lines: dict[str, list[str]] = {}
    for problem in problems:
        if problem.file in contents and problem.line and not problem.excerpt:
            with ignoring_faults(IndexError):
                if problem.file not in lines:
                    lines[problem.file] = decode(contents[problem.file], problem.file).split("\n")
                problem = replace(problem, excerpt=lines[problem.file][problem.line - 1].strip())
        yield problem
