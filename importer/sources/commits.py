"""What a commit says of itself. git takes any date and any bytes there, and tools that convert histories write them."""

from __future__ import annotations

import re
from datetime import UTC, datetime
from typing import NamedTuple

LOG_FORMAT = "%H %ct %at %aN%n%s"

_TOO_LATE = 10**11  # seconds, which is the year 5138; as milliseconds, 1973
_EPOCH = datetime.fromtimestamp(0, UTC)
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]+")


class Commit(NamedTuple):
    hash: str
    date: datetime
    subject: str
    is_date_guessed: bool = False
    author: str = ""


def read_log(output: bytes) -> list[Commit]:
    """Oldest first. A commit with no usable date takes its author's, or else that of the commit before."""
    commits: list[Commit] = []
    for record in output.split(b"\0")[:-1]:
        name, committed, authored, words = record.split(b" ", 3)
        author, _, subject = words.partition(b"\n")
        moment = _moment(committed)
        guess = moment or _in_finer_units(committed) or _moment(authored) or (commits[-1].date if commits else _EPOCH)
        commits.append(Commit(name.decode(), guess, _text(subject), moment is None, _text(author)))
    return commits


def _moment(seconds: bytes) -> datetime | None:
    is_usable = seconds.isdigit() and len(seconds) < 30 and 0 < int(seconds) < _TOO_LATE
    return datetime.fromtimestamp(int(seconds), UTC) if is_usable else None


def _in_finer_units(count: bytes) -> datetime | None:
    """Milliseconds, microseconds or nanoseconds, if that gives a date in the past."""
    moment = next(filter(None, (_moment(count[:-digits]) for digits in (3, 6, 9))), None)
    return moment if moment and moment <= datetime.now(UTC) else None


def _text(subject: bytes) -> str:
    try:
        text = subject.decode()
    except UnicodeDecodeError:  # a commit that does not declare its encoding
        text = subject.decode("cp1252", errors="replace")
    return _CONTROLS.sub(" ", text).strip()
