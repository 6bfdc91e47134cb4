"""Plans the text edits of a rename. Aliases and bases can share a text, so a spelling must suit all its readers."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from rulestore.changes.spelling import Speller, parts
from rulestore.importer import names
from rulestore.importer.errors import Problem, RulestoreError
from rulestore.importer.syntax.rules import rule_name
from rulestore.importer.text import SEPARATOR, tidy
from rulestore.locating.file_text import Edit, FileText
from rulestore.locating.located_data import Place
from rulestore.locating.occurrences import NameRole, Occurrence, full_name
from rulestore.locating.quoting import file_edits
from rulestore.locating.references import choice_in, reader_of, references_in, spans_of

from .avec_extraction import lifted
from .choices import Choices
from .new_names import defined_by
from .touched_files import State

_SPACED_DOT = re.compile(r"\s+\.\s+")
_ANY_DOT = re.compile(r"\s*\.\s*")


class Plan(NamedTuple):
    """What the rename means for one base."""

    state: State
    speller: Speller
    choices: Choices


class _Wish(NamedTuple):
    plan: Plan
    occurrence: Occurrence
    spellings: Iterable[str]  # the best first


def rewritten(plans: Sequence[Plan]) -> list[FileText]:
    """The files that change."""
    wishes: dict[tuple[Place, str], list[_Wish]] = {}
    leaving: dict[Place, None] = {}
    for plan in plans:
        tops = _tops(plan.state)
        for occurrence in plan.state.occurrences:
            if occurrence.kind in (NameRole.DEFINITION, NameRole.NAMESPACE):
                holder, is_leaving = _new_holder(occurrence, plan.speller.rename, tops)
                key = _as_seen_from(holder, plan.speller.rename(defined_by(occurrence)))
                found: Iterable[tuple[str, Iterable[str]]] = [(rule_name(occurrence.place.value), [key])]
                leaving |= {occurrence.place: None} if is_leaving else {}
            else:
                found = _respellings(plan, occurrence)
            for written, spellings in found:
                wishes.setdefault((occurrence.place, written), []).append(_Wish(plan, occurrence, spellings))
    edits: dict[FileText, list[Edit]] = {}
    for place, changes in _changes(wishes).items():
        edits.setdefault(place.file, []).extend(file_edits(place, sorted(changes)))
    for file in {place.file for place in leaving}:
        edits[file] = lifted(file, [place for place in leaving if place.file is file], edits.get(file, []))
    return [file.edited(each) for file, each in edits.items()]


def _tops(state: State) -> dict[FileText, str]:
    """The namespace that each file is put under: that of its shallowest definition."""
    found: dict[FileText, str] = {}
    for occurrence in (each for each in state.occurrences if each.kind in (NameRole.DEFINITION, NameRole.NAMESPACE)):
        found[occurrence.place.file] = min(occurrence.rule, found.get(occurrence.place.file, occurrence.rule), key=len)
    return found


def _new_holder(occurrence: Occurrence, rename: Callable[[str], str], tops: dict[FileText, str]) -> tuple[str, bool]:
    """What the definition's key will be read from, and whether it must leave its `avec` for that."""
    name, top = rename(defined_by(occurrence)), rename(tops[occurrence.place.file])
    for holder in (rename(occurrence.rule), top):
        if name != holder and names.is_within(name, holder):
            return holder, holder != rename(occurrence.rule)
    message = f"this file is read under '{top}', so it cannot define '{name}'"
    raise RulestoreError(
        occurrence.place.problem(message, hint="Move the rule to another file by hand.", code="layout")
    )


def _as_seen_from(holder: str, name: str) -> str:
    return name.removeprefix(holder + SEPARATOR) if holder else name


def _respellings(plan: Plan, occurrence: Occurrence) -> Iterator[tuple[str, Iterable[str]]]:
    base, speller = plan.state.base, plan.speller
    if occurrence.kind is NameRole.FULL_NAME:
        if name := full_name(base, occurrence.place.value):
            yield name, [speller.rename(name)]
    elif choice := choice_in(base, occurrence):
        yield choice, [plan.choices.get(occurrence.rule, {}).get(choice, choice)]
    elif occurrence.kind is not NameRole.METADATA:
        for written, target in dict(references_in(base, occurrence)).items():
            if target:
                yield written, speller.spellings(written, reader_of(base, occurrence), target)


def _changes(wishes: dict[tuple[Place, str], list[_Wish]]) -> dict[Place, set[Edit]]:
    """In each value that changes."""
    changes: dict[Place, set[Edit]] = {}
    problems: list[Problem] = []
    for (place, written), (first, *others) in wishes.items():
        accepted = [set(each.spellings) for each in others]
        new = next((each for each in first.spellings if all(each in theirs for theirs in accepted)), None)
        if new is None:
            problems.append(_no_spelling(written, [each.occurrence for each in (first, *others)]))
        elif new != written:
            for start, end in spans_of(first.plan.state.base, first.occurrence, written):
                changes.setdefault(place, set()).add(_smallest_change(place.value, start, end, written, new))
    if problems:
        raise RulestoreError(*problems)
    return changes


def _no_spelling(written: str, occurrences: list[Occurrence]) -> Problem:
    first, readers = occurrences[0], list(dict.fromkeys(occurrence.rule for occurrence in occurrences))
    if len(readers) > 1:
        message = f"an alias shares '{written}' with '{readers[1]}', and no one spelling would suit both"
        return first.place.problem(message, first.rule, hint="Write the alias out first.", code="alias")
    message = f"no spelling of '{written}' would reach the same rule from here"
    hint = "The rule would be private, or hidden by a nearer one of the same name."
    return first.place.problem(message, first.rule, hint=hint, code="out-of-reach")


def _smallest_change(value: str, start: int, end: int, written: str, new: str) -> Edit:
    """The parts of the name that stay keep their bytes: their apostrophes, their line breaks."""
    pattern = _SPACED_DOT if tidy(value[start:end]) == written else _ANY_DOT
    dots = list(pattern.finditer(value, start, end))
    old_parts, new_parts = parts(written), parts(new)
    if len(dots) != len(old_parts) - 1:
        return Edit(start, end, new)
    starts, ends = [start, *(dot.end() for dot in dots)], [*(dot.start() for dot in dots), end]
    # One part at least is replaced on each side, so that no separator is left over.
    most = min(len(old_parts), len(new_parts)) - 1
    tail = min(_alike(old_parts[::-1], new_parts[::-1]), most)
    head = min(_alike(old_parts, new_parts), most - tail)
    return Edit(starts[head], ends[-1 - tail], SEPARATOR.join(new_parts[head : len(new_parts) - tail]))


def _alike(left: list[str], right: list[str]) -> int:
    """How many parts they start with in common."""
    pairs = list(zip(left, right, strict=False))
    return next((at for at, (one, other) in enumerate(pairs) if one != other), len(pairs))
