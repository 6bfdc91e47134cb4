"""Commands that a maintainer runs before publishing."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import click

import rulestore
from rulestore import Engine, RulestoreError, Store
from rulestore.importer.errors import READING_CODES

from . import options
from .output import count, dim, each_base, emit, github_annotation, say, warn

_MOST_UNREACHED_SHOWN = 10


@click.command()
@click.argument("before", metavar="[A", required=False)
@click.argument("after", metavar="[B]]", required=False)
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
@options.plural_units
@options.source_options
@options.with_store
def diff(
    store: Store,
    as_json: bool,
    before: str | None,
    after: str | None,
    situations_file: str | None,
    rules: Sequence[str],
    more_rules: Sequence[str],
    fail_on: Sequence[str],
    form: str,
    **settings: Any,
) -> None:
    """Compare two versions, folders or git revisions.

    In a project, B is by default its sources, and A the latest version, or HEAD if there is none.
    """
    project = store.project
    if after is None and project is None:
        raise click.UsageError("Give both sides, or write a rulestore.toml.")
    given = options.all_rules(rules, more_rules)
    rules = given or (project.rules if project else ())
    if ((situations_file or "results" in fail_on) and not rules) or (given and not (situations_file or project)):
        raise click.UsageError("--situations and --rule go together, and --fail-on results needs them.")
    before = before or ("latest" if store.exists() else "HEAD")
    old, new = (
        store.engine_for(before, beside=after, **settings),
        store.engine_for(after or (), beside=before, **settings),
    )
    situations: Mapping[str, Mapping[str, Any]] | None = None
    if situations_file:
        situations = rulestore.read_situations(situations_file, new.rules)
    if project and rules and situations is None:
        situations = project.situations(new.rules) or {"base": {}}
    if "results" in fail_on and not situations:
        raise click.UsageError("--fail-on results needs --situations.")
    review = rulestore.compare(old, new).review(
        situations, rules, over=project.situation(new.rules) if project else None
    )
    warn([*(each for side in (old, new) for each in side.warnings if each.code in READING_CODES), *review.warnings])
    if as_json:
        emit(review.to_json())
    else:
        say(review.markdown(before, after or "sources") if form == "markdown" else review.text(click.style))
    if ("breaking" in fail_on and review.comparison.breaking) or (
        "results" in fail_on and (review.moves or review.has_failures)
    ):
        sys.exit(1)


def _engine(store: Store, paths: Sequence[str], at: str | None, **settings: Any) -> Engine:
    engine = store.engine_for(at if at and not paths else paths, **settings)
    warn(each for each in engine.warnings if each.code in READING_CODES)
    return engine


@click.command()
@click.argument("paths", nargs=-1, metavar="[PATH]...")
@click.option("--format", "form", type=click.Choice(["text", "github"]), default="text")
@click.option("--silence", multiple=True, metavar="CODE", help="Leave out the findings of this code.")
@options.plural_units
@options.source_options
@options.at
@options.with_stores
def check(stores: list[Store], as_json: bool, form: str, silence: Sequence[str], **settings: Any) -> None:
    """Look for likely mistakes, in sources or a stored version."""
    try:
        # Bases of one project share files, so a finding is given once for all.
        findings = list(
            dict.fromkeys(p for store in stores for p in rulestore.check(_engine(store, **settings), silence=silence))
        )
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
@options.with_stores
def test(stores: list[Store], as_json: bool, **settings: Any) -> None:
    """Run the 'exemples' of a base, and compute a project's named situations."""
    has_failed = False

    def run(store: Store) -> dict[str, Any]:
        nonlocal has_failed
        engine, project = options.started(store, _engine(store, **settings)), store.project
        followed = (project.situations(engine.rules), project.rules) if project else (None, ())
        report = rulestore.run_examples(engine, *followed)
        has_failed = has_failed or bool(report.failures)
        warn(report.warnings)
        if not as_json:
            for failure in report.failures:
                say(f"{click.style('failed', fg='red', bold=True)}: {failure}")
            if report.unreached:
                say(f"No example reaches {count(len(report.unreached), 'rule')}:")
                shown = report.unreached[:_MOST_UNREACHED_SHOWN]
                say("\n".join(dim(f"  {name}") for name in shown))
                if hidden := len(report.unreached) - len(shown):
                    say(dim(f"  … and {hidden:,} more: --json lists them."))
            say(f"{count(report.passed, 'example')} passed, {len(report.failures)} failed.")
        return report.to_json()

    each_base(stores, run, as_json)
    if has_failed:
        sys.exit(1)
