from itertools import count

import pytest

from rulestore import Workspace
from tests.conftest import commit, write

from .conftest import opened, place, shown

RULES = """\
brut:
  unité: €
  par défaut: 2000 €
taux: 20%
net:
  valeur: brut - brut * taux
  exemples:
    - situation: {brut: 1000 €}
      valeur attendue: 800
coût: brut * 140%
"""
PROJECT = 'sources = ["a.publicodes"]\nrules = ["net", "coût"]\n[situation]\nbrut = "3000 €"\n'


def lenses(snapshot, kind):
    return {each.rule: each.text for each in snapshot.lenses("a.publicodes") if each.kind == kind}


def edited(text):
    commit("First", {"a.publicodes": RULES, "rulestore.toml": PROJECT})
    workspace = Workspace(".")
    workspace.set_text("a.publicodes", text)
    return workspace.refresh()


def test_values_are_those_of_the_projects_situation():
    found = edited(RULES).rule_values("a.publicodes")
    assert [str(values[0].result) for _, values in found] == ["3000 €", "20 %", "2400 €", "4200 €"]


def test_a_name_has_the_value_that_its_reader_gets_and_tells_the_replacement():
    text = "taux: 1%\nréduit:\n  remplace: {références à: taux, dans: b}\n  valeur: 2%\na: taux * 1\nb: taux * 2\n"
    snapshot = opened({"a.publicodes": text})
    [plain], [replaced] = (snapshot.values("a.publicodes", place(text, each)) for each in ("taux * 1", "taux * 2"))
    assert (plain.result.value, plain.note, replaced.result.value) == (1, None, 2)
    assert "réduit" in replaced.note


def test_a_refused_answer_is_marked_and_left_out():
    snapshot = opened({"a.publicodes": RULES, "rulestore.toml": PROJECT + "zut = 1\n"})
    [found] = snapshot.diagnostics()
    assert (found.span.file.name, found.span.start.line) == ("rulestore.toml", 4)
    assert snapshot.values("a.publicodes", (0, 0))[0].result.value == 3000


def test_a_rule_says_what_it_feeds_and_how_its_examples_fare():
    snapshot = edited(RULES)
    assert lenses(snapshot, "feeds") == {
        "brut": "feeds 2 rules",
        "taux": "feeds 1 rule",
        "net": "feeds 0 rules",
        "coût": "feeds 0 rules",
    }
    assert (lenses(snapshot, "examples"), lenses(snapshot, "moves")) == ({"net": "1 example passed"}, {})


def test_each_edit_says_what_it_alone_moves():
    snapshot = edited("# a comment\n" + RULES.replace("20%", "25%").replace("140%", "150%").replace("2000", "1"))
    assert lenses(snapshot, "moves") == {
        "brut": "uncommitted edit: no followed result moves in the project's situation",
        "taux": "uncommitted edit: net: 2400 € → 2250 € (-150 €)",
        "coût": "uncommitted edit: coût: 4200 € → 4500 € (+300 €)",
    }
    assert lenses(snapshot, "examples")["net"].startswith("1 of 1 example failed")


def test_an_edit_that_cannot_be_undone_alone_says_so():
    found = lenses(edited(RULES.replace("140%", "charges") + "charges: 150%\n"), "moves")
    assert found["charges"] == "all uncommitted edits: coût: 4200 € → 4500 € (+300 €)"


def test_a_renamed_result_is_not_said_to_have_failed():
    edited(RULES)
    write("rulestore.toml", PROJECT.replace('"net"', '"pay"'))
    found = lenses(opened({"a.publicodes": RULES.replace("net:", "pay:")}), "moves")
    assert found == {"pay": "uncommitted edit: 1 unmoved; pay is not compared, being new or renamed"}


def test_a_result_that_fails_is_not_called_unmoved():
    assert "net: 2400 € → error" in lenses(edited(RULES.replace("20%", "1 / 0")), "moves")["taux"]


def test_a_commit_is_noticed():
    text, workspace = RULES.replace("20%", "25%"), Workspace(".")
    edited(RULES)
    workspace.set_text(write("a.publicodes", text), text)
    assert list(lenses(workspace.refresh(), "moves")) == ["taux"]
    commit("Second", {"a.publicodes": text})
    assert workspace.has_changed_on_disk()
    assert not lenses(workspace.refresh(), "moves")


def test_a_stopped_computation_gives_no_value_and_spoils_no_later_one():
    text = "x:\n" + "".join(f"r{at}: r{at + 1} + 1\n" for at in range(400)) + "r400: 0\n"
    snapshot, calls = opened({"a.publicodes": text}), count()
    assert snapshot.values("a.publicodes", (1, 0), stop=lambda: next(calls) > 0) == [None]
    assert snapshot.values("a.publicodes", (1, 0))[0].result.value == 400


@pytest.mark.parametrize("slip", ["20% + zut", "[20%"])
def test_no_verdict_rests_on_an_earlier_formula(slip):
    commit("First", {"a.publicodes": RULES.replace("taux: 20%\n", ""), "b.publicodes": "taux: 20%\n"})
    commit("Second", {"rulestore.toml": PROJECT.replace('"a.', '"*.')})
    workspace = Workspace(".")
    workspace.set_text("a.publicodes", RULES.replace("taux: 20%\n", "").replace("2000", "1"))
    workspace.refresh()
    workspace.set_text("b.publicodes", f"taux: {slip}\n")
    snapshot = workspace.refresh()
    assert lenses(snapshot, "examples") == {"net": "examples: no verdict while the base has errors"}
    assert lenses(snapshot, "moves") == {"brut": "uncommitted edit: not compared while the base has errors"}
    [value] = snapshot.values("a.publicodes", (3, 0))
    assert (value.result.value, value.is_sure) == (2400, False)


def test_examples_of_the_same_name_count_apart():
    text = "a:\n  valeur: 1\n  exemples:\n" + "    - {nom: x, valeur attendue: 2}\n" * 2
    assert lenses(opened({"a.publicodes": text}), "examples")["a"].startswith("2 of 2 examples failed")


def test_a_value_says_that_it_is_outside_its_readers_context():
    text = "x: 1\nc:\n  valeur: x\n  contexte: {x: 9}\n"
    [value] = opened({"a.publicodes": text}).values("a.publicodes", (2, 10))
    assert (value.result.value, value.note) == (1, "outside this rule's 'contexte'")


def test_a_misspelt_result_is_marked_in_the_project_file():
    snapshot = opened({"a.publicodes": RULES, "rulestore.toml": PROJECT.replace('"net"', '"nett"')})
    assert shown(snapshot, [each.span for each in snapshot.diagnostics()]) == [("rulestore.toml", 2, "nett")]


def test_the_unsaved_text_of_a_situation_counts():
    opened(
        {
            "a.publicodes": RULES,
            "s.yaml": "brut: 1 €",
            "rulestore.toml": 'sources = ["a.publicodes"]\nsituation = "s.yaml"\n',
        }
    )
    workspace = Workspace(".")
    for amount in (2, 3):
        workspace.set_text("s.yaml", f"brut: {amount} €")
        assert workspace.refresh().values("a.publicodes", (0, 0))[0].result.value == amount


def test_an_answer_is_read_again_when_an_edit_changes_what_its_rule_takes():
    write("rulestore.toml", 'sources = ["a.publicodes"]\nsituation = { x = "01" }\n')
    workspace, found = Workspace("."), []
    for use in ("x * 2", "x = '01'", "x * 3", "x > 01/01/2020", "x * 4"):
        workspace.set_text("a.publicodes", f"x:\ny: {use}\n")
        [value] = workspace.refresh().values("a.publicodes", (1, 0))
        found.append(str(value.result))
    assert found == ["2", "oui", "3", "undefined", "4"]


def test_a_doubtful_answer_is_marked_in_the_situation():
    project = 'sources = ["a.publicodes"]\nsituation = "s.yaml"\n'
    snapshot = opened(
        {"a.publicodes": "taux:\n  par défaut: 5%\n", "rulestore.toml": project, "s.yaml": "\ntaux: 50\n"}
    )
    [found] = snapshot.diagnostics()
    assert (found.is_error, found.problem.code, found.span.file.name) == (False, "bare-rate", "s.yaml")
    assert (found.span.start, found.span.end) == ((1, 0), (1, 4))
