import pytest

from rulestore import Workspace
from tests.conftest import write

from .conftest import applied

BASE = """\
taux: 1%
l'âge: 3
paie:
paie . taux: 2%
paie . brut: 100 €
paie . secret:
  privé: oui
  valeur: 1
paie . caché: secret
mode:
  une possibilité: [vélo, train]
  avec:
    vélo:
    train:
"""


def offered(text):
    """What each offer makes of the text, at its bar. It is typed into a file that was empty."""
    write("base.publicodes", BASE)
    workspace, before = Workspace("."), text.partition("|")[0]
    workspace.set_text(write("a.publicodes", ""), "")
    workspace.refresh()
    workspace.set_text("a.publicodes", text := text.replace("|", ""))
    found = workspace.refresh().completions("a.publicodes", (before.count("\n"), len(before.rpartition("\n")[2])))
    return [applied([each.edit], {"a.publicodes": text})["a.publicodes"] for each in found]


@pytest.mark.parametrize(
    ("text", "best"),
    [
        ("net: bru|", "net: paie . brut"),
        ("paie . net: 2 * bru|", "paie . net: 2 * brut"),
        ("paie . net: (bru| + 1)", "paie . net: (brut + 1)"),
        ("net: paie . b|", "net: paie . brut"),
        ("net: paie . br|ut", "net: paie . brut"),
        ("net: >\n  2 * bru|", "net: >\n  2 * paie . brut"),
        ("net: (- bru|)", "net: (- paie . brut)"),
        ("net: 2 *\n  bru|", "net: 2 *\n  paie . brut"),
        ("net: 2 * paie .\n  bru|", "net: 2 * paie .\n  brut"),
        ("net:\n  2 * paie\n  . bru|", "net:\n  2 * paie\n  . brut"),
        ("net:\n  somme:\n    - paie .\n      bru|", "net:\n  somme:\n    - paie .\n      brut"),
        ("net:\n  valeur: 2 *\n    taux\n  plaf|", "net:\n  valeur: 2 *\n    taux\n  plafond: "),
        ("net:\n  # a remark\n  plaf|", "net:\n  # a remark\n  plafond: "),
        (
            "net:\n  question:\n    condition:\n      si: bru|",
            "net:\n  question:\n    condition:\n      si: paie . brut",
        ),
        ("paie:\n  une possibilité:\n    - t|", "paie:\n  une possibilité:\n    - taux"),
        ("net: '2 * âg|'", "net: '2 * l''âge'"),
        ("net:\n  vale|: 3", "net:\n  valeur: 3"),
        ("net:\n  plaf|ond: 3", "net:\n  plafond: 3"),
        ("net: CACHE|", "net: paie . caché"),
        ("net:\n  somme:\n    - bru|", "net:\n  somme:\n    - paie . brut"),
        ("net:\n  somme: [taux, bru|", "net:\n  somme: [taux, paie . brut"),
        ("net:\n  texte: soit {{ bru|", "net:\n  texte: soit {{ paie . brut"),
        ("net:\n  contexte:\n    bru|", "net:\n  contexte:\n    paie . brut: "),
        ("net:\n  bare|", "net:\n  barème: "),
        ("net:\n  avec:\n    x:\n      par d|", "net:\n  avec:\n    x:\n      par défaut: "),
        ("net:\n  barème:\n    ass|", "net:\n  barème:\n    assiette: "),
        ("net:\n  barème:\n    tranches:\n      - pla|", "net:\n  barème:\n    tranches:\n      - plafond: "),
        ("net:\n  variations:\n    - si: oui\n      al|", "net:\n  variations:\n    - si: oui\n      alors: "),
        ("net: mode = 've|", "net: mode = 'vélo'"),
        ("net: mode = 've|'", "net: mode = 'vélo'"),
        ("net:\n  contexte:\n    mode: tr|", "net:\n  contexte:\n    mode: \"'train'\""),
        ("net:\n  contexte:\n    mode: \"'tr|'\"", "net:\n  contexte:\n    mode: \"'train'\""),
    ],
)
def test_the_best_offer(text, best):
    assert offered(text)[0] == best


@pytest.mark.parametrize("text", ["net: secr|", "net:\n  description: bru|", "net: 1 # bru|", "bru|", "net: 12|"])
def test_nothing_is_offered_where_it_would_be_wrong(text):
    assert offered(text) == []


def test_a_name_that_a_nearer_rule_would_capture_is_spelt_so_as_to_reach_its_own():
    values = []
    for text in offered("paie . net: tau|"):
        workspace = Workspace(".")
        workspace.set_text("a.publicodes", text)
        values += [each.result.value for each in workspace.refresh().values("a.publicodes", (0, 0))]
    assert values == [2, 1]


def test_a_rule_and_a_mechanism_of_the_same_name_are_both_offered():
    write("other.publicodes", "durée: 3 mois\n")
    assert offered("net:\n  somme:\n    - duré|") == ["net:\n  somme:\n    - durée", "net:\n  somme:\n    - durée: "]
