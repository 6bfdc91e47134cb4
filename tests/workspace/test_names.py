from pathlib import Path

import pytest

import rulestore
from rulestore import RulestoreError, Workspace
from tests.conftest import write

from .conftest import applied, opened, place, shown, words_at

PAY = """\
paie:
  avec:
    brut:
      unité: €
      par défaut: 2000 €
    net: brut * 80%
"""
USES = """\
prime:
  remplace:
    références à: paie . brut
    dans: paie . net
  valeur: 3000 €
cas:
  valeur: paie . net
  contexte:
    paie . brut: 10 €
mot:
  texte: "😀 brut : {{ paie . brut }}"
  description: paie . brut
"""
FILES = {"uses.publicodes": USES, "pay.publicodes": PAY}
PROJECT = 'sources = ["*.publicodes"]\nrules = ["paie . net"]\n[situation]\n"paie . brut" = "1000 €"\n'


@pytest.mark.parametrize("nth", range(3))
def test_a_name_leads_to_its_definition_from_a_replacement_a_context_and_a_text(nth):
    snapshot = opened(FILES)
    found = snapshot.definitions("uses.publicodes", place(USES, "paie . brut", nth))
    assert shown(snapshot, found) == [("pay.publicodes", 3, "brut")]


def test_prose_names_no_rule():
    assert opened(FILES).name_at("uses.publicodes", place(USES, "paie . brut", 3)) is None


def test_references_are_found_in_the_rules_and_the_project():
    snapshot = opened(FILES | {"rulestore.toml": PROJECT})
    assert shown(snapshot, snapshot.references("pay.publicodes", place(PAY, "brut"), with_definition=False)) == [
        ("pay.publicodes", 6, "brut"),
        *[("uses.publicodes", line, "paie . brut") for line in (3, 9, 11)],
        ("rulestore.toml", 4, "paie . brut"),
    ]


def test_symbols_nest_as_they_are_written_and_are_found_whatever_the_accents():
    snapshot = opened(FILES | {"été.publicodes": "congé d'été: 1\n"})
    [pay] = snapshot.symbols("pay.publicodes")
    assert words_at(snapshot, pay.whole) == PAY.rstrip()
    assert [(each.rule, each.whole.end.line) for each in pay.children] == [("paie . brut", 4), ("paie . net", 5)]
    assert [name for name, _ in snapshot.search("CONGE")] == ["congé d'été"]


@pytest.mark.parametrize("saved", [str, lambda text: text.replace("\n", "\r\n"), lambda text: "\ufeff" + text])
@pytest.mark.parametrize(
    ("words", "typed", "old", "new"),
    [
        ("brut", "de base", "paie . brut", "paie . de base"),
        ("paie", "fiche", "paie", "fiche"),
        ("net", "mot . net", "paie . net", "mot . net"),
    ],
)
def test_a_rename_gives_the_edits_that_the_command_makes(saved, words, typed, old, new):
    files = {name: saved(text) for name, text in FILES.items()} | {"rulestore.toml": PROJECT}
    workspace = Workspace(".")
    for name, text in files.items():
        workspace.set_text(write(name, text), text)
    edited = applied(workspace.refresh().rename("pay.publicodes", place(PAY, words), typed))
    changed = rulestore.rename(old, new).files
    assert edited == {name: Path(name).read_bytes().decode() for name in changed}


def test_a_rename_reads_unsaved_text():
    write("a.publicodes", "a: 1\n")
    workspace, text = Workspace("."), "\n\na: 1\nb: a\n"
    workspace.set_text("a.publicodes", text)
    edits = workspace.refresh().rename("a.publicodes", (2, 0), "c")
    assert applied(edits, {"a.publicodes": text}) == {"a.publicodes": "\n\nc: 1\nb: c\n"}


@pytest.mark.parametrize(
    ("more", "typed", "reason"), [("", "net", "is taken"), ("", "a + b", "name"), ("faux: zut\n", "x", "no rule 'zut'")]
)
def test_a_refused_rename_gives_its_reason(more, typed, reason):
    with pytest.raises(RulestoreError, match=reason):
        opened({"pay.publicodes": PAY + more}).rename("pay.publicodes", place(PAY, "brut"), typed)


@pytest.mark.parametrize(
    ("words", "keyword"),
    [
        ("barème", "barème"),
        ("tranches", "barème"),
        ("plafond", "barème"),
        ("arrondi", "arrondi"),
        ("somme", None),
        ("produit", None),
    ],
)
def test_a_key_is_explained_by_the_mechanism_that_it_belongs_to(words, keyword):
    text = "a:\n  barème:\n    assiette: 3\n    tranches:\n      - taux: 1%\n        plafond: 2\n  arrondi: oui\n  meta:\n    somme: x\n  avec:\n    produit: 1\n"
    found = opened({"a.publicodes": text}).mechanism_at("a.publicodes", place(text, words))
    assert (found and found[1].keyword) == keyword


def test_a_name_is_found_in_a_rule_that_cannot_be_read_apart_from_its_file():
    text = 'taux: &commun 1%\na:\n  somme: [*commun, taux]\nb:\n  titre: "long\nc: taux"\n  valeur: taux\n'
    snapshot = opened({"a.publicodes": text})
    assert [snapshot.name_at("a.publicodes", place(text, "taux", nth)) is not None for nth in (1, 2, 3)] == [
        True,
        False,
        True,
    ]


def test_a_rename_edits_every_loaded_project_that_shares_the_file():
    files = {"p/a.publicodes": "a: c\n", "p/rulestore.toml": 'sources = ["../commun", "a.publicodes"]\n'}
    snapshot = opened(files | {"commun/c.publicodes": "c: 1\n", "rulestore.toml": 'sources = ["commun"]\n'})
    assert applied(snapshot.rename("commun/c.publicodes", (0, 0), "d")) == {
        "commun/c.publicodes": "d: 1\n",
        "p/a.publicodes": "a: d\n",
    }


@pytest.mark.parametrize(
    ("words", "typed", "full"), [("y:", "b . y", "b . y"), ("y:", "^ . y", "y"), ("b . z", "b . w", "x . b . w")]
)
def test_a_new_name_with_dots_is_a_full_one_unless_it_starts_as_the_old_did(words, typed, full):
    text = "b:\nx:\n  valeur: b . z\n  avec:\n    y: 1\n    b:\n    b . z: 2\n"
    after = applied(opened({"a.publicodes": text}).rename("a.publicodes", place(text, words), typed))
    assert full in dict(opened(after).search(""))
