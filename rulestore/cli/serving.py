"""The `serve` and `docs` commands."""

from __future__ import annotations

from datetime import date
from pathlib import Path
from typing import Any

import click

from rulestore import Origin, Problem, RulestoreError, Store, read_situations

from . import options
from .output import count, emit, progress, say, warn


def _require_web() -> None:
    from importlib.util import find_spec

    if not all(map(find_spec, ("fastapi", "uvicorn", "jinja2", "markdown_it"))):
        raise RulestoreError(Problem("the pages need more libraries", hint="Install rulestore with its 'web' extra."))


def _title(situation_file: str | None) -> str | None:
    return Path(situation_file).stem if situation_file else None


@click.command()
@click.option("--host", default="127.0.0.1", help="The address to listen on [127.0.0.1].")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, metavar="N", help="0 picks a free one [8000].")
@click.option("--workers", type=click.IntRange(1, 256), default=1, metavar="N", help="Serve from N processes.")
@click.option("--cors", multiple=True, metavar="ORIGIN", help="Let pages of this origin call the API; '*' for any.")
@click.option("--lang", type=click.Choice(["en", "fr"]), help="The language of the pages [the browser's].")
@options.situation_options
@click.option("--situations", "situations_file", metavar="FILE", help="Named situations to pick from [the project's].")
@options.today
@options.with_version
def serve(
    store: Store,
    as_json: bool,
    host: str,
    port: int,
    workers: int,
    situation_file: str | None,
    answers: dict[str, Any],
    situations_file: str | None,
    **settings: Any,
) -> None:
    """Serve the explanation pages and the REST API.

    Every page starts from --situation and --set, laid over the project's situation. Sources that are not imported are
    read once, at the start.
    """
    _require_web()
    from rulestore.web.workers import run_server

    def announce(url: str) -> None:
        return emit({"url": url}, indent=None) if as_json else say(f"Serving on {url} (Ctrl-C stops).")

    base = named = None
    if situation_file or answers:
        engine = options.answer(store.engine(settings["at"]), situation_file, answers)
        warn(engine.warnings)
        base = engine.situation
    if situations_file:
        given = read_situations(situations_file, store.rules(settings["at"]))
        named = {name: dict(each) for name, each in given.items()}
    run_server(store, host, port, workers, announce, base, named, _title(situation_file), **settings)


@click.command()
@click.argument("folder")
@click.option("--lang", type=click.Choice(["en", "fr"]), default="en", help="The language of the pages [en].")
@options.situation_options
@options.today
@options.with_version
def docs(
    store: Store,
    as_json: bool,
    folder: str,
    lang: str,
    situation_file: str | None,
    answers: dict[str, Any],
    today: date | None,
    at: Origin,
) -> None:
    """Write the explanation pages as a static site."""
    _require_web()
    from rulestore.web.static_site import write_site

    engine = options.answer(store.engine(at), situation_file, answers)
    warn(engine.warnings)
    pages = write_site(
        store, folder, at, today, engine.situation, _title(situation_file), lang, progress("Writing", "pages")
    )
    if as_json:
        return emit({"folder": folder, "pages": pages})
    say(f"Wrote {count(pages, 'page')}: open {folder}/index.html.")
