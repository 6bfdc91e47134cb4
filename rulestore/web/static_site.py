"""`docs`: writes the pages as a static site."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from rulestore import Origin, Store
from rulestore.atomic_files import write_files
from rulestore.importer.errors import error

from .pages.compare_page import review_page
from .pages.context import MOST_FOUND, Pages
from .pages.language import language
from .pages.rule_page import rule_page
from .pages.rule_search import LITTLE_WORDS, WEIGHTS
from .pages.urls import StaticAddresses
from .served_versions import Served, Starts
from .server import STATIC_FOLDER

_MANIFEST = ".rulestore-site"  # the files of the last run, which the next may replace or remove


def write_site(
    store: Store,
    folder: str,
    at: Origin,
    today: date | None,
    situation: Mapping[str, Any],
    title: str | None,
    lang: str,
    progress: Callable[[Sequence[str]], Iterable[str]] = iter,
) -> int:
    """Gives the number of pages."""
    root, served = Path(folder), Served(store, at, today, Starts(situation, {}, title))
    version = served.version()
    site = Pages(served, version, served.versions(), StaticAddresses(), language(lang))
    pages = {site.at.rule(name): rule_page(site, name) for name in progress(list(version.rules))}
    pages[site.at.home()] = site.home()
    pages[site.at.compare()] = review_page(site, max(version.number - 1, 1))
    rules = [entry._asdict() | {"href": site.at.rule(name)} for name, entry in site.index.items()]
    index = {"weights": WEIGHTS, "little": sorted(LITTLE_WORDS), "most": MOST_FOUND, "rules": rules}
    files = {name: page.encode(errors="replace") for name, page in pages.items()}
    files |= {asset.name: asset.read_bytes() for asset in STATIC_FOLDER.iterdir()}
    files["rules.js"] = f"const INDEX = {json.dumps(index)};\n".encode()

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
