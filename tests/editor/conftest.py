import asyncio
import sys
from collections import defaultdict
from pathlib import Path

import pytest
from lsprotocol import types
from pytest_lsp import client_capabilities, make_test_lsp_client

from tests.conftest import write

COMMAND = (sys.executable, "-m", "rulestore", "lsp")
PATIENCE = 90  # seconds, after which the server is taken to hang
REFRESHES = (types.WORKSPACE_INLAY_HINT_REFRESH, types.WORKSPACE_CODE_LENS_REFRESH)


def uri(name):
    return Path(name).absolute().as_uri()


def utf16(text):
    return len(text.encode("utf-16-le")) // 2


class Editor:
    """It names places by their words, and counts in UTF-16 as the protocol says."""

    def __init__(self):
        self.client, self.texts, self.versions = make_test_lsp_client(), {}, defaultdict(int)
        for method in REFRESHES:
            self.client.feature(method)(lambda params: None)

    async def start(self, files, kind="visual_studio_code"):
        for name, text in files.items():
            write(name, text)
        await self.client.start_io(*COMMAND)
        able = client_capabilities(kind)
        able.general.position_encodings = None
        await self.client.initialize_session(types.InitializeParams(able, root_uri=uri(".")))

    def open(self, name, text=None):
        self.texts[name] = text = self.text(name) if text is None else text
        item = types.TextDocumentItem(uri(name), "publicodes", 0, text)
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))

    def text(self, name):
        return self.texts[name] if name in self.texts else Path(name).read_bytes().decode("utf-8-sig")

    def range(self, name, words):
        before = self.text(name)[: self.text(name).index(words)]
        ends = [(each.count("\n"), utf16(each.rpartition("\n")[2])) for each in (before, before + words)]
        return types.Range(*(types.Position(*each) for each in ends))

    def type(self, name, old, new):
        change = types.TextDocumentContentChangePartial(self.range(name, old), new)
        self.texts[name] = self.texts[name].replace(old, new, 1)
        self.versions[name] += 1
        document = types.VersionedTextDocumentIdentifier(self.versions[name], uri(name))
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))

    async def ask(self, method, name, words=None, **more):
        """At the end of the words."""
        method = f"textDocument/{method}"
        more |= {"position": self.range(name, words).end} if words else {}
        params = types.METHOD_TO_TYPES[method][2](text_document=types.TextDocumentIdentifier(uri(name)), **more)
        return await asyncio.wait_for(self.client.protocol.send_request_async(method, params), PATIENCE)

    async def hints(self, name):
        found = await self.ask("inlayHint", name, range=self.range(name, self.text(name)))
        return {each.position.line: each.label for each in found}

    async def marked(self, name, *words):
        """Waits until the file's diagnostics lie on just these words."""
        while (found := self.client.diagnostics.get(uri(name))) is None or [each.range for each in found] != [
            self.range(name, each) for each in words
        ]:
            await asyncio.wait_for(self.client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS), PATIENCE)
        return found

    async def settled(self, ask, is_whole):
        """On a slow machine, the first answer may lack its values."""
        async with asyncio.timeout(PATIENCE):
            while not is_whole(found := await ask()):
                await asyncio.sleep(0.05)
        return found

    async def hover(self, name, words):
        found = await self.settled(
            lambda: self.ask("hover", name, words), lambda each: "not known yet" not in each.contents.value
        )
        return found.contents.value


@pytest.fixture
async def editor(capfd):
    yield (editor := Editor())
    async with asyncio.timeout(PATIENCE):
        await editor.client.shutdown_session()
        await editor.client.stop()
    assert "Traceback" not in capfd.readouterr().err
