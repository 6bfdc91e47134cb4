"""Commands that serve pages, write them, and run batches."""

from __future__ import annotations

import signal
import sys
from collections.abc import Sequence
from datetime import date
from typing import Any

import click

from rulestore.evaluator.results import show
from rulestore.importer.errors import error
from rulestore.store.facade import Store
from rulestore.store.origins import load_origin

from . import options
from .output import count, emit, progress, say, table, warn

_STEPS = 1000


def _require_web() -> None:
    from importlib.util import find_spec

    if not all(map(find_spec, ("fastapi", "uvicorn", "jinja2", "markdown_it"))):
        raise error("the pages need more libraries", hint="Install rulestore with its 'web' extra.")


@click.command()
@click.option("--host", default="127.0.0.1", help="The address to listen on [127.0.0.1].")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, metavar="N", help="0 picks a free one [8000].")
@options.today
@options.at
@options.with_store
def serve(store: Store, as_json: bool, host: str, port: int, today: date | None, at: str | None) -> None:
    """Serve the explanation pages and the REST API."""
    _require_web()
    from rulestore.web.server import run_server

    def announce(url: str) -> None:
        return emit({"url": url}, indent=None) if as_json else say(f"Serving on {url} (Ctrl-C stops).")

    run_server(store._db, host, port, at, today, announce)


@click.command()
@click.argument("folder")
@options.situation_options
@options.today
@options.at
@options.with_store
def docs(
    store: Store,
    as_json: bool,
    folder: str,
    situation_file: str | None,
    answers: list[tuple[str, str]],
    today: date | None,
    at: str | None,
) -> None:
    """Write the explanation pages as a static site."""
    _require_web()
    from rulestore.web.static_site import write_site

    pages = write_site(
        store._db,
        folder,
        at,
        today,
        lambda base: options.situation_of(base, situation_file, answers),
        progress("Writing"),
    )
    return (
        emit({"folder": folder, "pages": pages})
        if as_json
        else say(f"Wrote {count(pages, 'page')}: open {folder}/index.html.")
    )


@click.command()
@click.argument("file", metavar="IN")
@options.more_rules
@click.option("--rule", "rules", multiple=True, required=True, metavar="RULE", help="A rule to compute for each row.")
@click.option("-o", "--output", required=True, metavar="OUT", help="A CSV file, or a .parquet one.")
@click.option("--compare", nargs=2, metavar="A B", help="Compute in two versions or folders, with the difference.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal sign [found from the file].")
@click.option("--with-units", is_flag=True, help="Put each result's unit in its header.")
@click.option("--with-status", is_flag=True, help="Add columns that tell not applicable from undefined.")
@click.option("--jobs", type=click.IntRange(1, 256), default=1, metavar="N", help="Use N local processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Use the Dask cluster at this address.")
@options.situation_options
@options.engine_options
@options.at
@options.with_store
def batch(
    store: Store,
    as_json: bool,
    file: str,
    rules: Sequence[str],
    more_rules: Sequence[str],
    output: str,
    compare: tuple[str, str] | None,
    situation_file: str | None,
    answers: list[tuple[str, str]],
    at: str | None,
    **settings: Any,
) -> None:
    """Compute rules for every row of a CSV or Parquet file."""
    from rulestore.batch.running import Settings, run_batch

    rules = options.all_rules(rules, more_rules)
    if (compare and at) or (settings["scheduler"] and settings["jobs"] > 1):
        raise click.UsageError("Give --compare or --at, and --jobs or --scheduler, not both.")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # so that the partial file is removed
    bases = [load_origin(store._db, side).base for side in compare or [at]]
    chosen = Settings(options.situation_of(bases[-1], situation_file, answers), **settings)
    with click.progressbar(length=_STEPS, label="Computing", file=sys.stderr, hidden=not sys.stderr.isatty()) as bar:
        tally = run_batch(bases, file, output, rules, chosen, lambda done: bar.update(round(done * _STEPS) - bar.pos))
    warn(tally.warnings)
    if as_json:
        emit(tally.to_json() | {"output": output})
    else:
        say(f"Wrote {count(tally.rows, 'row')} to {output}.")
        statuses = ("value", "not_applicable", "undefined", "error")
        table(
            ("rule", "unit", *(each.replace("_", " ") for each in statuses)),
            ((r.rule, r.unit, *(r.statuses[each] for each in statuses)) for r in tally.rules),
        )
        for rule in tally.rules:
            if gap := rule.balance:
                total, gain, loss = (
                    show("value", each, rule.unit) for each in (gap.total, gap.largest_gain, -gap.largest_loss + 0.0)
                )
                other = f", {gap.other} change otherwise" if gap.other else ""
                gains = f"{gap.gain} gain" + (f" (up to {gain})" if gap.gain else "")
                losses = f"{gap.lose} lose" + (f" (up to {loss})" if gap.lose else "")
                say(f"{rule.rule}: {gains}, {losses}, {gap.unchanged} unchanged{other}; {total} in all.")
    if tally.failed:
        raise error(
            f"{count(tally.failed, 'row')} of {tally.rows:,} failed: see the 'error' column",
            file=output,
            hint=tally.first_error,
        )
