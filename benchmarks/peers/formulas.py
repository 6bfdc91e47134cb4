"""A thousand plain formulas, for rulestore and for GoRules ZEN. Every situation changes all of them."""

from __future__ import annotations

import json
import random
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from rulestore import Engine

_INPUTS = [f"input{number}" for number in range(16)]
_LAYERS, _WIDTH, _SITUATIONS = 40, 25, 400


class _Formula(NamedTuple):
    publicodes: Callable[[str, str, int], Any]  # from two operands and a constant
    zen: str


_SHAPES = (
    _Formula(lambda a, b, _: f"({a} + {b}) / 2 + 1", "({0} + {1}) / 2 + 1"),
    _Formula(lambda a, b, edge: {"le maximum de": [f"{a} * 0.9", f"{b} - {edge}"]}, "max([{0} * 0.9, {1} - {2}])"),
    _Formula(
        lambda a, b, edge: {"condition": {"si": f"{a} < {edge}", "alors": f"{a} + 7", "sinon": b}},
        "{0} < {2} ? {0} + 7 : {1}",
    ),
)


def _formulas(seed: int) -> tuple[dict[str, Any], dict[str, str]]:
    """Layers, each of which reads the whole of the one before."""
    chance, before = random.Random(seed), _INPUTS
    rules: dict[str, Any] = dict.fromkeys(_INPUTS)
    expressions: dict[str, str] = {}
    for layer in range(_LAYERS):
        prefix = "$." if layer else ""  # how ZEN names a result, as against an input
        names = [f"f{layer}_{place}" for place in range(_WIDTH)]
        for place, name in enumerate(names):
            first, second, edge = before[place % len(before)], chance.choice(before), chance.randrange(20, 80)
            shape = chance.choice(_SHAPES)
            rules[name] = shape.publicodes(first, second, edge)
            expressions[name] = shape.zen.format(prefix + first, prefix + second, edge)
        before = names
    return rules | {"total": {"somme": before}}, expressions | {"total": " + ".join(f"$.{name}" for name in before)}


def _timed(answer: Callable[[dict[str, float]], Any], seed: int) -> tuple[float, list[list[Any]]]:
    chance = random.Random(seed)
    situations = [{name: round(chance.uniform(0, 100), 5) for name in _INPUTS} for _ in range(2 * _SITUATIONS)]
    for situation in situations[_SITUATIONS:]:
        answer(situation)
    began = time.perf_counter()
    answers = [[answer(situation)] for situation in situations[:_SITUATIONS]]
    return (time.perf_counter() - began) / _SITUATIONS, answers


def by_rulestore(seed: int) -> tuple[float, list[list[Any]]]:
    engine = Engine.from_rules(_formulas(seed)[0])

    def answer(situation: dict[str, float]) -> Any:
        engine.set_situation(situation)
        return engine.evaluate("total").value

    return _timed(answer, seed)


def by_zen(seed: int) -> tuple[float, list[list[Any]]]:
    import zen

    expressions = [{"id": name, "key": name, "value": text} for name, text in _formulas(seed)[1].items()]
    model = {
        "nodes": [
            {"id": "in", "name": "in", "type": "inputNode"},
            {"id": "all", "name": "all", "type": "expressionNode", "content": {"expressions": expressions}},
            {"id": "out", "name": "out", "type": "outputNode"},
        ],
        "edges": [{"id": "1", "sourceId": "in", "targetId": "all"}, {"id": "2", "sourceId": "all", "targetId": "out"}],
    }
    decision = zen.ZenEngine().create_decision(json.dumps(model))
    return _timed(lambda situation: decision.evaluate(situation)["result"]["total"], seed)
