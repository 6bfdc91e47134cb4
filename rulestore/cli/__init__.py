"""The command line. Only here do errors become text and exit statuses."""

from __future__ import annotations

import gc
import io
import os
import sys
from importlib import import_module
from typing import Any

import click

from rulestore import RulestoreError

# A command's module is loaded when it runs, so that each waits only for the libraries it uses.
_SECTIONS: dict[str, dict[str, tuple[str, ...]]] = {
    "Starting": {"starting": ("init",)},
    "Versions": {"versioning": ("import", "log", "tag", "history", "restore", "enact", "export", "verify", "copy")},
    "Rules": {"browsing": ("list", "show")},
    "Evaluating": {"evaluating": ("eval", "explain", "watch")},
    "Dependencies": {
        "impact": ("impact",),
        "dependencies": ("deps", "why", "cycles", "order", "graph"),
        "querying": ("query",),
    },
    "Reviewing": {"reviewing": ("diff",)},
    "Checking": {"checking": ("check", "test")},
    "Searching": {"searching": ("cover", "sweep")},
    "Editing": {"renaming": ("rename",), "editing": ("lsp",)},
    "Saved situations": {"situations": ("situation", "recompute", "results")},
    "Populations": {"batches": ("batch",)},
    "Pages": {"serving": ("serve", "docs")},
}
_MODULE_OF = {name: module for section in _SECTIONS.values() for module, names in section.items() for name in names}
_MOST_PROBLEMS_SHOWN = 200


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULE_OF)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULE_OF:
            return None
        commands = vars(import_module(f"{__name__}.{_MODULE_OF[cmd_name]}")).values()
        return next(each for each in commands if isinstance(each, click.Command) and each.name == cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, section in _SECTIONS.items():
            with formatter.section(title):
                commands = filter(None, (self.get_command(ctx, name) for names in section.values() for name in names))
                formatter.write_dl([(f"{command.name:10}", command.get_short_help_str(64)) for command in commands])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except RulestoreError as fault:
            _report(fault)
            ctx.exit(1)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(141)
        except KeyboardInterrupt:
            ctx.exit(130)
        except (OSError, MemoryError) as fault:
            _report(RulestoreError(str(fault) or "out of memory"))
            ctx.exit(1)


def _report(fault: RulestoreError) -> None:
    from .output import say, style

    for problem in fault.problems[:_MOST_PROBLEMS_SHOWN]:
        say(f"{style('error', fg='red', bold=True)}: {problem}", err=True)
    if len(fault.problems) > 1:
        cut = f" (the first {_MOST_PROBLEMS_SHOWN} are shown)" if len(fault.problems) > _MOST_PROBLEMS_SHOWN else ""
        say(f"{len(fault.problems)} errors{cut}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="rulestore")
def cli() -> None:
    """Import, version, question and evaluate Publicodes rule bases."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    gc.set_threshold(200_000, 20, 20)  # a command builds much and drops little
    try:
        cli([_as_utf8(argument) for argument in sys.argv[1:]])
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        gc.freeze()  # or leaving would scan it all once more


def _as_utf8(argument: str) -> str:
    """Under a C locale, accents arrive as stray bytes. A path is left so, for the system to find it again."""
    if os.path.lexists(argument) or not any("\udc80" <= character <= "\udcff" for character in argument):
        return argument
    raw = os.fsencode(argument)
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")
