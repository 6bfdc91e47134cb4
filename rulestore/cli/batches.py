"""The `batch` command."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Any

import click

import rulestore
from rulestore import Problem, RulestoreError, Store, format_value

from . import options
from .output import count, dim, emit, say, some, table, warn

if TYPE_CHECKING:
    from rulestore import BatchReport, Effect, Match

_STEPS = 1000
_MOST_NAMED = 6
_MOST_GROUPS_SHOWN = 12
_STATUSES = ("value", "not_applicable", "undefined", "error")


@click.command()
@click.argument("file", metavar="IN")
@options.more_rules
@click.option("--rule", "rules", multiple=True, metavar="RULE", help="A rule to compute for each row [the project's].")
@click.option("-o", "--output", required=True, metavar="OUT", help="A .csv, .xlsx or .parquet file.")
@options.table_options
@click.option("--round", "decimals", type=click.IntRange(0, 12), metavar="N", help="Write results with N decimals.")
@click.option("--with-units", is_flag=True, help="Put each result's unit in its header.")
@click.option("--with-status", is_flag=True, help="Add columns that tell not applicable from undefined.")
@click.option("--compare", nargs=2, metavar="A B", help="Compute in two versions, folders or revisions.")
@click.option("--weight", metavar="COLUMN", help="With --compare: how many each row stands for.")
@click.option("--by", metavar="COLUMN", help="With --compare: the groups to give means for.")
@click.option("--rank", metavar="COLUMN", help="With --compare: what deciles are of [each rule's value before].")
@click.option("--report", metavar="FILE.html", help="With --compare: write a page of charts and tables.")
@options.jobs
@click.option("--scheduler", metavar="ADDRESS", help="Use the Dask cluster at this address.")
@options.situation_options
@options.whole
@options.engine_options
@options.at_or_path
@options.with_store
def batch(
    store: Store,
    as_json: bool,
    file: str,
    rules: Sequence[str],
    more_rules: Sequence[str],
    output: str,
    compare: tuple[str, str] | None,
    report: str | None,
    situation_file: str | None,
    answers: dict[str, Any],
    whole: bool,
    at: str | None,
    today: date | None,
    strict: bool,
    plural_units: bool,
    filter_possibilities: bool,
    **settings: Any,
) -> None:
    """Compute rules for every row of a CSV file, a workbook or a Parquet file."""
    rules = options.followed(store, options.all_rules(rules, more_rules))
    if (compare and at) or (settings["scheduler"] and settings["jobs"] > 1):
        raise click.UsageError("Give --compare or --at, and --jobs or --scheduler, not both.")
    if not compare and (report or any(settings[key] for key in ("weight", "by", "rank"))):
        raise click.UsageError("--weight, --by, --rank and --report go with --compare.")
    if report and os.path.realpath(report) in map(os.path.realpath, (file, output)):
        raise click.UsageError("The report would replace the input or the output: give it another name.")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # so that the partial file is removed
    chosen: dict[str, Any] = {
        "today": today,
        "strict": strict,
        "plural_units": plural_units,
        "filter_possibilities": filter_possibilities,
    }
    before, engine = (
        options.engines_on(store, compare, **chosen) if compare else (None, options.engine_on(store, at, **chosen))
    )
    settings["over"] = options.starting_answers(store, engine, situation_file, answers)
    with click.progressbar(length=_STEPS, label="Computing", file=sys.stderr, hidden=not sys.stderr.isatty()) as bar:
        settings["progress"] = lambda share: bar.update(round(share * _STEPS) - bar.pos)
        done = rulestore.run_batch(engine, file, output, rules, before=before, **settings)
    if report and compare and done.effects:
        rulestore.write_file(report, done.effects.to_html(f"Who is affected: {' → '.join(compare)}"))
    for match in done.matches:
        if match.is_loose:
            say(dim(f"The column '{match.header}' answers '{match.rule}', by its {match.by}."), err=True)
    warn(each for each in done.warnings if not each.is_about_reading)
    if as_json:
        emit(done.to_json() | {"output": output})
    else:
        _print(done, " and ".join(filter(None, (output, report))), whole)
    if done.failed:
        message = f"{count(done.failed, 'row')} of {done.rows:,} failed: see the 'error' column"
        raise RulestoreError(Problem(message, file=output, hint=done.first_error))


def _print(done: BatchReport, files: str, whole: bool) -> None:
    say(f"Wrote {count(done.rows, 'row')} to {files}.")
    _print_columns(done, whole)
    table(
        ("rule", "unit", *(each.replace("_", " ") for each in _STATUSES)),
        ((rule.rule, rule.unit, *(rule.statuses.get(each, 0) for each in _STATUSES)) for rule in done.rules),
    )
    for effect in done.effects.values() if done.effects else ():
        say(
            f"{effect.rule}: {_balance(effect)}"
            + (f", weighted by '{done.effects.weight}'." if done.effects and done.effects.weight else ".")
        )
        groups = sorted(effect.groups, key=lambda each: -abs(each.difference))[:_MOST_GROUPS_SHOWN]
        if groups and done.effects:
            rows = (
                (each.label, _count(each.weight), format_value("value", each.difference, effect.unit))
                for each in groups
            )
            table((str(done.effects.by), "count", "mean difference"), rows, indent="  ")
        if len(groups) < len(effect.groups):
            say(dim(f"  … and {len(effect.groups) - len(groups):,} groups that move less: --json lists them."))


def print_matches(
    matches: Sequence[Match], fate: str, others: Sequence[str], few: Callable[[Sequence[str]], str]
) -> None:
    read = [
        each.header if each.by == "name" else f"{each.header} as {each.rule}" + f" [{each.unit}]" * bool(each.unit)
        for each in sorted(matches, key=lambda each: each.by == "name")
    ]
    say(f"Read: {few(read) or 'no column'}." + f" {fate}: {few(others)}." * bool(others))


def _print_columns(done: BatchReport, whole: bool) -> None:
    few = partial(some, most=sys.maxsize if whole else _MOST_NAMED, hint=" (--all lists them)")
    print_matches(done.matches, "Passed through", done.passed_through, few)
    columns, left = {each.rule for each in done.matches}, done.likeliest_defaults()
    named = [rule + f" ({count(done.defaults[rule], 'blank cell')})" * (rule in columns) for rule in left]
    if named:
        say(f"Left to their defaults, or undefined: {few(named)}.")


def _balance(effect: Effect) -> str:
    def moved(number: float, word: str, extreme: float) -> str:
        return f"{_count(number)} {word}" + (
            f" (by up to {format_value('value', abs(extreme), effect.unit)})" if number else ""
        )

    parts = [moved(effect.higher, "higher", effect.largest_rise), moved(effect.lower, "lower", effect.largest_fall)]
    parts += [
        f"{_count(effect.unchanged - effect.undefined)} unchanged",
        *([f"{_count(effect.undefined)} not compared (undefined on both sides)"] if effect.undefined else []),
        *([f"{_count(effect.other)} changed otherwise"] if effect.other else []),
    ]
    return f"{', '.join(parts)}; {format_value('value', effect.total, effect.unit)} in all"


def _count(number: float) -> str:
    return f"{round(number, 1):,.15g}"
