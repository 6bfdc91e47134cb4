"""The way in: sources or Python data to a rule base, with every fault reported at once."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rulestore.importer import names
from rulestore.importer.collector import collector_paused
from rulestore.importer.definitions import Definition, DialectName, Entry
from rulestore.importer.dialects import DIALECTS, empty_base
from rulestore.importer.errors import Problem, RulestoreError, error
from rulestore.importer.linking.plain_cycles import find_plain_cycles, plain_references
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.sources.documents import check_size, line_of, parse_documents
from rulestore.importer.sources.files import Sources
from rulestore.importer.syntax.misspelt_keys import misspelt_keys
from rulestore.importer.syntax.rules import rule_name
from rulestore.importer.text import decode, typed_name

from .import_macro import MACRO, Imports
from .lowering import lower, lower_guessing


@dataclass(frozen=True)
class Loaded:
    base: RuleBase
    warnings: tuple[Problem, ...] = ()
    allows_cycles: bool = False


@collector_paused()
def load_sources(sources: Sources, dialect: DialectName | None = None, *, allow_cycles: bool = False) -> Loaded:
    slips: list[Problem] = []
    entries, unreadable, warnings = read_entries(sources, slips)
    problems = [replace(each, file=f"{sources.folder}{each.file}") for each in slips]
    try:
        loaded = _load(entries, dialect, allow_cycles, sources.folder, unreadable)
    except RulestoreError as fault:
        problems += fault.problems
    if problems:
        raise RulestoreError(*_with_excerpts(_in_order(problems), sources))
    return replace(loaded, warnings=(*loaded.warnings, *map(loaded.base.locate, warnings)))


@collector_paused()
def load_rules(rules: Mapping[str, Any], dialect: DialectName | None = None, *, allow_cycles: bool = False) -> Loaded:
    return _load(_entries(rules), dialect, allow_cycles, "", [])


def read_entries(
    sources: Sources, slips: list[Problem] | None = None
) -> tuple[list[Entry], list[Problem], list[Problem]]:
    """The top-level definitions with macros expanded, the faults of what could not be read, and warnings."""
    entries: list[Entry] = []
    problems: list[Problem] = []
    imports = Imports(sources)
    for file in sources.files:
        try:
            for document in parse_documents(file.content, file.path, slips):
                if not isinstance(document, Mapping):
                    message = "expected rules, each as 'name: value'"
                    raise error(
                        message, file=file.path, line=line_of(document, 0, 1), hint="Ignore a file that has none."
                    )
                for key, data in document.items():
                    entry = Entry(key, data, file.path, line_of(document, key))
                    if key == MACRO:
                        imports.expand(entry)
                    else:
                        entries.append(entry)
        except RulestoreError as fault:
            problems += fault.problems
    if imports.entries:
        defined = {name for entry in entries for name in _names_in(rule_name(entry.key), entry.data)}
        entries += [*imports.missing_ancestors(defined), *imports.entries.values()]
    return entries, problems, imports.warnings


def edit_rules(
    base: RuleBase, rules: Mapping[str, Any], remove: Iterable[str], *, allow_cycles: bool
) -> tuple[RuleBase, set[str]]:
    """Add or replace top-level definitions, and remove rules with those that they define in place."""
    entries = _entries(rules)
    removed: set[str] = set()
    for written in [remove] if isinstance(remove, str) else remove:
        removed.update(_defined_with(base, find_name(base.rules, written)))
    for entry in entries:
        if (name := rule_name(entry.key)) in base.rules:
            removed.update(_defined_with(base, name))
    lowered = lower(entries, base.dialect)
    if lowered.errors:
        raise RulestoreError(*lowered.errors)
    return apply_edit(base, lowered.definitions, removed, allow_cycles=allow_cycles)


def rebased(
    base: RuleBase, definitions: Sequence[Definition], dialect: DialectName, folder: str = ""
) -> tuple[RuleBase, set[str]]:
    """The base that has just these definitions, and the rules that may mean otherwise than in the given one."""
    if dialect != base.dialect or DIALECTS[dialect].order_counts:
        return empty_base(dialect, folder).edited(definitions)[0], {*base.rules, *(rule.name for rule in definitions)}
    kept = {rule.name for rule in definitions if base.rules.get(rule.name) == rule}
    changed = [rule for rule in definitions if rule.name not in kept]
    return replace(base, folder=folder).edited(changed, [name for name in base.rules if name not in kept])


def apply_edit(
    base: RuleBase, definitions: Sequence[Definition], removed: Collection[str], *, allow_cycles: bool
) -> tuple[RuleBase, set[str]]:
    try:
        edited, affected = base.edited(definitions, removed)
    except RulestoreError as fault:
        raise RulestoreError(*map(base.locate, _in_order(fault.problems))) from None
    if not allow_cycles:
        # Only a rule that gained a plain reference can have closed a cycle.
        grown = [
            name
            for name in affected
            if name in edited.rules
            and (targets := plain_references(edited, name))
            and (name not in base.rules or targets.keys() - plain_references(base, name).keys())
        ]
        if cycles := find_plain_cycles(edited, grown):
            raise RulestoreError(*map(base.locate, _in_order(cycles)))
    return edited, affected


def find_name(rules: Collection[str], written: str, *, suggest: bool = True) -> str:
    """The full name of a rule as a user typed it."""
    if not isinstance(written, str):
        raise error(f"a rule's name is a text, not {written!r}")
    for name in (written, rule_name(written), typed_name(written)):
        if name in rules:
            return name
    raise error(
        f"there is no rule '{written}'",
        hint=names.suggest(typed_name(written), rules) if suggest else None,
        code="unknown-rule",
    )


def is_silenced(base: RuleBase, finding: Problem) -> bool:
    """By the key `silence` of its rule or of an ancestor."""
    for name in (finding.rule, *names.ancestors(finding.rule)) if finding.rule else ():
        codes = base.rules[name].written.get("silence") if name in base.rules else None
        if finding.code in (codes if isinstance(codes, list) else [codes]):
            return True
    return False


def _load(
    entries: list[Entry], dialect: DialectName | None, allow_cycles: bool, folder: str, unreadable: list[Problem]
) -> Loaded:
    lowered, dialect = (lower(entries, dialect), dialect) if dialect else lower_guessing(entries)
    base = empty_base(dialect, folder)
    problems = [*unreadable, *lowered.errors]
    try:
        base, _ = base.edited(lowered.definitions)
        problems += [] if allow_cycles else find_plain_cycles(base, base.rules)
    except RulestoreError as fault:
        # The rules of a file that cannot be read are unknown, so a name that is not found proves nothing.
        problems += [each for each in fault.problems if not unreadable or "already defined" in each.message]
        problems += [] if allow_cycles else _cycles_despite(fault.problems, lowered.definitions, dialect)
    if problems:
        problems = _with_dialect_hint(_in_order(problems), entries, dialect)
        raise RulestoreError(*map(base.locate, problems))
    warnings = [*lowered.warnings, *(slip for rule in lowered.definitions for slip in misspelt_keys(rule))]
    kept = (base.locate(each) for each in dict.fromkeys(warnings) if not (each.code and is_silenced(base, each)))
    return Loaded(base, tuple(kept), allow_cycles)


def _cycles_despite(
    problems: Sequence[Problem], definitions: Sequence[Definition], dialect: DialectName
) -> list[Problem]:
    """The cycles among the sound rules, found by emptying the faulty ones."""
    emptied = lower([Entry(name, None) for name in {each.rule for each in problems if each.rule}], dialect)
    rules = {rule.name: rule for rule in (*definitions, *emptied.definitions)}
    try:
        base, _ = empty_base(dialect).edited(list(rules.values()))
    except RulestoreError:
        return []
    return list(find_plain_cycles(base, base.rules))


def _with_dialect_hint(problems: list[Problem], entries: list[Entry], dialect: DialectName) -> list[Problem]:
    """Say so when the other dialect would read the whole base."""
    other: DialectName = "1" if dialect == "2020" else "2020"
    if any(problem.rule is None or problem.code == "cycle" for problem in problems):
        return problems
    lowered = lower(entries, other)
    try:
        empty_base(other).edited(lowered.definitions)
    except RulestoreError:
        return problems
    # A base passes for 2020 too easily if that dialect merely ignores what it does not know.
    if lowered.errors or (other == "2020" and lowered.warnings):
        return problems
    remark = f"The {'2020' if other == '2020' else 'current'} dialect accepts this: --dialect {other}."
    return [each if "dialect" in (each.hint or "") else _hinted(each, remark) for each in problems]


def _hinted(problem: Problem, remark: str) -> Problem:
    return replace(problem, hint=f"{problem.hint} {remark}" if problem.hint else remark)


def _entries(rules: Mapping[str, Any]) -> list[Entry]:
    if not isinstance(rules, Mapping):
        raise error(f"expected a mapping from names to rules, not a {type(rules).__name__}")
    check_size(dict(rules))
    return [Entry(str(key), _detached(data)) for key, data in rules.items()]


def _detached(data: Any) -> Any:
    """A copy that the caller's later changes cannot reach."""
    if isinstance(data, Mapping):
        return {str(key): _detached(value) for key, value in data.items()}
    return [_detached(item) for item in data] if isinstance(data, (list, tuple)) else data


def _names_in(name: str, data: Any) -> Iterable[str]:
    yield name
    children = data.get("avec") if isinstance(data, Mapping) else None
    for key, child in children.items() if isinstance(children, Mapping) else ():
        yield from _names_in(names.join(name, rule_name(key)), child)


def _defined_with(base: RuleBase, name: str) -> list[str]:
    top = base.rules[name].top
    return [name, *(each for each in base.descendants(name) if base.rules[each].top == top)]


def _in_order(problems: Iterable[Problem]) -> list[Problem]:
    return sorted(dict.fromkeys(problems), key=lambda each: (each.file or "", each.line or 0, each.rule or ""))


def _with_excerpts(problems: Iterable[Problem], sources: Sources) -> Iterable[Problem]:
    contents = {sources.folder + file.path: file.content for file in sources.files}
    lines: dict[str, list[str]] = {}
    for problem in problems:
        if problem.file in contents and problem.line and not problem.excerpt:
            try:
                if problem.file not in lines:
                    lines[problem.file] = decode(contents[problem.file], problem.file).split("\n")
                problem = replace(problem, excerpt=lines[problem.file][problem.line - 1].strip())
            except (RulestoreError, IndexError):
                pass
        yield problem
