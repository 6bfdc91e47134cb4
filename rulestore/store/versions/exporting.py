"""Writing a version out: its source files, or a compiled model."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rulestore.atomic_files import write_files
from rulestore.evaluator.rules.javascript_gaps import javascript_gaps
from rulestore.importer.errors import Problem, RulestoreError, ignoring_faults
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading.entries import EntryReader
from rulestore.importer.loading.modern_form import modern_form
from rulestore.importer.sources.files import Source, Sources, find_files
from rulestore.importer.sources.npm.manifests import MANIFEST
from rulestore.importer.sources.npm.pins import EARLY_MANIFEST
from rulestore.importer.sources.project import PROJECT_FILE
from rulestore.importer.sources.trees import DISK, StrPath, shown
from rulestore.importer.text import tidy

MODEL_FILE = "model.json"


@dataclass(frozen=True)
class ExportedModel:
    file: Path
    warnings: list[Problem]

    def to_json(self) -> dict[str, Any]:
        return {"files": [str(self.file)], "warnings": [each.to_json() for each in self.warnings]}


class ExportedFiles(list[Path]):
    strays: Sequence[Path] = ()  # rule files that were in the folder already, and that the version does not have

    @property
    def warnings(self) -> list[Problem]:
        hint = "It was left there. Remove it, or the folder will not give that version."
        return [Problem("the version does not have this rule file", file=str(each), hint=hint) for each in self.strays]

    def to_json(self) -> dict[str, Any]:
        return {"files": list(map(str, self)), "warnings": [each.to_json() for each in self.warnings]}


def export_sources(sources: Sources, folder: StrPath, *, overwrite: bool = False) -> ExportedFiles:
    files = {file.path: file.content for file in (*sources.files, *sources.models.values())}
    if sources.is_project:
        files[PROJECT_FILE] = _project_file(sources).encode()
    if sources.imports_keep_names and sources.models:
        files[MANIFEST] = EARLY_MANIFEST.encode()
    written = ExportedFiles(write_files(Path(folder), files, overwrite=overwrite))
    own, kinds = {DISK.real(each.absolute()) for each in written}, {each.suffix for each in written}
    with ignoring_faults():
        _, read, passed_over = find_files([Source(os.fspath(folder))], ())
        found = [*(file for file, _ in read), *(file for file in passed_over if file.suffix in kinds)]
        written.strays = [Path(shown(file)) for file in found if DISK.real(file) not in own]
    return written


def _project_file(sources: Sources) -> str:
    """One that reads the exported files as they were read. A JSON text is a TOML text."""
    lines = [f'dialect = "{sources.dialect}"', "sources = ["]
    for file in sources.files:
        keys = {"path": file.path, "under": file.under, "redefines": file.redefines, "patches": file.patches}
        pairs = (f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in keys.items() if value)
        lines.append(f"  {{ {', '.join(pairs)} }},")
    return "\n".join([*lines, "]", ""])


def _model_warnings(base: RuleBase) -> list[Problem]:
    """Where today's JavaScript engine would not read the compiled model as we do."""
    if base.dialect != "1":
        message = f"the model is in the {base.dialect} dialect, which today's JavaScript engine does not read alike"
        return [Problem(message, code="dialect")]
    return javascript_gaps(base)


def export_model(sources: Sources, base: RuleBase, target: StrPath, *, overwrite: bool = False) -> ExportedModel:
    """One JSON object with the macros expanded. `target` is a .json file, or a folder to put one in."""
    read = EntryReader().read(sources)
    if read.unreadable or read.faults:
        raise RulestoreError(*read.unreadable, *read.faults)
    rewrites = sources.dialect == "1"
    model: dict[str, Any] = {tidy(entry.key): modern_form(entry.data, rewrites=rewrites) for entry in read.entries}
    path = Path(target) if str(target).lower().endswith(".json") else Path(target, MODEL_FILE)
    content = json.dumps(model, ensure_ascii=False, indent=1).encode(errors="backslashreplace") + b"\n"
    return ExportedModel(write_files(path.parent, {path.name: content}, overwrite=overwrite)[0], _model_warnings(base))
