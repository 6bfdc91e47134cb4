"""How each command's time grows with each thing that users can multiply: `python benchmarks/growth.py [DIMENSION...]`.

Each dimension is tried at a usual size, and at ten times that. It fails if a command then takes both over twenty times
as long and over five seconds.
"""

from __future__ import annotations

import json
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rulestore import Engine, Store, check, compare, draw, run_batch, run_examples

MOST_GROWTH, NOTICEABLE_SECONDS = 20, 5

Rules = dict[str, Any]


def _replacing(size: int) -> Rules:
    return {f"r{n}": {"remplace": "t", "applicable si": f"x = {n}", "valeur": n} for n in range(size)}


def _total(size: int, formula: Callable[[int], Any]) -> Rules:
    return {f"u{n}": formula(n) for n in range(size)} | {"top": {"somme": [f"u{n}" for n in range(size)]}}


# Each gives a base in which `top` reads the input `x` and the constant `t`.
DIMENSIONS: dict[str, tuple[int, Callable[[int], Rules]]] = {
    "replacements": (400, lambda size: _replacing(size) | {"top": "t + x"}),
    "scoped": (
        200,
        lambda size: (
            _total(size, lambda n: "t + x")
            | {f"r{n}": {"remplace": {"références à": "t", "dans": f"u{n}"}, "valeur": n} for n in range(size)}
        ),
    ),
    "readers": (500, lambda size: _total(size, lambda n: f"t + x + {n}")),
    "both": (200, lambda size: _replacing(size) | _total(size, lambda n: f"t + {n}")),
    "choices": (
        500,
        lambda size: (
            {"c": {"une possibilité": [f"o{n}" for n in range(size)], "par défaut": "'o1'"}}
            | {f"c . o{n}": f"c = 'o{n}'" for n in range(size)}
            | _total(size, lambda n: {"applicable si": f"c = 'o{n}'", "valeur": "t + x"})
        ),
    ),
    "branches": (
        500,
        lambda size: {"top": {"variations": [{"si": f"x = {size - n}", "alors": f"t + {n}"} for n in range(size)]}},
    ),
    "brackets": (
        200,
        lambda size: {
            "top": {
                "barème": {
                    "assiette": "(x + t) * 999",
                    "tranches": [{"taux": "1%", "plafond": n + 1} for n in range(size)],
                }
            }
        },
    ),
    "depth": (500, lambda size: {"d0": "t + x", "top": f"d{size}"} | {f"d{n + 1}": f"d{n} + 1" for n in range(size)}),
    "children": (
        500,
        lambda size: (
            {"top": {"somme": [f"k{n}" for n in range(size)], "applicable si": "x > 0"}}
            | {f"top . k{n}": "t + x" for n in range(size)}
        ),
    ),
    "contexts": (
        200,
        lambda size: (
            {f"k{n}": "t" for n in range(size)}
            | _total(size, lambda n: {"valeur": f"k{n} + x", "contexte": {f"k{n}": 1}})
        ),
    ),
    "columns": (
        100,
        lambda size: {f"i{n}": {"par défaut": 1} for n in range(size)} | _total(size, lambda n: f"i{n} + t + x"),
    ),
    "examples": (200, lambda size: _total(size, lambda n: {"valeur": "t + x", "exemples": [{"valeur attendue": 2}]})),
    "versions": (10, lambda size: _total(100, lambda n: "t + x")),
    "situations": (200, lambda size: _total(20, lambda n: "t + x")),
}


def measure(dimension: str, size: int, folder: Path) -> dict[str, float]:
    rules, file, store = (
        {"x": {"par défaut": 1}, "t": 1} | DIMENSIONS[dimension][1](size),
        folder / "r.json",
        Store(folder / "s.db"),
    )
    inputs = ["x", *(f"i{n}" for n in range(size) if dimension == "columns")]
    (folder / "in.csv").write_text(
        "\n".join([",".join(inputs), *(",".join([str(n)] * len(inputs)) for n in range(200))])
    )
    engines: list[Engine] = []

    def add(value: int) -> None:
        file.write_text(json.dumps(rules | {"t": value}, indent=1))
        store.import_rules(file)

    people = {f"s{n}": {"x": n} for n in range(size if dimension == "situations" else 2)}
    commands: dict[str, Callable[[], object]] = {
        "import": lambda: list(map(add, range(size if dimension == "versions" else 2))),
        "open": lambda: engines.extend([store.engine(1), store.engine()]),
        "eval": lambda: engines[1].evaluate("top").missing,
        "explain": lambda: str(engines[1].explain("top", depth=3)),
        "impact": lambda: store.graph().impact_groups("x"),
        "given": lambda: store.engine().graph(given={}).impact_groups("x"),
        "graph": lambda: draw(store.graph(), "top").render("dot"),
        "check": lambda: check(engines[1]),
        "test": lambda: run_examples(engines[1]),
        "diff": lambda: compare(*engines).review(people, ["top"]).text(),
        "saved": lambda: (store.save_situations(people, ["top"], at=1), store.recompute()),
        "batch": lambda: run_batch(engines[1], folder / "in.csv", folder / "out.csv", ["top"]),
        "verify": lambda: (store.history("t"), store.verify()),
    }
    seconds = {}
    for name, command in commands.items():
        start = time.perf_counter()
        command()
        seconds[name] = time.perf_counter() - start
    return seconds


def main(wanted: list[str]) -> int:
    has_failed = False
    for at, dimension in enumerate(wanted or DIMENSIONS):
        runs = []
        for size in (DIMENSIONS[dimension][0], 10 * DIMENSIONS[dimension][0]):
            with tempfile.TemporaryDirectory() as scratch:
                runs.append(measure(dimension, size, Path(scratch)))
            if not at and len(runs) == 1:
                print(f"{'seconds':19}", *(f"{name:>7}" for name in runs[0]))
            print(f"{dimension:12} {size:6,}", *(f"{each:7.2f}" for each in runs[-1].values()), flush=True)
        for name in (n for n, large in runs[1].items() if large > max(MOST_GROWTH * runs[0][n], NOTICEABLE_SECONDS)):
            print(f"'{name}' grows too fast with {dimension}.")
            has_failed = True
    return has_failed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
