"""The `rename` command."""

from __future__ import annotations

import sys
from typing import Any

import click

import rulestore

from . import options
from .output import count, dim, emit, say, style, warn

_MOST_FILES_SHOWN = 10
_COLOURS = {"+": "green", "-": "red", "@": "cyan"}


@click.command()
@click.argument("old")
@click.argument("new")
@click.argument("paths", nargs=-1, metavar="[PATH]...")
@click.option("--dry-run", is_flag=True, help="Show the patch, and write nothing.")
@click.option("--migration", metavar="FILE", help="Record the rename in this file, for saved situations.")
@click.option("--situations", multiple=True, metavar="FILE", help="A file of situations to update too.")
@options.source_options
@click.option("--db", metavar="PATH|URL", help="Not used: no store is read or changed.")
@click.option("--base", metavar="NAME", help="One of the project's bases, with those that share its files [all].")
@click.option("--no-project", is_flag=True, help="Do not look for a rulestore.toml.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def rename(old: str, new: str, paths: tuple[str, ...], db: str | None, as_json: bool, **settings: Any) -> None:
    """Rename a rule or a namespace in the source files.

    OLD and NEW are full names. A rename that could change a result is refused.
    """
    done = rulestore.rename(old, new, *paths, **settings)
    warn(done.warnings)
    if as_json:
        return emit(done.to_json())
    what = f"'{done.old}' to '{done.new}': {count(len(done.renamed), 'rule')}, {count(len(done.files), 'file')}."
    if done.dry_run:
        _show(done.patch)
        return say(f"Would rename {what}", err=True)
    say(f"Renamed {what}")
    say("\n".join(dim(f"  {name}") for name in done.files[:_MOST_FILES_SHOWN]))
    if (hidden := len(done.files) - _MOST_FILES_SHOWN) > 0:
        say(dim(f"  … and {hidden:,} more: --json lists them."))


def _show(patch: str) -> None:
    """A pipe gets it exactly, line ends included, so that it applies."""
    if not sys.stdout.isatty():
        return click.echo(patch.encode(errors="surrogateescape"), nl=False)
    for line in patch.splitlines():
        say(style(line, fg=_COLOURS.get(line[:1])))
