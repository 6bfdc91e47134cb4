"""Speaks the Language Server Protocol on standard input and output."""

from __future__ import annotations

import logging
import sys
from collections.abc import Callable
from importlib.metadata import version
from typing import Any

from lsprotocol import types
from pygls.exceptions import JsonRpcException, JsonRpcInvalidParams, JsonRpcInvalidRequest, JsonRpcServerNotInitialized
from pygls.lsp.server import LanguageServer
from pygls.protocol import LanguageServerProtocol, lsp_method

from .positions import Units
from .requests import Requests
from .session import EditorSession
from .streams import claim_streams

_SECONDS_BETWEEN_THREADS = 0.0005  # a request goes through several, while another thread computes


class _Protocol(LanguageServerProtocol):
    """It keeps the texts itself: pygls also breaks lines at a form feed or U+2028, which no editor does."""

    session: EditorSession
    _was_initialized = False

    def handle_message(self, message: Any) -> None:
        """pygls would leave a request that comes out of turn with no answer."""
        method = getattr(message, "method", None)
        self._was_initialized |= method == types.INITIALIZE
        if method in (None, types.EXIT) or (self._was_initialized and not self._shutdown):
            super().handle_message(message)
        elif hasattr(message, "id"):
            refusal = JsonRpcInvalidRequest() if self._shutdown else JsonRpcServerNotInitialized()
            self._send_response(message.id, error=refusal.to_response_error())

    @lsp_method(types.TEXT_DOCUMENT_DID_OPEN)
    def lsp_text_document__did_open(self, params: types.DidOpenTextDocumentParams) -> None:
        self.session.set_text(params.text_document.uri, params.text_document.text, params.text_document.version)

    @lsp_method(types.TEXT_DOCUMENT_DID_CHANGE)
    def lsp_text_document__did_change(self, params: types.DidChangeTextDocumentParams) -> None:
        if opened := self.session.texts.get(params.text_document.uri):
            text = opened.text
            for change in params.content_changes:
                text = self.session.units.edited(text, change)
            self.session.set_text(params.text_document.uri, text, params.text_document.version)

    @lsp_method(types.TEXT_DOCUMENT_DID_CLOSE)
    def lsp_text_document__did_close(self, params: types.DidCloseTextDocumentParams) -> None:
        self.session.set_text(params.text_document.uri, None)

    def structure_message(self, data: dict[str, Any]) -> Any:
        """A request that cannot be read gets an answer all the same, or its sender would wait for ever."""
        try:
            return super().structure_message(data)  # type: ignore[no-untyped-call, unused-ignore]
        except JsonRpcException:
            if "method" in data and isinstance(data.get("id"), (int, str)):
                self._send_response(data["id"], error=JsonRpcInvalidParams().to_response_error())
            raise

    @property
    def was_shut_down(self) -> bool:
        return self._shutdown


class _Server(LanguageServer):
    protocol: _Protocol

    def report_server_error(self, error: Exception, source: Any) -> None:
        """pygls has logged it, and an author can do nothing with a window about it."""


def serve() -> int:
    """Gives the exit status."""
    reader, writer = claim_streams()
    logging.basicConfig(stream=sys.stderr, level=logging.ERROR)
    logging.getLogger("pygls.protocol.json_rpc").addFilter(_is_unforeseen)
    sys.setswitchinterval(_SECONDS_BETWEEN_THREADS)
    server = _Server("rulestore", version("rulestore"), protocol_cls=_Protocol)
    server.protocol.session = session = EditorSession(server)
    _follow_folders(server, session)
    requests = Requests(session)
    for method, answer, options in (
        (types.TEXT_DOCUMENT_HOVER, requests.hover, None),
        (types.TEXT_DOCUMENT_DEFINITION, requests.definition, None),
        (types.TEXT_DOCUMENT_REFERENCES, requests.references, None),
        (types.TEXT_DOCUMENT_DOCUMENT_SYMBOL, requests.document_symbols, None),
        (types.WORKSPACE_SYMBOL, requests.workspace_symbols, None),
        (types.TEXT_DOCUMENT_COMPLETION, requests.completion, types.CompletionOptions([".", "'"])),
        (
            types.TEXT_DOCUMENT_CODE_ACTION,
            requests.code_actions,
            types.CodeActionOptions([types.CodeActionKind.QuickFix]),
        ),
        (types.TEXT_DOCUMENT_PREPARE_RENAME, requests.prepare_rename, None),
        (types.TEXT_DOCUMENT_RENAME, requests.rename, None),
        (types.TEXT_DOCUMENT_INLAY_HINT, requests.inlay_hints, None),
        (types.TEXT_DOCUMENT_CODE_LENS, requests.code_lenses, None),
    ):
        server.feature(method, options)(_as_function(answer))
    server.start_io(reader, writer)
    return int(not server.protocol.was_shut_down)


def _follow_folders(server: _Server, session: EditorSession) -> None:
    def start(params: Any) -> None:
        session.units = Units(server.workspace.position_encoding or "utf-16")
        session.start(server.workspace.folders or filter(None, [server.workspace.root_uri]))

    server.feature(types.INITIALIZE)(start)
    server.feature(types.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS)(lambda params: start(params))
    server.feature(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)(lambda params: session.look_at_disk())
    server.feature(types.TEXT_DOCUMENT_DID_SAVE)(lambda params: session.look_at_disk())


def _as_function(method: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """pygls sets attributes on a handler, which a method cannot have."""

    async def answer(params: Any) -> Any:
        return await method(params)

    return answer


def _is_unforeseen(record: logging.LogRecord) -> bool:
    """A refused rename is an answer, and no fault of the server."""
    return not (record.exc_info and type(record.exc_info[1]) is JsonRpcException)
