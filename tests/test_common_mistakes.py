"""Mistakes that would give a wrong result in silence get the right one, a warning or an error."""

import pandas
import pytest

from rulestore import Engine, RulestoreError, Store
from tests.conftest import import_text, run, run_json, write

SHOP = """
prix: {unité: €}
actif: {par défaut: oui}
taxe: {applicable si: actif, valeur: prix * 10%}
total: prix + taxe
"""


@pytest.fixture
def shop():
    import_text(SHOP)
    return Store().engine()


def test_a_wrong_unit_is_reported_by_every_route(shop):
    shop.update_rules({"total": "prix + 1 €"})
    for table in (
        shop.evaluate_batch({"prix [kg]": [None, 1]}, ["total"]),
        shop.evaluate_batch({"prix": ["1 €", "2 kg"]}, ["total"]),
    ):
        assert {each.code for each in table.warnings} == {"unit-mismatch"}
    assert shop.evaluate_batch({"prix": [1, 2]}, ["total"]).warnings == []
    write("s.yaml", "heavy: {prix: 2 kg}")
    for command in (
        ["batch", write("in.csv", "prix [kg]\n1\n"), "-o", "out.csv"],
        ["diff", "1", "1", "--situations", "s.yaml", "--fail-on", "results"],
        ["situation", "save", "--situations", "s.yaml"],
    ):
        assert "cannot convert 'kg' to '€'" in run(*command, "--rule", "total").stderr


def test_zero_and_one_answer_a_switch_alike_everywhere(shop):
    shop.set_situation({"prix": 100})
    assert shop.evaluate_batch({"actif": [0, 1, None]}, ["total"])["total"].values.tolist() == [100, 110, 110]
    assert run("eval", "total", "--set", "prix=100", "--set", "actif=0").stdout == "total = 100 €\n"
    run("batch", write("in.csv", "prix,actif\n100,0\n100,0.0\n100,1\n"), "--rule", "total", "taxe", "-o", "out.csv")
    assert pandas.read_csv("out.csv")["total"].tolist() == [100, 100, 110]
    assert "taxe" in pandas.read_csv("out.csv")


@pytest.mark.parametrize("answer", [True, "oui", "01/01/2020", pandas.Timestamp("2020-01-01")])
def test_an_amount_is_no_verdict_and_no_date(shop, answer):
    with pytest.raises(RulestoreError) as fault:
        shop.set_situation({"prix": answer})
    assert (fault.value.problems[0].rule, fault.value.problems[0].line) == ("prix", None)


def test_an_accountant_s_negative_is_not_read_as_positive(shop):
    assert (
        "Write -100 or 100"
        in run("batch", write("in.csv", "prix\n(100)\n"), "--rule", "total", "-o", "o.csv", status=1).stderr
    )


@pytest.mark.parametrize(
    ("formula", "right"),
    [("{somme: [1,5 €, 2 €]}", "1.5 €"), ("{produit: [9, 5,5%]}", "5.5%"), ("{valeur: 1,5}", "1.5")],
)
def test_a_decimal_comma_between_brackets(formula, right):
    with pytest.raises(RulestoreError, match=f"Write '{right}'"):
        Engine.from_path(write("r.yaml", f"a: {formula}"))


def test_a_tight_list_of_numbers_is_a_list():
    assert Engine.from_path(write("r.yaml", "a: {somme: [1,5,2.5]}")).evaluate("a").value == 8.5


def test_import_warns_of_a_misspelt_key():
    assert "Did you mean 'plafond'" in import_text("a: {valeur: 5, plafon: 2}").stderr
    assert import_text("a: {valeur: 5, plafon: 2, silence: misspelt-key}").stderr == ""


def test_faults_of_every_stage_come_together():
    with pytest.raises(RulestoreError) as fault:
        Engine.from_path(write("src/r.yaml", "a: 1\na: 2\nb: zz\nc: {somme: 1}\ng: h\nh: g\n").parent)
    assert [(each.file, each.line) for each in fault.value.problems] == [("src/r.yaml", line) for line in (2, 3, 4, 5)]


def test_a_base_does_not_leave_its_dialect_in_silence():
    import_text("a: {formule: 200 € + 10%}", "--dialect", "2020")
    assert not Store().import_rules("src").created
    assert "from dialect 2020 to dialect 1" in run("diff", "1", "src").stdout
    assert "2020 dialect" in run("export", "m.json", "--format", "json").stderr
    assert "version 1 is in '2020'" in import_text("a: {formule: 300 € + 10%}").stderr
    assert run_json("diff", "1", "2")["dialect"] == {"before": "2020", "after": "1"}


def test_an_empty_file_does_not_replace_a_base(shop):
    assert "define no rule" in run("import", write("empty.yaml", "# nothing"), status=1).stderr
    assert len(Store().versions()) == 1


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (["batch", "in.csv", "--rule", "total", "-o", "out.ods"], "CSV, Parquet or .xlsx"),
        (
            ["batch", "in.csv", "--rule", "total", "-o", "o.csv", "--compare", "1", "other.yaml"],
            "second version has no rule 'total'",
        ),
        (["eval", "total", "--situation", "many.yaml"], "several named situations"),
        (["eval", "total", "--set", "actif=peut-être"], "It takes 'oui' or 'non'"),
        (["query", "absent.dl"], "cannot read the file"),
        (["test", "other.yaml"], "expects nothing"),
    ],
)
def test_messages_name_the_cause(shop, command, words):
    write("in.csv", "prix\n1\n")
    write("many.yaml", "one: {prix: 1}\ntwo: {situation: {prix: 2}}")
    write("other.yaml", "prix: {exemples: [{nom: empty}]}")
    assert words in run(*command, status=1).output


def test_arguments_of_the_wrong_type(shop):
    for call in (
        lambda: Engine.from_path(["src"]),
        lambda: Store().import_rules("src", tag=5),
        lambda: Store().graph().impact("prix", depth="1"),
    ):
        with pytest.raises(RulestoreError):
            call()
