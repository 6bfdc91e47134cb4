"""Gives the changed files as a patch, or writes them: all of them or none."""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from rulestore.atomic_files import whole_file, write_whole
from rulestore.importer.errors import Problem, RulestoreError, error
from rulestore.importer.sources.documents import read_bytes
from rulestore.importer.sources.trees import DISK
from rulestore.locating.file_text import FileText

_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_UNTOUCHED = "No file has changed."


class Change(NamedTuple):
    before: FileText | None  # None for a new file
    after: FileText


def patch_folder(changes: Sequence[Change]) -> Path:
    """Where the patch applies: the working folder if all the files lie under it, else the top of their repository."""
    here = DISK.real(Path.cwd())
    common = Path(os.path.commonpath([here, *(DISK.real(each.after.path) for each in changes)]))
    top = DISK.upwards(common)[-1]
    return top if common != here and os.path.lexists(top / ".git") else common


def patch(changes: Sequence[Change]) -> str:
    folder = patch_folder(changes)
    return "".join(line for change in changes for line in _patch(*change, folder))


def _patch(before: FileText | None, after: FileText, folder: Path) -> Iterator[str]:
    name = DISK.real(after.path).relative_to(folder).as_posix()  # git patches no file through a link
    name += "\t" * (" " in name)  # which tells `patch` where a name with spaces ends
    old, new = _LINE.findall(before.saved if before else ""), _LINE.findall(after.saved)
    for line in difflib.unified_diff(old, new, f"a/{name}" if before else "/dev/null", f"b/{name}"):
        yield line if line.endswith("\n") else f"{line}\n\\ No newline at end of file\n"


def write_all(changes: Sequence[Change]) -> None:
    """Every file is written beside its place before any takes it. If one then cannot, the others are put back."""
    for before, after in changes:
        if _on_disk(after) != (before.content if before else None):
            raise error("the file has changed since it was read", file=after.name, hint=f"{_UNTOUCHED} Try again.")
        if before and not os.access(after.path, os.W_OK):
            raise error("the file is read-only", file=after.name, hint=_UNTOUCHED)
    try:
        with ExitStack() as staged:
            for _, after in changes:
                staged.enter_context(whole_file(after.name)).write_bytes(after.content)
    except BaseException as fault:
        stuck = list(_put_back(changes))
        if stuck or isinstance(fault, RulestoreError):
            causes = fault.problems if isinstance(fault, RulestoreError) else ()
            hint = None if stuck else _UNTOUCHED
            raise RulestoreError(*(Problem(p.message, file=p.file, hint=hint) for p in causes), *stuck) from None
        raise


def _on_disk(file: FileText) -> bytes | None:
    return read_bytes(file.path, file.name) if os.path.isfile(file.path) else None


def _put_back(changes: Sequence[Change]) -> Iterator[Problem]:
    for before, after in changes:
        try:
            if _on_disk(after) != after.content:
                continue
            if before:
                write_whole(after.path, before.content)
            else:
                os.unlink(os.path.realpath(after.path))
        except (OSError, RulestoreError):
            yield Problem("this file has the new names, and could not be put back", file=after.name)
