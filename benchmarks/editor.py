"""The language server, as an editor drives it: `python benchmarks/editor.py FOLDER [--edits 1000]`.

It works on a copy of the folder, which should hold a project file and any `node_modules` that the base needs.
It opens the largest file, or `--file`. Each edit changes a number, breaks its line, or adds a line.
After each, it asks for hints and lenses without waiting for them, and times a hover, a definition and a completion.
In each pause it also types a name, and asks for a completion at each key without waiting for the diagnostics.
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
from itertools import count
from pathlib import Path
from typing import Any

import click
from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.client import LanguageClient

from rulestore import Workspace

NUMBER = re.compile(r"^\s+(?:- |(?:valeur|formule|alors|sinon|taux|plafond|par défaut): ).*?(?<![\w.])(\d+)")
ADDITIONS = (" +", " zzz * y", ": [", "\n", "\n", *[""] * 10)
SECONDS_TO_REACT = (0, 0, 0, 0, 0.03, 0.06, 0.1, 0.15, 0.2, 0.6)  # so as to meet each kind of background work
EDITS_BETWEEN_PAUSES, SECONDS_BETWEEN_KEYS = 25, 0.12


def names_in(file: Path, folder: Path) -> list[types.Position]:
    """The end of each name that a formula of the file reads."""
    workspace, lines = Workspace(folder), file.read_text("utf-8").split("\n")
    workspace.set_text(file, "\n".join(lines))
    snapshot = workspace.refresh()
    found = (snapshot.name_at(file, (at, len(line))) for at, line in enumerate(lines))
    return [types.Position(*each.span.end) for each in found if each and each.reader]


async def measure(folder: Path, file: Path, edits: int) -> None:
    text, names, chance = file.read_text("utf-8"), names_in(file, folder), random.Random(0)
    lines, document = text.split("\n"), types.TextDocumentIdentifier(file.as_uri())
    numbers = [(at, found) for at, line in enumerate(lines) if (found := NUMBER.match(line))]
    client, times, sizes = LanguageClient("benchmark", "1"), defaultdict[str, list[float]](list), []
    told: dict[int | None, asyncio.Event] = defaultdict(asyncio.Event)
    lacking, versions = Counter[str](), count(1)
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

    async def look_around(when: str, added_line: int = len(lines)) -> None:
        name = chance.choice(names)
        position = types.Position(name.line + (name.line > added_line), name.character)
        hover = await timed(f"hover {when}", client.text_document_hover_async(types.HoverParams(document, position)))
        lacking[when] += "not known yet" in str(hover)
        await timed(
            f"definition {when}", client.text_document_definition_async(types.DefinitionParams(document, position))
        )
        await timed(
            f"completion {when}", client.text_document_completion_async(types.CompletionParams(document, position))
        )

    def change(changed: dict[int, str]) -> asyncio.Event:
        whole = "\n".join(changed.get(at, line) for at, line in enumerate(lines))
        versioned = types.VersionedTextDocumentIdentifier(next(versions), document.uri)
        changes = [types.TextDocumentContentChangeWholeDocument(whole)]
        client.text_document_did_change(types.DidChangeTextDocumentParams(versioned, changes))
        return told[versioned.version]

    async def type_a_name() -> None:
        end = chance.choice(names)
        await change({}).wait()
        for column in range(end.character - 4, end.character + 1):
            checked = change({end.line: lines[end.line][:column]})
            asking = types.CompletionParams(document, types.Position(end.line, column))
            await timed("completion while typing", client.text_document_completion_async(asking))
            await asyncio.sleep(SECONDS_BETWEEN_KEYS)
        await checked.wait()

    start = time.perf_counter()
    await client.start_io(sys.executable, "-m", "rulestore", "lsp")
    await client.initialize_async(types.InitializeParams(types.ClientCapabilities(), root_uri=folder.as_uri()))
    client.text_document_did_open(
        types.DidOpenTextDocumentParams(types.TextDocumentItem(document.uri, "publicodes", 0, text))
    )
    await timed("first diagnostics", told[0].wait(), start)
    assert client._server
    for edit in range(edits):
        if edit % EDITS_BETWEEN_PAUSES == 0:
            await type_a_name()
            await decorate()
            await asyncio.sleep(1.5)  # long enough for all the work that waits for a pause
            for _ in range(5):
                await look_around("in a pause")
            sizes.append(int(Path(f"/proc/{client._server.pid}/statm").read_text().split()[1]) // 256)
        (at, found), addition = chance.choice(numbers), chance.choice(ADDITIONS)
        checked = change({at: f"{lines[at][: found.start(1)]}{edit + 1}{lines[at][found.end(1) :]}{addition}"})
        decorating = asyncio.create_task(decorate())
        await timed("an edit's diagnostics", checked.wait())
        await asyncio.sleep(chance.choice(SECONDS_TO_REACT))
        await look_around("just after an edit", at if addition == "\n" else len(lines))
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
@click.option("--file", help="Its path in the folder.")
def main(source: Path, edits: int, file: str | None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(source, Path(scratch, "base"))
        for command in ("init -q", "add .", "-c user.name=b -c user.email=b@example.org commit -qm Base"):
            subprocess.run(["git", *command.split()], cwd=folder, check=True)
        largest = max(folder.rglob("*.publicodes"), key=lambda each: each.stat().st_size)
        asyncio.run(measure(folder, folder / file if file else largest, edits))


if __name__ == "__main__":
    main()
