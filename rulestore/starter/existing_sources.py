"""Finds the rules that a folder already holds, and the settings with which they load."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from rulestore.engine import Engine, session_of
from rulestore.evaluator.rules.inputs_and_readers import has_formula
from rulestore.importer.errors import RulestoreError, ignoring_faults
from rulestore.importer.sources.documents import parse_mapping
from rulestore.importer.syntax.rules import MECHANISM_KEYS, RULE_KEYS

_SIGNS_OF_A_RULE = (MECHANISM_KEYS | {*RULE_KEYS, "titre", "question"}) - {
    "condition",
    "constant",
    "variable",
    "contexte",
}
_BUILT_FOLDERS = ("node_modules", "dist", "build", "publicodes-build", "venv")
_MOST_RESULTS = 5


class FoundBase(NamedTuple):
    sources: list[Path]
    allow_cycles: bool = False
    results: Sequence[str] = ()
    fault: RulestoreError | None = None  # why it does not load


def find_bases(folder: Path) -> list[FoundBase]:
    """One, unless the folder's rules load only apart. None if it holds no rule."""
    files = _rule_files(folder)
    if not files:
        return []
    whole = _fitted(folder, files)
    apart = list(_apart(folder, files)) if whole.fault and whole.fault.problems[0].code == "defined-twice" else []
    return apart if apart and not any(each.fault for each in apart) else [whole]


def _rule_files(folder: Path) -> list[Path]:
    found = []
    for here, folders, names in os.walk(folder):
        folders[:] = sorted(each for each in folders if not each.startswith(".") and each not in _BUILT_FOLDERS)
        found += [Path(here, name) for name in sorted(names) if not name.startswith(".")]
    yaml = [file for file in found if file.suffix.lower() in (".yaml", ".yml")]
    return (
        [file for file in found if file.suffix.lower() == ".publicodes"]
        or list(filter(_has_rule_keys, yaml))
        or list(filter(_is_plain_formulas, yaml))
        or [file for file in found if file.suffix == ".json" and _has_rule_keys(file)][:1]
    )


def _values(file: Path) -> list[object]:
    with ignoring_faults(OSError):
        return list(parse_mapping(file.read_bytes(), file.name).values())
    return []


def _has_rule_keys(file: Path) -> bool:
    """A named situation may answer a rule that is called `valeur`, but it is no more a rule for that."""
    rules = (each for each in _values(file) if isinstance(each, Mapping) and "situation" not in each)
    return any(not _SIGNS_OF_A_RULE.isdisjoint(each) for each in rules)


def _is_plain_formulas(file: Path) -> bool:
    values = _values(file)
    return bool(values) and not any(isinstance(each, (Mapping, list)) for each in values) and not _tried([file]).fault


def _fitted(folder: Path, files: list[Path]) -> FoundBase:
    """Folders if they will do, so that a file that is added later is read too."""
    places = [Path(os.path.commonpath([each.parent for each in group])) for group in _by_top_folder(folder, files)]
    on_top = [file for file in files if file.parent == folder]
    if on_top and files[0].suffix.lower() == ".publicodes":
        places = [folder / "*.publicodes" if each == folder else each for each in places]
    else:
        places = [*on_top, *(each for each in places if each != folder)]
    first = _tried(places)
    beside = [each for each in sorted(folder.glob("*.y*ml")) if on_top and each not in files and _is_flat(each)]
    attempts = (_tried(each) for each in ([*beside, *places], files) if each != places)
    return first if not first.fault else next((each for each in attempts if not each.fault), first)


def _is_flat(file: Path) -> bool:
    return not any(isinstance(each, (Mapping, list)) for each in _values(file) or [[]])


def _by_top_folder(folder: Path, files: list[Path]) -> list[list[Path]]:
    groups: dict[tuple[str, ...], list[Path]] = {}
    for file in files:
        groups.setdefault(file.parent.relative_to(folder).parts[:1], []).append(file)
    return list(groups.values())


def _apart(folder: Path, files: list[Path]) -> Iterator[FoundBase]:
    shared = Path(os.path.commonpath([file.parent for file in files]))
    for group in _by_top_folder(shared, files):
        yield _fitted(folder, group)


def _tried(sources: list[Path], allow_cycles: bool = False) -> FoundBase:
    try:
        return FoundBase(sources, allow_cycles, _main_results(Engine.from_path(*sources, allow_cycles=allow_cycles)))
    except RulestoreError as fault:
        if not allow_cycles and all(each.code == "cycle" for each in fault.problems):
            return _tried(sources, allow_cycles=True)
        return FoundBase(sources, fault=fault)


def _main_results(engine: Engine) -> list[str]:
    """The formulas that no rule reads. Among many of those, there is no telling which matter."""
    base = session_of(engine).base
    read = {target for name in base.links for target in base.links[name].values() if target != name}
    unread = [name for name in engine.rules if name not in read and has_formula(base, name)]
    results = [name for name in unread if not base.rules[name].replacements]
    return results if len(results) <= _MOST_RESULTS else []
