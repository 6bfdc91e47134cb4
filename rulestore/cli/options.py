"""Options that several commands share."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from datetime import date
from typing import TYPE_CHECKING, Any

import click

import rulestore
from rulestore import Problem, Project, RulestoreError, Situation, Store, parse_date, read_situation

from .output import dim, say, warn

if TYPE_CHECKING:
    from rulestore import Engine, Origin

Command = Callable[..., None]
Decorator = Callable[[Command], Command]


def combined(*decorators: Decorator) -> Decorator:
    return lambda command: functools.reduce(lambda inner, decorate: decorate(inner), reversed(decorators), command)


_store_options = combined(
    click.option(
        "--db",
        envvar="RULESTORE_DB",
        metavar="PATH|URL",
        help="The store [RULESTORE_DB, the project's, or rulestore.db].",
    ),
    click.option("--base", metavar="NAME", help="The base within the store [the project's, or default]."),
    click.option("--no-project", is_flag=True, help="Do not look for a rulestore.toml."),
    click.option("--json", "as_json", is_flag=True, help="Print JSON."),
)


def with_store(command: Command) -> Command:
    """The command gets `store`, which touches nothing until it is used, and `as_json`."""

    @_store_options
    @functools.wraps(command)
    def run(db: str | None, base: str | None, no_project: bool, **options: Any) -> None:
        first, *others = _stores(db, base, no_project, options.get("paths", ()), options.get("at"))
        named = [str(options.get(side)).partition("@") for side in ("after", "before")]
        if chosen := [each for name, at, _ in named for each in (first, *others) if at and each.base == name]:
            first, others = chosen[0], []
        if others:
            bases = ", ".join(each.base for each in (first, *others))
            raise RulestoreError(Problem("the project has several bases", hint=f"Choose one with --base: {bases}."))
        with first as store:
            command(store=store, **_at_the_moment(store, options))

    return run


def with_whole_store(command: Command) -> Command:
    """As `with_store`, for a command that concerns every base."""

    @_store_options
    @functools.wraps(command)
    def run(db: str | None, base: str | None, no_project: bool, **options: Any) -> None:
        with _stores(db, base, no_project, (), None)[0] as store:
            command(store=store, **options)

    return run


def with_version(command: Command) -> Command:
    """As `with_store`, and the command gets as `at` the rules that --at names."""

    @at_or_path
    @with_store
    @functools.wraps(command)
    def run(store: Store, at: str | None, **options: Any) -> None:
        origin = rulestore.resolve(store, at, as_of=options.get("as_of"))
        warn(origin.warnings, listed_by="'rulestore check'")
        if not (at or origin.version) and store.project and store.location != store.project.db:
            say(dim("Nothing is imported into that store: these are the project's sources."), err=True)
        command(store=store, at=origin, **options)

    return run


def warn_if_stale(store: Store, at: str | None) -> None:
    """For a command that works on stored versions alone."""
    if at is None and store.exists():
        warn(rulestore.resolve(store).warnings)


def checks_left_out() -> list[Problem]:
    """For `check` on paths, which are read without the project."""
    project = None if click.get_current_context().params["no_project"] else Project.find()
    hint = "Give no path, to have them."
    return [Problem("the project's own checks are not run on paths", hint=hint)] * bool(project and project.checks)


def engine_on(store: Store, at: Origin | str | Sequence[str] | None, **settings: Any) -> Engine:
    """It has no situation yet. What is doubtful in the rules themselves is left to `check`."""
    engine = store.engine_for(at, **settings)
    warn(each for each in engine.warnings if each.is_about_reading)
    return engine


def engines_on(store: Store, sides: Sequence[str | None], **settings: Any) -> tuple[Engine, Engine]:
    """For --compare."""
    before, after = rulestore.resolve_pair(store, *sides)
    old = engine_on(store, before, **settings)
    return old, engine_on(store, after, **settings | {"today": old.today, "saved": None})


def with_stores(command: Command) -> Command:
    """The command gets `stores`: one for each of a project's bases, unless a base or a path is given."""

    @_store_options
    @functools.wraps(command)
    def run(db: str | None, base: str | None, no_project: bool, **options: Any) -> None:
        with ExitStack() as opened:
            stores = _stores(db, base, no_project, options["paths"], options.get("at"))
            if stores[1:] and options.get("on") and not options.get("at"):
                raise click.UsageError("Each base has its own calendar: with --on, choose one with --base.")
            for each in stores:
                given = _at_the_moment(opened.enter_context(each), options)
            command(stores=stores, **given)

    return run


def _at_the_moment(store: Store, given: Mapping[str, Any]) -> dict[str, Any]:
    """--on stands for --today, an answer to the date rule, and --at with the version in force."""
    options = dict(given)
    on, period = options.pop("on", None), options.get("period") if "saved" in options else None
    if sum(bool(each) for each in (on, period, options.get("today"))) > 1:
        raise click.UsageError("--on, --today and --period each set the date: give one of them.")
    if on:
        options["today"], store.project = on, store.project and store.project.on(on)
    names_its_rules = "at" not in options or any(options.get(key) for key in ("at", "paths", "compare"))
    if (when := on or period) and not names_its_rules:
        options["at"] = store.in_force(when, as_of=options.get("as_of")).number
    if on and options.get("before", "") is None:
        options["before"] = str(store.in_force(on).number)
    return options


def _stores(db: str | None, base: str | None, no_project: bool, paths: Sequence[str], at: str | None) -> list[Store]:
    named = Project.named(paths[0]) if len(paths) == 1 else None
    project = named or (None if no_project else Project.find())
    location = db if db is not None else project.db if project else "rulestore.db"
    project = project or (Project.named(at) if at and not no_project and os.path.lexists(at) else None)
    if (
        project is None
        or (paths and not named)
        or (base and project.bases != (Project.DEFAULT_BASE,) and base not in project.bases)
    ):
        only = project.bases[0] if project and len(project.bases) == 1 else Project.DEFAULT_BASE
        return [Store(location, base=only if base is None else base)]
    bases = project.bases if base is None and project.base is None else [project.base if base is None else base]
    return [Store(location, base=str(name), project=Project.read(project.file, base=name)) for name in bases]


def as_date(context: click.Context, parameter: click.Parameter, text: str | None) -> date | None:
    try:
        return None if text is None else parse_date(text.strip())
    except RulestoreError:
        raise click.BadParameter(f"'{text}' is not a date such as 2026-06-15 or 15/06/2026") from None


def as_answers(context: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> dict[str, Any]:
    for each in given:
        if not each.partition("=")[0].strip() or "=" not in each:
            raise click.BadParameter(f"'{each}' is not of the form 'NAME=VALUE'")
    return {name.strip(): typed_answer(value) for name, _, value in (each.partition("=") for each in given)}


def _as_mapping(context: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    for each in given:
        if not each.rpartition("=")[0].strip():
            raise click.BadParameter(f"'{each}' is not of the form 'HEADER=RULE'")
    return {header.strip(): rule.strip() for header, _, rule in (each.rpartition("=") for each in given)}


def typed_answer(text: str) -> Any:
    """YAML makes bools of `true` and `false` in a file, so they mean the same here."""
    return {"true": True, "false": False, "": None}.get(text.strip().lower(), text.strip())


at = click.option("--at", metavar="VERSION", help="A version's number or tag, a commit or a date [the latest].")
at_or_path = click.option(
    "--at",
    metavar="VERSION|PATH",
    help="A version's number, tag or date; a file or folder of rules; or a git REVISION[:PATH].",
)
message = click.option("-m", "--message", metavar="TEXT", help="Say what changed.")
today = combined(
    click.option("--today", metavar="DATE", callback=as_date, help="The date that rules take for today."),
    click.option(
        "--on", metavar="DATE", callback=as_date, help="As --today, with the version in force and the date-rule."
    ),
)
period = click.option("--period", metavar="PERIOD", help="A year, a month or a day, as in 2026-03.")
as_of = click.option("--as-of", metavar="RUN|DATE", help="Know only what the store knew then.")
depth = click.option("--depth", type=click.IntRange(min=0), metavar="N", help="Go no more than N rules deep.")
plural_units = click.option("--plural-units", is_flag=True, help="Take 'ans' for 'an', and so for every plural.")
filter_possibilities = click.option(
    "--filter-possibilities", is_flag=True, help="Drop the choices that are not applicable."
)
engine_options = combined(
    today,
    click.option("--strict", is_flag=True, help="Make errors of lints, cycles, unit mismatches and unlisted choices."),
    plural_units,
    filter_possibilities,
)
situation_options = combined(
    click.option("--situation", "situation_file", metavar="FILE", help="Answers, as YAML or JSON."),
    click.option(
        "--set",
        "answers",
        multiple=True,
        metavar="'NAME=VALUE'",
        callback=as_answers,
        help="One answer; none after '=' takes it back.",
    ),
)
saved = click.option("--saved", metavar="NAME", help="Start from a saved situation, with its date.")
all_saved = click.option("--saved", is_flag=True, help="Compute every saved situation, each on its own date.")
source_options = combined(
    click.option(
        "--dialect", type=click.Choice(["1", "beta", "2020"]), help="The dialect [from package.json, or the syntax]."
    ),
    click.option("--ignore", multiple=True, metavar="GLOB", help="Files or folders to leave out."),
    click.option("--allow-cycles", is_flag=True, help="Accept cycles of plain references."),
)


table_options = combined(
    click.option(
        "--sheet", metavar="NAME", help="A workbook's sheet, by name or number [the one that names most rules]."
    ),
    click.option(
        "--column",
        "mapping",
        multiple=True,
        metavar="'HEADER=RULE'",
        callback=_as_mapping,
        help="The rule that a column answers, as RULE or 'RULE [UNIT]'; nothing after '=' for none.",
    ),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal sign [found from the file]."),
    click.option("--keep-totals", is_flag=True, help="Compute even the rows that look like totals."),
)
jobs = click.option("--jobs", type=click.IntRange(1, 256), default=1, metavar="N", help="Use N local processes.")
whole = click.option("--all", "whole", is_flag=True, help="Do not cut long lists.")
seed = click.option("--seed", type=int, default=0, metavar="N", help="The same seed makes the same search [0].")


def search_options(about_seconds: str, about_tries: str) -> Decorator:
    return combined(
        click.option(
            "--input", "inputs", multiple=True, metavar="RULE", help="A rule that it may answer [all inputs]."
        ),
        click.option("--seconds", type=click.FloatRange(0, min_open=True), help=about_seconds),
        click.option("--tries", type=click.IntRange(min=1), metavar="N", help=about_tries),
        seed,
    )


def check_outputs(*files: str | None) -> None:
    """Before the long work, rather than after it."""
    for file in filter(None, files):
        if os.path.isdir(file) or not os.path.isdir(os.path.dirname(os.path.abspath(file))):
            raise RulestoreError(Problem("the output must be a file, in a folder that exists", file=file))


# click's options take a fixed number of values, so in `--rule A B` it sees B as an argument.
more_rules = click.argument("more_rules", nargs=-1, metavar="")


def all_rules(rules: Sequence[str], more: Sequence[str]) -> list[str]:
    if more and not rules:
        raise click.UsageError(f"Got an unexpected argument ({more[0]}).")
    return [*rules, *more]


def answer(engine: Engine, file: str | None, answers: Mapping[str, Any]) -> Engine:
    """Lay --situation and --set over the situation that the engine has."""
    engine.update_situation(read_situation(file, engine.rules, answers))
    return engine


def starting_answers(
    store: Store, engine: Engine, file: str | None, answers: Mapping[str, Any], below: Mapping[str, Any] | None = None
) -> Mapping[str, Any]:
    """--set, over --situation, over `below` or the project's situation. Each side of a comparison reads them."""
    given, project = read_situation(file, engine.rules, answers), store.project
    if below is None:
        below = project.situation(engine.rules) if project else {}
    return given.over(below) if given else below


def saved_situations(
    store: Store, engine: Engine, today: date | None, beside: Engine | None = None
) -> tuple[dict[str, Situation], Sequence[str]]:
    """As these rules take them, and the rules that the project or they follow."""
    if not (kept := store.situations(engine, beside=beside)):
        raise RulestoreError(Problem("no situation is saved", hint="'rulestore situation save' saves some."))
    warn(problem for each in kept for problem in each.warnings)
    own = dict.fromkeys(rule for each in kept for rule in each.rules)
    dated = Situation(store.project.date_answer if store.project else {})
    situations = {each.name: dated.over(each.answers) if today else each.situation() for each in kept}
    return situations, (store.project and store.project.rules) or list(own)


def followed(store: Store, rules: Sequence[str]) -> Sequence[str]:
    if not (rules or (store.project and store.project.rules)):
        raise click.UsageError("Give at least one rule.")
    return rules or (store.project.rules if store.project else ())


def started(store: Store, engine: Engine) -> Engine:
    """With the project's situation."""
    engine.set_situation(store.project.situation(engine.rules) if store.project else {})
    return engine
