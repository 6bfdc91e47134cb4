"""Which files make up a rule base, and their bytes."""

from __future__ import annotations

import fnmatch
import glob
import os
import posixpath
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from rulestore.importer.errors import Problem, RulestoreError, did_you_mean, error

from .documents import read_bytes

StrPath = str | os.PathLike[str]

_SUFFIX_GROUPS = ((".publicodes",), (".yaml", ".yml"), (".json",))
_NPM_FILES = ("package.json", "package-lock.json", "tsconfig.json")


@dataclass(frozen=True, slots=True)
class SourceFile:
    path: str  # relative to the base's folder, with forward slashes
    content: bytes = field(repr=False)


@dataclass
class Sources:
    files: list[SourceFile]  # in load order
    models: dict[str, SourceFile] = field(default_factory=dict)  # those that `importer!` pulls in
    root: Path | None = None  # None when they come from a store
    fallback: Path | None = None  # where the files stand for the user, when `root` is a scratch copy

    @property
    def folder(self) -> str:
        """The root as the user would type it, to put before file names."""
        shown = self.fallback or self.root
        if shown is None or shown == Path.cwd():
            return ""
        return (shown.relative_to(Path.cwd()) if shown.is_relative_to(Path.cwd()) else shown).as_posix().rstrip(
            "/"
        ) + "/"

    def model(self, importing_file: str, package: str, source: str | None) -> SourceFile:
        """The compiled model of a package. One found outside the root is kept under its `node_modules`."""
        file_name = f"{package.rpartition('/')[2]}.model.json"
        packaged = [f"node_modules/{package}/publicodes-build/{file_name}", f"node_modules/{package}/{file_name}"]
        if ".." in PurePosixPath(package).parts or package.startswith("/") or "\\" in package or "\0" in package:
            raise error(f"'{package}' is not the name of a package")
        here = PurePosixPath(importing_file).parent
        searched = [posixpath.normpath(here / source)] if source else []
        searched += [str(folder / each) for folder in (here, *here.parents) for each in packaged]
        for path in searched:
            kept_as = packaged[0] if path.startswith(("../", "/")) else path
            if found := self._model_at(kept_as, self.root and self.root / path):
                return found
        if self.root and not source:
            shown = self.fallback or self.root
            for folder in (*self.root.parents, shown / here, *(shown / here).parents, Path.cwd()):
                for path in packaged:
                    if found := self._model_at(path, folder / path):
                        return found
        hint = "Check 'source', which is relative to this file." if source else f"Install it: npm install {package}"
        raise error(f"cannot find the compiled model of '{package}'", hint=hint)

    def _model_at(self, kept_as: str, path: Path | None) -> SourceFile | None:
        if kept_as not in self.models and path and os.path.isfile(path):
            self.models[kept_as] = SourceFile(kept_as, read_bytes(path))
        return self.models.get(kept_as)


def collect(paths: Iterable[StrPath], ignore: Iterable[str] = ()) -> Sources:
    """Read folders, files and globs. Paths are kept relative to the folder that holds them all."""
    root, files = find_files(paths, ignore)
    return Sources([SourceFile(_label(file.relative_to(root)), read_bytes(file)) for file in files], root=root)


def _as_text(path: object) -> str:
    if not isinstance(path, (str, os.PathLike)):
        raise error(f"a path is a text or a Path, not a {type(path).__name__}", hint="Give each as its own argument.")
    return os.fsdecode(path)


def find_files(paths: Iterable[StrPath], ignore: Iterable[str]) -> tuple[Path, list[Path]]:
    patterns = [_composed(pattern) for pattern in ([ignore] if isinstance(ignore, str) else ignore)]
    found: dict[str, Path] = {}
    roots: list[Path] = []
    problems: list[Problem] = []
    for given in list(map(_as_text, paths)):
        try:
            for match in _expand(given):
                folder = match if match.is_dir() else match.parent
                roots.append(folder)
                for file in _rule_files(match, patterns) if match.is_dir() else [match]:
                    if not _is_ignored(file, folder, patterns):
                        found.setdefault(os.path.realpath(file), file)
        except RulestoreError as fault:
            problems += fault.problems
    if problems:
        raise RulestoreError(*problems)
    if not found:
        raise error("found no rule file", hint="Give a folder or files of .publicodes, .yaml, .yml or .json.")
    return Path(os.path.commonpath(roots)), list(found.values())


def existing(path: str) -> Path | None:
    """The file of that name, whether its accents are composed or not."""
    forms = (path, unicodedata.normalize("NFC", path), unicodedata.normalize("NFD", path))
    return next((Path(form) for form in forms if os.path.exists(form)), None)


def _expand(given: str) -> list[Path]:
    if path := existing(given):
        if not (path.is_dir() or path.is_file()):
            raise error("this is neither a file nor a folder", file=given)
        return [Path(os.path.abspath(path))]
    if matches := sorted(_glob(given)):
        return matches
    folder = Path(given).parent
    hint = (
        did_you_mean(Path(given).name, os.listdir(folder)) if os.access(folder, os.R_OK) and folder.is_dir() else None
    )
    raise error("no such file or folder", file=given, hint=hint)


def _glob(pattern: str) -> Iterator[Path]:
    """`**` goes through our own walk, which knows about links that loop."""
    head, stars, tail = pattern.partition("**")
    if not stars:
        yield from (Path(os.path.abspath(each)) for each in glob.glob(pattern) if os.path.exists(each))
        return
    for start in glob.glob(head or "."):
        for file in _walk(Path(os.path.abspath(start)), set()):
            if file.match(tail.lstrip("/") or "*"):
                yield file


def _rule_files(folder: Path, patterns: list[str]) -> list[Path]:
    files = [file for file in _walk(folder, set()) if not _is_ignored(file, folder, patterns)]
    for suffixes in _SUFFIX_GROUPS:
        if chosen := [file for file in files if file.suffix.lower() in suffixes and file.name not in _NPM_FILES]:
            return sorted(chosen, key=_label)
    return []


def _walk(folder: Path, seen: set[str]) -> Iterator[Path]:
    pending = [folder]
    while pending:
        folder = pending.pop()
        if (real := os.path.realpath(folder)) in seen:
            continue
        seen.add(real)
        try:
            entries = sorted(folder.iterdir())
        except OSError as fault:
            raise error(f"cannot read the folder: {fault.strerror}", file=str(folder)) from None
        for entry in entries:
            if entry.name.startswith(".") or entry.name == "node_modules":
                continue
            if os.path.isdir(entry):
                # Links come last, so that a folder is known by its own name; one that leads back up is a loop.
                if not entry.is_symlink():
                    pending.append(entry)
                elif not Path(real).is_relative_to(os.path.realpath(entry)):
                    pending.insert(0, entry)
            elif os.path.isfile(entry):
                yield entry
            elif entry.suffix.lower() in (".publicodes", ".yaml", ".yml"):
                raise error("this is a broken link, or not a regular file", file=str(entry), hint="Mend or remove it.")


def _is_ignored(file: Path, folder: Path, patterns: list[str]) -> bool:
    if not patterns:
        return False
    inner = file.relative_to(folder)
    spellings = [*inner.parts, _label(file)]
    for path in (inner, Path(os.path.relpath(file))):
        spellings += [_label(each) for each in (path, *path.parents[:-1])]
    return any(
        fnmatch.fnmatchcase(_composed(spelling), variant.removeprefix("./").rstrip("/"))
        for pattern in patterns
        for variant in {pattern, pattern.replace("**/", "")}
        for spelling in spellings
    )


def _label(path: Path) -> str:
    """A file's name as text, also where the locale or the name's bytes are not UTF-8."""
    raw = os.fsencode(path.as_posix())
    try:
        return _composed(raw.decode())
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)
