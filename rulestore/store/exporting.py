"""Writing a version out: its source files, or a compiled model."""

from __future__ import annotations

import json
import os
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from rulestore.importer.errors import RulestoreError, error
from rulestore.importer.loading.bases import read_entries
from rulestore.importer.loading.modern_form import modern_form
from rulestore.importer.sources.files import Sources, StrPath
from rulestore.importer.text import tidy

MODEL_FILE = "model.json"


def export_sources(sources: Sources, folder: StrPath, *, overwrite: bool = False) -> list[Path]:
    files = {file.path: file.content for file in (*sources.files, *sources.models.values())}
    return write_files(Path(folder), files, overwrite=overwrite)


def export_model(sources: Sources, target: StrPath, *, overwrite: bool = False) -> list[Path]:
    """One JSON object with the macros expanded. `target` is a .json file, or a folder to put one in."""
    entries, problems, _ = read_entries(sources)
    if problems:
        raise RulestoreError(*problems)
    model: dict[str, Any] = {tidy(entry.key): modern_form(entry.data) for entry in entries}
    path = Path(target) if str(target).lower().endswith(".json") else Path(target, MODEL_FILE)
    content = json.dumps(model, ensure_ascii=False, indent=1).encode(errors="backslashreplace") + b"\n"
    return write_files(path.parent, {path.name: content}, overwrite=overwrite)


def write_files(folder: Path, files: dict[str, bytes], *, overwrite: bool) -> list[Path]:
    """Every path is checked before any file is written."""
    root = Path(os.path.realpath(folder))
    targets = {}
    try:
        for name, content in files.items():
            # Bytes, so that a name with accents is written the same under any locale.
            target = folder / os.fsdecode(name.encode())
            is_plain = "\0" not in name and ".." not in PurePosixPath(name).parts and not PureWindowsPath(name).anchor
            if not is_plain or root not in Path(os.path.realpath(target)).parents:
                raise error(
                    f"'{name}' would be written outside the folder", file=str(folder), hint="Export to a new folder."
                )
            if target.exists() and not overwrite and (target.is_dir() or target.read_bytes() != content):
                raise error(
                    "the file exists, with other content", file=str(target), hint="Use a new folder, or --force."
                )
            targets[target] = content
        for target, content in targets.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            partial = target.with_name(f".{os.getpid()}.partial")
            with partial.open("xb") as stream:
                stream.write(content)
            partial.replace(target)
    except OSError as fault:
        raise error(f"cannot write: {fault.strerror}", file=str(fault.filename or folder)) from None
    return list(targets)
