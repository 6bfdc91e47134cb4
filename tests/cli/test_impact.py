"""`impact` in its three forms, and the commands that must agree with it."""

import pytest

from tests.conftest import import_text, run, run_json, write

RATE, NET = "impôt . taux neutre", "salaire . net à payer"
CLOSURE = """
reached(R, A) :- edge(R, A, "%s", _, _).
reached(R, A) :- reached(On, OnAspect), edge(R, A, On, OnAspect, _).
?- reached(R, _).
"""
PROMPTED = """
price: 5
offer: {remplace: price, valeur: usual}
usual: 3
gift: {question: How much?, suggestions: {the usual: usual}}
"""


@pytest.fixture
def imported(example):
    run("import", "rules")


def names(*arguments):
    return {each["rule"] for each in run_json(*arguments)["rules"]}


def test_the_groups_share_out_the_list(imported):
    report = run_json("impact", RATE)
    first, solved = report["groups"]
    assert (first["through"], first["rules"]) == (None, ["impôt . taux", "impôt . prélèvement", NET])
    assert solved["through"] == "contrat . salaire de base"
    assert sorted(first["rules"] + solved["rules"]) == sorted(each["rule"] for each in report["rules"])
    assert "salaire . brut" not in run("impact", RATE).stdout
    assert "   salaire . brut\n" in run("impact", RATE, "--all").stdout


def test_deps_why_and_graph_take_the_same_answers(imported):
    given, brut = ("--given", "convention=aucune"), "salaire . brut"
    assert brut in names("impact", RATE) - names("impact", RATE, *given)
    assert brut in names("impact", RATE, *given, "--input", NET)
    assert RATE in names("deps", brut) - names("deps", brut, *given)
    assert "does not depend" not in run("why", brut, RATE).output
    assert "does not depend" in run("why", brut, RATE, *given).output
    assert "inversion" in run("graph", brut, "--depth", 2).stdout
    assert "inversion" not in run("graph", brut, "--depth", 2, *given).stdout


def test_try_lists_what_a_real_edit_moves(imported):
    situation = ("--situation", "situations/cadre.yaml")
    moves = run_json("impact", "impôt . prélèvement", "--try", "100 €/mois", *situation)["moves"]
    (after,) = run_json("eval", NET, *situation, "--set", "impôt . prélèvement=100 €/mois")["results"]
    assert [(each["rule"], each["after"]["value"]) for each in moves] == [(NET, after["value"])]


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        (["--given", "contrat=CDDD"], 1, "Did you mean 'CDD'"),
        (["--given", "contra=CDD"], 1, "Did you mean 'contrat'"),
        (["--given", "contrat"], 2, "NAME=VALUE"),
        (["--given", "contrat=CDD", "--set", "convention=aucune"], 2, "for many situations"),
        (["--try", " "], 2, "give a value"),
        (["--try", "1%", "--depth", 1], 2, "--try takes one rule"),
    ],
)
def test_bad_options(imported, options, status, message):
    assert message in run("impact", RATE, *options, status=status).stderr


def test_datalog_and_diff_agree_with_impact():
    import_text(PROMPTED)
    write("next/r.publicodes", PROMPTED.replace("usual: 3", "usual: 4"))
    assert names("impact", "usual") == {"offer", "price", "gift"}
    assert {rule for (rule,) in run_json("query", CLOSURE % "usual")["rows"]} == {"offer", "price", "gift"}
    assert run_json("diff", "1", "next")["impacted"] == ["gift", "offer", "price"]


def test_impact_does_not_rest_on_the_edges_that_a_release_stored(location, sql):
    import_text(PROMPTED, "--db", location)
    sql("DELETE FROM rule_references")
    assert names("impact", "usual", "--db", location) == {"offer", "price", "gift"}


@pytest.mark.parametrize("option", ["--given", "--set"])
def test_an_answer_that_would_start_an_inversion_is_mentioned(option):
    import_text("gross: {inversion numérique: [net]}\nnet: gross * 0.8")
    assert "An answer to 'net' can also move 'gross'" in run("impact", "net", option, "gross=").stdout
    assert "An answer" not in run("impact", "net", option, "net=80").stdout


def test_the_summary_says_what_was_cut(imported):
    assert "1 rule within 1 step can move." in run("impact", RATE, "--depth", 1).stdout
    import_text("gross: {inversion numérique: [net]}\nnet: gross * 0.8")
    assert "--all" not in run("impact", "net").stdout


def test_the_inputs_of_a_namespace_include_its_own():
    import_text(
        "home:\nhome . rent: {question: Rent}\nhome . aid: rent * rate\nhome . idle: {question: Idle}\nrate: {question: Rate}"
    )
    assert names("deps", "--namespace", "home", "--inputs") - {"home"} == {"home . rent", "rate"}
    assert names("deps", "--namespace", "home") == {"rate"}
