"""The `list` and `show` commands."""

from __future__ import annotations

import click

from rulestore import Origin, Store, as_yaml

from . import options
from .output import dim, emit, say, style, table


@click.command("list")
@click.argument("text", required=False, default="")
@options.with_version
def list_(store: Store, as_json: bool, text: str, at: Origin) -> None:
    """List the rules, or those whose name or title holds TEXT."""
    found = store.rules(at).search(text, private=True)
    if as_json:
        listed = [
            {"rule": r.name, "title": r.title, "file": r.file, "line": r.line, "private": r.is_private} for r in found
        ]
        return emit({"rules": listed})
    if not found:
        return say(f"No rule matches '{text}'.", err=True)
    rows = ((r.name + (" [privé]" if r.is_private else ""), r.title if "titre" in r.metadata else None) for r in found)
    table(("rule", "title"), rows)


@click.command()
@click.argument("name", metavar="RULE")
@options.with_version
def show(store: Store, as_json: bool, name: str, at: Origin) -> None:
    """Show a rule's definition, its place and its neighbours."""
    rule = store.rules(at).find(name)
    if as_json:
        return emit(rule.to_json())
    say(dim(f"# {rule.file}:{rule.line}"))
    say(as_yaml({rule.name: rule.definition or None}))
    for label in ("children", "uses", "used_by", "replaced_by", "disabled_by"):
        if neighbours := getattr(rule, label):
            say(f"\n{style(label.replace('_', ' ').capitalize(), bold=True)}")
            say("\n".join(f"  {each}" for each in neighbours))
