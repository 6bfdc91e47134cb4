"""Commands that a maintainer runs before publishing."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from datetime import date
from typing import Any

import click

from rulestore.importer.errors import RulestoreError
from rulestore.store.facade import Store
from rulestore.store.origins import load_origin

from . import options
from .output import count, dim, emit, say, warn


@click.command()
@click.argument("before", metavar="A")
@click.argument("after", metavar="B")
@options.more_rules
@click.option("--situations", "situations_file", metavar="FILE", help="Named situations to compute on both sides.")
@click.option("--rule", "rules", multiple=True, metavar="RULE", help="A rule to compute in each situation.")
@click.option(
    "--fail-on",
    multiple=True,
    type=click.Choice(["breaking", "results"]),
    help="Exit with 1 if there are such changes.",
)
@click.option("--format", "form", type=click.Choice(["text", "markdown"]), default="text")
@options.today
@options.source_options
@options.with_store
def diff(
    store: Store,
    as_json: bool,
    before: str,
    after: str,
    situations_file: str | None,
    rules: Sequence[str],
    more_rules: Sequence[str],
    fail_on: Sequence[str],
    form: str,
    today: date | None,
    **reading: Any,
) -> None:
    """Compare two versions, or folders not yet imported."""
    from rulestore.importer.sources.situations import read_situations
    from rulestore.review import report
    from rulestore.review.comparison import compare
    from rulestore.review.moves import find_moves

    rules = options.all_rules(rules, more_rules)
    if bool(situations_file) != bool(rules) or ("results" in fail_on and not rules):
        raise click.UsageError("--situations and --rule go together, and --fail-on results needs them.")
    old, new = (load_origin(store._db, side, **reading).base for side in (before, after))
    changes = compare(old, new)
    outcomes = (
        find_moves(changes, read_situations(situations_file, new.rules), rules, today) if situations_file else None
    )
    moves = [each for each in outcomes or () if each.has_moved]
    warn(problem for each in outcomes or () for problem in each.problems)
    if as_json:
        emit(changes.to_json() | ({} if outcomes is None else {"results": [each.to_json() for each in moves]}))
    elif form == "markdown":
        say(report.markdown(changes, outcomes, before, after))
    else:
        say(report.text(changes, outcomes, click.style))
    failed = any(each.after["status"] == "error" for each in outcomes or ())
    if ("breaking" in fail_on and changes.breaking) or ("results" in fail_on and (moves or failed)):
        sys.exit(1)


@click.command()
@click.argument("paths", nargs=-1, metavar="[PATH]...")
@click.option("--format", "form", type=click.Choice(["text", "github"]), default="text")
@click.option("--silence", multiple=True, metavar="CODE", help="Leave out the findings of this code.")
@options.source_options
@options.at
@options.with_store
def check(
    store: Store, as_json: bool, paths: Sequence[str], form: str, silence: Sequence[str], at: str | None, **reading: Any
) -> None:
    """Look for likely mistakes, in sources or a stored version."""
    from rulestore.checks.findings import github_annotation, run_checks

    try:
        findings = run_checks(load_origin(store._db, paths or at, from_sources=True, **reading), silence)
    except RulestoreError as fault:
        if form == "github":
            say("\n".join(github_annotation(problem, "error") for problem in fault.problems))
        raise
    if as_json:
        emit({"findings": [each.to_json() for each in findings]})
    else:
        for each in findings:
            say(github_annotation(each) if form == "github" else f"{click.style(f'[{each.code}]', fg='yellow')} {each}")
        say(dim(f"{count(len(findings), 'finding')}."), err=form == "github")
    if findings:
        sys.exit(1)


@click.command()
@click.argument("paths", nargs=-1, metavar="[PATH]...")
@options.engine_options
@options.source_options
@options.at
@options.with_store
def test(
    store: Store,
    as_json: bool,
    paths: Sequence[str],
    at: str | None,
    today: date | None,
    strict: bool,
    filter_possibilities: bool,
    **reading: Any,
) -> None:
    """Run the 'exemples' of a base."""
    from rulestore.checks.examples import run_examples
    from rulestore.engine import Engine

    report = run_examples(
        Engine(load_origin(store._db, paths or at, **reading), today, filter_possibilities, strict)._session
    )
    if as_json:
        emit(report.to_json())
    else:
        for failure in report.failures:
            say(f"{click.style('failed', fg='red', bold=True)}: {failure}")
        if report.unreached:
            say(f"No example reaches {count(len(report.unreached), 'rule')}:")
            say("\n".join(dim(f"  {name}") for name in report.unreached))
        say(f"{count(report.passed, 'example')} passed, {len(report.failures)} failed.")
    if report.failures:
        sys.exit(1)
