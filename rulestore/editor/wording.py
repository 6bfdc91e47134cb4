"""The texts of hovers, hints and lenses. What an author wrote is shown as text, and never as markup."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from rulestore.importer.errors import Problem, shorten, some_of

if TYPE_CHECKING:
    from rulestore import Rule

_MARKUP = re.compile(r"[\\`*_\[\]<>&|~#!$@]|:(?=//)|(?<=www)\.|^[-+=]|(?<=\d)[.)](?= )", re.IGNORECASE)
_FENCE_TITLE = re.compile(r'^(```\w+) title="[^"]*"', re.MULTILINE)
_LONGEST_DESCRIPTION, _LONGEST_HINT, _MOST_MISSING = 400, 60, 3
Values = Sequence[Any]  # as `Snapshot.values` gives them


def one_line(text: object) -> str:
    return "".join(each if each.isprintable() else " " for each in " ".join(str(text).split()))


class Style:
    def __init__(self, *, is_markdown: bool) -> None:
        self.is_markdown = is_markdown

    def text(self, words: object) -> str:
        return _MARKUP.sub(r"\\\g<0>", one_line(words)) if self.is_markdown else one_line(words)

    def strong(self, words: object) -> str:
        return f"**{self.text(words)}**" if self.is_markdown and one_line(words) else self.text(words)

    def code(self, words: object) -> str:
        text = one_line(words) or " "
        fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
        return text if not self.is_markdown else f"{fence} {text} {fence}" if "`" in text else f"`{text}`"


def rule_hover(rule: Rule, values: Values, style: Style) -> str:
    parts = [f"{style.strong(rule.title)} {style.code(rule.name) if style.is_markdown else f'({rule.name})'}"]
    for value in values:
        if value is None:
            parts.append("Its value is not known yet.")
            continue
        label, result = f"Value in {style.code(value.base)}" if value.base else "Value", value.result
        reason = result.problems[0].message if result.status == "error" else value.note
        parts.append(
            f"{label}: {style.code(shorten(str(result), 200))}" + (f", {style.text(reason)}" if reason else "")
        )
        parts += ["The base has errors, so this value may rest on earlier formulas."] * (not value.is_sure)
        if missing := getattr(result, "missing", ()):
            parts.append(f"Unanswered: {some_of([*map(style.code, missing)], _MOST_MISSING)}")
    parts += [f"Unit: {style.code(rule.unit)}"] if rule.unit else []
    parts += [style.text(shorten(rule.description, _LONGEST_DESCRIPTION))] if rule.description else []
    return "\n\n".join(parts)


def mechanism_hover(keyword: str, entry: str, style: Style) -> str:
    return f"{style.strong(keyword)}\n\n" + _FENCE_TITLE.sub(r"\1", entry)


def hint_label(values: Values) -> str:
    """The bases are named only where they differ."""
    shown = {value.base: shorten(one_line(value.result), _LONGEST_HINT) for value in values if value}
    if len(set(shown.values())) > 1:
        return "= " + ", ".join(f"{text} ({one_line(base)})" for base, text in shown.items())
    return f"= {next(iter(shown.values()))}" if all(values) else "= …"


def diagnostic_message(problem: Problem) -> str:
    return f"{problem.message}\n{problem.hint}" if problem.hint else problem.message
