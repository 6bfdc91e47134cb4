"""Recording a rename for saved situations. Migrations do not chain, so earlier entries are pointed at the new names."""

from __future__ import annotations

import io
import json
import re
from collections.abc import Mapping
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError

from rulestore.importer.errors import RulestoreError, error
from rulestore.importer.sources.documents import Table, line_of, parse_mapping
from rulestore.importer.sources.situations import Migration
from rulestore.importer.text import typed_name

from .choices import Choices
from .mentions import unquoted
from .renames import Rename
from .texts import FileText

_KEYS, _VALUES = "keysToMigrate", "valuesToMigrate"


def recorded(file: FileText, rename: Rename, keys: Mapping[str, str], choices: Choices) -> FileText:
    """`file` is empty if there is none yet."""
    table = parse_mapping(file.content, file.name)
    if table:
        _check(file, table, keys)
    yaml = YAML()
    yaml.preserve_quotes, yaml.width = True, 1 << 16
    try:
        data = (json.loads(file.text) if file.is_json else yaml.load(file.text)) if table else {}
    except YAMLError:
        raise error("cannot add to this file", file=file.name, hint="Write it as one plain YAML document.") from None
    for section in (_KEYS, _VALUES):
        data[section] = data.get(section) or {}
    _add_values(data[_VALUES], rename, keys, choices)
    _add(data[_KEYS], {str(old): rename(typed_name(str(new or ""))) for old, new in data[_KEYS].items()}, keys)
    if file.is_json:
        indent = re.search(r"\n([ \t]+)", file.text)
        return file.with_text(json.dumps(data, ensure_ascii=False, indent=indent[1] if indent else 2) + "\n")
    stream = io.StringIO()
    yaml.dump(data, stream)
    comments = "" if table else "".join(re.findall(r"(?m)^#.*\n", file.text + "\n"))
    return file.with_text(comments + stream.getvalue())


def _check(file: FileText, table: Table, keys: Mapping[str, str]) -> None:
    try:
        Migration(table)
    except RulestoreError as fault:
        raise error(fault.problems[0].message, file=file.name, hint="Give a migration, or a new file.") from None
    earlier, origins = table.get(_KEYS) or {}, {new: old for old, new in keys.items()}
    for written, given in earlier.items():
        name, target = typed_name(written), typed_name(str(given or ""))
        if (name in origins and target != origins[name]) or (name in keys and target != keys[name]):
            fate = f"go to '{target}'" if target else "are dropped"
            message = f"answers to '{name}' already {fate}, so the name would stand for two rules"
            hint = "Remove that entry if no saved situation needs it, or start another file."
            raise error(message, file=file.name, line=line_of(earlier, written) or None, hint=hint, code="migration")


def _add(entries: dict[Any, Any], targets: Mapping[str, str], fresh: Mapping[str, str]) -> None:
    """`targets` says where each earlier entry now leads. One that leads back to its start is dropped."""
    for key in list(entries):
        target = targets[str(key)]
        if target == typed_name(str(key)):
            del entries[key]
        elif target != typed_name(str(entries[key] or "")):
            entries[key] = target
    entries.update(fresh)


def _add_values(values: dict[Any, Any], rename: Rename, keys: Mapping[str, str], choices: Choices) -> None:
    """Values are looked up under a saved answer's name and under its last, so those of a renamed rule are copied."""
    for name in [each for each in values if typed_name(str(each)) in keys]:
        copy = values.setdefault(keys[typed_name(str(name))], {})
        copy.update({old: new for old, new in values[name].items() if old not in copy})
    for rule, changes in choices.items():
        values.setdefault(rename(rule), {})
        for name in (each for each in values if typed_name(str(each)) in (rule, rename(rule))):
            entries = values[name]
            for old, new in list(entries.items()):
                entries[old] = changes.get(unquoted(str(new)), new)
                if unquoted(str(old)) in changes.values():
                    del entries[old]
            entries.update(changes)
