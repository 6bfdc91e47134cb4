"""The `check` and `test` commands."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Any

import click

import rulestore
from rulestore import Coverage, Findings, RulestoreError, Store

from . import options
from .output import count, cut, dim, each_base, emit, github_annotation, meter, say, style, table, warn

_MOST_UNREACHED_SHOWN, _MOST_FAILURES_SHOWN, _MOST_FILES_SHOWN = 10, 20, 8


def print_coverage(coverage: Coverage, whole: bool) -> None:
    kinds = (
        f"{reached:,} of {total:,} {kind}{'es' if kind == 'branch' else 's'}"
        for kind, (reached, total) in coverage.by_kind.items()
    )
    say(f"{style(str(coverage), bold=True)}{': ' * bool(coverage.total)}{', '.join(kinds)}.")
    files = sorted(coverage.by_file.items(), key=lambda each: each[1][0] - each[1][1])
    if len(files) > 1:
        with cut(files, _MOST_FILES_SHOWN, whole, "files") as kept:
            table(("reached", "file"), ((f"{reached:,} of {total:,}", file) for file, (reached, total) in kept), "  ")
    for title, points in (("Not reached", coverage.missed), ("Out of reach by inputs alone", coverage.impossible)):
        if points:
            say(f"{title}:")
            with cut(points, _MOST_UNREACHED_SHOWN, whole) as shown:
                say("\n".join(f"  {point}" for point in shown))


@click.command()
@click.argument("paths", nargs=-1, metavar="[PATH]...")
@click.option("--format", "form", type=click.Choice(["text", "github"]), default="text")
@click.option("--against", metavar="VERSION", help="Leave out the findings that this version, folder or revision has.")
@click.option("--search", is_flag=True, help="Back findings with a situation, or drop them; and find more kinds.")
@click.option("--seconds", type=click.FloatRange(0, min_open=True), default=60, help="With --search: its time [60].")
@options.seed
@click.option("--silence", multiple=True, metavar="CODE", help="Leave out the findings of this code.")
@click.option("--all", "whole", is_flag=True, help="Give each of the findings that have one cause.")
@options.today
@options.plural_units
@options.source_options
@options.at_or_path
@options.with_stores
def check(
    stores: list[Store],
    as_json: bool,
    form: str,
    against: str | None,
    search: bool,
    seconds: float,
    seed: int,
    paths: Sequence[str],
    at: str | None,
    silence: Sequence[str],
    whole: bool,
    **settings: Any,
) -> None:
    """Look for likely mistakes, in sources or a stored version."""

    def run(store: Store) -> Findings:
        engine, beside = options.engine_on(store, paths or at or (), **settings), paths[0] if len(paths) == 1 else None
        earlier = options.engine_on(store, against, beside=beside, **settings) if against else None
        if search:
            engine, earlier = options.started(store, engine), earlier and options.started(store, earlier)
        with meter("Searching", "suspicions settled") as progress:
            budget = seconds if search else None
            return rulestore.check(
                engine,
                silence=silence,
                against=earlier,
                search=budget,
                seed=seed,
                progress=progress,
                project=store.project,
                whole=whole,
            )

    if paths and not stores[0].project:
        warn(options.checks_left_out())
    try:
        outcomes = list(map(run, stores))
        # Bases of one project share files, so a finding is given once for all.
        findings = list(dict.fromkeys(problem for each in outcomes for problem in each))
        known, dropped = sum(each.known for each in outcomes), sum(each.dropped for each in outcomes)
    except RulestoreError as fault:
        if form == "github":
            say("\n".join(github_annotation(problem, "error") for problem in fault.problems))
        raise
    if as_json:
        emit({"findings": [each.to_json() for each in findings], "known": known, "dropped": dropped})
    else:
        for each in findings:
            say(github_annotation(each) if form == "github" else f"{style(f'[{each.code}]', fg='yellow')} {each}")
        parts = [count(len(findings), "new finding" if against else "finding")]
        parts += [f"{known:,} already in {against}"] * bool(known)
        parts += [f"{dropped:,} dropped, as no situation was found"] * bool(dropped)
        parts += ["the search ran out of time"] * (not all(each.is_complete for each in outcomes))
        say(dim(f"{'; '.join(parts)}."), err=form == "github")
    if findings:
        sys.exit(1)


@click.command()
@click.argument("paths", nargs=-1, metavar="[PATH]...")
@click.option("--situations", "situations_file", metavar="FILE", help="Named situations [the project's].")
@options.all_saved
@click.option("--rule", "rules", multiple=True, metavar="RULE", help="A rule to compute in each [the project's].")
@click.option("--coverage", is_flag=True, help="Say which branches, brackets, conditions and so on are reached.")
@click.option("--lcov", metavar="FILE", help="Write the coverage as LCOV.")
@options.whole
@options.engine_options
@options.source_options
@options.at_or_path
@options.with_stores
def test(
    stores: list[Store],
    as_json: bool,
    situations_file: str | None,
    saved: bool,
    rules: Sequence[str],
    coverage: bool,
    lcov: str | None,
    whole: bool,
    paths: Sequence[str],
    at: str | None,
    **settings: Any,
) -> None:
    """Run the 'exemples' of a base, and compute named situations."""
    has_failed, records = False, list[str]()
    options.check_outputs(lcov)
    if saved and situations_file:
        raise click.UsageError("Give --situations or --saved, not both.")

    def run(store: Store) -> dict[str, Any]:
        nonlocal has_failed
        engine, project = options.engine_on(store, paths or at or (), **settings), store.project
        usual: Sequence[str] = project.rules if project else ()
        if saved:  # each was laid over the project's situation when it was saved
            situations, usual = options.saved_situations(store, engine, settings["today"])
        elif situations_file:
            situations = rulestore.read_situations(situations_file, options.started(store, engine).rules)
        else:
            situations = project.situations(options.started(store, engine).rules) if project else {}
        followed = rules or usual
        if situations_file and not any("valeurs attendues" in each.beside for each in situations.values()):
            followed = options.followed(store, rules)
        report = rulestore.run_examples(engine, situations, followed, coverage=coverage or bool(lcov))
        has_failed = has_failed or bool(report.failures)
        records.append(report.coverage.lcov() if report.coverage else "")
        warn(report.warnings)
        if not as_json:
            with cut(report.failures, _MOST_FAILURES_SHOWN, whole) as failures:
                for failure in failures:
                    say(f"{style('failed', fg='red', bold=True)}: {failure}")
            with cut(report.unchecked, _MOST_UNREACHED_SHOWN, whole) as unchecked:
                for each in unchecked:
                    say(f"{style('not checked', fg='yellow')}: {each}")
            if report.coverage:
                print_coverage(report.coverage, whole)
            elif report.unreached:
                say(f"No example reaches {count(len(report.unreached), 'rule')}:")
                with cut(report.unreached, _MOST_UNREACHED_SHOWN, whole) as names:
                    say("\n".join(dim(f"  {name}") for name in names))
            gaps = f"; {count(len(report.unchecked), 'expectation')} not checked" * bool(report.unchecked)
            say(f"{count(report.passed, 'example')} passed, {len(report.failures)} failed{gaps}.")
        return report.to_json()

    each_base(stores, run, as_json)
    if lcov:
        rulestore.write_file(lcov, "".join(records))
    if has_failed:
        sys.exit(1)
