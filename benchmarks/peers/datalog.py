"""Datalog on the edges of the payroll base, beside Cozo and clingo. They start with the edges loaded."""

from __future__ import annotations

import json
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import clingo
from pycozo.client import Client

import payroll
from rulestore import Store

EDGES = "link(A, B) :- depends(A, B, _). "
CLOSURE = ("path(A, B) :- link(A, B).", "path(A, C) :- path(A, B), link(B, C).")
ALTERNATING = (
    "odd(A, B) :- link(A, B).",
    "odd(A, C) :- path(A, B), link(B, C).",
    "path(A, C) :- odd(A, B), link(B, C).",
)

Clauses = tuple[str, ...]
Edges = list[list[str]]


def timed(work: Callable[[], int]) -> payroll.Timing:
    began, pairs = time.process_time(), work()
    return time.process_time() - began, [[pairs]]


def by_rulestore(store: Store, clauses: Clauses, start: str) -> payroll.Timing:
    program = f"{EDGES} {' '.join(clauses)} n(A, count(B)) :- path(A, B). ?- n({start}, N)."
    return timed(lambda: sum(row[-1] for row in store.query(program, max_rows=10**7).rows))


def by_cozo(edges: Edges, clauses: Clauses, start: str) -> payroll.Timing:
    cozo = Client(dataframe=False)
    cozo.run("?[a, b] <- $rows :create link {a, b}", {"rows": edges})
    rules = "\n".join(each[:-1].lower().replace(":-", ":=").replace("link", "*link") for each in clauses)
    script = (
        rules.replace("(", "[").replace(")", "]")
        + f"\n?[count(b)] := path[{start.lower() if start == 'A' else start}, b]"
    )
    return timed(lambda: int(cozo.run(script)["rows"][0][0]))


def by_clingo(edges: Edges, clauses: Clauses, start: str) -> payroll.Timing:
    keys = {json.dumps(name, ensure_ascii=False): at for at, name in enumerate({end for edge in edges for end in edge})}
    links = (f"link({', '.join(str(keys[json.dumps(end, ensure_ascii=False)]) for end in edge)})." for edge in edges)
    first, control = keys.get(start, start), clingo.Control()
    control.add(f"{' '.join([*links, *clauses])} pairs(N) :- N = #count{{{first}, B: path({first}, B)}}.")

    def work() -> int:
        control.ground()
        return int(next(control.symbolic_atoms.by_signature("pairs", 1)).symbol.arguments[0].number)

    return timed(work)


def timings(location: Path) -> Iterator[tuple[str, payroll.Timing, payroll.Timing]]:
    """Each measure's name, the other engine's timing, and ours."""
    with Store(location) as store:
        edges = store.query(f"{EDGES} ?- link(A, B).").rows
        peers = {"Cozo": partial(by_cozo, edges), "clingo": partial(by_clingo, edges)}
        for name, clauses, start in (
            ("The closure", CLOSURE, "A"),
            ("One rule's part of it", CLOSURE, json.dumps(payroll.NET, ensure_ascii=False)),
            ("A mutual recursion", ALTERNATING, "A"),
        ):
            ours = by_rulestore(store, clauses, start)
            yield from ((f"{name}, beside {peer}", run(clauses, start), ours) for peer, run in peers.items())
