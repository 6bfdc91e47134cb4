"""The `importer!` macro: rules of a published model, with those they need, brought under a namespace."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from rulestore.importer import names
from rulestore.importer.definitions import Definition, Entry
from rulestore.importer.errors import Phrase, Problem, RulestoreError, did_you_mean, error
from rulestore.importer.nodes import Op, walk
from rulestore.importer.sources.documents import line_of, parse_mapping
from rulestore.importer.sources.files import SourceFile, Sources
from rulestore.importer.text import tidy

from .attribution import attributed
from .lowering import lower, lower_value

MACRO = "importer!"

_CONDITIONS = ("applicable si", "non applicable si", "une de ces conditions", "toutes ces conditions")
_VALUES = ("valeur", "formule", "par défaut")


class Model:
    def __init__(self, file: SourceFile) -> None:
        try:  # whatever its name, a model is JSON
            table = parse_mapping(file.content, f"{file.path}.json")
        except RulestoreError as fault:
            raise RulestoreError(*(replace(each, file=file.path) for each in fault.problems)) from None
        lowered = lower([Entry(key, data, file.path, table.lines[key]) for key, data in table.items()], "1")
        self.rules = {rule.name: rule for rule in lowered.definitions}

    @cached_property
    def actors(self) -> dict[str, list[str]]:
        """For each rule, those that replace or disable it."""
        found: dict[str, list[str]] = {}
        for name, rule in self.rules.items():
            for replacement in rule.replacements:
                found.setdefault(names.resolve(self.rules, replacement.target.name, name) or "", []).append(name)
        return found

    def switches(self, name: str) -> list[str]:
        """The ancestors that look able to switch the rule off."""
        above = [self.rules[each] for each in names.ancestors(name) if each in self.rules]
        return [rule.name for rule in above if rule.name in self.actors or _is_switch(rule)]

    def closure(self, starts: Iterable[str], *, with_actors: bool) -> list[str]:
        """A rule that acts on another comes with its switches, or it would always act."""
        needed, acting = dict.fromkeys(starts), set[str]()
        pending = list(needed)
        for name in pending:
            actors = self.actors.get(name, []) if with_actors else []
            switches = [each for actor in actors if actor not in acting for each in self.switches(actor)]
            acting.update(actors)
            for each in (*_needs(self.rules, name), *actors, *switches):
                if each not in needed:
                    needed[each] = None
                    pending.append(each)
        return pending

    def written_inside(self, needed: Sequence[str], overrides: Mapping[str, Mapping[str, Any]]) -> set[str]:
        """The rules that come with the formula of another, which defines them by `nom` or `[ref]`."""
        holders = {above for name in needed if self.rules[name].top != name for above in names.ancestors(name)}
        return {
            rule.name
            for name in holders.intersection(needed)
            for rule in lower(
                [Entry(name, {**_flattened(self.rules[name]), **overrides.get(name, {})})], "1"
            ).definitions
            if rule.name != name
        }


class Models(dict[SourceFile, Model]):
    def __missing__(self, file: SourceFile) -> Model:
        return self.setdefault(file, Model(file))


class Imports:
    """Expands the macros of one base. A rule that two of them need is brought in once."""

    def __init__(self, sources: Sources, models: Models) -> None:
        self._sources, self._models = sources, models
        self.entries: dict[str, Entry] = {}
        self.warnings: list[Problem] = []
        self._listed: set[str] = set()

    def has_models_of(self, sources: Sources) -> bool:
        """Whether they are the same reading of the disk, though perhaps with edited files."""
        return sources.models is self._sources.models

    def expand(self, macro: Entry, under: str) -> None:
        try:
            self._expand(macro, under)
        except RulestoreError as fault:
            problems = [p if p.file else replace(p, file=macro.file, line=p.line or macro.line) for p in fault.problems]
            raise RulestoreError(*problems) from None

    def _expand(self, macro: Entry, under: str) -> None:
        settings = self._keys(macro, macro.data, MACRO, ("depuis", "les règles"), ("dans",))
        given = settings["depuis"]
        origin = self._keys(
            macro, {"nom": given} if isinstance(given, str) else given, "depuis", ("nom",), ("source", "url")
        )
        package, source = str(origin["nom"]), str(origin["source"]) if origin.get("source") else None
        model = self._models[self._sources.model(macro.file or "", package, source)]
        # The first form of the macro named the package alone. Its rules stayed at the root, as they did a while longer.
        keeps_names = isinstance(given, str) or self._sources.imports_keep_names
        namespace = tidy(str(settings.get("dans") or ("" if keeps_names else package.rpartition("/")[2])))
        namespace = names.join(under, namespace) if namespace else under
        listed = _listed_rules(settings["les règles"] or [], model.rules, package, macro, self.warnings)

        needed = model.closure(listed, with_actors=True)
        self._warn_of_neighbours(macro, model, listed, needed)
        written_inside = model.written_inside(needed, {name: keys for name, (keys, _) in listed.items()})
        for name in (each for each in needed if each not in written_inside or listed.get(each, ({},))[0]):
            full = names.join(namespace, name)
            overrides, line = listed.get(name, ({}, macro.line))
            if name in listed and full in self._listed:
                raise error(Phrase("'{full}' is imported twice", full=full), line=line)
            if name in listed or full not in self.entries:
                data = _flattened(model.rules[name]) | overrides
                data["description"] = attributed(data.get("description"), package, origin.get("url"))
                self.entries[full] = Entry(full, data, macro.file, line)
        self._listed.update(names.join(namespace, name) for name in listed)

    def _warn_of_neighbours(self, macro: Entry, model: Model, listed: Iterable[str], needed: list[str]) -> None:
        """What decides an imported rule's value without being named in it."""
        referenced = model.closure(listed, with_actors=False)
        for name in referenced:
            for actor in model.actors.get(name, ()):
                if actor not in referenced:
                    message = Phrase(
                        "'{actor}' is imported too, since it replaces or disables '{name}'", actor=actor, name=name
                    )
                    hint = "The JavaScript tools leave it out, and then compute otherwise. List it, for both to agree."
                    self.warnings.append(Problem(message, None, macro.file, macro.line, hint, code="imported-rule"))
        for switch in sorted({each for name in needed for each in model.switches(name)}.difference(needed)):
            message = Phrase(
                "'{switch}' is not imported, so it cannot switch off its children as it does in their model",
                switch=switch,
            )
            self.warnings.append(
                Problem(message, None, macro.file, macro.line, "List it if it should.", code="imported-rule")
            )

    def _keys(
        self, macro: Entry, data: Any, what: str, required: tuple[str, ...], optional: tuple[str, ...]
    ) -> Mapping[str, Any]:
        for key in required:
            if not isinstance(data, Mapping) or key not in data or (data[key] is None and key != "les règles"):
                raise error(Phrase("'{what}' needs the key '{key}'", what=what, key=key))
        for key in data:
            if key not in required + optional:
                message, hint = (
                    Phrase("'{what}' has no key '{key}': it is ignored", what=what, key=key),
                    did_you_mean(key, required + optional),
                )
                self.warnings.append(Problem(message, None, macro.file, line_of(data, key), hint, code="ignored-key"))
        return dict(data)


def _is_switch(rule: Definition) -> bool:
    written = rule.written
    if any(key in written for key in _CONDITIONS) or "oui" in (values := [written.get(key) for key in _VALUES]):
        return True
    formulas = [node.args[0] for node, _ in walk(rule.body) if node.op is Op.ANSWERABLE]
    return "non" in values or any(each.op is Op.OPERATION and each.signs[-1][-1] in "<=>" for each in formulas)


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
            raise error(
                Phrase("the model '{package}' has no rule '{name}'", package=package, name=name),
                line=line,
                hint=names.suggest(name, model),
            )
        if name in listed:
            raise error(Phrase("'{name}' is listed twice", name=name), line=line)
        if not isinstance(overrides or {}, Mapping):
            raise error(Phrase("expected the keys to change in '{name}', indented under it", name=name), line=line)
        for key in list(item)[1:] if isinstance(item, Mapping) else ():
            message = Phrase("'{key}' is not under '{name}': it is ignored", key=key, name=name)
            warnings.append(Problem(message, None, macro.file, line_of(item, key), "Indent it.", code="ignored-key"))
        listed[name] = (dict(overrides or {}), line)
    return listed


def _needs(model: dict[str, Definition], name: str) -> list[str]:
    written = list(model[name].mentions())
    suggestions = model[name].written.get("suggestions")
    for value in suggestions.values() if isinstance(suggestions, Mapping) else ():
        written += [node.name for node, _ in walk(lower_value(value, "1")) if node.op is Op.NAME]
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
