"""The project file, `rulestore.toml`: what a team would otherwise type at every command."""

from __future__ import annotations

import os
import re
import tomllib
from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, get_args

from rulestore.importer.definitions import DialectName
from rulestore.importer.errors import Phrase, RulestoreError, did_you_mean, error
from rulestore.importer.text import decode, tidy

from .files import Source
from .situations import Situation, read_situation, read_situations
from .store_addresses import is_path
from .trees import DISK, FileType, StrPath, Tree, shown
from .typography import odd_character, plain_toml, without_invisibles

PROJECT_FILE = "rulestore.toml"
DEFAULT_BASE = "default"

_TEXTS = "a list of texts"
_BASE_KEYS = {
    "sources": "a list of paths, or of tables with 'path'",
    "ignore": _TEXTS,
    "dialect": " or ".join(f'"{name}"' for name in get_args(DialectName)),
    "allow-cycles": "true or false",
    "filter-possibilities": "true or false",
    "plural-units": "true or false",
    "situation": "a file's path, or a table of answers",
    "situations": "a file's path",
    "rules": _TEXTS,
    "date-rule": "the name of a rule",
    "carry": 'a table, as in { "input" = "result" }',
    "checks": "a table for each check, as in [[checks]]",
}
_TOP_KEYS = _BASE_KEYS | {"db": "a path or a URL", "bases": "a table for each base, as in [bases.NAME]"}
_SOURCE_KEYS = {"path": "a path", "under": "a namespace", "redefines": "true or false", "patches": "true or false"}
_CHECK_KEYS = {"program": "a file's path", "message": "a text", "code": "a text", "include": _TEXTS}


class ProjectCheck(NamedTuple):
    """A Datalog program whose rows `check` reports."""

    code: str
    message: str
    program: Path
    include: tuple[Path, ...]

    @property
    def files(self) -> tuple[Path, ...]:
        return *self.include, self.program


@dataclass(frozen=True)
class Project:
    """A project file, as it stands for one of its bases. Get one from `find` or `read`."""

    DEFAULT_BASE: ClassVar[str] = DEFAULT_BASE

    file: Path
    base: str | None  # None if the file has several, and none was chosen
    bases: tuple[str, ...]
    sources: tuple[Source, ...]
    ignore: tuple[str, ...]
    dialect: DialectName | None
    allow_cycles: bool
    filter_possibilities: bool
    plural_units: bool
    db: str
    rules: tuple[str, ...]  # those that the team follows
    _settings: Mapping[str, Any] = field(repr=False, compare=False)
    date_rule: str | None = None
    carry: Mapping[str, str] = field(default_factory=dict, hash=False)  # each input, and the result that answers it
    day: date | None = None  # see `on`
    checks: tuple[ProjectCheck, ...] = ()

    @classmethod
    def find(cls, start: StrPath = ".", *, base: str | None = None) -> Project | None:
        """The nearest, from a folder upwards."""
        file = find_project_file(DISK, Path(os.path.abspath(start)))
        return cls.read(file, base=base) if file else None

    @classmethod
    def named(cls, path: StrPath, *, base: str | None = None) -> Project | None:
        """The project that a path stands for: a TOML file, or a folder that holds a project file."""
        if os.path.isfile(file := Path(path, PROJECT_FILE)):
            return cls.read(file, base=base)
        return cls.read(path, base=base) if Path(path).suffix == ".toml" else None

    @classmethod
    def read(cls, file: StrPath, *, base: str | None = None) -> Project:
        return read_project(DISK, Path(os.path.abspath(file)), base)

    @property
    def files(self) -> list[Path]:
        """The project file, and that of its situation."""
        given = self._settings.get("situation")
        return [self.file, *([self.file.parent / given] if isinstance(given, str) else [])]

    def situation(self, rules: Container[str] = ()) -> Situation:
        """The answers that every situation starts from. `rules` helps to tell a persona from its answers."""
        given = self._settings.get("situation", {})
        if isinstance(given, str):
            found = read_situation(shown(self.file.parent / given), rules)
        else:
            found = Situation(given, shown(self.file))
        for rule, day in self.date_answer.items():
            found.put(rule, day)
        return found

    def on(self, day: date | None) -> Project:
        """The same, but that its situation answers the `date_rule` with this day."""
        return replace(self, day=day)

    @property
    def date_answer(self) -> dict[str, date]:
        return {self.date_rule: self.day} if self.date_rule and self.day else {}

    def situations(self, rules: Container[str] = ()) -> dict[str, Situation]:
        """The named situations, as their file has them."""
        given = self._settings.get("situations")
        return read_situations(shown(self.file.parent / given), rules) if given else {}


def written_setting(project: Project, key: str) -> Any:
    return project._settings.get(key)


def find_project_file(tree: Tree, folder: Path) -> Path | None:
    files = (each / PROJECT_FILE for each in tree.upwards(folder))
    return next((file for file in files if tree.kind(file) is FileType.FILE), None)


def read_project(tree: Tree, file: Path, base: str | None) -> Project:
    """A base's own sources, patterns and checks come after those of the top level; its other keys replace theirs."""
    checker = _Checker(shown(file), plain_toml(decode(tree.read(file), shown(file))))
    top = checker.parse()
    named = top.get("bases") or {DEFAULT_BASE: {}}
    if base is None and (len(named) == 1 or DEFAULT_BASE in named):
        base = DEFAULT_BASE if DEFAULT_BASE in named else next(iter(named))
    if base is not None and base not in named and "bases" in top:
        hint = did_you_mean(base, named) or f"It has {', '.join(map(repr, named))}."
        raise error(Phrase("the project has no base '{base}'", base=base), file=checker.file, hint=hint, code="no-base")
    own = named.get(base, {})
    settings = top | own
    sources = [
        each if isinstance(each, dict) else {"path": each}
        for each in (*top.get("sources", ()), *own.get("sources", ()))
    ]
    db = settings.get("db", "rulestore.db")
    return Project(
        file,
        base,
        tuple(named),
        tuple(Source(**each | {"under": tidy(each.get("under", ""))}) for each in sources),
        (*top.get("ignore", ()), *own.get("ignore", ())),
        next((name for name in get_args(DialectName) if name == str(settings.get("dialect"))), None),
        settings.get("allow-cycles", False),
        settings.get("filter-possibilities", False),
        settings.get("plural-units", False),
        shown(file.parent / db) if is_path(db) or os.path.isfile(file.parent / db) else db,
        tuple(settings.get("rules", ())),
        settings,
        settings.get("date-rule"),
        settings.get("carry", {}),
        checks=tuple(_as_check(each, file.parent) for each in (*top.get("checks", ()), *own.get("checks", ()))),
    )


def _as_check(table: Mapping[str, Any], folder: Path) -> ProjectCheck:
    program, included = folder / table["program"], tuple(folder / each for each in table.get("include", ()))
    return ProjectCheck(table.get("code") or program.stem, table["message"], program, included)


@dataclass
class _Checker:
    file: str
    text: str

    def parse(self) -> dict[str, Any]:
        try:
            top: dict[str, Any] = _as_seen(tomllib.loads(self.text))
        except (ValueError, RecursionError) as fault:
            lines, place = self.text.rstrip("\n").split("\n"), re.search(r"line (\d+)", str(fault))
            line = min(int(place[1]), len(lines)) if place else len(lines)
            hint = "Texts take quotes, and so does a key with spaces or accents."
            if odd := odd_character(lines[line - 1]):
                hint = f"The line holds {odd}: retype it plainly. {hint}"
            raise error(f"this is not valid TOML: {fault}", file=self.file, line=line, hint=hint) from None
        self._check(top, _TOP_KEYS)
        for own in top.get("bases", {}).values():
            self._check(own, _BASE_KEYS)
        return top

    def _check(self, table: dict[str, Any], known: Mapping[str, str]) -> None:
        for key, value in table.items():
            if key not in known:
                hint = did_you_mean(key, known) or f"The keys here are {', '.join(known)}."
                raise self._fault(Phrase("there is no key '{key}'", key=key), key, hint)
            if not _fits(key, value):
                raise self._fault(Phrase("'{key}' takes {known}", key=key, known=known[key]), key)
        for key, keys, needed in (("sources", _SOURCE_KEYS, ["path"]), ("checks", _CHECK_KEYS, ["program", "message"])):
            for inner in (each for each in table.get(key, ()) if isinstance(each, dict)):
                self._check(inner, keys)
                for lacking in (each for each in needed if each not in inner):
                    raise self._fault(f"a {key[:-1]} needs the key '{lacking}'", key)
                if inner.get("patches") and inner.get("redefines"):
                    raise self._fault("a source either patches or redefines", "patches", "Keep one of the two.")

    def _fault(self, message: str, key: str, hint: str | None = None) -> RulestoreError:
        found = re.search(rf"(?m)^[^#\n]*(?<![\w-]){re.escape(key)}[\"']?\s*[=\].]", self.text)
        return error(message, file=self.file, line=found and self.text.count("\n", 0, found.start()) + 1, hint=hint)


def _as_seen(data: Any, *, is_answer: bool = False) -> Any:
    """Without what cannot be seen in its texts and keys. A quoted answer keeps it, as an emoji needs to."""
    if isinstance(data, dict):
        return {
            _as_seen(key): _as_seen(value, is_answer=is_answer or (key == "situation" and isinstance(value, dict)))
            for key, value in data.items()
        }
    if isinstance(data, list):
        return [_as_seen(item, is_answer=is_answer) for item in data]
    if isinstance(data, str):
        return (data if is_answer and "'" in data else without_invisibles(data)).strip()
    return data


def _fits(key: str, value: Any) -> bool:
    match key:
        case "allow-cycles" | "redefines" | "patches" | "filter-possibilities" | "plural-units":
            return isinstance(value, bool)
        case "ignore" | "rules" | "include" | "sources" | "checks":
            kinds = (str, dict) if key == "sources" else dict if key == "checks" else str
            return isinstance(value, list) and all(isinstance(each, kinds) for each in value)
        case "dialect":
            return str(value) in get_args(DialectName)
        case "carry":
            return isinstance(value, dict) and all(isinstance(each, str) for each in value.values())
        case "bases":
            return isinstance(value, dict) and all(isinstance(each, dict) for each in value.values())
    return isinstance(value, (str, dict) if key == "situation" else str)
