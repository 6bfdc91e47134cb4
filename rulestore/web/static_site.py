"""The pages as files."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from rulestore.importer.errors import error
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.store.database import Database
from rulestore.store.exporting import write_files
from rulestore.store.versions import At

from .addresses import StaticAddresses
from .pages import Pages
from .server import STATIC_FOLDER
from .shelf import Shelf

_MANIFEST = ".rulestore-site"  # the files of the last run, which the next may replace or remove


def write_site(
    db: Database,
    folder: str,
    at: At,
    today: date | None,
    read_situation: Callable[[RuleBase], Mapping[str, Any]],
    progress: Callable[[Sequence[str]], Iterable[str]] = iter,
) -> int:
    """Gives the number of pages."""
    root, shelf = Path(folder), Shelf(db, at, today)
    edition = shelf.edition()
    situation = read_situation(edition.base)
    with edition.session(situation):
        pass  # a wrong situation is an error here, not a remark on every page
    site = Pages(edition, shelf.versions(), StaticAddresses(), situation)
    earlier = max(edition.number - 1, 1)
    pages = {site.at.rule(name): site.rule(name) for name in progress(list(edition.public))}
    pages[site.at.home()] = site.home()
    pages[site.at.compare()] = site.comparison(
        shelf.changes(str(earlier), str(edition.number)), earlier, edition.number
    )
    index = [[name, site.title(name), text, site.at.rule(name)] for name, text in edition.search_texts.items()]
    files = {name: page.encode(errors="replace") for name, page in pages.items()}
    files |= {asset.name: asset.read_bytes() for asset in STATIC_FOLDER.iterdir()}
    files["rules.js"] = f"const RULES = {json.dumps(index)};\n".encode()

    manifest = root / _MANIFEST
    ours = set(manifest.read_text("utf-8").split()) if manifest.is_file() else set()
    for name in files.keys() - ours:
        if (root / name).exists():
            raise error(
                "the file exists, and is not from an earlier run", file=str(root / name), hint="Use a new folder."
            )
    write_files(root, {_MANIFEST: "\n".join(sorted(files.keys() | ours)).encode()} | files, overwrite=True)
    for stale in root.iterdir():
        if stale.name in ours and stale.name not in files:
            stale.unlink()
    return len(pages)
