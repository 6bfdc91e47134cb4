"""Printing. Results go to standard output; warnings and progress to standard error."""

from __future__ import annotations

import json
import os
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

if TYPE_CHECKING:
    from rulestore import Problem, Store

_T = TypeVar("_T")
# Text from rules may not drive the terminal. Our own colours travel behind a mark that no text can hold.
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_OWN_ESCAPE = f"\ufffd{os.urandom(8).hex()}"
_DEEPEST_INDENT = 40
_MOST_OF_A_KIND = 2
_ALWAYS_SHOWN = (None, "column")


def say(text: object = "", *, err: bool = False) -> None:
    click.echo(_CONTROL.sub("\ufffd", str(text)).replace(_OWN_ESCAPE, "\x1b"), err=err)


def style(text: str, **look: Any) -> str:
    """As `click.style`, for `say`."""
    opening, closing = click.style("\0", **look).replace("\x1b", _OWN_ESCAPE).split("\0")
    return f"{opening}{text}{closing}"


def emit(data: Any, *, indent: int | None = 2) -> None:
    click.echo(_as_json(data, indent))


def emit_list(key: str, items: Iterable[Any]) -> None:
    """For a list that may not fit in memory. Each item has a line."""
    lines = (_as_json(each, None) for each in items)
    click.echo(f'{{"{key}": [\n{next(lines, "")}', nl=False)
    while some_lines := list(islice(lines, 1000)):
        click.echo(",\n".join(["", *some_lines]), nl=False)
    click.echo("\n]}")


def _as_json(data: Any, indent: int | None) -> str:
    text = json.dumps(data, ensure_ascii=False, indent=indent, default=str)
    return _CONTROL.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def warn(problems: Iterable[Problem], listed_by: str = "--json") -> None:
    """Of a kind that comes often, the first stands for the rest."""
    kinds: dict[object, list[Problem]] = {}
    for problem in dict.fromkeys(problems):
        kinds.setdefault(problem if problem.code in _ALWAYS_SHOWN else problem.code, []).append(problem)
    for alike in kinds.values():
        shown = alike if len(alike) <= _MOST_OF_A_KIND else alike[:1]
        for problem in shown:
            say(f"{style('warning', fg='yellow', bold=True)}: {problem}", err=True)
        if shown is not alike:
            files = {each.file for each in alike[1:] if each.file}
            where = f" in {count(len(files), 'file')}" if len(files) > 1 else ""
            lister = "--json" if alike[0].is_about_reading or alike[0].code == "imported-rule" else listed_by
            say(dim(f"    … and {len(alike) - 1:,} more [{alike[0].code}]{where}: {lister} lists them."), err=True)


def github_annotation(problem: Problem, level: str = "warning") -> str:
    def escaped(text: object, signs: str = "%\r\n") -> str:
        return "".join(f"%{ord(character):02X}" if character in signs else character for character in str(text))

    fields = {"file": problem.file and _from_the_top(problem.file), "line": problem.line, "title": problem.code}
    place = ",".join(f"{key}={escaped(value, '%:,' + chr(13) + chr(10))}" for key, value in fields.items() if value)
    return f"::{level} {place}::{escaped(replace(problem, file=None, line=None))}"


def _from_the_top(file: str) -> str:
    """GitHub places an annotation by its path in the repository, whatever the step's working folder."""
    top = next((each for each in (Path.cwd(), *Path.cwd().parents) if os.path.lexists(each / ".git")), None)
    path = Path(os.path.abspath(file))
    return path.relative_to(top).as_posix() if top and path.is_relative_to(top) and path.exists() else file


def dim(text: str) -> str:
    return style(text, dim=True)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some(names: Sequence[str], most: int, hint: str = "") -> str:
    kept = names if len(names) <= most + 1 else names[:most]
    return ", ".join(kept) + f" and {len(names) - len(kept):,} more{hint}" * (len(kept) < len(names))


def table(header: Sequence[str], rows: Iterable[Sequence[object]], indent: str = "") -> None:
    cells = [list(header), *([" ".join(str(cell).split()) if cell is not None else "" for cell in row] for row in rows)]
    widths = [min(max(map(len, column)), 90) for column in zip(*cells, strict=True)]
    lines = [
        indent + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in cells
    ]
    say("\n".join([style(lines[0], bold=True), *lines[1:]]))


def tree(root: str, children: Callable[[str], Sequence[tuple[str, str]]]) -> Iterator[str]:
    """The lines under `root`. `children` gives each child's key and its text."""
    pending = [(child, "", position == 0) for position, child in enumerate(reversed(children(root)))]
    while pending:
        (key, text), indent, is_last = pending.pop()
        yield f"{indent}{'└─' if is_last else '├─'} {text}"
        deeper = indent + ("   " if is_last else "│  ") if len(indent) < 3 * _DEEPEST_INDENT else indent
        pending += [(child, deeper, position == 0) for position, child in enumerate(reversed(children(key)))]


def progress(label: str, what: str) -> Callable[[Sequence[_T]], Iterator[_T]]:
    def track(items: Sequence[_T]) -> Iterator[_T]:
        with meter(label, what) as tell:
            for done, item in enumerate(items, start=1):
                yield item
                tell(done, len(items))

    return track


@contextmanager
def meter(label: str, what: str) -> Iterator[Callable[[int, int], None]]:
    """For work that tells how far it is. A terminal gets one line that changes, and a log a line now and then."""
    is_terminal, began = sys.stderr.isatty(), time.monotonic()
    last = began

    def tell(done: int, total: int) -> None:
        nonlocal last
        if (now := time.monotonic()) - last >= (0.2 if is_terminal else 10):
            last, line = now, f"{label}: {done:,} of {total:,} {what}, {now - began:.0f} s"
            click.echo(f"\r{line}" if is_terminal else line, err=True, nl=not is_terminal)

    try:
        yield tell
    finally:
        if is_terminal and last > began:
            click.echo("\r\x1b[K", err=True, nl=False)


@contextmanager
def cut(items: Sequence[_T], most: int, whole: bool, noun: str = "") -> Iterator[Sequence[_T]]:
    """Gives those to print, and then counts the rest."""
    kept = items if whole or len(items) <= most + 1 else items[:most]
    yield kept
    if len(kept) < len(items):
        say(dim(f"  … and {len(items) - len(kept):,} {noun or 'more'} (--all shows them)"))


def each_base(stores: Sequence[Store], run: Callable[[Store], dict[str, Any]], as_json: bool) -> None:
    """Run a command for each base. `run` prints its own text, and gives its JSON."""
    outputs = {}
    for store in stores:
        if len(stores) > 1:
            say(style(store.base, bold=True), err=as_json)
        outputs[store.base] = run(store)
    if as_json:
        emit({"bases": outputs} if len(stores) > 1 else outputs[stores[0].base])
