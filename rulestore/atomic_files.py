"""Writing a file whole or not at all."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath, PureWindowsPath

from rulestore.importer.errors import error
from rulestore.importer.sources.trees import StrPath

_SQLITE = b"SQLite format 3\0"


@contextmanager
def whole_file(target: StrPath) -> Iterator[Path]:
    """Gives a path to write to, which then takes the target's place, with its permissions if it had any."""
    path = Path(os.path.realpath(target))
    if not path.parent.is_dir() or (path.exists() and not path.is_file()):
        raise error("the output must be a regular file, in a folder that exists", file=os.fspath(target))
    partial = path.with_name(f".{path.name[:100]}.{os.getpid()}.partial")
    try:
        before = path.stat() if path.exists() else None
        if before and _is_database(path):
            raise error(
                "this file is a database, and is not replaced", file=os.fspath(target), hint="Give another name."
            )
        # What is private must not be readable while it is written.
        os.close(os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600 if before else 0o666))
        yield partial
        if before:
            with suppress(OSError, AttributeError):
                os.chown(partial, before.st_uid if os.geteuid() == 0 else -1, before.st_gid)
            partial.chmod(stat.S_IMODE(before.st_mode))
        partial.replace(path)
    except OSError as fault:
        reason = os.strerror(fault.errno) if fault.errno else str(fault)
        raise error(f"cannot write: {reason}", file=os.fspath(target), hint="It is as it was before.") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _is_database(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as stream:
        return stream.read(len(_SQLITE)) == _SQLITE
    return False


def write_whole(target: StrPath, content: bytes) -> None:
    if os.path.exists(target) and not (os.path.isfile(target) or os.path.isdir(target)):
        Path(target).write_bytes(content)  # a pipe or a terminal
        return
    with whole_file(target) as partial:
        partial.write_bytes(content)


def write_files(folder: Path, files: dict[str, bytes], *, overwrite: bool) -> list[Path]:
    """Every path is checked before any file is written."""
    root = Path(os.path.realpath(folder))
    targets = {}
    try:
        for name, content in files.items():
            # Bytes, so that a name with accents is written the same under any locale.
            target = folder / os.fsdecode(name.encode())
            is_plain = "\0" not in name and ".." not in PurePosixPath(name).parts and not PureWindowsPath(name).anchor
            if not is_plain or root not in Path(os.path.realpath(target)).parents:
                raise error(
                    f"'{name}' would be written outside the folder", file=str(folder), hint="Export to a new folder."
                )
            if target.exists() and not overwrite and (target.is_dir() or target.read_bytes() != content):
                raise error(
                    "the file exists, with other content", file=str(target), hint="Use a new folder, or --force."
                )
            targets[target] = content
        for target, content in targets.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            write_whole(target, content)
    except OSError as fault:
        raise error(f"cannot write: {fault.strerror}", file=str(fault.filename or folder)) from None
    return list(targets)
