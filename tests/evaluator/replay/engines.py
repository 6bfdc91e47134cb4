"""Engines that replay from their first question, and engines that never do."""

import pytest

from rulestore import Engine, RulestoreError
from tests.generated import TODAY


def engine_with(setting, rules, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RULESTORE_FAST", setting)
        return Engine.from_rules(rules, today=TODAY, allow_cycles=True, **options)


def machine_of(engine):
    return engine._session._takeover._machine


def seen(engine, question):
    """All that a user can see. Which error comes first, and which cycles are named, depend on earlier questions."""
    try:
        result = engine.evaluate(question)
    except RulestoreError:
        return "error"
    others = [each for each in result.warnings if each.code != "cycle"]
    return repr(result.to_json()), result.unit_words, others, len(others) < len(result.warnings)


class Pair:
    """Both kinds of engine, which are told the same and must say the same."""

    def __init__(self, rules, **options):
        self.fast, self.ordinary = engine_with("1", rules, **options), engine_with("0", rules, **options)

    def do(self, method, *arguments, **options):
        outcomes = []
        for engine in (self.fast, self.ordinary):
            try:
                outcomes.append(getattr(engine, method)(*arguments, **options))
            except RulestoreError as fault:
                outcomes.append(fault.problems)
        assert outcomes[0] == outcomes[1]
        return outcomes[0]

    def ask(self, question):
        said = seen(self.fast, question)
        assert said == seen(self.ordinary, question), (question, self.fast.situation)
        return said

    @property
    def has_used_the_ordinary_engine(self):
        """Since the last change."""
        return self.fast._session.world.unheeded is None
