"""A rule's value in the visitor's situation, from version to version. Each row is what that version's page shows."""

from __future__ import annotations

import time
from typing import NamedTuple

from rulestore import RulestoreError, Version

from .context import Pages
from .switching_versions import name_in

_NEAR, _FAR = 4, 24  # the versions shown: the near ones stay loaded, and the far ones are spread over all


class Stage(NamedTuple):
    version: Version
    name: str  # the rule's, in that version
    text: str
    amount: float
    unanswered: int  # the answers that this version does not take
    page: str | None


class Timeline(NamedTuple):
    stages: list[Stage]  # newest first
    largest: float  # for the bars
    is_cut: bool
    ran_out_of_time: bool


def across_versions(site: Pages, name: str, *, far_back: bool) -> Timeline:
    earlier = [each for each in site.versions if each.number <= site.served.number]
    spread = sorted({round(at * (len(earlier) - 1) / (_FAR - 1)) for at in range(_FAR)})
    chosen = [earlier[at] for at in spread] if far_back else earlier[:_NEAR]
    deadline, stages = time.monotonic() + site.seconds, list[Stage]()
    pending = chosen if len(earlier) > 1 else []
    while pending and time.monotonic() < deadline:
        version = pending.pop(0)
        there = site.in_version(version.number, is_kept=version in earlier[:_NEAR])
        if known_as := name_in(site.served, there.served, name):
            stages.append(_stage(site, there, version, known_as, max(deadline - time.monotonic(), 1.0)))
    largest = max((abs(each.amount) for each in stages), default=0.0) or 1.0
    return Timeline(stages, largest, len(earlier) > _NEAR and not far_back, bool(pending))


def _stage(site: Pages, there: Pages, version: Version, name: str, seconds: float) -> Stage:
    lost = max(len(site.answers.whole) - len(there.answers.whole), 0)
    try:
        with there.served.engine(there.answers.whole, seconds) as engine:
            result = engine.evaluate(name, replaced=False)
        text, amount = site.lang.result(result), result.value if type(result.value) is float else 0.0
    except RulestoreError:
        text, amount = site.lang.gettext("error"), 0.0
    return Stage(version, name, text, amount, lost, None if site.at.is_static or there is site else there.at.rule(name))
