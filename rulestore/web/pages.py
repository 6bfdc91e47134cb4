"""What each page shows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup

from rulestore import Comparison, Engine, Explanation, Question, Result, RulestoreError, Version, draw
from rulestore.evaluator.results import show, to_json_value
from rulestore.importer import names
from rulestore.importer.sources.situations import Situation
from rulestore.importer.text import fold, typed_name
from rulestore.review.rule_text import as_yaml

from .addresses import ANSWER_PREFIX, Addresses
from .markup import is_safe_link, render_markdown
from .questions import Field, field_for, situation_from
from .rest import public_text
from .served import ServedVersion

_MOST_QUESTIONS = 40
_MOST_NEIGHBOURS = 14  # on each side of the picture
_MOST_FOUND = 200

_templates = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.globals |= {"leaf": names.leaf, "show": show, "plain": to_json_value, "answer_prefix": ANSWER_PREFIX}


class Moved(NamedTuple):
    rule: str
    before: Result
    after: Result


class _Computed(NamedTuple):
    formula: Explanation  # the rule's own
    seen: Explanation | None  # the rule as those who refer to it see it
    questions: list[Field]
    answered: list[Field]
    warnings: list[str]


@dataclass(frozen=True)
class Pages:
    served: ServedVersion
    versions: list[Version]
    at: Addresses
    situation: Mapping[str, Any] | None = None  # for a static site; otherwise it is in the address

    def render(self, template: str, **values: Any) -> str:
        version = next(each for each in self.versions if each.number == self.served.number)
        shared = {"pages": self, "at": self.at, "version": version, "base_name": self.served.store.base}
        return _templates.get_template(template).render({"current": "", "query": ""} | shared | values)

    def link(self, name: str | None) -> str | None:
        return self.at.rule(name) if name and name in self.served.rules else None

    def title(self, name: str) -> str:
        return self.served.rules[name].title if name in self.served.rules else names.leaf(name)

    def children(self, name: str) -> list[str]:
        return self.served.rules.under(name)

    def home(self) -> str:
        return self.render("home.html", count=len(self.served.rules))

    def search(self, query: str) -> str:
        words = fold(typed_name(query)).split()[:20]
        found = [rule.name for rule in self.served.rules.search(" ".join(words))]
        found.sort(
            key=lambda name: (
                not all(word in fold(f"{names.leaf(name)} {self.title(name)}") for word in words),
                name.count(" . "),
            )
        )
        return self.render("search.html", query=query, found=found[:_MOST_FOUND], count=len(found))

    def comparison(self, changes: Comparison, before: int, after: int) -> str:
        entries = [(each.kind, each.label, each.lines if each.is_public else []) for each in changes.entries]
        return self.render(
            "compare.html", changes=changes, entries=entries, summary=changes.summary, before=before, after=after
        )

    def rule(self, name: str, earlier: Mapping[str, str] | None = None) -> str:
        """`earlier` holds the answers before the form was last sent, to show what moved."""
        about, errors = self.served.rules[name], list[str]()
        written = about.definition
        try:
            computed = self._compute(name, self._situation(self.at.answers), errors)
        except RulestoreError as fault:
            errors += [*map(public_text, fault.problems), "The values below are those without any answer."]
            computed = self._compute(name, {}, errors)
        listed, seen = written.get("références"), computed.seen
        references = (
            listed.items()
            if isinstance(listed, Mapping)
            else [(each, each) for each in listed]
            if isinstance(listed, list)
            else []
        )
        is_replaced = (
            seen and seen.note and seen.children and seen.children[0].role in ("remplace", "rend non applicable")
        )
        logic = {key: value for key, value in written.items() if key not in ("description", "note", "références")}
        return self.render(
            "rule.html",
            **computed._asdict() | {"seen": seen if is_replaced else None},
            current=name,
            about=about,
            trail=names.ancestors(name)[::-1],
            description=self._markdown(written.get("description") or written.get("résumé"), name),
            note=self._markdown(written.get("note"), name),
            references=[(label, url, is_safe_link(url)) for label, url in references],
            errors=errors,
            moved=None
            if earlier is None or errors
            else {each.rule: each for each in self._moved(computed.formula, earlier)},
            before=replace(self.at, version=None).home().partition("?")[2] if not self.at.is_static else "",
            cleared=Addresses(self.at.version).rule(name),
            picture=self._picture(name),
            source=as_yaml({name: logic or None}),
            history=self.served.store.history(name, self.served.number).changes,
        )

    def _situation(self, answers: Mapping[str, str]) -> Mapping[str, Any]:
        if self.situation is not None:
            return self.situation
        return Situation(situation_from(self.served.model, answers)).over(self.served.start)

    def _compute(self, name: str, situation: Mapping[str, Any], errors: list[str]) -> _Computed:
        with self.served.engine(situation) as engine:
            typed = {each: text for each, text in self.at.answers.items() if each in engine.rules}
            answered = [field_for(engine, engine.question(each), text) for each, text in typed.items()]
            try:
                result = engine.evaluate(name, replaced=False)
                formula, seen = engine.explain(name, depth=1, replaced=False), engine.explain(name, depth=0)
                questions = [
                    field_for(engine, each) for each in _to_ask(engine, name, result) if each.rule not in typed
                ]
            except RulestoreError as fault:
                errors += map(public_text, fault.problems)
                return _Computed(engine.outline(name), None, [], answered, [])
            return _Computed(
                formula, seen, questions, answered, list(map(public_text, [*engine.warnings, *result.warnings]))
            )

    def _moved(self, formula: Explanation, earlier: Mapping[str, str]) -> list[Moved]:
        shown = {
            item.rule: item.result
            for item in formula.walk()
            if item.rule and item.result is not None and item.rule in self.served.rules
        }
        try:
            with self.served.engine(self._situation(earlier)) as engine:
                pairs = [
                    Moved(name, engine.evaluate(name, replaced=name != formula.rule), after)
                    for name, after in shown.items()
                ]
        except RulestoreError:
            return []
        return [each for each in pairs if str(each.before) != str(each.after)]

    def _markdown(self, text: object, rule: str) -> Markup:
        return render_markdown(text, lambda name: self.link(self.served.rules.resolve(name, rule)))

    def _picture(self, name: str) -> Markup | None:
        drawing = draw(self.served.graph, name, most=_MOST_NEIGHBOURS)
        return Markup(drawing.render(link=self.link)) if len(drawing.nodes) > 1 else None


def _to_ask(engine: Engine, name: str, result: Result) -> list[Question]:
    """The rule's own question, the useful ones, then the inputs that have no wording of their own."""
    own = [name] if "question" in engine.rules[name].metadata else []
    useful = [each.rule for each in engine.questions(name)]
    wanted = dict.fromkeys(each for each in (*own, *useful, *result.missing) if each in engine.rules)
    return [engine.question(each) for each in list(wanted)[:_MOST_QUESTIONS]]


def error_page(status: int, lines: list[str]) -> str:
    return _templates.get_template("error.html").render(status=status, lines=lines)
