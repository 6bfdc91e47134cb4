"""Tells which lines of a migration file count for a version. A base's file grows from release to release."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from rulestore.evaluator.rules.descriptions import Rules
from rulestore.importer.errors import Problem, did_you_mean
from rulestore.importer.sources.migration import KEYS, VALUES, Migration, spelling
from rulestore.importer.text import typed_name

from .same_question import texts_of

_IF_NOT = "If it was another question, give it the new name '' instead."


def merged(files: Iterable[Mapping[str, Any]]) -> Migration:
    """Where two have a line for one name, the later wins."""
    keys, values = dict[str, str](), dict[str, dict[str, Any]]()
    for file in files:
        keys |= file[KEYS]
        for rule, lines in file[VALUES].items():
            values.setdefault(rule, {}).update(lines)
    return Migration({KEYS: keys, VALUES: values})


def due_lines(versions: Iterable[tuple[Migration, Migration]]) -> Iterator[Migration]:
    """For versions that descend from one another, each with its lines and the retiring ones: those that are new."""
    done: set[tuple[str, str | None, str]] = set()
    for lines, retiring in versions:
        renewed = set(retiring._instructions())
        renamed = lines._less(done - renewed)._keys
        # What was done to a rule's choices is done under its new name too.
        done |= {
            (typed_name(renamed[rule]), old, new) for rule, old, new in done if old is not None and rule in renamed
        }
        yield lines._less(done - renewed)
        done.update(lines._instructions())


def retiring_lines(migration: Migration, parent: Rules, version: Rules) -> Migration:
    """Those whose old name or choice is in the parent, and gone from the version. They always count."""
    before, after = parent._base.rules, version._base.rules
    keys = {old: new for old, new in migration._keys.items() if old in before and old not in after}
    values = {}
    for key, lines in migration._values.items():
        named = [(rule, migration._keys.get(rule, rule)) for rule in before if lines]
        concerned = [each for each in named if key in each] or [each for each in named if key in each[0]]
        # Which of its two names it has depends on whether that line counts.
        gone = (choices(parent, was) - choices(version, was) - choices(version, now) for was, now in concerned)
        values[key] = {old: lines[old] for each in gone for old in sorted(each & lines.keys())}
    return Migration({KEYS: keys, VALUES: {key: lines for key, lines in values.items() if lines}})


def doubts_about(
    given: Migration, due: Migration, earlier: Mapping[int, Migration], parent: Rules, version: Rules
) -> Iterator[Problem]:
    """The lines that may not do what was meant. `earlier` has those of the ancestors."""
    before, after = parent._base.rules, version._base.rules
    if not due and any(old in after and (new in after or not new) for old, new in given._keys.items()):
        yield _doubt("earlier versions have all the lines of the migration, so none applies again", None)
    for old, new in ((old, typed_name(new)) for old, new in due._keys.items()):
        number = max((number for number, lines in earlier.items() if old in lines._keys), default=0)
        former = typed_name(earlier[number]._keys[old]) if number else None
        if old in before and new and new not in after and new not in due._keys:
            yield _doubt(f"the migration leads it to '{new}', which is no rule", old, did_you_mean(new, after))
        elif old in before and new == former and new in before and new not in due._keys:
            yield _doubt(f"it has gone again, so its answers go to '{new}' as in version {number}", old, _IF_NOT)
        elif old not in before and former in after and former not in (new, *due._keys):
            hint = f"To correct that, give the migration with 'recompute --at {number}'."
            yield _doubt(f"its answers have gone to '{former}' already, in version {number}", old, hint)


def choices(rules: Rules, name: str) -> set[str]:
    if name not in rules._base.rules:
        return set()
    return texts_of(rule := rules.find(name)) | {spelling(each.value) for each in rule.choices}


def _doubt(message: str, rule: str | None, hint: str | None = None) -> Problem:
    return Problem(message, rule, hint=hint, code="migration")
