"""rulestore, with and without `fast`, beside the JavaScript engine, GoRules ZEN, Cozo and clingo: `make peers`.

It needs Node, and installs the public packages under build/. It prints a table, and fails if any answers differ.
"""

from __future__ import annotations

import json
import math
import multiprocessing
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import datalog
import formulas
from ruamel.yaml import YAML

import payroll
from rulestore import Engine

PACKAGES = ("publicodes@1.10.3", "modele-social@11.1.0", "yaml@2")
FOLDER = Path(__file__).resolve().parents[2] / "build" / "peers"
SEED = 1
_T = TypeVar("_T")


def output(*command: str) -> str:
    done = subprocess.run(command, cwd=FOLDER, capture_output=True, encoding="utf-8", check=False)
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
    return done.stdout


def javascript(*arguments: str) -> Any:
    return json.loads(output("node", "javascript.mjs", *arguments))


def install() -> None:
    if not (npm := shutil.which("npm")):
        sys.exit("This benchmark needs Node and npm.")
    FOLDER.mkdir(parents=True, exist_ok=True)
    output(npm, "install", "--prefix", ".", "--no-audit", "--no-fund", "--ignore-scripts", *PACKAGES)
    shutil.copy(Path(__file__).with_name("javascript.mjs"), FOLDER)
    rules = javascript("rules")
    (FOLDER / "rules.json").write_text(json.dumps(rules), "utf-8")
    writer = YAML()
    writer.width = 10_000  # or it would fold long keys, which no reader takes
    writer.dump(rules, FOLDER / "rules.yaml")
    (FOLDER / "start.json").write_text(json.dumps(payroll.START), "utf-8")


def with_and_without(work: Callable[..., _T], *arguments: Any) -> list[_T]:
    """Each in a new process. With the extra, the engine takes it up when it sees fit, as it does for users."""
    found = []
    for setting in ("", "0"):
        os.environ["RULESTORE_FAST"] = setting
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            found.append(process.submit(work, *arguments).result())
    return found


def whole_process(work: Callable[[], list[Any]]) -> payroll.Timing:
    seconds = []
    for _ in range(5):
        began, answers = time.perf_counter(), work()
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), [answers]


def from_the_store() -> list[Any]:
    asked = ("eval", *payroll.QUESTIONS, "--situation", "start.json", "--json")
    return [each["value"] for each in json.loads(output(sys.executable, "-m", "rulestore", *asked))["results"]]


def from_the_sources() -> list[Any]:
    for file in FOLDER.glob("rules.db*"):
        file.unlink()
    output(sys.executable, "-m", "rulestore", "import", "rules.yaml")
    return from_the_store()


def report(name: str, peer: payroll.Timing, ours: Sequence[payroll.Timing], steps: Sequence[payroll.Step] = ()) -> None:
    tolerance = 5e-3 if steps and payroll.NET in steps[0] else 1e-9  # the JavaScript engine's solver stops early
    for answers in {repr(answers): answers for _, answers in ours}.values():
        for at, (mine, theirs) in enumerate(zip(answers, peer[1], strict=True)):
            pairs = zip(mine, theirs, strict=True)
            if not all(a == b or (None not in (a, b) and math.isclose(a, b, rel_tol=tolerance)) for a, b in pairs):
                print(f"{name}: step {at} gives {mine}, against {theirs}", file=sys.stderr)
                sys.exit(1)
    cells = [f"{shown(seconds)} | {float(f'{peer[0] / seconds:.2g}'):,g}" for seconds, _ in ours]
    print(f"| {name} | {shown(peer[0])} | {' | '.join(cells)} |", flush=True)


def shown(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{float(f'{seconds * scale:.2g}'):g} {unit}"


def main() -> None:
    install()
    work = payroll.measures(Engine.from_path(FOLDER / "rules.json"), SEED)
    firsts = {name: {"change": each.change, "steps": each.steps[: payroll.SHARED_STEPS]} for name, each in work.items()}
    job = {"questions": payroll.QUESTIONS, "start": payroll.START, "measures": firsts}
    (FOLDER / "work.json").write_text(json.dumps(job), "utf-8")
    theirs, ours = (
        javascript("steps", "rules.json", "work.json"),
        with_and_without(payroll.timings, FOLDER / "rules.json", work),
    )
    print("| Measure | The other engine | With `fast` | Times faster | Without | Times faster |\n" + "|---" * 6 + "|")
    for name, measure in work.items():
        report(name, theirs[name], [each[name] for each in ours], measure.steps)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each process would compile the project again
    os.environ["RULESTORE_DB"] = str(FOLDER / "rules.db")
    for name, answer, rules in (
        ("Processes that import, then answer", from_the_sources, "rules.yaml"),
        ("A process that answers from the store", from_the_store, "rules.json"),
    ):
        peer = whole_process(lambda rules=rules: javascript("once", rules, "work.json")["start"])  # type: ignore[misc]
        report(name, peer, [whole_process(answer)] * 2)  # a command never loads the extra
    report("1,000 formulas, beside ZEN", formulas.by_zen(SEED), with_and_without(formulas.by_rulestore, SEED))
    print("\n| Datalog | The other engine | rulestore | Times faster |\n" + "|---" * 4 + "|")
    for name, peer, own in datalog.timings(FOLDER / "rules.db"):
        report(name, peer, [own])


if __name__ == "__main__":
    main()
