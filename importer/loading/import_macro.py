"""The `importer!` macro: rules of a published model, with those they need, brought under a namespace."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rulestore.importer import names
from rulestore.importer.definitions import Definition, Entry
from rulestore.importer.errors import Problem, RulestoreError, did_you_mean, error
from rulestore.importer.nodes import Op, walk
from rulestore.importer.sources.documents import line_of, parse_mapping
from rulestore.importer.sources.files import Sources
from rulestore.importer.text import tidy

from .lowering import lower, lower_value

MACRO = "importer!"


class Imports:
    """Expands the macros of one base. A rule that two of them need is brought in once."""

    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self._models: dict[str, dict[str, Definition]] = {}
        self.entries: dict[str, Entry] = {}
        self.warnings: list[Problem] = []
        self._listed: set[str] = set()

    def expand(self, macro: Entry) -> None:
        try:
            self._expand(macro)
        except RulestoreError as fault:
            problems = [p if p.file else replace(p, file=macro.file, line=p.line or macro.line) for p in fault.problems]
            raise RulestoreError(*problems) from None

    def _expand(self, macro: Entry) -> None:
        settings = _keys(macro.data, MACRO, ("depuis", "les règles"), ("dans",))
        origin = _keys(settings["depuis"], "depuis", ("nom",), ("source", "url"))
        package = str(origin["nom"])
        model = self._model(macro.file or "", package, str(origin["source"]) if origin.get("source") else None)
        namespace = tidy(str(settings.get("dans") or package.rpartition("/")[2]))
        listed = _listed_rules(settings["les règles"], model, package, macro, self.warnings)
        link = f"[`{package}`]({origin['url']})" if origin.get("url") else f"`{package}`"

        needed = list(listed)
        seen = set(needed)
        for name in needed:
            fresh = [each for each in _needs(model, name) if each not in seen]
            seen.update(fresh)
            needed += dict.fromkeys(fresh)
        for name in needed:
            full = names.join(namespace, name)
            overrides, line = listed.get(name, ({}, macro.line))
            if name in listed and full in self._listed:
                raise error(f"'{full}' is imported twice", line=line)
            if name in listed or full not in self.entries:
                data = _flattened(model[name]) | overrides
                data["description"] = f"> Imported from the model {link}.\n\n{data.get('description') or ''}".strip()
                self.entries[full] = Entry(full, data, macro.file, line)
        self._listed.update(names.join(namespace, name) for name in listed)

    def _model(self, importing_file: str, package: str, source: str | None) -> dict[str, Definition]:
        file = self._sources.model(importing_file, package, source)
        if file.path not in self._models:
            # Whatever its name, a model is JSON.
            table = parse_mapping(file.content, file.path if file.path.endswith(".json") else f"{file.path}.json")
            lowered = lower((Entry(key, data, file.path, table.lines[key]) for key, data in table.items()), "1")
            self._models[file.path] = {rule.name: rule for rule in lowered.definitions}
        return self._models[file.path]

    def missing_ancestors(self, defined: set[str]) -> list[Entry]:
        found: dict[str, Entry] = {}
        for name, entry in self.entries.items():
            for ancestor in names.ancestors(name):
                if ancestor not in defined and ancestor not in self.entries:
                    found.setdefault(ancestor, Entry(ancestor, None, entry.file, entry.line))
        return list(found.values())


def _keys(data: Any, what: str, required: tuple[str, ...], optional: tuple[str, ...]) -> Mapping[str, Any]:
    for key in data if isinstance(data, Mapping) else ():
        if key not in required + optional:
            hint = did_you_mean(key, required + optional)
            raise error(f"'{what}' has no key '{key}'", line=line_of(data, key), hint=hint)
    for key in required:
        if not isinstance(data, Mapping) or data.get(key) is None:
            raise error(f"'{what}' needs the key '{key}'")
    return dict(data)


def _listed_rules(
    items: Any, model: dict[str, Definition], package: str, macro: Entry, warnings: list[Problem]
) -> dict[str, tuple[dict[str, Any], int]]:
    if not isinstance(items, list):
        raise error("'les règles' takes a list", hint="Start each item with '- '.")
    listed: dict[str, tuple[dict[str, Any], int]] = {}
    for index, item in enumerate(items):
        line = line_of(items, index, macro.line)
        written, overrides = next(iter(item.items()), ("", None)) if isinstance(item, Mapping) else (item, None)
        name = tidy(str(written))
        if name not in model:
            raise error(f"the model '{package}' has no rule '{name}'", line=line, hint=names.suggest(name, model))
        if name in listed:
            raise error(f"'{name}' is listed twice", line=line)
        if not isinstance(overrides or {}, Mapping):
            raise error(f"expected the keys to change in '{name}', indented under it", line=line)
        for key in list(item)[1:] if isinstance(item, Mapping) else ():
            message = f"'{key}' is not under '{name}': it is ignored"
            warnings.append(Problem(message, None, macro.file, line_of(item, key), "Indent it.", code="ignored-key"))
        listed[name] = (dict(overrides or {}), line)
    return listed


def _needs(model: dict[str, Definition], name: str) -> list[str]:
    written = list(model[name].mentions())
    suggestions = model[name].written.get("suggestions")
    for value in suggestions.values() if isinstance(suggestions, Mapping) else ():
        written += [node.data for node, _ in walk(lower_value(value, "1")) if node.op is Op.NAME]
    return [target for each in written if (target := names.resolve(model, each, name))]


def _flattened(rule: Definition) -> dict[str, Any]:
    """The rule without those it defines in place: they are imported on their own, if they are needed."""

    def strip(data: Any, key: str = "") -> Any:
        if isinstance(data, Mapping):
            keeps_avec = key in ("inversion numérique", "recalcul")
            return {name: strip(value, name) for name, value in data.items() if name != "avec" or keeps_avec}
        if isinstance(data, list) and key in ("une possibilité", "possibilités"):
            return [next(iter(item)) if isinstance(item, Mapping) else item for item in data]
        return [strip(item) for item in data] if isinstance(data, list) else data

    flat: dict[str, Any] = strip(rule.written)
    return flat | {"privé": "oui"} if rule.private else flat
