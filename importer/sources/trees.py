"""Where files are read from: the disk here, or a commit in `git.py`. Paths are absolute, and alike for both."""

from __future__ import annotations

import os
import unicodedata
from enum import Enum, auto
from pathlib import Path

from rulestore.importer.errors import error

from .documents import read_bytes

StrPath = str | os.PathLike[str]
Stamp = tuple[int, ...] | None  # what differs once a file is written; None if there is no such file


class FileType(Enum):
    FILE = auto()
    FOLDER = auto()
    OTHER = auto()  # a broken link, a pipe...
    ABSENT = auto()


class Tree:
    revision: str | None = None

    def kind(self, path: Path) -> FileType:
        if os.path.isdir(path):
            return FileType.FOLDER
        return FileType.FILE if os.path.isfile(path) else FileType.OTHER if os.path.lexists(path) else FileType.ABSENT

    def names(self, folder: Path) -> list[str]:
        try:
            return sorted(os.listdir(folder))
        except OSError as fault:
            raise error(f"cannot read the folder: {fault.strerror}", file=str(folder)) from None

    def real(self, path: Path) -> Path:
        """With its links followed."""
        return Path(os.path.realpath(path))

    def read(self, file: Path) -> bytes:
        return read_bytes(file)

    def upwards(self, folder: Path) -> list[Path]:
        """The folder and those above it, as far as the top of its repository."""
        folders = [folder, *folder.parents]
        top = next((at for at, each in enumerate(folders) if os.path.lexists(each / ".git")), len(folders))
        return folders[: top + 1]

    def existing(self, path: StrPath) -> Path | None:
        """The file of that name, whether its accents are composed or not."""
        text = os.fsdecode(path)
        forms = (text, unicodedata.normalize("NFC", text), unicodedata.normalize("NFD", text))
        paths = (Path(os.path.abspath(form)) for form in forms if form and "\0" not in form)
        return next((each for each in paths if self.kind(each) is not FileType.ABSENT), None)


DISK = Tree()


def stamp_of(path: Path) -> Stamp:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino


def repository_top(place: Path) -> Path | None:
    """The top of the git repository that holds it, as far as can be told without asking git."""
    top = DISK.upwards(place)[-1]
    return top if os.path.lexists(top / ".git") else None


def shown(path: Path) -> str:
    """As the user would type it."""
    return (path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path).as_posix()


def label(path: Path) -> str:
    """A file's name as text, also where the locale or the name's bytes are not UTF-8."""
    raw = os.fsencode(path.as_posix())
    try:
        return unicodedata.normalize("NFC", raw.decode())
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")
