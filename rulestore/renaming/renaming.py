"""Renaming a rule or a namespace in the source files, with proof that nothing else changes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any, NamedTuple

from rulestore.changes.bridge import Bridge
from rulestore.changes.spelling import Speller
from rulestore.evaluator.rules.descriptions import Rules
from rulestore.importer.dialects import as_dialect
from rulestore.importer.errors import Problem, RulestoreError, error
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.sources.migration import KEYS, VALUES
from rulestore.importer.sources.project import Project
from rulestore.importer.sources.selection import Selection
from rulestore.importer.sources.trees import DISK, StrPath
from rulestore.locating.file_text import FileText

from .affected_bases import selections
from .choices import Choices, choice_faults, renamed_choices
from .equivalence import differences
from .migration_file import recorded
from .new_names import Rename, checked_rename
from .patches import Change, patch, patch_folder, write_all
from .rewriting import Plan, rewritten
from .touched_files import Files, State, located_file, read_state
from .unchanged_mentions import leftovers

_MOST_REASONS = 3


@dataclass(frozen=True)
class Renaming:
    """What a rename has changed, or would."""

    old: str
    new: str
    files: tuple[str, ...]  # from the working folder; the migration is one of them
    renamed: Mapping[str, str]  # each rule's old name, and its new one
    patch: str = field(repr=False)  # a unified diff
    warnings: tuple[Problem, ...] = ()
    dry_run: bool = False

    def to_json(self) -> dict[str, Any]:
        lists = {"files": list(self.files), "warnings": [each.to_json() for each in self.warnings]}
        about = {"old": self.old, "new": self.new, "dry_run": self.dry_run}
        return {**about, **lists, "renamed": dict(self.renamed), "patch": self.patch}


@collector_paused()
def rename(
    old: str,
    new: str,
    *paths: StrPath | Project,
    dry_run: bool = False,
    migration: StrPath | None = None,
    situations: StrPath | Iterable[StrPath] = (),
    dialect: str | None = None,
    ignore: Iterable[str] = (),
    allow_cycles: bool = False,
    base: str | None = None,
    no_project: bool = False,
) -> Renaming:
    """Give a rule, with all that is under it, another full name: in sources, by default the nearest project's.

    `situations` are files to update besides the project's. A rename that could change a result raises a
    `RulestoreError`, and then no file has changed.
    """
    chosen = selections(paths, ignore, as_dialect(dialect), allow_cycles, base, no_project)
    extra = [situations] if isinstance(situations, (str, os.PathLike)) else list(situations)
    naming, plans, changes, bridges, afterwards = proved_rename(old, new, chosen, extra, Files())
    states, edited = [plan.state for plan in plans], [each.after for each in changes]
    renamed = {name: naming(name) for state in states for name in state.base.names if naming.covers(name)}
    if migration is not None:
        changes += _migration(migration, edited, naming, bridges)
    if not dry_run:
        write_all(changes)
    warnings = [each for state in states for each in state.warnings if each.is_about_reading]
    warnings += leftovers(plans, afterwards.texts.values(), naming)
    if dry_run and not os.path.samefile(folder := patch_folder(changes), os.curdir):
        message = f"some files lie outside the working folder, so the patch applies in '{os.path.relpath(folder)}'"
        warnings.append(Problem(message, code="patch-folder"))
    changed = tuple(each.after.name for each in changes)
    return Renaming(
        naming.old, naming.new, changed, MappingProxyType(renamed), patch(changes), tuple(warnings), dry_run
    )


class ProvedRename(NamedTuple):
    naming: Rename
    plans: list[Plan]
    changes: list[Change]
    bridges: list[Bridge]
    afterwards: Files


def proved_rename(
    old: str, new: str, chosen: Sequence[Selection], extra: Sequence[StrPath], files: Files
) -> ProvedRename:
    """It writes nothing. `extra` are files of situations."""
    states = [read_state(each, extra, files) for each in chosen]
    naming = checked_rename(old, new, states)
    plans = [_plan(state, naming) for state in states]
    try:
        edited = rewritten(plans)
    except RulestoreError as fault:
        raise _refusal(fault.problems) from None
    afterwards = files.under(edited)
    bridges = []
    for selection, plan in zip(chosen, plans, strict=True):
        before, after = plan.state, _read_again(selection, extra, afterwards)
        if found := differences(before, after, naming, plan.choices):
            raise _refusal(found)
        own = {name: naming(name) for name in before.base.names if naming.covers(name)}
        bridges.append(Bridge(Rules(before.base), Rules(after.base), own, plan.choices))
    changes = [Change(files.text(each.path), each) for each in sorted(edited, key=lambda each: each.name)]
    return ProvedRename(naming, plans, changes, bridges, afterwards)


def _plan(state: State, naming: Rename) -> Plan:
    speller = Speller(state.base, naming)
    choices = renamed_choices(speller)
    if found := list(choice_faults(state, speller, choices)):
        raise _refusal(found)
    return Plan(state, speller, choices)


def _read_again(selection: Selection, situations: Sequence[StrPath], files: Files) -> State:
    try:
        return read_state(selection, situations, files)
    except RulestoreError as fault:
        raise _refusal([replace(p, message=f"after the rename, {p.message}") for p in fault.problems]) from None


def _refusal(problems: Sequence[Problem]) -> RulestoreError:
    """The first few reasons, with each remedy once."""
    reasons = list(dict.fromkeys(problems))
    shown, hidden = reasons[:_MOST_REASONS], len(reasons) - _MOST_REASONS
    hints = [each.hint for each in shown]
    shown = [replace(each, hint=None) if each.hint in hints[at + 1 :] else each for at, each in enumerate(shown)]
    if hidden > 0:
        shown[-1] = replace(shown[-1], message=f"{shown[-1].message} (and {hidden:,} more)")
    return RulestoreError(*shown)


def _migration(given: StrPath, edited: Sequence[FileText], naming: Rename, bridges: Sequence[Bridge]) -> list[Change]:
    path = located_file(given)
    if DISK.real(path) in {DISK.real(each.path) for each in edited}:
        hint = "Give a migration, or a new file."
        raise error("this file is read as rules or as situations", file=os.fspath(given), hint=hint, code="migration")
    before = FileText(path, DISK.read(path)) if os.path.exists(path) else None
    keys, choices = dict[str, str](), Choices()
    for instructions in (each.migration().to_json() for each in bridges):
        keys, choices = keys | instructions[KEYS], choices | instructions[VALUES]
    after = recorded(before or FileText(path, b""), naming, keys, choices)
    return [] if before and before.content == after.content else [Change(before, after)]
