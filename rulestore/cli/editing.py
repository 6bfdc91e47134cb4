"""The `lsp` command."""

from __future__ import annotations

import sys
from importlib.util import find_spec

import click

from rulestore import Problem, RulestoreError


@click.command()
# Editors add the first, and every command takes the others.
@click.option("--stdio", "--json", is_flag=True, hidden=True, expose_value=False)
@click.option("--db", "--base", hidden=True, multiple=True, expose_value=False)
def lsp() -> None:
    """Serve an editor, by the Language Server Protocol on standard input and output."""
    if not find_spec("pygls"):
        hint = "Install rulestore with its 'editor' extra."
        raise RulestoreError(Problem("the language server needs more libraries", hint=hint))
    from rulestore.editor.server import serve

    sys.exit(serve())
