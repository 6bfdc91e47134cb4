import random

import networkx as nx
import pytest

from rulestore import RulestoreError, Store
from tests.conftest import run_json, write
from tests.seeds import seeds

CLOSURES = [
    "path(X, Y) :- depends(X, Y, _).  path(X, Z) :- path(X, Y), depends(Y, Z, _).",
    "path(X, Y) :- depends(X, Y, _).  path(X, Z) :- path(X, Y), path(Y, Z).",
    """odd(X, Y) :- depends(X, Y, _).  odd(X, Z) :- even(X, Y), depends(Y, Z, _).  even(X, Z) :- odd(X, Y), depends(Y, Z, _).
    path(X, Y) :- odd(X, Y).  path(X, Y) :- even(X, Y).""",
]
RULES = """
prix: {titre: "100%_'; DROP TABLE rules; --", valeur: taux * 2}
prix . taux: {privé: oui, valeur: 1}
Prix bas: {remplace: {références à: prix, priorité: 2}, valeur: 1}
été: prix
"""


@pytest.fixture
def ask(store):
    store.import_rules(write("r.yaml", RULES))
    return lambda program, **limits: store.query(program, **limits).rows


@pytest.mark.parametrize("seed", seeds(3))
def test_against_networkx(store, seed):
    graph = nx.relabel_nodes(
        nx.gnm_random_graph(12, random.Random(seed).randint(8, 22), seed, directed=True), lambda n: f"r{n}"
    )
    store.import_rules(
        write("r.yaml", "".join(f"{n}: {{somme: [{', '.join(graph[n])}]}}\n" for n in graph)), allow_cycles=True
    )
    closure = nx.transitive_closure(graph, reflexive=False)

    def rows(program):
        return set(map(tuple, store.query(program).rows))

    for clauses in CLOSURES:
        assert rows(f"{clauses} ?- path(X, Y).") == set(closure.edges)
    assert rows(CLOSURES[1] + '?- rule(X), not path(X, "r0").') == {
        (n,) for n in graph if not closure.has_edge(n, "r0")
    }
    assert rows(CLOSURES[0] + "n(X, count(Y)) :- path(X, Y). ?- n(X, N), N > 2.") == {
        (n, size) for n, size in closure.out_degree if size > 2
    }


@pytest.mark.parametrize(
    ("program", "expected"),
    [
        (
            "?- private(R), parent(R, N), namespace(N), source(R, F, L), type(R, T).",
            [["prix . taux", "prix", "r.yaml", 3, "number"]],
        ),
        ("?- replaces(R, T, P).", [["Prix bas", "prix", 2]]),
        ('?- meta(R, "titre", "100%_\'; DROP TABLE rules; --").', [["prix"]]),
        ('?- rule(R), contains(R, "%").', []),
        ('?- rule(R), starts_with(R, "P").', [["Prix bas"]]),
        ('?- rule(R), ends_with(R, "é"), not ends_with(R, "a longer été").', [["été"]]),
        ('?- rule(R), within(R, "prix").', [["prix"], ["prix . taux"]]),
        ('?- rule(R), R < "a".', [["Prix bas"]]),
        ("?- rule(R), not depends(_, R, _).", [["été"]]),
        ('p("x", 1.5). q(Y, Z) :- p(X, Z), Y = X. ?- q(A, B).', [["x", 1.5]]),
        ("n(count(R)) :- disables(R, _). ?- n(N).", [[0]]),
        ('yes :- rule("prix"). % a comment\n?- yes.', [[]]),
    ],
)
def test_relations_and_predicates(ask, program, expected):
    assert ask(program) == expected


@pytest.mark.parametrize(
    ("program", "words"),
    [
        ("p(X, Loose) :- rule(X). ?- p(A, B).", "variable Loose is unsafe"),
        ("?- not rule(X).", "variable X is unsafe"),
        ("?- rule(X), Y > 1.", "variable Y is unsafe"),
        ("p(X) :- rule(X), not q(X). q(X) :- p(X). ?- p(X).", "cycle p -> q -> p"),
        ("n(count(X)) :- n(X). ?- n(X).", "its own count"),
        ('rule("new"). ?- rule(X).', "built in"),
        ("?- depend(X, Y, Z).", "Did you mean 'depends'"),
        ("?- depends(X, Y).", "takes 3 terms"),
        ("?- rule(X), X > 3.", "both a text and a number"),
        ("p(X) :- rule(X)\n?- p(X).", "query:2: cannot read"),
    ],
)
def test_programs_that_are_refused(program, words):
    with pytest.raises(RulestoreError, match=words):
        Store().query(program)


def test_a_runaway_program_meets_a_limit(ask):
    atoms = ", ".join(f"rule(X{n})" for n in range(16))
    with pytest.raises(RulestoreError, match="limit of 100 rows"):
        ask("?- rule(A), rule(B), rule(C), rule(D).", max_rows=100)
    with pytest.raises(RulestoreError, match=r"limit of 0\.3 seconds"):
        ask(f"?- {atoms}.", seconds=0.3, max_rows=10**9)
    assert len(ask("?- rule(X).")) == 4


def test_from_a_file_at_a_version(location, store, ask):
    store.import_rules(write("r.yaml", "a: 1"))
    assert run_json("query", write("q.dl", '?- depends("été", On, "reference").'), "--at", "1", "--db", location) == {
        "columns": ["On"],
        "rows": [["prix"]],
        "warnings": [],
    }
