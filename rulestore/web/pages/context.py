"""What every page is rendered with: the version, the language and the addresses. Also the home and search pages."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from markupsafe import Markup

from rulestore import RulestoreError, Version
from rulestore.importer import names
from rulestore.web.served_versions import Served, ServedVersion

from . import rule_search
from .language import Language
from .safe_markdown import render_markdown
from .urls import Addresses
from .visitor_situation import NAMED, SAVED, Answers, read_answers

MOST_FOUND = 100


@dataclass(frozen=True)
class Pages:
    """For one visitor."""

    every: Served
    served: ServedVersion
    versions: list[Version]
    at: Addresses
    lang: Language
    extras: Mapping[str, list[str]] = field(default_factory=dict)  # the rest of the address, to come back to this page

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

    @cached_property
    def answers(self) -> Answers:
        return read_answers(self.served, self.at, self.lang)

    @cached_property
    def situations(self) -> list[tuple[str, list[tuple[str, str]]]]:
        """Those that can be picked, in groups: each with its key and its name."""
        if self.at.is_static:
            return []
        named = [(NAMED + name, name) for name in self.served.named]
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

    def home(self) -> str:
        results = {}
        with self.served.engine(self.answers.whole) as engine:
            for name in self.served.followed:
                try:
                    results[name] = self.lang.result(engine.evaluate(name))
                except RulestoreError:
                    results[name] = self.lang.gettext("error")
        return self.render("home.html", count=len(self.served.rules), results=results)

    def search(self, query: str) -> str:
        found, count = rule_search.search(self.index, query, MOST_FOUND)
        return self.render("search.html", query=query, found=found, count=count)
