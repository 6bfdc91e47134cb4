"""Writes rules and situations as YAML, or as JSON."""

from __future__ import annotations

import io
import json
import os
from collections.abc import Mapping
from typing import Any

from rulestore.atomic_files import write_whole
from rulestore.evaluator.results import to_json_value
from rulestore.importer.sources.trees import StrPath


def as_yaml(data: Mapping[str, Any], *, quickly: bool = False) -> str:
    """The C emitter is over three times quicker, but indents no list and writes no block of text."""
    from ruamel.yaml import YAML
    from ruamel.yaml.scalarstring import LiteralScalarString

    def prepared(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: prepared(item) for key, item in value.items()}
        if isinstance(value, list):
            return [prepared(item) for item in value]
        is_block = (
            isinstance(value, str) and "\n" in value and value.replace("\n", "").replace("\xa0", "").isprintable()
        )
        return LiteralScalarString(value) if is_block and not quickly else value

    writer, stream = YAML(typ="safe" if quickly else "rt"), io.StringIO()
    writer.width, writer.default_flow_style = 10_000, False
    writer.representer.sort_base_mapping_type_on_output = False
    writer.indent(mapping=2, sequence=4, offset=2)
    writer.dump(prepared(data), stream)
    return stream.getvalue().rstrip("\n")


def write_file(path: StrPath, data: str | Mapping[str, Any]) -> None:
    """Whole or not at all. A mapping is written as JSON if the file's name says so, and otherwise as YAML."""
    if isinstance(data, str):
        return write_whole(path, data.encode(errors="replace"))
    is_json = os.fspath(path).lower().endswith(".json")
    text = json.dumps(data, ensure_ascii=False, indent=2, default=to_json_value) if is_json else as_yaml(data)
    return write_whole(path, f"{text}\n".encode(errors="backslashreplace"))


def write_situations(path: StrPath, situations: Mapping[str, Mapping[str, Any]]) -> None:
    """Named situations, as `read_situations` reads them."""
    write_file(path, {name: dict(answers) for name, answers in situations.items()})
