"""What every page is rendered with: the version, the language and the addresses. Also the home and search pages."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, TypeVar
from urllib.parse import urlencode

from markupsafe import Markup

from rulestore import Result, Version
from rulestore.importer import names
from rulestore.importer.errors import ignoring_faults
from rulestore.web.served_versions import MOST_SECONDS, Served, ServedVersion

from . import rule_search
from .language import Language
from .safe_markdown import render_markdown
from .switching_versions import name_in, typed_for
from .urls import Addresses
from .visitor_situation import NAMED, SAVED, Answers, read_answers

MOST_FOUND = 100

_T = TypeVar("_T")
_LONGER = (1, 4, 12)  # the time for a slow page, at first and each time that the visitor has it go on
_CHECK_DIGITS = 6


@dataclass(frozen=True)
class Pages:
    """For one visitor."""

    every: Served
    served: ServedVersion
    versions: list[Version]
    asked: Addresses  # as the visitor gave it
    lang: Language
    extras: Mapping[str, list[str]] = field(default_factory=dict)  # the rest of the address, to come back to this page

    @cached_property
    def at(self) -> Addresses:
        """For links, which must give the same figures for good."""
        if self.asked.is_static:
            return self.asked
        check = hashlib.sha256(ascii((self.served.digest, self.answers.start)).encode()).hexdigest()[:_CHECK_DIGITS]
        return replace(self.asked, version=str(self.served.number), today=self.day, check=check)

    @property
    def day(self) -> date | None:
        """That the figures are for, if they can depend on it."""
        return self.served.model.today if self.served.rules.reads_today else None

    @property
    def usual_day(self) -> date:
        """That of an address which names none."""
        return self.every.today or self.answers.day or date.today()

    @property
    def has_changed(self) -> bool:
        """Whether the address was made for other rules under that number, or for other starting answers."""
        return self.asked.check not in (None, self.at.check)

    @property
    def newer(self) -> int | None:
        current = self.every.version().number
        return current if current > self.served.number else None

    @property
    def seconds(self) -> float:
        return MOST_SECONDS * _LONGER[self._more]

    @property
    def go_on(self) -> str | None:
        """The address of this page with more time, if it can have more."""
        return (
            self.here("more", more=self._more + 1) if self._more + 1 < len(_LONGER) and not self.at.is_static else None
        )

    @property
    def _more(self) -> int:
        return next((at for at in range(len(_LONGER)) if str(at) in self.extras.get("more", ())), 0)

    def in_version(self, number: int, *, is_kept: bool = True) -> Pages:
        """For the same visitor, whose answers keep their meaning."""
        if number == self.served.number:
            return self
        target = self.every.numbered(number, self.served.model.today, is_kept=is_kept)
        asked = replace(
            self.asked, answers=typed_for(self.every, self.served, target, self.asked.answers, self.answers), check=None
        )
        return replace(self, served=target, asked=asked, extras={**self.extras, **dict(self._range_in(target))})

    def _range_in(self, target: ServedVersion) -> Iterator[tuple[str, list[str]]]:
        """A curve's input, and the ends of its range, which are carried as answers to it."""
        for axis in self.extras.get("x", ())[-1:]:
            yield "x", [name_in(self.served, target, axis) or axis]
            for key, text in ((end, each) for end in ("from", "to") for each in self.extras[end][-1:] if each.strip()):
                read = read_answers(self.every, self.served, Addresses(answers={axis: text}), self.lang)
                yield key, [*typed_for(self.every, self.served, target, {axis: text}, read).values()]

    def with_extras(self, **extras: list[str]) -> Pages:
        return replace(self, extras={**self.extras, **extras})

    def remembered(self, key: object, work: Callable[[], _T], is_whole: Callable[[_T], bool] = lambda _: True) -> _T:
        return self.every.remembered((key, self.served.number, self.served.model.today), work, is_whole)

    def render(self, template: str, **values: Any) -> str:
        version = next(each for each in self.versions if each.number == self.served.number)
        shared = {"pages": self, "at": self.at, "version": version, "base_name": self.served.store.base}
        return self.lang.render(template, **{"current": "", "query": ""} | shared | values)

    def link(self, name: str | None) -> str | None:
        return self.at.rule(name) if name and name in self.served.rules else None

    def title(self, name: str) -> str:
        return self.served.rules[name].title if name in self.served.rules else names.leaf(name)

    def children(self, name: str) -> list[str]:
        return self.served.rules.under(name)

    def markdown(self, text: object, rule: str) -> Markup:
        return render_markdown(text, lambda name: self.link(self.served.rules.resolve(name, rule)))

    def kept(self, *without: str) -> list[tuple[str, str]]:
        """What a form must send along to change only those parts of the address."""
        pairs = [*self.at.state.items(), *((key, each) for key, values in self.extras.items() for each in values)]
        return [(key, value) for key, value in pairs if not key.startswith(without)]

    def here(self, *without: str, **more: object) -> str:
        """This page's own address, with some parts changed."""
        return "?" + urlencode([*self.kept(*without), *more.items()], errors="replace")

    @cached_property
    def answers(self) -> Answers:
        return read_answers(self.every, self.served, self.asked, self.lang)

    @property
    def situation_name(self) -> str | None:
        return self.at.situation.partition(":")[2] if self.at.situation else self.every.starts.title

    @cached_property
    def situations(self) -> list[tuple[str, list[tuple[str, str]]]]:
        """Those that can be picked, in groups: each with its key and its name."""
        if self.at.is_static:
            return []
        named = [(NAMED + name, name) for name in self.every.starts.named or ()]
        saved = [(SAVED + name, name) for name in self.served.saved_names()]
        groups = ((self.lang.gettext("Named situations"), named), (self.lang.gettext("Saved situations"), saved))
        return [(title, listed) for title, listed in groups if listed]

    @property
    def index(self) -> Mapping[str, rule_search.Entry]:
        if "index" not in self.served.kept:
            self.served.kept["index"] = {name: rule_search.entry_of(rule) for name, rule in self.served.rules.items()}
        found: Mapping[str, rule_search.Entry] = self.served.kept["index"]
        return found

    def elsewhere(self, **changes: Any) -> Addresses:
        return replace(self.at, **changes)

    def defaults_behind(self, name: str, result: Result) -> list[tuple[str, str]]:
        """For a result that gives nothing: the unanswered inputs that it rests on, each with its default."""
        if result.status == "undefined" or (result.status == "value" and result.value not in (False, 0.0)):
            return []
        with self.served.engine(self.answers.whole) as engine:
            unanswered = list(result.missing)
            if engine.dialect == "2020":  # where a default counts as an answer, and so is never missing
                read = (
                    each for each in sorted(engine.reads(name)) if each in engine.rules and each not in engine.situation
                )
                unanswered += [each for each in read if "par défaut" in engine.rules[each].definition]
                unanswered.sort(key=lambda each: each not in engine.rules[name].uses)
            inputs = [engine.question(each) for each in dict.fromkeys(unanswered) if each in engine.rules]
        return [
            (each.rule, "" if each.default is None else self.lang.value(each.default, each.unit)) for each in inputs
        ]

    def home(self) -> str:
        results: dict[str, Result | None] = dict.fromkeys(self.served.followed)
        with self.served.engine(self.answers.whole) as engine:
            for name in results:
                with ignoring_faults():
                    results[name] = engine.evaluate(name)
        return self.render("home.html", count=len(self.served.rules), results=results)

    def search(self, query: str, *, is_missing: bool = False) -> str:
        """`is_missing` if the query was asked for as a rule."""
        found, count = rule_search.search(self.index, query, MOST_FOUND)
        return self.render("search.html", query=query, found=found, count=count, is_missing=is_missing)
