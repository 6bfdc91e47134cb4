"""Recording a rename for saved situations. Migrations do not chain, so earlier entries are pointed at the new names."""

from __future__ import annotations

import io
import json
import re
from collections.abc import Callable, Mapping
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError

from rulestore.importer.errors import RulestoreError, error
from rulestore.importer.sources.documents import Table, line_of, parse_mapping
from rulestore.importer.sources.migration import KEYS, VALUES, Migration
from rulestore.importer.text import typed_name
from rulestore.locating.file_text import FileText
from rulestore.locating.references import unquoted

from .choices import Choices
from .new_names import Rename


def recorded(file: FileText, rename: Rename, keys: Mapping[str, str], choices: Choices) -> FileText:
    """`file` is empty if there is none yet. A rule with no choices is listed only to keep another's away from it."""
    table = parse_mapping(file.content, file.name)
    if table:
        _check(file, table, keys, choices)
    indent = found[1] if (found := re.search(r"\n([ \t]+)[^\s#]", file.text)) else "  "
    yaml = YAML()
    yaml.indent(mapping=len(indent))
    yaml.preserve_quotes, yaml.width = True, 1 << 16
    try:
        data = (json.loads(file.text) if file.is_json else yaml.load(file.text)) if table else {}
    except YAMLError:
        raise error("cannot add to this file", file=file.name, hint="Write it as one plain YAML document.") from None
    for section in (KEYS, VALUES):
        data[section] = data.get(section) or {}
    _add_keys(data[KEYS], rename, keys)
    _copy_values(data[VALUES], keys)
    for rule, changes in choices.items():
        _add_choices(data[VALUES], data[KEYS], rename(rule), changes)
    if file.is_json:
        return file.with_text(json.dumps(data, ensure_ascii=False, indent=indent) + "\n")
    stream = io.StringIO()
    yaml.dump(data, stream)
    comments = "" if table else "".join(re.findall(r"(?m)^#.*\n", file.text + "\n"))
    return file.with_text(comments + stream.getvalue())


def _check(file: FileText, table: Table, keys: Mapping[str, str], choices: Choices) -> None:
    try:
        Migration(table)
    except RulestoreError as fault:
        raise error(fault.problems[0].message, file=file.name, hint="Give a migration, or a new file.") from None
    _refuse_reuse(file, table.get(KEYS) or {}, keys, _name)
    for rule, entries in (table.get(VALUES) or {}).items():
        _refuse_reuse(file, entries, choices.get(_name(rule), {}), lambda value: unquoted(str(value or "")))


def _refuse_reuse(
    file: FileText, earlier: Mapping[str, Any], fresh: Mapping[str, str], read: Callable[[object], str]
) -> None:
    """A saved answer does not say when it was given, so a name can have one fate only."""
    origins = {new: old for old, new in fresh.items()}
    for written, given in earlier.items():
        name, target = read(written), read(given)
        if (name in origins and target != origins[name]) or (name in fresh and target != fresh[name]):
            fate = f"turns '{name}' into '{target}'" if target else f"drops '{name}'"
            message = f"the migration already {fate}, so that name would stand for two rules"
            hint = "Remove that entry if no saved situation needs it, or start another file."
            raise error(message, file=file.name, line=line_of(earlier, written) or None, hint=hint, code="migration")


def _add_keys(entries: dict[Any, Any], rename: Rename, fresh: Mapping[str, str]) -> None:
    """An earlier entry that now leads back to its start is dropped."""
    for key, given in list(entries.items()):
        if (target := _name(given)) and rename.covers(target):
            entries[key] = rename(target)
            if entries[key] == _name(key):
                del entries[key]
    entries.update(fresh)


def _copy_values(values: dict[Any, Any], fresh: Mapping[str, str]) -> None:
    """Values are looked up under an answer's saved name and under its last, but under none in between."""
    for name in [each for each in values if _name(each) in fresh]:
        copy = values.setdefault(fresh[_name(name)], {})
        copy.update({old: new for old, new in values[name].items() if old not in copy})


def _add_choices(values: dict[Any, Any], keys: Mapping[Any, Any], rule: str, changes: Mapping[str, str]) -> None:
    """Under every name that the rule has had."""
    known_as = {rule, *(_name(old) for old, new in keys.items() if _name(new) == rule)}
    values.setdefault(rule, {})
    for entries in (each for name, each in values.items() if _name(name) in known_as):
        for old, new in list(entries.items()):
            entries[old] = changes.get(unquoted(str(new)), new)
            if unquoted(str(old)) == unquoted(str(entries[old])):
                del entries[old]
        entries.update(changes)


def _name(written: object) -> str:
    return typed_name(str(written or ""))
