"""Lists what a rename leaves alone though it may name the rule: prose, comments, links and custom keys."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from rulestore.changes.spelling import parts
from rulestore.importer import names
from rulestore.importer.errors import Problem, in_order, shorten
from rulestore.importer.text import SEPARATOR, tidy
from rulestore.locating.file_text import FileText
from rulestore.locating.occurrences import NameRole
from rulestore.locating.references import references_in

from .new_names import Rename
from .rewriting import Plan

_HINT = "It is no reference in the language, so it is left as it is."


def leftovers(plans: Sequence[Plan], afterwards: Iterable[FileText], rename: Rename) -> list[Problem]:
    found = [*_in_prose(afterwards, rename), *(each for plan in plans for each in _in_metadata(plan))]
    return in_order({(each.file, each.line): each for each in found}.values())


def _in_metadata(plan: Plan) -> Iterator[Problem]:
    base = plan.state.base
    rewritten = {
        each.place for each in plan.state.occurrences if each.kind is not NameRole.METADATA
    }  # through an alias
    for occurrence in (each for each in plan.state.occurrences if each.place not in rewritten):
        whole = tidy(occurrence.place.value)
        for written, target in [
            (whole, names.resolve(base.rules, whole, occurrence.rule)),
            *references_in(base, occurrence),
        ]:
            if target and next(plan.speller.spellings(written, occurrence.rule, target), None) != written:
                message = f"'{shorten(written)}' may mean the rule that is now '{plan.speller.rename(target)}'"
                yield occurrence.place.problem(message, hint=_HINT, code="old-name")


def _in_prose(files: Iterable[FileText], rename: Rename) -> Iterator[Problem]:
    """A name of one part is an ordinary word, so only a link gives it away."""
    link = "/documentation/" + "/".join(parts(rename.old)).replace(" ", "-")
    spellings = [re.escape(link) + r"(?![\w-])"]
    if SEPARATOR in rename.old and rename.old not in rename.new:
        spellings.append(rf"(?<![\w'-])(?<!\. ){re.escape(rename.old)}(?![\w'-]| \w)")
    pattern = re.compile("|".join(spellings))
    for file in files:
        for found in pattern.finditer(file.text):
            line = file.line_at(found.start())
            yield Problem(f"'{found[0]}' is still written here", None, file.name, line, _HINT, code="old-name")
