"""What each page shows."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup

from rulestore.evaluator.explanation.tree import Explanation, explain, outline
from rulestore.evaluator.results import Result, show, to_json_value
from rulestore.evaluator.rules.catalogue import describe_rule
from rulestore.evaluator.session import Session
from rulestore.importer import names
from rulestore.importer.errors import RulestoreError
from rulestore.importer.nodes import read
from rulestore.importer.text import fold, typed_name
from rulestore.pictures import drawing, svg
from rulestore.review import report
from rulestore.review.comparison import Changes
from rulestore.review.rule_text import as_yaml
from rulestore.store import reading
from rulestore.store.versions import Version

from .addresses import ANSWER_PREFIX, Addresses
from .markup import is_safe_link, render_markdown
from .questions import questions_for, situation_from
from .rest import public_text
from .shelf import Edition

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


@dataclass(frozen=True)
class Pages:
    edition: Edition
    versions: list[Version]
    at: Addresses
    situation: Mapping[str, Any] | None = None  # for a static site; otherwise it is in the address

    def render(self, template: str, **values: Any) -> str:
        version = next(each for each in self.versions if each.number == self.edition.number)
        shared = {
            "pages": self,
            "at": self.at,
            "version": version,
            "base_name": self.edition.db.base,
            "current": "",
            "query": "",
        }
        return _templates.get_template(template).render(shared | values)

    def link(self, name: str | None) -> str | None:
        return self.at.rule(name) if name and name in self.edition.public else None

    def title(self, name: str) -> str:
        rule = self.edition.base.rules.get(name)
        return rule.title if rule else names.leaf(name)

    def children(self, name: str) -> list[str]:
        """With the namespaces that are no rules, as the 2020 dialect has them."""
        base = self.edition.base
        return sorted(
            (each for each in base.children(name) if each in self.edition.public or each not in base.rules),
            key=names.dictionary_key,
        )

    def home(self) -> str:
        return self.render("home.html", count=len(self.edition.public))

    def search(self, query: str) -> str:
        words = fold(typed_name(query)).split()[:20]
        found = [name for name, text in self.edition.search_texts.items() if all(word in text for word in words)]
        found.sort(
            key=lambda name: (
                not all(word in fold(f"{names.leaf(name)} {self.title(name)}") for word in words),
                name.count(" . "),
            )
        )
        return self.render("search.html", query=query, found=found[:_MOST_FOUND], count=len(found))

    def comparison(self, changes: Changes, before: int, after: int) -> str:
        def is_shown(label: str) -> bool:
            return all(
                name not in base.rules or names.is_public(base.rules, name)
                for name in label.split(" → ")
                for base in (changes.old, changes.new)
            )

        entries = [(kind, label, lines if is_shown(label) else []) for kind, label, lines in report.entries(changes)]
        return self.render(
            "compare.html",
            changes=changes,
            entries=entries,
            summary=report.summary(changes),
            before=before,
            after=after,
        )

    def rule(self, name: str, earlier: Mapping[str, str] | None = None) -> str:
        """`earlier` holds the answers before the form was last sent, to show what moved."""
        base = self.edition.base
        written, errors = base.rules[name].written, list[str]()
        try:
            situation = situation_from(base, self.at.answers) if self.situation is None else self.situation
            formula, seen = self._compute(name, situation, errors)
        except RulestoreError as fault:
            errors += [*map(public_text, fault.problems), "The values below are those without any answer."]
            formula, seen = self._compute(name, {}, errors)
        result = formula.result
        asked = [
            each for each in (result.missing if result else ()) if each in base.rules and not base.rules[each].private
        ]
        asked = ([name] if "question" in written else []) + asked[:_MOST_QUESTIONS]
        listed = written.get("références")
        references = (
            listed.items()
            if isinstance(listed, Mapping)
            else [(each, each) for each in listed]
            if isinstance(listed, list)
            else []
        )
        return self.render(
            "rule.html",
            current=name,
            about=describe_rule(base, name),
            trail=names.ancestors(name)[::-1],
            description=self._markdown(written.get("description") or written.get("résumé"), name),
            note=self._markdown(written.get("note"), name),
            references=[(label, url, is_safe_link(url)) for label, url in references],
            formula=formula,
            seen=seen
            if seen and seen.note and seen.children and seen.children[0].role in ("remplace", "rend non applicable")
            else None,
            errors=errors,
            warnings=[public_text(each) for each in result.warnings] if result else [],
            questions=questions_for(base, [each for each in dict.fromkeys(asked) if each not in self.at.answers], {}),
            answered=questions_for(base, [each for each in self.at.answers if each in base.rules], self.at.answers),
            moved=None if earlier is None or errors else {each.rule: each for each in self._moved(formula, earlier)},
            before=replace(self.at, version=None).home().partition("?")[2] if not self.at.is_static else "",
            cleared=Addresses(self.at.version).rule(name),
            picture=self._picture(name),
            source=as_yaml(
                {
                    name: {
                        key: value for key, value in written.items() if key not in ("description", "note", "références")
                    }
                    or None
                }
            ),
            history=reading.rule_history(self.edition.db, name, self.edition.number)[1],
        )

    def _compute(
        self, name: str, situation: Mapping[str, Any], errors: list[str]
    ) -> tuple[Explanation, Explanation | None]:
        """The rule's own formula, and the rule as those who refer to it see it."""
        with self.edition.session(situation) as session:
            try:
                session.evaluate(read(name))
                return explain(session, name, 1, unreplaced=True), explain(session, name, 0)
            except RulestoreError as fault:
                errors += map(public_text, fault.problems)
                return outline(session, name), None

    def _moved(self, formula: Explanation, earlier: Mapping[str, str]) -> list[Moved]:
        shown = {
            item.rule: item.result
            for item in _every(formula)
            if item.rule and item.result and item.rule in self.edition.public
        }
        try:
            with self.edition.session(situation_from(self.edition.base, earlier)) as session:
                pairs = [
                    Moved(name, _value(session, name, name == formula.rule), after) for name, after in shown.items()
                ]
        except RulestoreError:
            return []
        return [each for each in pairs if str(each.before) != str(each.after)]

    def _markdown(self, text: object, rule: str) -> Markup:
        return render_markdown(text, lambda name: self.link(names.resolve(self.edition.base.rules, name, rule)))

    def _picture(self, name: str) -> Markup | None:
        picture = drawing.picture_of(self.edition.graph, name, most=_MOST_NEIGHBOURS)
        return Markup(svg.to_svg(picture, self.link)) if len(picture.nodes) > 1 else None


def _value(session: Session, name: str, is_own: bool) -> Result:
    return session.evaluate(read(name) if is_own else name)


def _every(item: Explanation) -> Iterator[Explanation]:
    yield item
    for child in item.children:
        yield from _every(child)


def error_page(status: int, lines: list[str]) -> str:
    return _templates.get_template("error.html").render(status=status, lines=lines)
