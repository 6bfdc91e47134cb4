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
from rulestore.importer.sources.files import Source, find_files
from rulestore.importer.sources.npm.manifests import MANIFEST, dig, json_of
from rulestore.importer.sources.project import PROJECT_FILE
from rulestore.importer.sources.trees import DISK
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


class Survey(NamedTuple):
    bases: list[FoundBase]  # one, unless the rules load only apart; none if there is no rule
    situations: list[Path]  # files of named ones
    left_out: list[Path]  # other files that might hold rules, and other projects


def survey(folder: Path) -> Survey:
    every, projects = _candidates(folder)
    situations = [file for file in every if file.suffix != ".json" and _is_situations(file)]
    rest = [file for file in every if file not in situations]
    built = _built_sources(folder)
    files = [] if built else _rule_files(rest)
    bases = [_tried(built)] if built else _bases(folder, files) if files else []
    read = {file for base in bases for file in _read_from(base.sources)}
    if files and not read <= {*rest}:  # a folder would bring in too much
        bases, read = [_tried(files)], set(files)
    situations = [file for file in situations if file not in read]
    others = (each for each in rest if bases and each not in read and _may_join(each, bases[0]))
    return Survey(bases, situations, [*projects, *others])


def _may_join(file: Path, base: FoundBase) -> bool:
    """Answers and settings do not load with the rules."""
    if file.suffix.lower() == ".publicodes" or (file.suffix != ".json" and _has_rule_keys(file)):
        return True
    return file.suffix != ".json" and _is_flat(file) and (bool(base.fault) or not _tried([*base.sources, file]).fault)


def _built_sources(folder: Path) -> list[Path]:
    """The folders and patterns that `package.json` gives to the JavaScript compiler."""
    listed = dig(json_of(DISK, folder / MANIFEST), "publicodes", "files")
    paths = [Path(os.path.normpath(folder / str(each))) for each in listed] if isinstance(listed, list) else []
    return [each for each in paths if each.is_relative_to(folder) and _read_from([each])]


def _read_from(sources: list[Path]) -> list[Path]:
    with ignoring_faults():
        return [file for file, _ in find_files([Source(str(each)) for each in sources], ())[1]]
    return []


def _is_situations(file: Path) -> bool:
    """Each entry wraps answers, and has no formula that a `contexte` could be for."""
    values = [each for each in _values(file) if each]
    keys = [set(each) - {"titre"} if isinstance(each, Mapping) else {"valeur"} for each in values]
    wraps = any(not each.isdisjoint(("situation", "contexte")) for each in keys)
    return wraps and all(each.isdisjoint(_SIGNS_OF_A_RULE) for each in keys)


def _bases(folder: Path, files: list[Path]) -> list[FoundBase]:
    whole = _fitted(folder, files)
    apart = list(_apart(folder, files)) if whole.fault and whole.fault.problems[0].code == "defined-twice" else []
    return apart if apart and not any(each.fault for each in apart) else [whole]


def _candidates(folder: Path) -> tuple[list[Path], list[Path]]:
    """The files that could hold rules, and the folders that are projects of their own."""
    found, projects = list[Path](), list[Path]()
    for here, folders, names in os.walk(folder):
        folders[:] = sorted(each for each in folders if not each.startswith(".") and each not in _BUILT_FOLDERS)
        if PROJECT_FILE in names:
            projects.append(Path(here))
            folders.clear()
        else:
            found += [Path(here, name) for name in sorted(names) if not name.startswith((".", "pnpm-"))]
    return [file for file in found if file.suffix.lower() in (".publicodes", ".yaml", ".yml", ".json")], projects


def _rule_files(found: list[Path]) -> list[Path]:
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
