"""Commands that look at stored rules."""

from __future__ import annotations

import click

from rulestore.evaluator.rules.catalogue import describe_rule, search
from rulestore.review.rule_text import as_yaml
from rulestore.store import reading
from rulestore.store.facade import Store

from . import options
from .output import dim, emit, say, table


@click.command("list")
@click.argument("text", required=False, default="")
@options.at
@options.with_store
def list_(store: Store, as_json: bool, text: str, at: str | None) -> None:
    """List the rules, or those whose name or title holds TEXT."""
    base = reading.load_base(store._db, at).base
    found = [base.rules[name] for name in search(base, text)]
    if as_json:
        return emit(
            {
                "rules": [
                    {"rule": r.name, "title": r.title, "file": r.file, "line": r.line, "private": r.private}
                    for r in found
                ]
            }
        )
    if not found:
        return say(f"No rule matches '{text}'.", err=True)
    table(
        ("rule", "title"),
        ((rule.name + (" [privé]" if rule.private else ""), rule.written.get("titre")) for rule in found),
    )


@click.command()
@click.argument("rule")
@options.at
@options.with_store
def show(store: Store, as_json: bool, rule: str, at: str | None) -> None:
    """Show a rule's definition, its place and its neighbours."""
    about = describe_rule(reading.load_base(store._db, at).base, rule)
    if as_json:
        return emit(about)
    say(dim(f"# {about['file']}:{about['line']}"))
    say(as_yaml({about["rule"]: about["definition"] or None}))
    for label in ("children", "uses", "used_by", "replaced_by", "disabled_by"):
        if about[label]:
            say(f"\n{click.style(label.replace('_', ' ').capitalize(), bold=True)}")
            say("\n".join(f"  {name}" for name in about[label]))
