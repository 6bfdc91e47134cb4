"""Finds the bases that a workspace's folders and open files belong to."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from pathlib import Path

from rulestore.importer.errors import ignoring_faults
from rulestore.importer.sources.globs import RULE_SUFFIXES, expand
from rulestore.importer.sources.project import PROJECT_FILE, find_project_file, read_project
from rulestore.importer.sources.selection import Selection
from rulestore.importer.sources.trees import FileType, Tree


def places(tree: Tree, folders: Collection[Path], opened: Collection[Path]) -> list[Path | Selection]:
    """Project files; and for a file in no project, the workspace's folder that it is in, or else its neighbours.

    A place that links give several paths comes once.
    """
    found: dict[object, Path | Selection] = {}
    for place in _spelt_places(tree, folders, opened):
        is_project = isinstance(place, Path)
        paths = [place.parent] if isinstance(place, Path) else map(Path, place.paths)
        found.setdefault((is_project, *map(tree.real, paths)), place)
    return list(found.values())


def _spelt_places(tree: Tree, folders: Collection[Path], opened: Collection[Path]) -> Iterator[Path | Selection]:
    above = {each: _project_above(tree, each) for each in (*folders, *(file.parent for file in opened))}
    projects = [*dict.fromkeys(filter(None, above.values()))]
    yield from projects
    if not opened:  # or a folder may be a mere parent of the projects that they are in
        yield from (_plain((str(each),)) for each in folders if not above[each])
    for file in (each for each in opened if not above[each.parent] and each.suffix.lower() in RULE_SUFFIXES):
        real = tree.real(file.parent)
        holding = (each for each in folders if file.is_relative_to(each) or real.is_relative_to(tree.real(each)))
        around = max(holding, key=lambda each: len(tree.real(each).parts), default=None)
        nearby = [*projects, *(_projects_below(tree, around) if around else ())]
        plain = _plain((str(around),) if around else _with_neighbours(tree, file))
        if readers := [each for each in nearby if _reads(tree, each, file)]:  # as with `sources = ["../rules"]`
            yield from readers
        elif file.suffix == ".publicodes" or _reads(tree, plain, file):  # most YAML files hold no rules
            yield plain


def _projects_below(tree: Tree, folder: Path) -> list[Path]:
    with ignoring_faults():
        return expand(tree, f"{{*,*/*}}/{PROJECT_FILE}", folder)
    return []


def _project_above(tree: Tree, folder: Path) -> Path | None:
    return find_project_file(tree, folder) or find_project_file(tree, tree.real(folder))


def _reads(tree: Tree, place: Path | Selection, file: Path) -> bool:
    with ignoring_faults():
        bases = bases_of(tree, place) if isinstance(place, Path) else [place]
        return any(tree.real(file) in map(tree.real, each.files(tree)) for each in bases)
    return False


def _plain(paths: tuple[str, ...]) -> Selection:
    return Selection(paths, None, (), None, allow_cycles=False)


def _with_neighbours(tree: Tree, file: Path) -> tuple[str, ...]:
    """YAML files beside it may be anything."""
    if file.suffix != ".publicodes" or tree.kind(file.parent) is not FileType.FOLDER:
        return (str(file),)
    return tuple(
        str(file.parent / name) for name in tree.names(file.parent) if name.endswith(file.suffix) and name[0] != "."
    )


def bases_of(tree: Tree, project_file: Path) -> list[Selection]:
    projects = (read_project(tree, project_file, name) for name in read_project(tree, project_file, None).bases)
    return [Selection((), project, (), None, allow_cycles=False) for project in projects]
