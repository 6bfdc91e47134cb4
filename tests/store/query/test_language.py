"""Aggregates, arithmetic, dates, parameters, proofs, and the tables that go in and come out."""

import csv
from datetime import date

import networkx as nx
import pandas
import pytest

from rulestore import RulestoreError, Store
from rulestore.datalog.queries import Query, Text
from rulestore.datalog.rule_facts import RuleFacts
from tests.conftest import run, run_json, write

PAY = 'pay("ann", "shop", 10). pay("bo", "shop", 10). pay("cy", "shop", 40). pay("di", "desk", 5). '
CLOSURES = {
    "left": "t(A, C) :- t(A, B), depends(B, C, _).",
    "right": "t(A, C) :- depends(A, B, _), t(B, C).",
    "doubling": "t(A, C) :- t(A, B), t(B, C).",
}
STEP = "t(A, B) :- depends(A, B, _). "


@pytest.fixture
def store():
    with Store() as opened:
        opened.import_rules(write("r.yaml", "a:\na . b: 1\n"))
        yield opened


@pytest.mark.parametrize(
    ("program", "expected"),
    [
        (PAY + "t(T, sum(P), mean(P), min(P), max(W), count(P)) :- pay(W, T, P). ?- t(T, S, M, L, W, N).", [["desk", 5, 5, 5, "di", 1], ["shop", 60, 20, 10, "cy", 2]]),
        (PAY + "t(sum(P * 2)) :- pay(_Who, _, P). ?- t(S).", [[130]]),
        (PAY + 't(sum(P), count(W)) :- pay(W, "none", P). ?- t(S, N).', [[0, 0]]),
        (PAY + 't(mean(P)) :- pay(W, "none", P). ?- t(S).', []),
        ("p(0.1). p(0.2). p(0.3). t(sum(X)) :- p(X). ?- t(S).", [[0.6]]),
        ("?- N = 1 + 7 / 2 * (3 - -1), M = -N, K = 8 - 2 - 1, L = N -1.", [[15, -15, 5, 14]]),
        ("p(0). p(2). ?- p(X), Y = 1 / X.", [[2, 0.5]]),
        ("?- X = 0 * -1, X = 0.", [[0]]),
        ("n(0). n(X + 1) :- n(X), X < 300. ?- n(X), not n(X + 1).", [[300]]),
        ('d("31/12/2025"). d("01/02/2026"). d(2026-01-15). ?- d(D), D > 2026-01-01, D <= "02/2026".', [["01/02/2026"], ["2026-01-15"]]),
        ('d("31/12/2025"). d("01/02/2026"). t(min(D), max(D)) :- d(D). ?- t(A, B).', [["31/12/2025", "01/02/2026"]]),
        ('input("x"). record(X) :- input(X). sum(X) :- record(X). ?- sum(X).', [["x"]]),
        ('start("a.b"). ?- start(R), parent(R, N), within(R, "a.b"), not contains(R, "a.b").', [["a . b", "a"]]),
    ],
)  # fmt: skip
def test_answers(store, program, expected):
    assert store.query(program).rows == expected


@pytest.mark.parametrize(
    ("program", "words"),
    [
        ("?- N = M + 1.", "variable M is unsafe"),
        ("?- rule(R), N = R + 1.", "both a text and a number"),
        ("t(sum(R)) :- rule(R). ?- t(N).", "both a text and a number"),
        ("t(sum(X)) :- t(X). ?- t(N).", "its own sum"),
        ("t(total(X)) :- rule(X). ?- t(N).", "no aggregate 'total'"),
        ("n(1). n(X * 2) :- n(X). ?- n(X).", "query:1: a number grows too large"),
        ("?- X = 200 * 10%, X > 2.", "ends at '%'"),
        ("?- X = 31/02/2026.", "not a date of the calendar"),
        ("?- rule($name).", r"\$name has no value"),
        ("p(1).", "no question"),
        (f"?- X = {'1 + ' * 5000}1.", "over the limit"),
    ],
)
def test_refusals(store, program, words):
    with pytest.raises(RulestoreError, match=words):
        store.query(program)


def test_the_limits_can_be_raised(store):
    counting = "n(0). n(X + 1) :- n(X), X < 50. ?- n(50)."
    assert "--max-rows" in run("query", counting, "--max-rows", 50, status=1).stderr
    assert run("query", counting, "--max-rows", 51, "--seconds", 100).stdout == "yes\n"


def test_a_parameter_is_what_the_program_makes_it(store):
    program = 'id("007"). ?- id($id), rule($rule), X = $n * 2, D = $day, Y = $free.'
    typed = ["id=007", "rule=a.b", "n=1.5", "day=2026-01-02", 'free="). rule(Z']
    found = run_json("query", program, *(word for each in typed for word in ("--param", each)))
    assert found["rows"] == [[3, "2026-01-02", '"). rule(Z']]
    given = {"id": "007", "rule": "a . b", "n": 2, "day": date(2026, 1, 2), "free": True, "idle": 1}
    found = store.query(program, params=given)
    assert (found.rows, [*map(str, found.warnings)]) == ([[4, "2026-01-02", "oui"]], ["the program has no $idle"])
    with pytest.raises(RulestoreError, match="stands for a number"):
        store.query(program, params=given | {"n": "two"})


def test_shared_clauses(store):
    write("shared.dl", "top(R) :- rule(R), not parent(R, _).\nunused(R) :- rule(R), R = $other.\n")
    assert store.query("?- top(R).", include="shared.dl").rows == [["a"]]
    write("shared.dl", "\ntop(R) :- rul(R).")
    assert (
        "shared.dl:2: there is no relation 'rul'"
        in run("query", "?- top(R).", "--include", "shared.dl", status=1).stderr
    )


@pytest.mark.parametrize(
    "content",
    [
        "id,amount,note\n007,1500.5,\n012,2,x\n",
        "\ufeffid;amount;note\r\n007;1 500,50 €;\r\n012;2 €;x\r\n",
        "id\tamount\tnote\n007\t1500.50\t\n012\t2\tx\nTotal\t1502.5\t\n",
    ],
)
def test_a_table_of_the_user_s(store, content):
    facts = {"own": write("own.csv", content)}
    assert store.query("?- own(Id, A, _), A > 1.", facts=facts).rows == [["007", 1500.5], ["012", 2]]


def test_tables_in_python_and_their_faults(store):
    frame = pandas.DataFrame({"rule": ["a.b", "a . c"], "weight": [2, None]})
    found = store.query("?- own(R, _), rule(R).", facts={"own": frame})
    assert found.rows == [["a . b"]] and "nothing matches 'a . c'" in str(*found.warnings)
    assert store.query("?- unit(X, Y).", facts={"unit": [("x", 1)]}).rows == [["x", 1]]
    for facts, words in (
        ({"own": frame}, "own:2: the column 'weight' is taken for numbers, and has an empty cell"),
        ({"own": write("u.csv", "r,w\na,1 €\nb,2 kg\n")}, "u.csv:3: .* mixes units"),
        ({"own": [("a", 1), ("b",)]}, "all of one length"),
        ({"rule": [("a",)]}, "cannot be named 'rule'"),
    ):
        with pytest.raises(RulestoreError, match=words):
            store.query("?- own(R, W), W > 0.", facts=facts)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet"])
def test_an_answer_is_written_and_read_back(store, suffix):
    program = 'p("007", 1.25). p("é", 3). ?- p(Id, N).'
    assert run_json("query", program, "-o", f"out{suffix}")["rows"] == 2
    assert store.query("?- own(Id, N).", facts={"own": f"out{suffix}"}) == store.query(program)
    assert store.query(program).to_pandas()["N"].sum() == 4.25


def test_a_written_text_is_no_formula(store):
    store.query('?- X = "=1+1".').write("out.csv")
    with open("out.csv", encoding="utf-8-sig") as file:
        assert list(csv.reader(file)) == [["X"], ["'=1+1"]]


@pytest.fixture
def graph(store):
    graph = nx.relabel_nodes(nx.gnm_random_graph(40, 70, 1, directed=True), "r{}".format)
    text = "".join(f"{name}: {' + '.join(['1', *graph[name]])}\n" for name in graph)
    store.import_rules(write("r.yaml", text), allow_cycles=True)
    return graph


@pytest.mark.parametrize("form", CLOSURES)
def test_a_proof_is_the_shortest(store, graph, form):
    found = store.query(f'{STEP}{CLOSURES[form]} ?- t("r0", X), X != "r0".', why=40)
    assert len(found.proofs) == len(nx.descendants(graph, "r0")) > 10
    for (name,), proof in zip(found.rows, found.proofs, strict=True):
        distance = nx.shortest_path_length(graph, "r0", name)
        height = (distance - 1).bit_length() + 1 if form == "doubling" else distance
        assert max(step.depth for step in proof) == height


@pytest.mark.parametrize("form", CLOSURES)
def test_one_rule_costs_only_its_part_of_a_closure(store, graph, form):
    for question in ('t("r0", X)', 't(X, "r0")', 't(R, X), R = "r0"', "one(R), t(X, R)", 'n("r0", N)'):
        program = f'{STEP}{CLOSURES[form]} one("r0"). n(A, count(B)) :- t(A, B). ?- {question}.'
        assert 0 < Query(Text(program, "query")).answer(RuleFacts(store.rules())).derived <= len(graph) + 1


def test_cells_are_not_misread(store):
    def rows(program, *cells):
        return store.query(
            program, facts={"t": write("t.csv", "k;v\n" + "".join(f"x;{each}\n" for each in cells))}
        ).rows

    assert rows("?- t(K, 2026-06-15).", "15/06/2026") == rows("?- t(K, 15/06/2026).", "2026-06-15 00:00:00") == [["x"]]
    assert rows('?- t(_, D), D > "1/5/2026".', "15/6/2026", "30/04/2026") == [["15/6/2026"]]
    assert rows("n(count(I)) :- t(_, I). ?- n(N).", 1850578006084123456, 1850578006084123457) == [[2]]
    for cells, words in (
        ((900, "-", 1000), "holds '-'"),
        (("9 €/mois", "12 €/an"), "mixes units"),
        (("15/06/26",), "no clear date"),
    ):
        with pytest.raises(RulestoreError, match=words):
            rows("n(max(V)) :- t(_, V). ?- n(N).", *cells)
