"""Which dialect sources are in: the one asked for, that of the pinned engine, or what their syntax gives away."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from rulestore.importer.definitions import DialectName
from rulestore.importer.errors import Problem
from rulestore.importer.sources.npm.pins import Pin
from rulestore.importer.sources.npm.releases import Release, release_of
from rulestore.importer.syntax.scope import Clue

_CHOOSE = "To choose, give the dialect: '1', 'beta' or '2020'."
_VERSION_2 = "There the same text can mean something else: parents do not switch off children, and replacements chain."


def _beta(number: int) -> Release:
    return 1, 0, 0, "beta", number


_FIRST_WITH_NAMED_PARTS = _beta(5)
_LAST_OF_2020, _FIRST_CANDIDATE, _FIRST_OF_2 = _beta(3), (1, 0, 0, "rc", 0), (2, 0, 0, "", 0)

# From one release up to another, the engine did something that no dialect imitates.
_DIFFERENCES: tuple[tuple[Release, Release, str], ...] = (
    (_beta(4), _beta(38), "'200 € + 10%' is 210 €"),
    (_beta(4), _beta(60), "the language was still changing"),
    (_FIRST_CANDIDATE, (1, 2, 0, "", 0), "the values of a 'contexte' are computed inside it"),
    (_FIRST_CANDIDATE, (1, 2, 0, "", 0), "a 'durée' ignores its 'unité'"),
    (_FIRST_CANDIDATE, (1, 6, 0, "", 0), "'arrondi' settles halves otherwise"),
    (_FIRST_CANDIDATE, (1, 7, 0, "", 0), "a choice with one option is undefined"),
)


def pinned_dialect(pin: Pin | None) -> DialectName | None:
    """None too for the early betas, whose bases may be nearer to either of two dialects."""
    return _dialect_of(pin.release if pin else None)


def _dialect_of(release: Release | None) -> DialectName | None:
    if release is None or _LAST_OF_2020 < release < _beta(33):
        return None
    return "2020" if release <= _LAST_OF_2020 else "beta" if release < _FIRST_CANDIDATE else "1"


def guessed_dialect(clues: Mapping[Clue, Problem], pin: Pin | None) -> tuple[DialectName, list[Problem]]:
    """An older dialect needs a construct that today's engine refuses, and none that the older one did not know.

    A `pin` that leaves the dialect to be guessed is an early beta.
    """
    if pin and (pin.release or _LAST_OF_2020) >= _FIRST_WITH_NAMED_PARTS and Clue.NAMED_PART in clues:
        clues = {Clue.AFTER_2020: clues[Clue.NAMED_PART], **clues}
    older: tuple[tuple[DialectName, Clue, Clue], ...] = (
        ("2020", Clue.ONLY_2020, Clue.AFTER_2020),
        ("beta", Clue.BEFORE_1, Clue.SINCE_1),
    )
    for dialect, reason, objection in older:
        if reason in clues and objection not in clues:
            message = f"read in the {dialect} dialect, because of {clues[reason].message}"
            return dialect, [replace(clues[reason], message=message, hint=_CHOOSE, code="dialect")]
    if pin and Clue.SINCE_1 not in clues:
        return "beta", []
    if Clue.BEFORE_1_WEAKLY in clues and Clue.SINCE_1 not in clues:
        clue = clues[Clue.BEFORE_1_WEAKLY]
        message = f"read in the current dialect, though only the engines before 1.0 take {clue.message}"
        return "1", [replace(clue, message=message, hint=_CHOOSE, code="dialect")]
    return "1", []


def engine_warnings(
    pin: Pin | None, clues: Mapping[Clue, Problem], dialect: DialectName, *, is_chosen: bool
) -> Iterator[Problem]:
    """Where the team's own engine may answer otherwise than we do. `is_chosen` if the user gave the dialect."""
    if Clue.VERSION_2 in clues:
        clue = clues[Clue.VERSION_2]
        message = f"{clue.message} belongs to Publicodes 2, which rulestore does not read: it has no effect here"
        yield replace(clue, message=message, hint=_VERSION_2, code="publicodes-2")
    if pin is None or (release := pin.release) is None:
        return
    asked = f"it asks for publicodes {pin.requirement}"
    if (used := pin.used) and used.version not in pin.requirement:
        asked += f", which is {used.version} in {used.file}"
    others = [each for each in pin.candidates if _era(each) not in (None, dialect)]
    rival = next((each for each in pin.installed if _era(release_of(each.version)) not in (None, dialect)), None)
    if release >= _FIRST_OF_2:
        message = f"{asked}, and rulestore does not read Publicodes 2"
        yield Problem(message, file=pin.file, hint=_VERSION_2, code="publicodes-2")
    elif pinned_dialect(pin) not in (None, dialect):
        if not (is_chosen and dialect in map(_era, pin.candidates)):
            message = f"{asked}, whose dialect is '{pinned_dialect(pin)}', but the sources are read in '{dialect}'"
            yield Problem(message, file=pin.file, code="engine")
    else:
        if rival and not is_chosen:
            message = f"{asked}, but {rival.file} has {rival.version}: the sources are read in the dialect '{dialect}'"
            yield Problem(
                message, file=pin.file, hint=f"Install again, or remove what is stale. {_CHOOSE}", code="engine"
            )
        elif others and not is_chosen:
            message = (
                f"{asked}, which allows releases of several dialects, and no lock file says which is used: "
                f"the sources are read in '{dialect}'"
            )
            yield Problem(
                message, file=pin.file, hint=f"Commit the lock file, or pin one release. {_CHOOSE}", code="engine"
            )
        yield from _not_imitated(pin, release, asked)


def _era(release: Release | None) -> str | None:
    return "2" if release and release >= _FIRST_OF_2 else _dialect_of(release)


def _not_imitated(pin: Pin, release: Release, asked: str) -> Iterator[Problem]:
    if not (differences := [text for first, end, text in _DIFFERENCES if first <= release < end]):
        return
    message = f"{asked}, which rulestore does not imitate: some answers may differ from that engine's"
    hint = f"In that release, {'; '.join(differences)}."
    if pin.candidates and not any(first <= pin.candidates[-1] < end for first, end, _ in _DIFFERENCES):
        message = f"{asked}, and no lock file says which release is used: some answers may differ from the oldest's"
    yield Problem(message, file=pin.file, hint=hint, code="engine")
