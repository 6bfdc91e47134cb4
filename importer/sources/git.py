"""The sources of a base as they were at a git revision."""

from __future__ import annotations

import os
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from rulestore.importer.errors import RulestoreError, error

from .files import Sources, StrPath, collect

_SUFFIXES = (b".publicodes", b".yaml", b".yml", b".json")
_LINK_MODE = b"120000"


@contextmanager
def sources_at(revision: str, paths: Iterable[StrPath], ignore: Iterable[str]) -> Iterator[tuple[Sources, str]]:
    """The sources and the commit's hash. The working tree and the index are left alone."""
    wanted = [Path(os.path.realpath(path)) for path in paths]
    start = next(folder for folder in (wanted[0], *wanted[0].parents) if folder.is_dir()) if wanted else Path.cwd()
    top = Path(os.fsdecode(_git(start, "rev-parse", "--show-toplevel").strip()))
    commit = (
        _git(top, "rev-parse", "--verify", "--end-of-options", f"{revision}^{{commit}}", about=revision)
        .decode()
        .strip()
    )
    for path in wanted:
        if not path.is_relative_to(top):
            raise error(f"this lies outside the repository {top}", file=str(path))
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(os.path.realpath(scratch))
        _check_out(top, commit, copy)
        here = Path.cwd().relative_to(top).as_posix() if Path.cwd().is_relative_to(top) else "."
        patterns = [each for pattern in ignore for each in (pattern, (copy / here / pattern).as_posix())]
        try:
            sources = collect([copy / path.relative_to(top) for path in wanted], patterns)
        except RulestoreError as fault:
            problems = (replace(p, file=p.file and p.file.replace(f"{copy}/", f"{revision}:")) for p in fault.problems)
            raise RulestoreError(*problems) from None
        sources.fallback = top / (sources.root or copy).relative_to(copy)
        yield sources, commit


def _check_out(top: Path, commit: str, copy: Path) -> None:
    entries = [entry.split(None, 3) for entry in _git(top, "ls-tree", "-rz", commit).split(b"\0") if entry]
    files = [
        (mode, blob, copy / os.fsdecode(name))
        for mode, kind, blob, name in entries
        if kind == b"blob"
        and (mode == _LINK_MODE or name.lower().endswith(_SUFFIXES))
        and b".." not in name.split(b"/")
    ]
    stream, at = _git(top, "cat-file", "--batch", feed=b"".join(blob + b"\n" for _, blob, _ in files)), 0
    links = {}
    for mode, _, path in files:
        start = stream.index(b"\n", at) + 1
        end = start + int(stream[at:start].split()[-1])
        path.parent.mkdir(parents=True, exist_ok=True)
        if mode == _LINK_MODE:
            links[path] = os.fsdecode(stream[start:end])
        else:
            path.write_bytes(stream[start:end])
        at = end + 1
    for path, target in links.items():  # last, so that nothing is written through one
        if not os.path.lexists(path):
            path.symlink_to(target)


def _git(folder: Path, *arguments: str, feed: bytes = b"", about: str | None = None) -> bytes:
    try:
        done = subprocess.run(["git", "-C", folder, *arguments], input=feed, capture_output=True, check=False)
    except OSError:
        raise error("--rev needs git, which is not installed") from None
    if done.returncode:
        reason = f"git knows no revision '{about}'" if about else done.stderr.decode(errors="replace").strip()
        raise error(reason.removeprefix("fatal: "), file=str(folder))
    return done.stdout
