"""The page of one rule."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from markupsafe import Markup

from rulestore import Explanation, Group, Result, RulestoreError, draw
from rulestore.importer import limits, names
from rulestore.yaml_output import as_yaml

from .context import Pages
from .curve_page import axes_for
from .final_results import final_results
from .form import Form, form_for
from .safe_markdown import is_safe_link
from .timeline import across_versions
from .visitor_situation import read_answers

_MOST_NEIGHBOURS = 14  # on each side of the picture
_MOST_FINAL = 20


class Moved(NamedTuple):
    rule: str
    before: Result
    after: Result


class _Computed(NamedTuple):
    formula: Explanation  # the rule's own
    seen: Explanation | None  # the rule as those who refer to it see it, if that differs
    form: Form
    axes: list[str]  # the inputs that it can be drawn against
    warnings: list[str]
    errors: list[str]


def rule_page(site: Pages, name: str, earlier: Mapping[str, str] | None = None, *, far_back: bool = False) -> str:
    """`earlier` holds the answers before the form was last sent, to show what moved."""
    about, computed = site.served.rules[name], _compute(site, name)
    written, groups = about.definition, _groups(site, name)
    logic = {key: value for key, value in written.items() if key not in ("description", "note", "références")}
    moved = None if earlier is None or computed.errors else _moved(site, computed.formula, earlier)
    return site.render(
        "rule.html",
        **computed._asdict(),
        current=name,
        about=about,
        trail=names.ancestors(name)[::-1],
        description=site.markdown(written.get("description") or written.get("résumé"), name),
        note=site.markdown(written.get("note"), name),
        references=[(label, url, is_safe_link(url)) for label, url in _references(written.get("références"))],
        moved=moved,
        links=[each for each in about.metadata.values() if is_safe_link(each)],
        picture=_picture(site, name),
        groups=groups,
        finals=final_results(site.served, (rule for each in groups for rule in each.rules))[:_MOST_FINAL],
        source=as_yaml({name: logic or None}),
        history=site.served.history(name),
        timeline=across_versions(site, name, far_back=far_back),
    )


def _groups(site: Pages, name: str) -> list[Group]:
    """Working them out for every page of a static site costs the square of the base's size."""
    if site.at.is_static and len(site.served.rules) > limits.STATIC_IMPACT_RULES:
        return []
    return [each for each in site.served.impact_groups(name) if each.rules]


def _references(listed: object) -> list[tuple[object, object]]:
    if isinstance(listed, Mapping):
        return list(listed.items())
    return [(each, each) for each in listed] if isinstance(listed, list) else []


def _compute(site: Pages, name: str) -> _Computed:
    answers, say = site.answers, site.lang.problem
    with site.served.engine(answers.whole) as engine:
        try:
            result = engine.evaluate(name, replaced=False)
            formula, seen = engine.explain(name, depth=1, replaced=False), engine.explain(name, depth=0)
            asked = form_for(site, engine, {name: result})
        except RulestoreError as fault:
            errors = list(map(say, fault.problems))
        else:
            is_replaced = seen.note and seen.children and seen.children[0].role in ("remplace", "rend non applicable")
            warnings = list(map(say, [*engine.warnings, *result.warnings]))
            axes = [] if site.at.is_static else axes_for(site, engine, name, result)
            return _Computed(formula, seen if is_replaced else None, asked, axes, warnings, [])
    with site.served.engine(answers.whole) as engine:  # with time of its own, if the first has run out
        return _Computed(engine.outline(name), None, form_for(site, engine, {name: None}), [], [], errors)


def _moved(site: Pages, formula: Explanation, earlier: Mapping[str, str]) -> dict[str, Moved]:
    items = (item for item in formula.walk() if item.rule in site.served.rules)
    shown = {item.rule: item.result for item in items if item.rule and item.result is not None}
    before = read_answers(site.every, site.served, site.elsewhere(answers=earlier), site.lang)
    try:
        with site.served.engine(before.whole) as engine:
            pairs = [Moved(n, engine.evaluate(n, replaced=n != formula.rule), after) for n, after in shown.items()]
    except RulestoreError:
        return {}
    return {each.rule: each for each in pairs if str(each.before) != str(each.after)}


def _picture(site: Pages, name: str) -> Markup | None:
    drawing = draw(site.served.graph, name, most=_MOST_NEIGHBOURS)
    return Markup(drawing.render(link=site.link, say=site.lang.say)) if len(drawing.nodes) > 1 else None
