import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from rulestore import Engine, RulestoreError, Store
from rulestore.importer.loading import serial
from tests.conftest import ROOT, import_text, run, run_json, write


def add(store, text, **options):
    write("src/r.publicodes", text)
    return store.import_rules("src", **options)


def test_versions_outlive_their_files(store):
    first = add(store, "a: 1\nb: a * 2", tag="v1", message="first")
    second = add(store, "a: 5\nb: a * 2\nc: b")
    shutil.rmtree("src")
    assert [(each.number, each.tags, each.message, each.created) for each in (first, second)] == [
        (1, ["v1"], "first", True),
        (2, [], "", True),
    ]
    assert [store.engine(at).evaluate("b").value for at in ("v1", 1, "2", None)] == [2, 2, 10, 10]
    assert [[hit.rule for hit in store.graph(at).impact("a")] for at in (1, 2)] == [["b"], ["b", "c"]]
    with pytest.raises(RulestoreError, match="no version 'v2'"):
        store.engine("v2")


def test_a_stored_base_is_the_one_that_was_read(store):
    store.import_rules(ROOT / "rules")
    assert dict(store.engine()._session.base.rules) == dict(Engine.from_path(ROOT / "rules")._session.base.rules)


def test_unchanged_sources_make_no_version(store):
    add(store, "a: 1")
    again = add(store, "a: 1", tag="same")
    assert (again.number, again.created, again.tags) == (1, False, ["same"])


def test_a_failed_import_stores_nothing(store):
    add(store, "a: 1", tag="v1")
    for text, options in (("a: b", {}), ("a: 2", {"tag": "v1"}), ("a: 2", {"tag": "12"}), ("a: b\nb: a", {})):
        with pytest.raises(RulestoreError):
            add(store, text, **options)
    assert len(store.versions()) == 1
    assert add(store, "a: b\nb: a", allow_cycles=True).number == 2
    assert store.engine().evaluate("a").status == "undefined"


def test_versions_share_their_rows(store, sql):
    for value in range(4):
        add(store, f"a: {value}\nb: a\nc: b")
    assert sql("SELECT name, count(*) FROM rules GROUP BY name ORDER BY name") == [("a", 4), ("b", 1), ("c", 1)]
    assert sql("SELECT count(*) FROM rule_references WHERE aspect = 'value'") == [(2,)]


def test_bases_have_their_own_histories(location, store):
    add(store, "a: 1", tag="v1")
    with Store(location, base="other'; --") as other:
        assert add(other, "a: 2", tag="v1").number == 1
        assert (store.engine("v1").evaluate("a").value, other.engine("v1").evaluate("a").value) == (1, 2)
    with Store(location, base="none") as absent, pytest.raises(RulestoreError, match="no base 'none'"):
        absent.engine()


def test_tags_history_and_restore(location, store):
    for text in ("a: 1", "b: 0\na: 1", "a:\n  titre: A\n  valeur: 1", "a: 2", "b: 0"):
        add(store, text)
    store.tag("old", 1)
    assert store.tag("old", 4, force=True).tags == ["old"]
    assert (store.restore("old").number, store.engine().evaluate("a").value) == (6, 2)
    history = run_json("history", "a", "--db", location)["history"]
    assert [(each["version"], each["change"]) for each in history] == [
        (6, "added"),
        (5, "removed"),
        (4, "changed"),
        (3, "reworded"),
        (1, "added"),
    ]
    assert "+ valeur: 2" in run("history", "a", "--db", location).stdout
    run("tag", "old", "--delete", "--db", location)
    assert [each["tags"] for each in run_json("log", "--db", location)["versions"]] == [[]] * 6


def test_an_engine_moves_between_versions_incrementally(store):
    add(store, "x:\na: x + 1\nb: x * 10\nc: a + b")
    add(store, "# moved down\nx:\na: x + 2\nb: x * 10\nc: a + b")
    add(store, "x:\nb . y: '1'\nc:\n  formule: x [€] + 300%", dialect="2020")
    engine = store.engine(1)
    engine.set_situation({"x": 1})
    engine.evaluate("c")
    store.update_engine(engine, 2)
    assert (engine.evaluate("c").value, engine.recomputed) == (13, ["a", "c"])
    store.update_engine(engine)
    assert engine.evaluate("c").value == 301
    store.update_engine(engine, 1)
    assert engine.evaluate("c").value == 12


def test_export_gives_the_bytes_back_with_imported_models(store):
    files = {
        "é/a.publicodes": "# été\r\na: p . k\r\n".encode("cp1252"),
        "b.publicodes": "importer!: {depuis: {nom: p}, les règles: [k]}".encode("utf-16"),
    }
    for name, content in files.items():
        write(f"src/{name}", content)
    write("node_modules/p/p.model.json", '{"k": 3}')
    store.import_rules("src")
    shutil.rmtree("node_modules")
    store.export("out")
    assert {name: Path("out", name).read_bytes() for name in files} == files
    assert not store.import_rules("out").created
    write("out/b.publicodes", "mine")
    with pytest.raises(RulestoreError, match="other content"):
        store.export("out")


def test_export_stays_in_its_folder(store, tmp_path):
    write("src/sub/a.publicodes", "a: 1")
    store.import_rules("src")
    (tmp_path / "out").mkdir()
    (tmp_path / "out/sub").symlink_to(tmp_path / "src")
    with pytest.raises(RulestoreError, match="outside the folder"):
        store.export("out", force=True)
    assert not Path("src/a.publicodes").exists()


@pytest.mark.parametrize("name", ["../escape", "/tmp/escape", "a/../../escape", "C:\\escape"])
def test_no_stored_path_leads_out(name):
    from rulestore.store.versions.exporting import write_files

    with pytest.raises(RulestoreError, match="outside the folder"):
        write_files(Path("out"), {"fine": b"", name: b""}, overwrite=True)
    assert not Path("out").exists()


def test_a_compiled_model_has_the_spellings_of_the_reference_engine(example):
    write("rules/more.publicodes", "l’an:\n  applicable si: true\n  valeur: 2020-01-31\n")
    run("import", "rules")
    run("export", "m.json", "--format", "json")
    assert json.loads(Path("m.json").read_text("utf-8"))["l'an"] == {"applicable si": "oui", "valeur": "31/01/2020"}
    assert run_json("diff", "1", "m.json")["changed"] == []


def test_a_compiled_model_has_no_syntax_that_the_reference_engine_misreads():
    import_text(
        "a: {encadrement: {valeur: 100, plafond: 5}}\nb: {produit: {assiette: 9 €, taux: 5%}}", "--dialect", "1"
    )
    assert run("export", "m.json", "--format", "json").stderr == ""
    assert not re.search("encadrement|assiette", Path("m.json").read_text("utf-8"))
    assert [Engine.from_path("m.json").evaluate(name).value for name in "ab"] == [5, pytest.approx(0.45)]
    import_text("a: 1\nb: {valeur: oui, remplace: {règle: a, par: 2}}", "--dialect", "1")
    assert "refuses or misreads" in run("export", "m.json", "--format", "json", "--force").stderr


@pytest.mark.parametrize(
    ("edit", "dialect"),
    [
        ("k: 3", "1"),
        ("k: 3\ntotal . part: 9", "1"),
        ("k: {produit: {assiette: 1, taux: 2%}}", "beta"),
        ("k: 3\nboost: {remplace: part, valeur: 7}", "1"),
    ],
)
def test_a_later_import_gives_what_a_first_one_would(edit, dialect):
    write("src/b.yaml", "part:\n  valeur: k * 2\n  plafon: 1\n")
    write("src/c.yaml", "total: part + 1\n")
    for text in ("k: 1", edit):
        write("src/a.yaml", text)
        second = Store().import_rules("src")
    first = Store("fresh.db").import_rules("src")
    assert second.dialect == first.dialect == dialect and set(first.warnings) <= set(second.warnings)
    assert Store().engine().evaluate("total") == Store("fresh.db").engine().evaluate("total")
    assert Store().verify().problems == []


def test_a_first_answer_loads_no_heavy_library():
    import_text("a: b * 2 €/an\nb: 1")
    script = "import sys, rulestore; print(rulestore.Store().engine().evaluate('a'), {'sqlalchemy', 'networkx', 'pint'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], encoding="utf-8") == "2 €/an set()\n"


def test_sources_beside_a_store_load_no_sql_library_and_pint_only_once(monkeypatch, tmp_path):
    import_text("a: 1")
    write("draft/a.yaml", "a: {valeur: 24 €/an, unité: €/mois}")
    monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path / "bytecode"))
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    script = "import sys, rulestore; print(rulestore.Store().engine_for('draft').evaluate('a'), {'sqlalchemy', 'pint'} & set(sys.modules))"

    def printed():
        return subprocess.check_output([sys.executable, "-c", script], encoding="utf-8")

    assert [printed(), printed()] == ["2 €/mois {'pint'}\n", "2 €/mois set()\n"]
    (kept,) = tmp_path.rglob("measures.*.json")
    kept.write_text(kept.read_text("utf-8").replace("365/12", "365/13"), "utf-8")
    assert printed() == "2 €/mois {'pint'}\n"


def test_a_version_of_an_earlier_importer_is_read_from_its_sources(store, sql):
    add(store, "a: 1\nb: a")
    sql("UPDATE versions SET importer_format = 0")
    sql("UPDATE definitions SET lowered = 'an older layout'")
    assert (store.engine().evaluate("b").value, store.graph().impact("a")[0].rule) == (1, "b")


def test_the_stored_form_is_that_of_its_format_number():
    """If this fails, stores hold something else than before: raise serial.FORMAT, then update the hashes."""
    base = Engine.from_rules(
        {"a": {"valeur": "b * 2 €", "plafond": 3, "remplace": "b"}, "b": {"par défaut": "01/2020"}}
    )._session.base
    assert serial.FORMAT == 3
    assert (
        serial.digest(*(serial.dump(base.rules[name]) + serial.logic_hash(base, name) for name in "ab"))[:16]
        == "c8706b38c5d85809"
    )


def test_several_bases_are_imported_whole_or_not_at_all(location, sql):
    write("common.yaml", "rate: 10%")
    write("local.yaml", "bonus: 100 € * uplift")
    write("rulestore.toml", 'sources = ["common.yaml"]\n[bases.national]\n[bases.local]\nsources = ["local.yaml"]\n')
    run("import", "--tag", "v1", "--db", location, status=1)
    assert not Store(location, base="national").exists()
    write("common.yaml", "rate: 10%\nuplift: 5%")
    run("import", "--db", location)
    run("tag", "v1", "--base", "local", "--db", location)
    write("common.yaml", "rate: 11%\nuplift: 5%")
    assert "already on version 1" in run("import", "--tag", "v1", "--db", location, status=1).stderr
    assert sql("SELECT number, run_id FROM versions") == [(1, 1), (1, 1)]


def test_export_names_the_rule_files_that_the_version_lacks(store):
    store.import_rules(write("rules/a.publicodes", "a: 1").parent)
    for name in ("later.publicodes", "deep/later.publicodes", "notes.md", "situation.yaml"):
        write(f"rules/{name}", "b: 1")
    assert sorted(each.as_posix() for each in store.export("rules").strays) == [
        "rules/deep/later.publicodes",
        "rules/later.publicodes",
    ]
    assert store.export("new").warnings == []


def test_a_tag_keeps_its_moves_and_a_version_its_author(store, sql, monkeypatch):
    monkeypatch.setenv("RULESTORE_AUTHOR", "payroll")
    add(store, "a: 1", tag="live")
    add(store, "a: 2")
    assert store.tag("live", force=True).author == "payroll"
    store.untag("live")
    assert sql("SELECT version, run_id FROM tag_moves ORDER BY id") == [(1, 1), (2, 3), (None, 4)]
