"""The `query` command."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rulestore import Origin, Store

from . import options
from .output import count, dim, emit, say, style, table, warn

if TYPE_CHECKING:
    from rulestore import ProofStep

_ROWS_PROVED, _DEEPEST_INDENT = 3, 40


def _as_pairs(context: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    pairs = {name.strip().removeprefix("$"): value for name, _, value in (each.partition("=") for each in given)}
    if len(pairs) < len(given) or "" in pairs or not all("=" in each for each in given):
        raise click.BadParameter(f"it takes {parameter.metavar}, once for each name")
    return pairs


def _print_proof(row: Sequence[object], steps: Sequence[ProofStep]) -> None:
    say(style(f"\nWhy {', '.join(map(str, row)) or 'yes'}:", bold=True))
    for step in steps:
        source = "as above" if step.is_repeated else f"{step.file}:{step.line}" if step.file else ""
        say("  " * min(step.depth + 1, _DEEPEST_INDENT) + step.fact + (dim(f"  {source}") if source else ""))


@click.command()
@click.argument("program", required=False)
@click.option(
    "-f", "--file", metavar="FILE", help="Read the program from a file. PROGRAM may also be a file's name, or '-'."
)
@click.option("--include", multiple=True, metavar="FILE", help="Add the clauses of this file.")
@click.option("--param", "params", multiple=True, metavar="NAME=VALUE", callback=_as_pairs, help="The value of $NAME.")
@click.option("--facts", multiple=True, metavar="NAME=FILE", callback=_as_pairs, help="A table, as the relation NAME.")
@click.option("--why", is_flag=True, help=f"Print the shortest proof of the first {_ROWS_PROVED} rows.")
@click.option("-o", "--output", metavar="FILE", help="Write the rows to a CSV, Excel or Parquet file.")
@click.option("--max-rows", type=click.IntRange(min=1), metavar="N", help="The most rows to derive [1,000,000].")
@click.option("--seconds", type=click.FloatRange(0, min_open=True), help="The most time to take [20].")
@options.with_version
def query(
    store: Store,
    as_json: bool,
    program: str | None,
    file: str | None,
    why: bool,
    output: str | None,
    at: Origin,
    **settings: Any,
) -> None:
    """Run a Datalog program over the rules, their history, and what is saved."""
    if (program is None) == (file is None):
        raise click.UsageError("Give a program, or --file.")
    options.check_outputs(output)
    text = file or program or ""
    is_file = file or os.path.isfile(text) or re.fullmatch(r"[^\s?(]+\.\w+", text)
    source = sys.stdin.buffer.read() if program == "-" else Path(text) if is_file else text
    found = store.query(source, at, why=_ROWS_PROVED * why, **{key: each for key, each in settings.items() if each})
    if output:
        found.write(output)
    if as_json:
        data = found.to_json()
        emit(data | {"rows": len(found.rows), "file": output} if output else data)
    elif output:
        say(f"Wrote {output}: {count(len(found.rows), 'row')}.")
    elif found.columns:
        table(found.columns, found.rows)
    else:
        say("yes" if found.rows else "no")
    for row, steps in zip(found.rows, found.proofs, strict=False) if not as_json else ():
        _print_proof(row, steps)
    warn(found.warnings)
