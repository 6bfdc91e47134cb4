"""The language server, as an editor drives it: `python benchmarks/editor.py FOLDER [--edits 1000]`.

It opens the largest file of a copy of the folder, which must hold any `node_modules` that the base needs.
Each edit changes a number, and every fifth one breaks its line.
After each, it asks for hints and lenses without waiting for them, and times a hover, a definition and a completion.
"""

from __future__ import annotations

import asyncio
import random
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Awaitable
from contextlib import suppress
from pathlib import Path
from typing import Any

import click
from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.client import LanguageClient

from rulestore import Workspace

NUMBER = re.compile(r"^\s+(?:- |(?:valeur|formule|alors|sinon|taux|plafond|par défaut): ).*?(?<![\w.])(\d+)")
SLIPS = (" +", " zzz * y", ": [")
EDITS_BETWEEN_PAUSES = 25


def names_in(file: Path, folder: Path) -> list[types.Position]:
    """The end of each name that a formula of the file reads."""
    workspace, lines = Workspace(folder), file.read_text("utf-8").split("\n")
    workspace.set_text(file, "\n".join(lines))
    snapshot = workspace.refresh()
    found = (snapshot.name_at(file, (at, len(line))) for at, line in enumerate(lines))
    return [types.Position(*each.span.end) for each in found if each and each.reader]


async def measure(folder: Path, edits: int) -> None:
    file = max(folder.rglob("*.publicodes"), key=lambda each: each.stat().st_size)
    text, names, chance = file.read_text("utf-8"), names_in(file, folder), random.Random(0)
    lines, document = text.split("\n"), types.TextDocumentIdentifier(file.as_uri())
    numbers = [(at, found) for at, line in enumerate(lines) if (found := NUMBER.match(line))]
    client, times, sizes = LanguageClient("benchmark", "1"), defaultdict[str, list[float]](list), []
    told: dict[int | None, asyncio.Event] = defaultdict(asyncio.Event)
    lacking = Counter[str]()
    client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda params: told[params.version].set())

    async def timed(label: str, work: Awaitable[Any], start: float | None = None) -> Any:
        start = start or time.perf_counter()
        found = await work
        times[label].append(time.perf_counter() - start)
        return found

    async def decorate() -> None:
        whole = types.Range(types.Position(0, 0), types.Position(len(lines), 0))
        with suppress(JsonRpcException):  # the next edit came first
            await timed("hints", client.text_document_inlay_hint_async(types.InlayHintParams(document, whole)))
            await client.text_document_code_lens_async(types.CodeLensParams(document))

    async def look_around(when: str) -> None:
        position = chance.choice(names)
        hover = await timed(f"hover {when}", client.text_document_hover_async(types.HoverParams(document, position)))
        lacking[when] += "not known yet" in str(hover)
        await timed(
            f"definition {when}", client.text_document_definition_async(types.DefinitionParams(document, position))
        )
        await timed(
            f"completion {when}", client.text_document_completion_async(types.CompletionParams(document, position))
        )

    def change(version: int, changed: dict[int, str]) -> None:
        whole = "\n".join(changed.get(at, line) for at, line in enumerate(lines))
        versioned = types.VersionedTextDocumentIdentifier(version, document.uri)
        changes = [types.TextDocumentContentChangeWholeDocument(whole)]
        client.text_document_did_change(types.DidChangeTextDocumentParams(versioned, changes))

    start = time.perf_counter()
    await client.start_io(sys.executable, "-m", "rulestore", "lsp")
    await client.initialize_async(types.InitializeParams(types.ClientCapabilities(), root_uri=folder.as_uri()))
    client.text_document_did_open(
        types.DidOpenTextDocumentParams(types.TextDocumentItem(document.uri, "publicodes", 0, text))
    )
    await timed("first diagnostics", told[0].wait(), start)
    assert client._server
    for version in range(1, edits + 1):
        if version % EDITS_BETWEEN_PAUSES == 1:  # long enough for all the work that waits for a pause
            await decorate()
            await asyncio.sleep(1.5)
            for _ in range(5):
                await look_around("in a pause")
            sizes.append(int(Path(f"/proc/{client._server.pid}/statm").read_text().split()[1]) // 256)
        at, found = chance.choice(numbers)
        slip = "" if version % 5 else chance.choice(SLIPS)
        change(version, {at: f"{lines[at][: found.start(1)]}{version}{lines[at][found.end(1) :]}{slip}"})
        decorating = asyncio.create_task(decorate())
        await timed("an edit's diagnostics", told[version].wait())
        await look_around("just after an edit")
    await decorating
    await client.shutdown_async(None)
    client.exit(None)
    await client.stop()  # type: ignore[no-untyped-call]
    print(f"{file.name}, {len(lines):,} lines. Milliseconds: median, 95th percentile, worst")
    for label, found_times in times.items():
        ranked = sorted(1000 * each for each in found_times)
        print(f"  {label}: {statistics.median(ranked):.0f}, {ranked[len(ranked) * 95 // 100]:.0f}, {ranked[-1]:.0f}")
    for when, size in lacking.items():
        print(f"Hovers {when} that came without their value: {size} of {len(times[f'hover {when}'])}")
    print("Megabytes, every 100 edits:", *sizes[:: 100 // EDITS_BETWEEN_PAUSES], sizes[-1])


@click.command()
@click.argument("source", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--edits", default=1000)
def main(source: Path, edits: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(source, Path(scratch, "base"))
        for command in ("init -q", "add .", "-c user.name=b -c user.email=b@example.org commit -qm Base"):
            subprocess.run(["git", *command.split()], cwd=folder, check=True)
        asyncio.run(measure(folder, edits))


if __name__ == "__main__":
    main()
