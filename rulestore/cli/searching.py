"""The `cover` and `sweep` commands."""

from __future__ import annotations

import shutil
from collections.abc import Sequence
from typing import Any

import click

import rulestore
from rulestore import Jump, Store, Sweep, format_difference, format_value

from . import options
from .checking import print_coverage
from .output import count, cut, dim, emit, meter, say, style, table, warn

_MOST_JUMPS_SHOWN = 25


@click.command()
@click.argument("paths", nargs=-1, metavar="[PATH]...")
@click.option("--rule", "rules", multiple=True, metavar="RULE", help="A rule to follow.")
@click.option("-o", "--output", required=True, metavar="FILE", help="Where to write the situations, as YAML or JSON.")
@options.situation_options
@options.search_options("The longest that it may take [60].", "Stop after N tries: the same result on any machine.")
@options.whole
@options.engine_options
@options.source_options
@options.at_or_path
@options.with_store
def cover(
    store: Store,
    as_json: bool,
    rules: Sequence[str],
    output: str,
    situation_file: str | None,
    answers: dict[str, Any],
    inputs: Sequence[str],
    seconds: float | None,
    tries: int | None,
    seed: int,
    whole: bool,
    paths: Sequence[str],
    at: str | None,
    **settings: Any,
) -> None:
    """Write situations that reach every branch and both sides of every threshold."""
    followed = options.followed(store, rules)
    options.check_outputs(output)
    engine = options.started(store, options.engine_on(store, paths or at or (), **settings))
    options.answer(engine, situation_file, answers)
    with meter("Covering", "points reached") as progress:
        found = engine.cover(followed, inputs or None, seconds, seed, tries=tries, progress=progress)
    rulestore.write_situations(output, found)
    if as_json:
        sizes = {"file": output, "situations": len(found), "tries": found.tries}
        sizes |= {"ran_out_of_time": found.ran_out_of_time, "ran_out_of_tries": found.ran_out_of_tries}
        return emit(sizes | {"reached_before": found.coverage_before.reached, "coverage": found.coverage.to_json()})
    say(f"Wrote {count(len(found), 'situation')} to {output}.")
    say(dim(f"The starting situation alone: {found.coverage_before}."))
    print_coverage(found.coverage, whole)
    if found.ran_out_of_time:
        say(dim(f"The time ran out after {found.tries:,} tries: more --seconds may reach more."))
    if found.ran_out_of_tries:
        say(dim("The tries ran out: more --tries may reach more."))


@click.command(context_settings={"ignore_unknown_options": True})  # so that an end may be negative
@click.argument("name", metavar="INPUT")
@click.argument("start", metavar="FROM")
@click.argument("end", metavar="TO")
@options.more_rules
@click.option("--rule", "rules", multiple=True, metavar="RULE", help="A rule to draw.")
@click.option("-o", "--output", metavar="CHART.svg", help="Also write the chart.")
@click.option("--compare", nargs=2, metavar="A B", help="Draw two versions, folders or revisions.")
@click.option("--unit", metavar="UNIT", help="That of FROM and TO [the input's].")
@click.option("--steps", type=click.IntRange(1, 3600), default=10, metavar="N", help="The steps of the table [10].")
@click.option("--seconds", type=click.FloatRange(0, min_open=True), default=60, help="The longest that it may take.")
@options.situation_options
@options.saved
@options.whole
@options.engine_options
@options.at_or_path
@options.with_store
def sweep(
    store: Store,
    as_json: bool,
    name: str,
    start: str,
    end: str,
    rules: Sequence[str],
    more_rules: Sequence[str],
    output: str | None,
    compare: tuple[str, str] | None,
    unit: str | None,
    steps: int,
    seconds: float,
    situation_file: str | None,
    answers: dict[str, Any],
    saved: str | None,
    whole: bool,
    at: str | None,
    **settings: Any,
) -> None:
    """Vary one input, draw the results, and find where they jump."""
    for stray in (each for each in (name, start, end, *more_rules) if each.startswith("--")):
        raise click.NoSuchOption(stray)
    if (compare and at) or (output and not output.lower().endswith(".svg")):
        raise click.UsageError("Give --compare or --at, not both; and a chart whose name ends in .svg.")
    given, names = options.all_rules(rules, more_rules), compare or ("", "")
    options.check_outputs(output)
    if compare:
        old, new = options.engines_on(store, compare, saved=saved, **settings)
    else:
        old = new = options.engine_on(store, at or (), saved=saved, **settings)
    own = store.situation(saved, old) if saved else None
    followed = options.followed(store, given or (own.rules if own else ()))
    warn(own.warnings if own else ())
    if compare:
        over = options.starting_answers(store, new, situation_file, answers, own.answers if own else None)
        found = rulestore.compare(old, new).sweep(name, start, end, followed, unit=unit, seconds=seconds, over=over)
    else:
        engine = options.answer(new if saved else options.started(store, new), situation_file, answers)
        found = engine.sweep(name, start, end, followed, unit=unit, seconds=seconds)
    warn(found.warnings)
    if output:
        rulestore.write_file(output, found.svg(names))
    if as_json:
        return emit(found.to_json())
    say(found.plot(min(shutil.get_terminal_size().columns, 110), names) + "\n")
    _print_rows(found, steps, names)
    say(style(f"\n{found.summary}", bold=True))
    largest = sorted(found.jumps, key=lambda each: -abs(each.after - each.before))
    with cut(largest, _MOST_JUMPS_SHOWN, whole, "smaller") as kept:
        for rule in dict.fromkeys(each.rule for each in kept):
            say(f"  {rule}") if len(followed) > 1 else None
            rows = [_jump_row(each, found, names) for each in found.jumps if each.rule == rule and each in kept]
            table(("at", "from", "to", "jump", "cause", *["in"] * bool(compare)), rows, indent="  ")
    with cut(found.blanks, _MOST_JUMPS_SHOWN, whole) as blanks:
        for blank in blanks:
            low, high = (format_value("value", each, found.unit) for each in (blank.low, blank.high))
            where = f" in {names[blank.side == 'after']}" if blank.side else ""
            say(f"  {blank.rule} has no value{where} from about {low} to {high}")


def _print_rows(found: Sweep, steps: int, names: Sequence[str]) -> None:
    labels = {None: "", "before": f" ({names[0]})", "after": f" ({names[1]})"}
    header = [found.input.rpartition(" . ")[2]]
    header += [
        text for each in found.curves for text in (each.rule.rpartition(" . ")[2] + labels[each.side], "marginal")
    ]
    rows = []
    for at, values, rates in found.rows(steps):
        rows.append([format_value("value", at, found.unit)])
        for curve, value, rate in zip(found.curves, values, rates, strict=True):
            rows[-1].append("no value" if value is None else format_value("value", value, curve.unit))
            rows[-1].append("" if rate is None else f"{float(f'{rate:.3g}'):g} {found.rate_unit(curve)}")
    table(header, rows)


def _jump_row(jump: Jump, found: Sweep, names: Sequence[str]) -> list[str]:
    size = format_difference(round(jump.after - jump.before, 9), jump.unit)
    ends = (
        format_value("value", each, jump.unit).removesuffix(jump.unit or "").rstrip()
        for each in (jump.before, jump.after)
    )
    return [
        format_value("value", jump.at, found.unit)
        if jump.at == round(jump.at, 2)
        else f"{jump.at:.12g} {found.unit or ''}".rstrip(),
        *ends,
        size,
        jump.cause,
        *[names[jump.side == "after"]] * bool(jump.side),
    ]
