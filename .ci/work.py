"""Guards speed with no clock, by counting the work on each real base: `python .ci/work.py SHARED_FOLDER`.

Each count has a ceiling in work.json, a little over what it is today. Lower it after a gain.
"""

from __future__ import annotations

import json
import os
import random
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import Any
from unittest.mock import patch

from rulestore import Engine, RulestoreError
from rulestore.engine import session_of
from rulestore.evaluator.answers.typed_text import Notation
from rulestore.evaluator.columns.inputs import read_inputs
from rulestore.evaluator.columns.table import evaluate_batch
from rulestore.evaluator.replay.machine import Machine
from rulestore.importer.loading.lowering import lower_value
from rulestore.importer.nodes import Op

Situation = dict[str, Any]

MOST_SITUATIONS, ROUNDS_TO_LEARN = 40, 3


class Suite:
    def __init__(self, folder: Path) -> None:
        suite = json.loads((folder / "suite.json").read_text("utf-8"))
        cases = [json.loads(line) for line in (folder / "cases.jsonl").read_text("utf-8").split("\n")[:-1]]
        self.cases = cases = [case for case in cases if case.get("sources") == cases[0].get("sources")]
        own = [case for case in cases if case["situation"] and not case["name"].startswith("random")] or cases
        self._draw = random.Random(0)
        self.situations = [case["situation"] for case in self._draw.sample(own, min(len(own), MOST_SITUATIONS))]
        self.targets = suite.get("targets") or list(cases[0]["expected"])[:3]
        sources = [folder / source for source in cases[0].get("sources", suite["sources"])]
        today = date.fromisoformat(suite.get("today", "2026-06-15"))
        os.environ["RULESTORE_FAST"] = "1"
        self.engine = Engine.from_path(*sources, today=today, **suite.get("options", {}))

    def other_amounts(self, situation: Situation) -> Situation:
        """For the answers that are an amount other than zero."""
        found = {}
        for name, written in situation.items():
            with suppress(RulestoreError):
                amount = lower_value(written, session_of(self.engine).base.dialect)
                if amount.op is Op.CONSTANT and type(number := amount.value) is float and number:
                    found[name] = f"{number * self._draw.uniform(0.8, 1.2):.6f} {amount.unit or ''}".strip()
        return found


@contextmanager
def counting(counts: Counter[str]) -> Iterator[None]:
    answer, run_closure = Machine.answer, Machine.run_closure

    def counted_answer(machine: Machine, question: Any) -> Any:
        before, value = machine.memory.computed, answer(machine, question)
        counts.update(questions=1, declined=value is None, cells=machine.memory.computed - before)
        return value

    def counted_closure(*arguments: Any) -> Any:
        counts.update(closures=1)
        return run_closure(*arguments)

    with patch.object(Machine, "answer", counted_answer), patch.object(Machine, "run_closure", counted_closure):
        yield


def replay_work(suite: Suite) -> dict[str, float]:
    engine, counts = suite.engine, Counter[str]()
    for _ in range(ROUNDS_TO_LEARN + 1):
        counts.clear()
        with counting(counts):
            for situation in suite.situations:
                with suppress(RulestoreError):
                    engine.set_situation(situation | suite.other_amounts(situation))
                    for target in suite.targets:
                        engine.evaluate(target)
    return {
        "% of questions declined": 100 * counts["declined"] / counts["questions"],
        "% of cells run as closures": 100 * counts["closures"] / counts["cells"],
        "cells replayed for a situation": counts["cells"] / len(suite.situations),
    }


def declined_in_all(suite: Suite) -> dict[str, float]:
    """Every question of every case, and so those that meet a knot of cycles, which the targets do not."""
    with counting(counts := Counter[str]()):
        for case in suite.cases:
            suite.engine.set_situation(case["situation"])
            for rule in case["expected"]:
                with suppress(RulestoreError):
                    suite.engine.evaluate(rule)
    return {"declined in all cases": counts["declined"]}


def ordinary_work(suite: Suite) -> dict[str, float]:
    session, runs = session_of(suite.engine).copy(replays=False), []
    for situation in suite.situations:
        if amounts := suite.other_amounts(situation):
            with suppress(RulestoreError):
                for answers in (situation, situation | dict([amounts.popitem()])):
                    session.answer(answers, replace_all=True)
                    for target in suite.targets:
                        session.outcome(target)
                runs.append(len(session.world.ran))
    return {"formulas for a changed answer": sum(runs) / len(runs)}


def column_work(suite: Suite) -> dict[str, float]:
    session = session_of(suite.engine).copy()
    session.answer({}, replace_all=True)
    names = dict.fromkeys(name for situation in suite.situations for name in situation)
    columns = {name: [situation.get(name) for situation in suite.situations] for name in names}
    inputs = read_inputs(session, columns, {}, None, Notation(None, "."), suite.targets)
    return {"rows that fall back": evaluate_batch(session, inputs, suite.targets, any_cost=True).fallback_rows}


def holds(folder: Path, ceilings: dict[str, float]) -> bool:
    suite = Suite(folder)
    counts = replay_work(suite) | ordinary_work(suite) | column_work(suite) | declined_in_all(suite)
    over = [name for name, count in counts.items() if count > ceilings[name]]
    shown = (f"{name} {count:.4g}{f' (OVER {ceilings[name]})' * (name in over)}" for name, count in counts.items())
    print("FAILED" if over else "ok    ", f"{folder.name}: {', '.join(shown)}", flush=True)
    return not over


if __name__ == "__main__":
    every = json.loads(Path(__file__).with_name("work.json").read_text("utf-8"))
    verdicts = [holds(Path(sys.argv[1]) / "corpus" / suite, ceilings) for suite, ceilings in every.items()]
    sys.exit(not all(verdicts))
