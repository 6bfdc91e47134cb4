"""Options that several commands share."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any

import click

from rulestore.importer.errors import RulestoreError

if TYPE_CHECKING:
    from rulestore.importer.linking.rulebase import RuleBase
    from rulestore.importer.sources.situations import Situation

Command = Callable[..., None]
Decorator = Callable[[Command], Command]


def combined(*decorators: Decorator) -> Decorator:
    return lambda command: functools.reduce(lambda inner, decorate: decorate(inner), reversed(decorators), command)


def with_store(command: Command) -> Command:
    """Adds --db, --base and --json. The command gets `store`, which touches nothing until it is used, and `as_json`."""

    @click.option(
        "--db",
        envvar="RULESTORE_DB",
        default="rulestore.db",
        metavar="PATH|URL",
        help="The store [RULESTORE_DB, or rulestore.db].",
    )
    @click.option("--base", default="default", metavar="NAME", help="The base within the store [default].")
    @click.option("--json", "as_json", is_flag=True, help="Print JSON.")
    @functools.wraps(command)
    def run(db: str, base: str, **options: Any) -> None:
        from rulestore.store.facade import Store

        with Store(db, base=base) as store:
            command(store=store, **options)

    return run


def _as_date(context: click.Context, parameter: click.Parameter, text: str | None) -> date | None:
    from rulestore.importer.syntax.expressions import parse_date

    try:
        return None if text is None else parse_date(text.strip())
    except RulestoreError:
        raise click.BadParameter(f"'{text}' is not a date such as 2026-06-15 or 15/06/2026") from None


def _as_answers(context: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> list[tuple[str, str]]:
    for each in given:
        if not each.partition("=")[0].strip() or "=" not in each:
            raise click.BadParameter(f"'{each}' is not of the form 'NAME=VALUE'")
    return [(name.strip(), value.strip()) for name, _, value in (each.partition("=") for each in given)]


at = click.option("--at", metavar="VERSION", help="A version's number or tag [the latest].")
today = click.option("--today", metavar="DATE", callback=_as_date, help="The date that rules take for today.")
depth = click.option("--depth", type=click.IntRange(min=0), metavar="N", help="Go no more than N rules deep.")
engine_options = combined(
    today,
    click.option("--strict", is_flag=True, help="Make errors of cycles, unit mismatches and unlisted choices."),
    click.option("--filter-possibilities", is_flag=True, help="Drop the choices that are not applicable."),
)
situation_options = combined(
    click.option("--situation", "situation_file", metavar="FILE", help="Answers, as YAML or JSON."),
    click.option(
        "--set",
        "answers",
        multiple=True,
        metavar="'NAME=VALUE'",
        callback=_as_answers,
        help="One answer; none after '=' takes it back.",
    ),
)
source_options = combined(
    click.option("--dialect", type=click.Choice(["1", "2020"]), help="The dialect [found from the sources]."),
    click.option("--ignore", multiple=True, metavar="GLOB", help="Files or folders to leave out."),
    click.option("--allow-cycles", is_flag=True, help="Accept cycles of plain references."),
)


# click's options take a fixed number of values, so in `--rule A B` it sees B as an argument.
more_rules = click.argument("more_rules", nargs=-1, metavar="")


def all_rules(rules: Sequence[str], more: Sequence[str]) -> list[str]:
    if more and not rules:
        raise click.UsageError(f"Got an unexpected argument ({more[0]}).")
    return [*rules, *more]


def situation_of(
    base: RuleBase, file: str | None, answers: Iterable[tuple[str, str]], start: Situation | None = None
) -> Situation:
    from rulestore.importer.sources.situations import Situation, read_situation

    situation = read_situation(file, base.rules) if file else Situation()
    for name, value in answers:
        # YAML has made bools of these in a file, so they mean the same here.
        situation.put(name, {"true": True, "false": False, "": None}.get(value.lower(), value))
    if start is None:
        return situation
    for name, value in situation.items():
        start.put(name, value)
    return start
