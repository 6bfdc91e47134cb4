"""Every other byte stays."""

import codecs
import unicodedata
from pathlib import Path

import pytest

import rulestore
from tests.conftest import write
from tests.renaming.conftest import after, before, refusal, renames

STYLES = """
    # prix 🚲, as it was
    ---
    ⟦prix→coût⟧:   &base   # prix
      icônes: 🚲🚲
      valeur: 2 €
    ⟦prix→coût⟧ . d’été: 3 €
    a: !!str &f '⟦prix→coût⟧  *  2'
    b: *f
    c: "⟦prix→coût⟧ +\\n \\
      ⟦prix→coût⟧ . d’\\u00e9t\\xe9"
    d: >-  # prix
      ⟦prix→coût⟧ *
      ⟦prix→coût⟧
      . d'été

    # prix
    e: 1 € +
      ⟦prix→coût⟧
    ---
    f: &g {somme: [⟦prix→coût⟧,⟦prix→coût⟧ , '⟦prix→coût⟧ . d''été']}
    g:
      <<: *g
      ? plafond
      : ⟦prix→coût⟧
    h:
      texte: |2
          é {{ ⟦prix→coût⟧ }}
        prix"""


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "codec", "form"),
    [
        (b"", "utf-8", "NFC"),
        (b"", "utf-8", "NFD"),
        (codecs.BOM_UTF8, "utf-8", "NFC"),
        (codecs.BOM_UTF16_LE, "utf-16-le", "NFC"),
        (codecs.BOM_UTF16_BE, "utf-16-be", "NFC"),
        (codecs.BOM_UTF32_LE, "utf-32-le", "NFC"),
        (b"", "cp1252", "NFC"),
    ],
)
def test_styles_in_every_encoding(mark, codec, form, line_end):
    def saved(text):
        text = unicodedata.normalize(form, text).replace(unicodedata.normalize(form, "coût"), "coût")
        return mark + text.replace("\n", line_end).encode(codec, errors="ignore")

    file = write("rules.yaml", saved(before(STYLES)))
    rulestore.rename("prix", "coût", file)
    assert file.read_bytes() == saved(after(STYLES))


def test_what_only_the_slow_parser_or_a_second_reading_takes():
    renames(
        "a", "b", "⟦a→b⟧: {question: Où 🚲 ?}\nc:\n\xa0\xa0valeur:\xa0⟦a→b⟧\xa0* 2\nd: |\n  ⟦a→b⟧\n# a\ne: '⟦a→b⟧'\n"
    )


def test_an_old_name_with_accents_saved_apart():
    renames("été", "hiver", "⟦e\u0301te\u0301→hiver⟧: 1\nde\u0301: ⟦e\u0301te\u0301→hiver⟧ + ⟦été→hiver⟧\n")


def test_a_name_that_needs_escapes_or_quotes():
    rules = """
        ⟦a→l'un, "deux"⟧: 1
        b: '⟦a→l''un, "deux"⟧ + 1'
        c: "⟦a→l'un, \\"deux\\"⟧ + 1"
        d: {somme: [&x ⟦a * 2→"l'un, \\"deux\\" * 2"⟧, *x]}
        """
    renames("a", 'l\'un, "deux"', rules)


def test_json_sources_keep_their_escapes():
    text = '{\n\t"⟦\\u00e9t\\u00e9→No\\u00ebl⟧":1, "b":{"note":"\\ud83d\\udeb2", "valeur":"1 \\/ ⟦\\u00e9t\\u00e9→No\\u00ebl⟧"}}'
    renames("été", "Noël", {"rulestore.toml": 'sources = ["r.json"]', "r.json": text})


def test_a_name_that_the_encoding_lacks():
    file = write("rules.yaml", "été: 1".encode("cp1252"))
    with pytest.raises(rulestore.RulestoreError, match="encoding has no 'Δ'"):
        rulestore.rename("été", "Δ", file)
    assert file.read_bytes() == "été: 1".encode("cp1252")


def test_an_alias_gets_a_spelling_that_suits_all_its_readers():
    renames("a . x", "a . y", "a:\na . ⟦x→y⟧: 1\na . b: &f ⟦x→a . y⟧\na . c: *f\na . c . y: 2")
    why = refusal("a . x", "a . y", "a:\n  avec: &k {x: 1}\nb:\n  avec: *k")
    assert why.startswith("rules.publicodes:2: in 'a': an alias shares 'x' with 'b'")


def test_links_and_permissions_stay():
    real = write("kept/rules.yaml", "a: 1")
    real.chmod(0o640)
    Path("link.yaml").symlink_to(real)
    rulestore.rename("a", "b", "link.yaml")
    assert (Path("link.yaml").is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "b: 1", 0o640)
