"""Authors' Markdown as HTML that runs nothing, and loads nothing."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from markdown_it import MarkdownIt
from markupsafe import Markup

from rulestore.importer.loading.attribution import in_french

_SAFE_LINK = re.compile(r"(https?://|mailto:)[^\s\x00-\x1f]+", re.IGNORECASE)
_CODE_SPAN = re.compile(r"<code>([^<]*)</code>")


def is_safe_link(url: object) -> bool:
    return isinstance(url, str) and _SAFE_LINK.fullmatch(url) is not None


class _Markdown(MarkdownIt):
    def validateLink(self, url: str) -> bool:
        return is_safe_link(url)


def _heading(renderer: Any, tokens: Any, at: int, *rest: Any) -> str:
    """The page has the first two levels."""
    return "<h3>" if tokens[at].nesting == 1 else "</h3>\n"


_markdown = _Markdown("commonmark", {"html": False}).enable(["table", "strikethrough"]).disable("image")
_markdown.add_render_rule("heading_open", _heading)
_markdown.add_render_rule("heading_close", _heading)


def render_markdown(text: object, link: Callable[[str], str | None] = lambda name: None) -> Markup:
    """A rule's name in backquotes becomes a link to its page."""

    def linked(code: re.Match[str]) -> str:
        href = link(Markup(code[1]).unescape())
        return str(Markup('<a href="{}">{}</a>').format(href, Markup(code[0]))) if href else code[0]

    return Markup(_CODE_SPAN.sub(linked, _markdown.render(in_french(str(text or "")))))
