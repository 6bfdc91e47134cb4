"""Answers each request of the editor from a snapshot."""

from __future__ import annotations

import asyncio
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from operator import attrgetter
from pathlib import Path
from time import monotonic
from typing import Any

from lsprotocol import types
from pygls.exceptions import JsonRpcException

from rulestore import RulestoreError, Span
from rulestore.importer.errors import error

from .positions import Places, path_of
from .session import SECONDS_AT_FIRST, EditorSession, as_diagnostic, content_modified
from .wording import Style, hint_label, mechanism_hover, one_line, rule_hover
from .workers import Stop, Urgency, in_own_thread

_NOWHERE = Path("/")
_SECONDS_TO_HOVER, _SECONDS_TO_ANSWER = 0.025, 1.0
_SHARE_OF_REST_BEFORE_HINTS = 0.2  # so that the diagnostics come first
_KINDS = {
    "rule": types.CompletionItemKind.Variable,
    "mechanism": types.CompletionItemKind.Keyword,
    "key": types.CompletionItemKind.Property,
    "choice": types.CompletionItemKind.EnumMember,
}


def _file(params: Any) -> Path:
    return path_of(params.text_document.uri) or _NOWHERE


def _in_time(stop: Stop) -> Stop:
    """The editor then gets what there is so far."""
    end = monotonic() + _SECONDS_TO_ANSWER
    return lambda: stop() or monotonic() > end


class Requests:
    def __init__(self, session: EditorSession) -> None:
        self._session = session
        self._has_hovered = False

    async def hover(self, params: types.HoverParams) -> types.Hover | None:
        places, file, position = await self._at(params)
        formats = self._able("text_document.hover.content_format") or [types.MarkupKind.Markdown]
        style = Style(is_markdown=types.MarkupKind.Markdown in formats)
        if name := places.snapshot.name_at(file, position):
            span, text = name.span, rule_hover(name.rule, await self._values(params, places, file, position), style)
        elif found := places.snapshot.mechanism_at(file, position):
            span, text = found[0], mechanism_hover(found[1].keyword, found[1].text, style)
        else:
            return None
        kind = types.MarkupKind.Markdown if style.is_markdown else types.MarkupKind.PlainText
        return types.Hover(types.MarkupContent(kind, text), places.range(span))

    async def definition(self, params: types.DefinitionParams) -> list[types.Location] | None:
        places, file, position = await self._at(params)
        return list(map(places.location, places.snapshot.definitions(file, position))) or None

    async def references(self, params: types.ReferenceParams) -> list[types.Location]:
        places, file, position = await self._at(params)
        whole = params.context.include_declaration
        found = await in_own_thread(lambda: places.snapshot.references(file, position, with_definition=whole))
        return list(map(places.location, found))

    async def document_symbols(self, params: types.DocumentSymbolParams) -> list[Any]:
        places, kind = await self._session.places(params.text_document.uri), types.SymbolKind.Variable

        def nested(each: Any) -> types.DocumentSymbol:
            whole, children = places.range(each.whole), list(map(nested, each.children))
            return types.DocumentSymbol(each.written, kind, whole, places.range(each.span), children=children)

        def flat(symbols: Iterable[Any]) -> Iterator[types.SymbolInformation]:
            for each in symbols:
                yield types.SymbolInformation(location=places.location(each.whole), name=each.rule, kind=kind)
                yield from flat(each.children)

        symbols = await in_own_thread(lambda: places.snapshot.symbols(_file(params)))
        can_nest = self._able("text_document.document_symbol.hierarchical_document_symbol_support")
        return list(map(nested, symbols) if can_nest else flat(symbols))

    async def workspace_symbols(self, params: types.WorkspaceSymbolParams) -> list[types.SymbolInformation]:
        places = await self._session.places()
        found = await in_own_thread(lambda: places.snapshot.search(params.query))
        kind = types.SymbolKind.Variable
        return [types.SymbolInformation(location=places.location(span), name=name, kind=kind) for name, span in found]

    async def completion(self, params: types.CompletionParams) -> types.CompletionList:
        at, units = params.position, self._session.units
        snapshot, line = await self._session.line_being_typed(params.text_document.uri, at.line)
        column = units.column(line, at.character)
        found = snapshot.completions(_file(params), (at.line, column), line)
        if not found:
            return types.CompletionList(items=[], is_incomplete=True)
        # They are matched here, whatever the accents, and the editor must not drop any.
        typed = line[found[0].edit.span.start.column : column]

        def in_line(span: Span) -> types.Range:
            ends = (types.Position(at.line, units.count(line[: each.column])) for each in (span.start, span.end))
            return types.Range(*ends)

        items = [
            types.CompletionItem(
                each.label,
                kind=_KINDS[each.kind],
                detail=one_line(each.detail) or None,
                sort_text=f"{rank:04}",
                filter_text=typed or None,
                text_edit=types.TextEdit(in_line(each.edit.span), each.edit.text),
            )
            for rank, each in enumerate(found)
        ]
        return types.CompletionList(items=items, is_incomplete=True)

    async def code_actions(self, params: types.CodeActionParams) -> list[types.CodeAction]:
        places, file, wanted = await self._session.places(params.text_document.uri), _file(params), params.range
        if params.context.only and not any(
            types.CodeActionKind.QuickFix.startswith(each) for each in params.context.only
        ):
            return []
        text = self._session.texts.get(params.text_document.uri)
        found = await in_own_thread(lambda: places.snapshot.diagnostics(thorough=False))
        if text is not self._session.texts.get(params.text_document.uri):
            raise content_modified()
        if text in self._session.open_twice():
            return []
        own = (each for each in found if each.fixes and places.uri(each.span.file) == places.uri(file))
        return [
            types.CodeAction(
                f"Change to '{fix.text}'",
                types.CodeActionKind.QuickFix,
                [as_diagnostic(places, each)],
                is_preferred=len(each.fixes) == 1,
                edit=self._edit(places, [fix]),
            )
            for each in own
            if each.span.start.line <= wanted.end.line and wanted.start.line <= each.span.end.line
            for fix in each.fixes
        ]

    async def prepare_rename(self, params: types.PrepareRenameParams) -> types.Range | None:
        places, file, position = await self._at(params)
        name = places.snapshot.name_at(file, position)
        return places.range(name.span) if name else None

    async def rename(self, params: types.RenameParams) -> types.WorkspaceEdit:
        session, texts = self._session, self._session.texts
        session.look_at_disk()  # not every editor tells of changes there
        places, file, position = await self._at(params)
        try:
            session.unseen_edits.refuse_if_any()
            if twins := session.open_twice():
                raise error("the file is open under two paths", file=str(twins[0].path), hint="Close one of them.")
            edits = await in_own_thread(lambda: places.snapshot.rename(file, position, params.new_name))
        except RulestoreError as fault:
            raise JsonRpcException(str(fault), types.LSPErrorCodes.RequestFailed) from None
        if texts != session.texts:
            raise content_modified()
        session.unseen_edits.note_edit((each.span.file for each in edits), [each.real_path for each in texts.values()])
        return self._edit(places, edits)

    async def inlay_hints(self, params: types.InlayHintParams) -> list[types.InlayHint]:
        file, lines = _file(params), range(params.range.start.line, params.range.end.line + 1)
        places, found = await self._session.computed(
            params.text_document.uri,
            Urgency.HINTS,
            lambda places, stop: places.snapshot.rule_values(file, SECONDS_AT_FIRST, _in_time(stop)),
            self._session.rest * _SHARE_OF_REST_BEFORE_HINTS,
        )
        if not all(all(values) for _, values in found):
            self._session.owe(types.WORKSPACE_INLAY_HINT_REFRESH)
        starts, hints = [name.span.start.line for name, _ in found], []
        for at, (name, values) in enumerate(found):
            line, column = name.span.end
            is_alone = line not in (*starts[max(at - 1, 0) : at], *starts[at + 1 : at + 2])
            column = len(places.snapshot.line(file, line).rstrip()) if is_alone else column
            if line in lines:
                position = places.editor_position(file, line, column)
                hints.append(types.InlayHint(position, hint_label(values), padding_left=True))
        return hints

    async def code_lenses(self, params: types.CodeLensParams) -> list[types.CodeLens]:
        file = _file(params)
        places, found = await self._session.computed(
            params.text_document.uri,
            Urgency.LENSES,
            lambda places, stop: places.snapshot.lenses(file, SECONDS_AT_FIRST, _in_time(stop)),
            self._session.rest,
        )
        if not all(each.is_final for each in found):
            self._session.owe(types.WORKSPACE_CODE_LENS_REFRESH)
        bases: dict[Span, set[str | None]] = {}
        saying: dict[tuple[Span, str], dict[str | None, None]] = {}
        for each in found:
            bases.setdefault(each.span, set()).add(each.base)
            saying.setdefault((each.span, each.text), {})[each.base] = None
        titles = [
            (span, text if own.keys() == bases[span] else f"{', '.join(map(str, own))}: {text}")
            for (span, text), own in saying.items()
        ]
        return [types.CodeLens(places.range(span), types.Command(one_line(title), "")) for span, title in titles]

    async def _at(self, params: Any) -> tuple[Places, Path, Any]:
        places, file = await self._session.places(params.text_document.uri), _file(params)
        return places, file, places.position(file, params.position)

    async def _values(self, params: types.HoverParams, places: Places, file: Path, position: Any) -> list[Any]:
        """The first waits for the engine to start. After that, a hover does without a value that is slow to come."""
        values = partial(places.snapshot.values, file, position)
        if not all(values(0)):
            work = self._session.computed(
                params.text_document.uri, Urgency.HOVER, lambda _, stop: values(SECONDS_AT_FIRST, stop)
            )
            with suppress(TimeoutError):
                await asyncio.wait_for(work, _SECONDS_TO_HOVER if self._has_hovered else _SECONDS_TO_ANSWER)
        self._has_hovered = True
        if not all(found := values(0)):
            self._session.compute_on(values)
        return found

    def _edit(self, places: Places, edits: Iterable[Any]) -> types.WorkspaceEdit:
        changes: dict[str, list[types.TextEdit]] = {}
        for each in edits:
            changes.setdefault(places.uri(each.span.file), []).append(
                types.TextEdit(places.range(each.span), each.text)
            )
        return types.WorkspaceEdit(changes)

    def _able(self, capability: str) -> Any:
        with suppress(AttributeError):
            return attrgetter(capability)(self._session.server.client_capabilities)
