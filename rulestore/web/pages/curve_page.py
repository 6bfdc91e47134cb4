"""A rule drawn against one numeric input. It takes a second or so, and so has an address of its own."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from html import escape
from typing import Any, NamedTuple

from markupsafe import Markup

from rulestore import Engine, Result, Rule, RulestoreError, Sweep

from .context import Pages
from .typed_answers import Refused, doubt_about, read_typed

WIDE, NARROW = 680, 360

_MOST_AXES, _FARTHEST = 30, 1e12
_SHARE_OF_TIME = 0.85  # a sweep then gives what it has, where the page's own limit would leave nothing
_SAID_BY_THE_PAGE = ("out-of-time", "no-value")


class Drawn(NamedTuple):
    axis: str | None
    axes: list[str]
    sweep: Sweep | None
    problems: list[str]
    faults: Mapping[str, str] = {}  # of the ends of the range
    ran_out_of_time: bool = False


def axes_for(site: Pages, engine: Engine, name: str, result: Result) -> list[str]:
    """The amounts that it reads: the answered before the others; then money, and what many read, first."""
    if site.served.rules[name].type in ("string", "date"):
        return []
    blocking = [each.rule for each in engine.questions(name)[:1]] if result.status == "undefined" else []
    if blocking and not _is_amount(engine.rules[blocking[0]]):
        return []
    answered = [each for each in (*site.at.answers, *site.answers.start) if each in site.answers.whole]
    read = engine.reads(name) if answered else set()
    groups = (blocking, [each for each in answered if each in read], result.missing)
    amounts = [
        [e for e in group if e != name and e in engine.rules and _is_amount(engine.rules[e])] for group in groups
    ]

    def rank(each: str) -> tuple[bool, int]:
        return "€" not in (engine.rules[each].unit or ""), -len(engine.rules[each].used_by)

    return list(dict.fromkeys(each for group in amounts for each in sorted(group, key=rank)))[:_MOST_AXES]


def draw_curve(site: Pages, name: str, axis: str | None, typed: Sequence[str]) -> Drawn:
    """`typed` has the two ends of the range, which may be blank."""
    axes: list[str] = []
    try:
        with site.served.engine(site.answers.whole, site.seconds) as engine:
            axes = axes_for(site, engine, name, engine.evaluate(name, replaced=False))
            chosen = site.served.rules[axis].name if axis else next(iter(axes), None)
            if chosen is None:
                return Drawn(None, [], None, [site.lang.gettext("This rule reads no amount in this situation.")])
            axis, (span, faults) = chosen, _ends(site, engine, engine.rules[chosen], typed)
            if faults:
                return Drawn(axis, axes, None, [], faults)
            sweep = site.remembered(
                ("curve", name, chosen, span, site.answers.whole),
                lambda: engine.sweep(chosen, span[0], span[1], [name], seconds=_SHARE_OF_TIME * site.seconds),
                lambda found: not found.ran_out_of_time,
            )
    except RulestoreError as fault:
        is_late = fault.problems[0].is_out_of_time
        return Drawn(axis, axes, None, [] if is_late else list(map(site.lang.problem, fault.problems)), {}, is_late)
    has_values = any(each is not None for each in sweep.curves[0].values)
    problems = [site.lang.problem(each) for each in sweep.warnings if each.code not in _SAID_BY_THE_PAGE]
    return Drawn(axis, axes, sweep if has_values else None, problems, {}, sweep.ran_out_of_time)


def _ends(site: Pages, engine: Engine, rule: Rule, typed: Sequence[str]) -> tuple[list[Any], dict[str, str]]:
    """Each is read as an answer to that input would be."""
    ends, faults = list[Any](_range(engine, rule)), dict[str, str]()
    for at, key in ((at, key) for at, key in enumerate(("from", "to")) if typed[at]):
        try:
            ends[at] = read_typed(trial := engine.copy(), rule, typed[at], site.lang)
        except Refused as fault:
            faults[key] = str(fault)
        else:
            faults |= {key: doubt.text} if (doubt := doubt_about(trial, rule, ends[at], site.lang)) else {}
    return ends, faults


def curve_page(site: Pages, name: str, drawn: Drawn) -> str:
    charts = [Markup(curve_svg(site, drawn, width, with_rate=True)) for width in (WIDE, NARROW)] if drawn.sweep else []
    return site.render("curve.html", current=name, about=site.served.rules[name], drawn=drawn, charts=charts)


def curve_svg(site: Pages, drawn: Drawn, width: int, *, with_rate: bool = False) -> str:
    if drawn.sweep:
        sweep = drawn.sweep
        if drawn.ran_out_of_time:  # the picture may stand alone
            sweep = replace(sweep, input=site.lang.gettext("Cut short: jumps may be missing.") + " " + sweep.input)
        rate = site.lang.gettext("marginal rate") if with_rate else None
        return sweep.svg(number=site.lang.number, rate_title=rate, width=width)
    text = escape(
        site.lang.gettext("This curve needs more time: follow the link.")
        if drawn.ran_out_of_time
        else site.lang.gettext("No curve yet: answer more questions.")
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} 60" font-family="system-ui,sans-serif">'
        f'<text x="8" y="34" font-size="14" fill="#526071">{text}</text></svg>'
    )


def _is_amount(rule: Rule) -> bool:
    return rule.type == "number" and not rule.choices


def _range(engine: Engine, rule: Rule) -> tuple[float, float]:
    """From zero to a round number well past the visitor's value, or past the rule's suggestions."""
    now = engine.evaluate({"valeur": rule.name, "unité": rule.unit} if rule.unit else rule.name).value
    hints = [each.result.value for each in rule.suggestions if each.result is not None]
    usual = now if type(now) is float and now else max((each for each in hints if type(each) is float), default=0.0)
    reach = min(3 * abs(usual), _FARTHEST) or (10_000 if "€" in (rule.unit or "") else 100 if rule.unit else 10)
    size = 10.0 ** math.floor(math.log10(reach))
    high = min(math.ceil(reach / size) * size, 100.0 if rule.unit == "%" and usual <= 100 else math.inf)
    return -high if usual < 0 else 0.0, high
