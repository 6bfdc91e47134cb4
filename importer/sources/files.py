"""The files that make up a rule base, and their bytes."""

from __future__ import annotations

import hashlib
import os
import posixpath
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from rulestore.importer.definitions import DialectName
from rulestore.importer.errors import Problem, RulestoreError, did_you_mean, error, ignoring_faults

from .globs import expand, files_under, fixed_part
from .npm.pins import Pin, find_pins
from .patterns import Ignored
from .trees import DISK, FileType, Tree, label, shown

_SUFFIX_GROUPS = ((".publicodes",), (".yaml", ".yml"), (".json",))
_LIKE_RULES = re.compile("(?m)(?:^ +|[{,] *)(?:valeur|formule|par défaut|somme|produit|variations|remplace):".encode())
_LIKE_SITUATIONS = re.compile(rb"(?m)(?:^ *|[{,] *)situation:")
_TOOL_FILES = (
    "package.json",
    "package-lock.json",
    "npm-shrinkwrap.json",
    "tsconfig.json",
    "pnpm-lock.yaml",
    "pnpm-workspace.yaml",
)


class Source(NamedTuple):
    """A folder, a file or a pattern, and how its rules join the base."""

    path: str
    under: str = ""  # a namespace that the files do not name
    redefines: bool = False  # a rule that is defined again replaces the earlier one
    patches: bool = False  # its keys are laid over those of the rules of the same names


@dataclass(frozen=True, slots=True)
class SourceFile:
    path: str  # relative to the base's folder, with forward slashes
    content: bytes = field(repr=False)
    under: str = ""
    redefines: bool = False
    patches: bool = False


@dataclass
class Sources:
    files: list[SourceFile]  # in load order
    models: dict[str, SourceFile] = field(default_factory=dict)  # those that `importer!` pulls in
    root: Path | None = None  # None when they come from a store
    tree: Tree = DISK
    pin: Pin | None = None
    imports_keep_names: bool = False  # `importer!` gives them no namespace by itself
    dialect: DialectName | None = None  # if one was asked for
    allows_cycles: bool = False
    is_project: bool = False  # whether a project file listed them
    model_files: dict[Path, bytes] = field(default_factory=dict)  # where `tree` had its models
    packages: dict[str, SourceFile] = field(default_factory=dict)  # the models that came from npm, by package
    skipped: list[str] = field(default_factory=list)  # for their extension
    warnings: list[Problem] = field(default_factory=list)

    @property
    def folder(self) -> str:
        """What to put before file names, for the user to find them."""
        return "" if self.root is None or self.root == Path.cwd() else shown(self.root).rstrip("/") + "/"

    @property
    def placements(self) -> dict[str, dict[str, Any]]:
        """What a project file has decided of single files."""
        placed = (file for file in self.files if file.under or file.redefines or file.patches)
        # Stored versions are hashed with this, and the earlier ones have no key for patches.
        return {
            file.path: {"under": file.under, "redefines": file.redefines} | ({"patches": True} if file.patches else {})
            for file in placed
        }

    def model(self, importing_file: str, package: str, source: str | None) -> SourceFile:
        """The compiled model of a package. One found outside the root is kept under its `node_modules`."""
        file_name = f"{package.rpartition('/')[2]}.model.json"
        packaged = [f"node_modules/{package}/publicodes-build/{file_name}", f"node_modules/{package}/{file_name}"]
        if ".." in PurePosixPath(package).parts or package.startswith("/") or "\\" in package or "\0" in package:
            raise error(f"'{package}' is not the name of a package")
        here = PurePosixPath(importing_file).parent
        inside = [posixpath.normpath(here / source)] if source else []
        inside += [str(folder / each) for folder in (here, *here.parents) for each in packaged]
        places = [
            (packaged[0] if path.startswith(("../", "/")) else path, self.root and self.root / path) for path in inside
        ]
        if self.root and not source:
            places += [(each, folder / each) for folder in (*self.root.parents, Path.cwd()) for each in packaged]
        for tree in dict.fromkeys((self.tree, DISK)):
            for kept_as, path in places:
                if kept_as in self.models or (path and self._take_model(kept_as, path, tree)):
                    self.packages |= {package: self.models[kept_as]} if "node_modules" in kept_as else {}
                    return self.models[kept_as]
        hint = "Check 'source', which is relative to this file." if source else f"Install it: npm install {package}"
        raise error(f"cannot find the compiled model of '{package}'", hint=hint, code="no-model")

    def _take_model(self, kept_as: str, path: Path, tree: Tree) -> bool:
        """No commit holds the installed packages, so those alone may come from the disk when a revision is read."""
        path, is_outside = Path(os.path.normpath(path)), tree is not self.tree
        if (
            "\0" in str(path)
            or (is_outside and "node_modules" not in path.parts)
            or tree.kind(path) is not FileType.FILE
        ):
            return False
        self.models[kept_as] = SourceFile(kept_as, tree.read(path))
        if is_outside:
            message = "this model is the one installed now: the revision does not hold it, and may have used another"
            self.warnings.append(Problem(message, file=shown(path), code="installed-model"))
        else:
            self.model_files[path] = self.models[kept_as].content
        return True


def content_hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def collect(
    sources: Sequence[Source], ignore: Iterable[str] = (), tree: Tree = DISK, start: Path | None = None
) -> Sources:
    """Paths are given from `start`, or the working folder. They are kept relative to the folder that holds them all."""
    warnings: list[Problem] = []
    roots, found, skipped = find_files(sources, ignore, tree, start, warnings)
    root = Path(os.path.commonpath([*roots, *filter(None, [start])]))
    files = [SourceFile(label(path.relative_to(root)), tree.read(path), *source[1:]) for path, source in found]
    pin, is_early = find_pins(tree, Path(os.path.commonpath(roots)))
    left = list(map(shown, skipped))
    for file in (each for each in skipped if start and each.suffix.lower() in _SUFFIX_GROUPS[1]):
        with ignoring_faults():
            if _LIKE_RULES.search(content := tree.read(file)) and not _LIKE_SITUATIONS.search(content):
                message = "it seems to hold rules, but beside .publicodes files, YAML is not read"
                hint = "List it among the project's 'sources', or under 'ignore'."
                warnings.append(Problem(message, file=shown(file), hint=hint, code="left-out"))
    return Sources(files, root=root, tree=tree, pin=pin, imports_keep_names=is_early, skipped=left, warnings=warnings)


def find_files(
    sources: Sequence[Source],
    ignore: Iterable[str],
    tree: Tree = DISK,
    start: Path | None = None,
    warnings: list[Problem] | None = None,
) -> tuple[list[Path], list[tuple[Path, Source]], list[Path]]:
    """The folders that were given, each file with its source, and the files that were left for their extension."""
    patterns, is_project, start = list(ignore), start is not None, start or Path.cwd()
    found: dict[Path, tuple[Path, Source]] = {}
    roots, others, problems = list[Path](), list[Path](), list[Problem]()
    homes = [_home(tree, source.path, start) for source in sources]
    top = Path(os.path.commonpath(homes or [start]))
    for source, home in zip(sources, homes, strict=True):
        try:
            # What a project names outright is read, or a base could not have its own part of an ignored folder.
            named = tree.existing(start / source.path) if is_project else None
            own = [each for each in patterns if not (named and Ignored([each], top, [start])(named))]
            ignored, listed = Ignored(own, top, [start, home]), list[Path]()
            for match in _matches(tree, source.path, start, ignored):
                is_folder = tree.kind(match) is FileType.FOLDER
                roots.append(match if is_folder else match.parent)
                if is_folder:
                    walked = files_under(tree, match, Ignored(own, top, [start, home, match]))
                    others += (files := [each for each in walked if each.name not in _TOOL_FILES])
                listed += _of_first_kind(files) if is_folder else [] if ignored(match) else [match]
            for file in listed:
                _place(found, tree.real(file), file, source)
            if is_project and not listed and warnings is not None:
                hint = "Check what it holds, and the project's 'ignore'."
                warnings.append(Problem("no rule is read from it", file=source.path, hint=hint, code="left-out"))
        except RulestoreError as fault:
            problems += fault.problems
    if problems:
        raise RulestoreError(*problems)
    if not found:
        hint = "Give a folder or files of .publicodes, .yaml, .yml or .json."
        raise error("found no rule file", hint=hint, code="no-source")
    return roots, list(found.values()), sorted({file for file in others if tree.real(file) not in found})


def _place(found: dict[Path, tuple[Path, Source]], real: Path, file: Path, source: Source) -> None:
    """A file is read once. Of two sources that hold it, one that says how has it; of two such, the narrower."""
    earlier = found.setdefault(real, (file, source))[1]
    if earlier[1:] == source[1:] or not any(source[1:]):
        return
    was, now = PurePosixPath(earlier.path), PurePosixPath(source.path)
    if any(earlier[1:]) and was.is_relative_to(now) == now.is_relative_to(was):
        message = f"the sources '{earlier.path}' and '{source.path}' both hold it, and do not read it alike"
        raise error(message, file=shown(file), hint="Keep it in one of the two.")
    if not any(earlier[1:]) or now.is_relative_to(was):
        del found[real]  # it takes the later one's rank
        found[real] = file, source


def _home(tree: Tree, given: str, start: Path) -> Path:
    """The folder that a source is, or lies in."""
    with ignoring_faults():  # it comes up again with the source's other faults
        if path := tree.existing(start / given):
            return path if tree.kind(path) is FileType.FOLDER else path.parent
    return fixed_part(given, start)


def _matches(tree: Tree, given: str, start: Path, ignored: Ignored) -> list[Path]:
    if given and (path := tree.existing(start / given)):
        if tree.kind(path) is FileType.OTHER:
            raise error("this is neither a file nor a folder", file=given)
        return [path]
    if given and "\0" not in given and ((matches := expand(tree, given, start, ignored)) or expand(tree, given, start)):
        return matches
    folder = tree.existing((start / given).parent)
    is_listed = folder and tree.kind(folder) is FileType.FOLDER and (tree.revision or os.access(folder, os.R_OK))
    hint = did_you_mean(Path(given).name, tree.names(folder)) if folder and is_listed else None
    if tree.revision and not hint:
        hint = f"If the rules lay elsewhere then, write '{tree.revision}:PATH'."
    where = f"{tree.revision}:{given}" if tree.revision else given
    raise error("no such file or folder", file=where, hint=hint, code="no-source")


def _of_first_kind(files: list[Path]) -> list[Path]:
    """Beside .publicodes files, YAML is personas and settings; beside YAML, JSON is."""
    for suffixes in _SUFFIX_GROUPS:
        if chosen := [file for file in files if file.suffix.lower() in suffixes]:
            return sorted(chosen, key=label)
    return []
