"""What a rename leaves as it is, though it may name the rule: prose, comments, links, an application's own keys."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from rulestore.importer import names
from rulestore.importer.errors import Problem, in_order, shorten
from rulestore.importer.text import SEPARATOR, tidy

from .mentions import references_in
from .renames import Rename, parts
from .rewriting import Plan
from .sites import Kind
from .texts import FileText

_HINT = "It is no reference in the language, so it is left as it is."


def leftovers(plans: Sequence[Plan], afterwards: Iterable[FileText], rename: Rename) -> list[Problem]:
    found = [*_in_prose(afterwards, rename), *(each for plan in plans for each in _in_metadata(plan))]
    return in_order({(each.file, each.line): each for each in found}.values())


def _in_metadata(plan: Plan) -> Iterator[Problem]:
    base = plan.state.base
    rewritten = {each.place for each in plan.state.sites if each.kind is not Kind.METADATA}  # through an alias
    for site in (each for each in plan.state.sites if each.place not in rewritten):
        whole = tidy(site.place.value)
        for written, target in [(whole, names.resolve(base.rules, whole, site.rule)), *references_in(base, site)]:
            if target and next(plan.speller.spellings(written, site.rule, target), None) != written:
                message = f"'{shorten(written)}' may mean the rule that is now '{plan.speller.rename(target)}'"
                yield site.place.problem(message, hint=_HINT, code="old-name")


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
