"""Keeps standard input and output for the protocol alone."""

from __future__ import annotations

import os
import re
import sys
from contextlib import suppress
from typing import BinaryIO, cast

from rulestore.importer import limits

_LENGTH = re.compile(rb"content-length: *([0-9]{1,12}) *\r?\n$", re.IGNORECASE)


def claim_streams() -> tuple[BinaryIO, BinaryIO]:
    """From then on, what anything prints goes to standard error, and a child process reads nothing."""
    sys.stdout.flush()
    reader, writer = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return cast(BinaryIO, _Headers(reader)), cast(BinaryIO, _Output(writer))


class _Headers:
    """pygls takes one spelling of the header, at the start of a line. After one bad message it would find no other."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self.read = stream, stream.read

    def readline(self) -> bytes:
        line = self._stream.readline()
        if found := _LENGTH.search(line):
            return b"Content-Length: %d\r\n" % (size if (size := int(found[1])) <= 2 * limits.FILE_BYTES else 0)
        return line


class _Output:
    """Work under way may end after `exit`, or after the editor has gone. What it has to say is then dropped."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream

    def write(self, data: bytes) -> None:
        if self._stream.closed:
            return
        try:
            self._stream.write(data)
            self._stream.flush()
        except BrokenPipeError:
            self.close()

    def flush(self) -> None:
        """`write` has done it."""

    def close(self) -> None:
        with suppress(BrokenPipeError):
            self._stream.close()
