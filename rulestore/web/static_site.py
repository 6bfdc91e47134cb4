"""The pages as files."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from rulestore import Store
from rulestore.files import write_files
from rulestore.importer.errors import error

from .addresses import StaticAddresses
from .pages import Pages
from .served import Served
from .server import STATIC_FOLDER

_MANIFEST = ".rulestore-site"  # the files of the last run, which the next may replace or remove


def write_site(
    store: Store,
    folder: str,
    at: str | None,
    today: date | None,
    situation: Mapping[str, Any],
    progress: Callable[[Sequence[str]], Iterable[str]] = iter,
) -> int:
    """Gives the number of pages."""
    root, served = Path(folder), Served(store, at, today)
    version = served.version()
    site, earlier = Pages(version, store.versions(), StaticAddresses(), situation), max(version.number - 1, 1)
    listed = [rule.name for rule in version.rules.search()]
    pages = {site.at.rule(name): site.rule(name) for name in progress(listed)}
    pages[site.at.home()] = site.home()
    pages[site.at.compare()] = site.comparison(
        served.comparison(str(earlier), str(version.number)), earlier, version.number
    )
    index = [[name, site.title(name), version.rules.search_text(name), site.at.rule(name)] for name in listed]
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
