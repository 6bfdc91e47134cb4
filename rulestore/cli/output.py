"""Printing. Results go to standard output; warnings and progress to standard error."""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import click

from rulestore.importer.errors import Problem

_T = TypeVar("_T")
# Text from rules may not drive the terminal. Colours are the only sequences that we print.
_CONTROL = re.compile(r"\x1b(?!\[[0-9;]*m)|[\x00-\x08\x0b-\x1a\x1c-\x1f\x7f-\x9f]")
_DEEPEST_INDENT = 40


def say(text: object = "", *, err: bool = False) -> None:
    click.echo(_CONTROL.sub("\ufffd", str(text)), err=err)


def emit(data: Any, *, indent: int | None = 2) -> None:
    click.echo(json.dumps(data, ensure_ascii=False, indent=indent, default=str))


def warn(problems: Iterable[Problem]) -> None:
    for problem in dict.fromkeys(problems):
        say(f"{click.style('warning', fg='yellow', bold=True)}: {problem}", err=True)


def dim(text: str) -> str:
    return click.style(text, dim=True)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]], indent: str = "") -> None:
    cells = [list(header), *([" ".join(str(cell).split()) if cell is not None else "" for cell in row] for row in rows)]
    widths = [min(max(map(len, column)), 90) for column in zip(*cells, strict=True)]
    lines = [
        indent + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in cells
    ]
    say("\n".join([click.style(lines[0], bold=True), *lines[1:]]))


def tree(root: str, children: Callable[[str], Sequence[tuple[str, str]]]) -> Iterator[str]:
    """The lines under `root`. `children` gives each child's key and its text."""
    pending = [(child, "", position == 0) for position, child in enumerate(reversed(children(root)))]
    while pending:
        (key, text), indent, is_last = pending.pop()
        yield f"{indent}{'└─' if is_last else '├─'} {text}"
        deeper = indent + ("   " if is_last else "│  ") if len(indent) < 3 * _DEEPEST_INDENT else indent
        pending += [(child, deeper, position == 0) for position, child in enumerate(reversed(children(key)))]


def progress(label: str) -> Callable[[Sequence[_T]], Iterator[_T]]:
    def track(items: Sequence[_T]) -> Iterator[_T]:
        with click.progressbar(
            items, label=label, file=sys.stderr, show_pos=True, hidden=not sys.stderr.isatty()
        ) as bar:
            yield from bar

    return track
