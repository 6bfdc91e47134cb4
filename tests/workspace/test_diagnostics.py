from pathlib import Path

import pytest

from rulestore import Workspace
from tests.conftest import write

from .conftest import applied, opened, place, shown, words_at

SALARY = "salaire:\n  unité: €/mois\n  par défaut: 2000 €/mois\n"


def said(snapshot, **options):
    return [(each.span.file.name, words_at(snapshot, each.span)) for each in snapshot.diagnostics(**options)]


@pytest.mark.parametrize(
    ("text", "words", "mended"),
    [
        ("net: salair * 2\n", "salair", "net: salaire * 2\n"),
        ("net:\n  valeur: >\n    2 *\n    salair\n", "salair", "net:\n  valeur: >\n    2 *\n    salaire\n"),
        ('net: "2 * \\u0073alair"\n', "\\u0073alair", 'net: "2 * salaire"\n'),
        ("net: {somme: [salaire, salair]}\n", "salair", "net: {somme: [salaire, salaire]}\n"),
        ("net:\n  texte: 😀 {{ salair }}\n", "salair", "net:\n  texte: 😀 {{ salaire }}\n"),
        ("net:\n  remplace: salair\n  valeur: 1 €/mois\n", "salair", "net:\n  remplace: salaire\n  valeur: 1 €/mois\n"),
        ("net:\n  par defaut: 1\n", "par defaut", "net:\n  par défaut: 1\n"),
        (
            "mode:\n  une possibilité: [\"'vélo'\", \"'train'\"]\nnet: mode = 'trian'\n",
            "trian",
            "mode:\n  une possibilité: [\"'vélo'\", \"'train'\"]\nnet: mode = 'train'\n",
        ),
    ],
)
def test_a_slip_is_marked_on_its_words_and_its_fix_mends_it(text, words, mended):
    snapshot = opened({"a.publicodes": text, "b.publicodes": SALARY})
    [found] = snapshot.diagnostics()
    assert words_at(snapshot, found.span) == words
    assert applied(found.fixes[:1]) == {"a.publicodes": mended}
    assert not opened({"a.publicodes": mended}).diagnostics()


@pytest.mark.parametrize(
    ("text", "words", "is_error"),
    [
        ("net:\n  titre: x\n  valeur: salaire + 3 kg  # why\n", "salaire + 3 kg", False),
        ("net:\n  somme:\n    - 1 €\n    - 2 €\n    - 3 jour\n", "3 jour", False),
        ("net: 1 +\n", "1 +", True),
        ("nulle part . net: 1\n", "nulle part . net", True),
        ("net:\n  remplace: salaire +\n", "salaire +", True),
        ("'': 1\n", "''", True),
        ("net: [1\n", "net: [1", True),
    ],
)
def test_a_fault_with_no_fix_is_marked_too(text, words, is_error):
    snapshot = opened({"a.publicodes": text, "b.publicodes": SALARY})
    [found] = snapshot.diagnostics()
    assert (words_at(snapshot, found.span), found.is_error, found.fixes) == (words, is_error, ())


def test_each_use_of_an_unknown_name_is_marked():
    assert said(opened({"a.publicodes": "a:\n  somme:\n    - zut\n    - 2 * zut\n"})) == [("a.publicodes", "zut")] * 2


def test_a_broken_file_leaves_the_rest_working_from_its_last_good_text():
    write("a.publicodes", SALARY)
    write("b.publicodes", net := "net: salaire * 80%\n")
    workspace = Workspace(".")
    workspace.set_text("a.publicodes", SALARY)
    workspace.refresh()
    workspace.set_text("a.publicodes", "prime: [\n\n" + SALARY)
    snapshot = workspace.refresh()
    assert {each.span.file.name for each in snapshot.diagnostics()} == {"a.publicodes"}
    assert shown(snapshot, snapshot.definitions("b.publicodes", place(net, "salaire"))) == [
        ("a.publicodes", 3, "salaire")
    ]
    assert [str(each.result) for each in snapshot.values("b.publicodes", (0, 0))] == ["1600 €/mois"]


def test_a_file_that_was_never_readable_does_not_make_its_rules_unknown_elsewhere():
    snapshot = opened({"a.publicodes": "salaire: [", "b.publicodes": "net: salaire\n"})
    assert [name for name, _ in said(snapshot)] == ["a.publicodes"]
    assert snapshot.rule_values("b.publicodes") == []


def test_unsaved_text_is_what_counts_until_it_is_closed():
    write("a.publicodes", "a: b\n")
    workspace = Workspace(".")
    workspace.set_text("a.publicodes", "a: b\n")
    workspace.set_text("new/b.publicodes", "b: 1\n")
    assert not said(workspace.refresh())
    workspace.set_text("new/b.publicodes", None)
    assert said(workspace.refresh()) == [("a.publicodes", "b")]
    assert [each.name for each in Path().iterdir()] == ["a.publicodes"]


def test_files_written_added_and_removed_on_the_disk_are_noticed():
    workspace = Workspace(".")
    workspace.set_text(write("a.publicodes", "a: b\n"), "a: b\n")
    workspace.refresh()
    for change, expected in (
        (lambda: write("more/b.publicodes", "b: 1\n"), []),
        (lambda: write("more/b.publicodes", "b: c\n"), [("b.publicodes", "c")]),
        (Path("more/b.publicodes").unlink, [("a.publicodes", "b")]),
        (lambda: write("rulestore.toml", "sources = 3\n"), [("rulestore.toml", "sources")]),
        (lambda: write("rulestore.toml", 'sources = ["a.publicodes"]\n'), [("a.publicodes", "b")]),
    ):
        assert not workspace.has_changed_on_disk()
        change()
        assert workspace.has_changed_on_disk()
        assert said(workspace.refresh()) == expected


def test_an_edit_reads_no_file():
    write("b.publicodes", SALARY)
    workspace = Workspace(".")
    workspace.set_text(write("a.publicodes", "a: 1\n"), "a: 1\n")
    workspace.refresh()
    write("b.publicodes", "[")
    workspace.set_text("a.publicodes", "a: salaire\n")
    assert not said(workspace.refresh())


BASES = '[bases.nord]\nsources = ["tous.publicodes", "nord.publicodes"]\n[bases.sud]\nsources = ["tous.publicodes", "sud.publicodes"]\n'


def test_a_fault_in_one_base_of_several_names_that_base():
    files = {
        "tous.publicodes": "a: taux\nb: prime\n",
        "nord.publicodes": "taux: 1\nprime: 2\n",
        "sud.publicodes": "taux: 3\n",
    }
    snapshot = opened(files | {"rulestore.toml": BASES})
    assert [each.problem.message for each in snapshot.diagnostics()] == ["there is no rule 'prime' (in the base 'sud')"]
    assert [(each.base, each.result.value) for each in snapshot.values("tous.publicodes", (0, 0))] == [
        ("nord", 1),
        ("sud", 3),
    ]
    assert [each.file.name for each in snapshot.definitions("tous.publicodes", (0, 4))] == [
        "nord.publicodes",
        "sud.publicodes",
    ]


def test_a_file_that_no_base_reads_says_so():
    snapshot = opened(
        {"x.publicodes": "x: 1\n", "a.publicodes": "a: 1\n", "rulestore.toml": 'sources = ["a.publicodes"]\n'}
    )
    assert [each.problem.code for each in snapshot.diagnostics()] == ["not-read"]


def test_in_a_large_base_a_quick_look_checks_edits_and_their_readers_and_keeps_the_rest():
    write("b.publicodes", "".join(f"r{at}: {at}\n" for at in range(300)) + "proche: a + 1 €\nloin: proche + 1 €\n")
    workspace, old = Workspace("."), "a: 1 €\nfaux: 1 € + 1 kg\n"
    workspace.set_text(write("a.publicodes", old), old)
    assert said(workspace.refresh()) == [("a.publicodes", "1 € + 1 kg")]
    workspace.set_text("a.publicodes", "\n" + old.replace("a: 1 €", "a: 1 kg"))
    snapshot = workspace.refresh()
    assert sorted(said(snapshot, thorough=False)) == [("a.publicodes", "1 € + 1 kg"), ("b.publicodes", "a + 1 €")]
    assert ("b.publicodes", "proche + 1 €") in said(snapshot)


def test_a_finding_moves_with_its_line_inside_a_rule():
    workspace = Workspace(".")
    for gap in ("", "  # why\n"):
        workspace.set_text("a.publicodes", f"a:\n{gap}  valeur: 1 € + 1 kg\n")
        assert said(workspace.refresh()) == [("a.publicodes", "1 € + 1 kg")]
