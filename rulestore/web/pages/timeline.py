"""A rule's value in the visitor's situation, from version to version."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple

from rulestore import Engine, RulestoreError, Version
from rulestore.changes.bridge import Bridge
from rulestore.web.served_versions import MOST_SECONDS

from .context import Pages
from .visitor_situation import taken_by_earlier

_NEAR, _FAR = 4, 24  # the versions shown: the near ones stay loaded, and the far ones are spread over all


class Stage(NamedTuple):
    version: Version
    text: str
    share: float  # of the largest amount, for a bar
    unanswered: int  # the answers that this version does not take
    edits: str | None  # the address of the review from the version below, if the value moved since


class Timeline(NamedTuple):
    stages: list[Stage]  # newest first
    is_cut: bool


def across_versions(site: Pages, name: str, *, far_back: bool) -> Timeline:
    earlier = [each for each in site.versions if each.number <= site.served.number]
    spread = sorted({round(at * (len(earlier) - 1) / (_FAR - 1)) for at in range(_FAR)})
    chosen = [earlier[at] for at in spread] if far_back else earlier[:_NEAR]
    found = list(_values(site, name, chosen, far_back)) if len(earlier) > 1 else []
    amounts = [value for _, _, value, _, _ in found if value]
    largest = max(map(abs, amounts), default=1.0)
    stages = []
    for (version, text, value, lost, known_as), older in zip(found, [*found[1:], None], strict=False):
        has_moved = older and older[1] != text and not site.at.is_static
        edits = site.at.compare(older[0].number, version.number, [known_as]) if older and has_moved else None
        stages.append(Stage(version, text, abs(value or 0.0) / largest, lost, edits))
    return Timeline(stages, len(earlier) > _NEAR and not far_back)


def _values(
    site: Pages, name: str, versions: list[Version], far_back: bool
) -> Iterator[tuple[Version, str, float | None, int, str]]:
    deadline, history, store = time.monotonic() + MOST_SECONDS, site.served.history(name), site.served.store
    for version in versions:
        last = next((each for each in history if each.version.number <= version.number), None)
        if last is None or last.kind == "removed" or time.monotonic() > deadline:
            continue
        lending: AbstractContextManager[Engine]
        if far_back:
            lending = nullcontext(store.engine_for(version.number, today=site.every.today))
        else:
            lending = site.every.numbered(version.number).engine(None)
        with lending as engine, engine.time_limit(max(deadline - time.monotonic(), 1.0)):
            answers = site.answers.whole
            taken = taken_by_earlier(engine, Bridge(engine.rules, site.served.rules).backwards.carry(answers))
            is_short = len(taken) < len(answers) or any(each.code == "not-a-choice" for each in engine.warnings)
            if is_short and not far_back:  # finding the renames takes time
                change = site.every.comparison(str(version.number), str(site.served.number))
                taken = taken_by_earlier(engine, change.carry(answers, backwards=True))
            lost = len(answers) - len(taken)
            try:
                result = engine.evaluate(last.name, replaced=False)
                text, value = site.lang.result(result), result.value if type(result.value) is float else None
            except RulestoreError:
                text, value = site.lang.gettext("error"), None
        yield version, text, value, lost, last.name
