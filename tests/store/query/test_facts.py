"""What each built-in relation holds, and the warnings of an answer that may mislead."""

from datetime import date
from pathlib import Path

import pytest
import sqlalchemy as sa

from rulestore import Migration, Store, resolve
from rulestore.datalog.relations import ABOUT_RULES, SORTS
from tests.conftest import ROOT, commit, run, write

RULES = """
pay: {unité: €/mois, question: Pay, suggestions: {usual: floor}}
floor: 1000 €/mois
boss: {question: Boss, par défaut: non}
size: {une possibilité: ["'small'", "'large'"], par défaut: "'small'"}
hired: {type: date, par défaut: 01/01/2020}
cost: pay * 1.5
yearly: {valeur: cost, unité: €/an}
"""
PEOPLE = {
    "ann": {"pay": 2000, "boss": True, "hired": "2019-03-01"},
    "bo": {"pay": "24000 €/an", "boss": "oui", "size": "'large'"},
    "cy": {"pay": "1000 €/mois", "hired": "15/06/2021"},
}


@pytest.fixture
def ask(store):
    store.import_rules(write("r.yaml", RULES), tag="v1", message="First")
    store.save_situations(PEOPLE, ["cost", "yearly"])

    def ask(program, *warned, **options):
        found = store.query(program, **options)
        assert len(found.warnings) == len(warned), found.warnings
        assert all(words in str(each) for words, each in zip(warned, found.warnings, strict=True)), found.warnings
        return found.rows

    return ask


def question(relation, *first):
    return f"?- {relation}({', '.join([*first, *'ABCDEF'[: len(SORTS[relation]) - len(first)]])})."


def test_rows_twins_and_files_give_the_same_facts(store, location):
    store.import_rules(ROOT / "rules")
    store.import_rules(write("r.yaml", RULES + "'[privé] hidden': {remplace: floor, valeur: 1 €/mois}\n"))
    with Store(location, base="other") as other:
        other.import_rules(ROOT / "rules")
    files = resolve(store, [ROOT / "rules"]), resolve(store, ["r.yaml"])
    for relation in ABOUT_RULES:
        first, second = (store.query(question(relation), at).rows for at in (1, 2))
        assert first or second
        assert [store.query(question(relation), each).rows for each in files] == [first, second]
        assert store.query(question(f"{relation}_in")).rows == [[1, *row] for row in first] + [
            [2, *row] for row in second
        ]
        assert store.query(question(f"{relation}_in", "1")).rows == first
        assert store.query(question(f"{relation}_of", '"other"')).rows == first


def test_inputs(ask):
    assert ask('?- meta(R, "question", _), not default(R, _), input(R), unit(R, U).') == [["pay", "€/mois"]]
    assert ask("?- choice(R, C), not default(R, C).") == [["size", "large"]]
    assert ask('?- depends("pay", On, Kind).') == [["floor", "suggestion"]]


def test_the_history(store, ask):
    store.import_rules(write("r.yaml", RULES.replace("floor", "minimum").replace("Boss", "Chief").replace("1.5", "2")))
    store.import_rules(write("r.yaml", RULES), based_on=1)
    store.enact(1, date(2026, 1, 1))
    store.enact(2, date(2026, 3, 1), date(2026, 3, 31))
    assert ask("?- changed(2, R, How).") == [
        ["boss", "reworded"], ["cost", "changed"], ["floor", "removed"], ["minimum", "added"], ["pay", "reworded"]
    ]  # fmt: skip
    assert ask("?- renamed(V, Old, New).") == [[2, "floor", "minimum"], [3, "minimum", "floor"]]
    assert ask("?- version_parent(V, P), current(V).") == [[3, 1]]
    assert ask("?- tag(T, V), version(V, _D, _, M), _D > 01/01/2020.") == [["v1", 1, "First"]]
    assert ask("?- in_force(V, _From, Until), _From <= 2026-04-01, Until >= 15/03/2026.") == [
        [1, "9999-12-31"],
        [2, "2026-03-31"],
    ]
    assert ask('?- enactment(_, V, "01/03/2026", _).') == [[2]]


def test_a_version_from_git_has_its_commit_s_author(store):
    made = commit("First", {"r.yaml": "a: 1"}, "2024-02-03")
    store.import_history("r.yaml")
    assert store.query("?- version(1, D, A, M), commit(1, C).").rows == [["2024-02-03", "t", "First", made]]
    assert f"2024-02-03  t  {made[:10]}  First" in store.history("a").text()


def test_answers_and_results(store, ask):
    assert ask('?- answer(S, "pay", N), answer_unit(S, "pay", U).') == [
        ["ann", 2000, "€/mois"],
        ["bo", 24000, "€/an"],
        ["cy", 1000, "€/mois"],
    ]
    assert ask('?- answer_text(S, "hired", D), D < 2020-01-01.') == [["ann", "01/03/2019"]]
    assert ask('?- answer_text(S, "hired", 2021-06-15).') == [["cy"]]
    assert ask('t(sum(A)) :- answer_text(S, "boss", "oui"), result(S, "cost", A). ?- t(T).') == [[6000]]
    store.import_rules(
        write("r.yaml", RULES.replace("boss", "chief")), migration=Migration({"keysToMigrate": {"boss": "chief"}})
    )
    assert ask('?- answer_text("bo", R, T).') == [["chief", "oui"], ["size", "large"]]
    assert ask('?- answer_text_in(V, "ann", R, "oui").') == [[1, "boss"], [2, "chief"]]


@pytest.mark.parametrize(
    ("program", "warned"),
    [
        ('?- rule(R), not depends(_, R, "references").', ["Did you mean 'reference'"]),
        ('?- edge(R, "values", _, _, _), type(R, "text").', ["no aspect", "no type"]),
        ('?- meta(R, "questions", _).', ["Did you mean 'question'"]),
        ('?- rule(R), not meta(R, "par défaut", _).', ["Write default(R, Value)"]),
        ('e(A, B) :- depends(A, B, _).\n?- e(A, "flor").', ["query:2: there is no rule \"flor\"\n    Did you mean 'floor'"]),
        ('wanted("costs"). ?- wanted(R), rule(R).', ["Did you mean 'cost'"]),
        ('?- rule(R), R = "costs".', ["Did you mean 'cost'"]),
        ('?- rule(R), within(R, "costs").', ["Did you mean 'cost'"]),
        ('is(R, "asked") :- input(R). ?- is(R, "ask").', ["Did you mean 'asked'"]),
        ('n(R, 1) :- rule(R). n("total", 2) :- rule(_). ?- n("total", N).', []),
        ('?- rule_in(7, R), tag("v", _).', ["no version 7", 'no tag "v"']),
        ('?- answer_text(S, "boss", "true").', ["Did you mean 'oui'"]),
        ('?- answer_text(S, "boss", "non").', []),
        ('?- result("an", "cost", A).', ["Did you mean 'ann'"]),
        ('?- result(S, "floor", A).', ["no result for 'floor'"]),
        ("?- record(S, P, R, A).", ["no period is saved"]),
        ('?- result(S, "cost", A), A > 5%.', ["ends at '%'"]),
        ("t(sum(A)) :- result(S, R, A). ?- t(T).", ["different units: €/an, €/mois"]),
        ('p(S, A) :- answer(S, "pay", A). t(mean(A * 2)) :- p(S, A). ?- t(T).', ["different units"]),
        ('?- result(S, "cost", A), result(S, "yearly", B), C = A + B.', ["different units"]),
        ("t(R, sum(A)) :- result(S, R, A). all(sum(T)) :- t(R, T). ?- all(T).", ["different units"]),
        ("t(R, sum(A)) :- result(S, R, A). ?- t(R, T).", []),
        ("t(U, sum(A)) :- result(S, R, A), result_unit(S, R, U). ?- t(U, T).", []),
        ('m(S, 1, A) :- result(S, "cost", A). m(S, 2, A / 12) :- result(S, "yearly", A). t(sum(A)) :- m(S, K, A). ?- t(T).', []),
        ('t(sum(A)) :- result(_, "cost", A). ?- t(T).', ["count only once"]),
        ('p(R, A) :- result(_, R, A). t(R, sum(A)) :- p(R, A). ?- t(R, T).', ["count only once"]),
        ('k(2). p(S, A * K) :- answer(S, "pay", A), k(K). t(sum(A)) :- p(S, A). ?- t(T).', ["different units"]),
        ('k("€/an", 12). k("€/mois", 1). t(sum(A / K)) :- answer(S, "pay", A), answer_unit(S, "pay", U), k(U, K). ?- t(T).', []),
        ('?- answer(S, "size", A).', ["Ask answer_text"]),
        ('?- answer_text(S, "size", "big").', ["not among its choices"]),
        ('?- meta(R, "QUESTION", _), within("costs", R).', ["Did you mean 'question'", "Did you mean 'cost'"]),
        ('?- version(V, D, _, _), D > "31/02/2026".', ["no clear date"]),
    ],
)  # fmt: skip
@pytest.mark.parametrize("location", ["store.db"])
def test_warnings(ask, program, warned):
    ask(program, *warned)


def test_results_that_are_not_there_are_mentioned(store, ask):
    program = '?- result(S, "cost", A), A < 2000.'
    store.import_rules(write("r.yaml", RULES + "more: 1\n"))
    assert ask(program, "version 2 has no results for 'ann', 'bo', 'cy'") == []
    assert ask(program, "no saved results", at=resolve(store, ["r.yaml"])) == []
    store.recompute()
    store.save_situations({"di": {}}, ["cost"])
    assert ask(program, "no row for 1 undefined result") == [["cy", 1500]]


def test_periods(store, ask):
    store.enact(1, date(2026, 1, 1))
    for month, pay in (("2026-01", 1000), ("2026-02", 2000)):
        store.save_situations({"007": {"pay": pay, "boss": True}, "8": {"pay": pay}}, ["cost"], period=month)
    total = 't(P, sum(A)) :- record(S, P, $rule, A), P >= "2026-01". ?- t(P, T).'
    assert ask(total, params={"rule": "cost"}) == [["2026-01", 3000], ["2026-02", 6000]]
    assert ask(total, "no result for 'yearly' in 2026-01, 2026-02", params={"rule": "yearly"}) == []
    assert ask('?- record_answer_text(S, "2026-02", "boss", _), record_answer(S, P, "pay", A).') == [
        ["007", "2026-01", 1000],
        ["007", "2026-02", 2000],
    ]
    renaming = Migration({"keysToMigrate": {"cost": "outlay"}})
    store.import_rules(write("r.yaml", RULES.replace("cost", "outlay").replace("1.5", "2")), migration=renaming)
    store.enact(2, date(2026, 2, 1))
    assert ask(total, "not up to date: 2026-02", params={"rule": "outlay"}) == [["2026-01", 3000], ["2026-02", 6000]]
    store.recompute()
    assert ask(total, params={"rule": "outlay"}) == [["2026-01", 3000], ["2026-02", 8000]]
    assert ask('?- period(P, V), record_unit("8", P, _, U), record_status("8", P, _, "value").') == [
        ["2026-01", 1, "€/mois"],
        ["2026-02", 2, "€/mois"],
    ]


def test_no_word_of_a_program_enters_the_sql_and_one_person_costs_their_rows(store, ask):
    store.enact(1, date(2026, 1, 1))
    store.save_situations({f"zz{n}": {"pay": n} for n in range(50)}, ["cost"], period="2026-01")
    statements = []
    sa.event.listen(store._db._engine, "before_cursor_execute", lambda *call: statements.append(call[2:4]))
    program = 'zzown(ZzP, ZzA) :- record("zz7", ZzP, _, ZzA), not title(_, "zz\'; --"). ?- zzown(P, A).'
    assert ask(program) == [["2026-01", 10.5]]
    assert not any("zz" in text.lower() for text, _ in statements)
    assert all("BETWEEN" in text for text, _ in statements if "FROM period_results" in text)
    assert not any("FROM period_revisions" in text for text, _ in statements)


def test_files_need_no_store():
    assert run("query", "?- input(R), unit(R, _).", "--at", write("r.yaml", RULES)).stdout.split() == ["R", "pay"]
    assert not Path("rulestore.db").exists()


def test_the_unit_of_a_user_s_table_counts(ask):
    program = '?- bonus(S, B), result(S, "cost", A), T = A + B.'
    ask(program, "different units: €/an, €/mois", facts={"bonus": write("b.csv", "who,bonus\nann,12 €/an\n")})
