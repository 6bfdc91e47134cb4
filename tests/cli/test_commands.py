import json
import os
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.conftest import ROOT, import_text, run, run_json, write

COMMAND = [sys.executable, "-m", "rulestore"]


@pytest.fixture
def imported(example):
    assert run_json("import", "rules")["created"]


def names(report):
    return [each["rule"] for each in report["rules"]]


def test_eval_takes_short_spellings(imported):
    (result,) = run_json("eval", "salaire.primes", "--set", "contrat=CDD", "--set", "contrat.salaire de base=2000")[
        "results"
    ]
    assert (result["rule"], result["status"], result["value"], result["unit"]) == (
        "salaire . primes",
        "value",
        200,
        "€/mois",
    )
    assert (
        run_json("eval", "contrat.cadre", "--situation", "situations/cadre.yaml", "--set", "contrat.cadre=")["results"][
            0
        ]["value"]
        is False
    )
    assert "Did you mean 'CDD'" in run("eval", "contrat", "--set", "contrat=CDDD", status=1).stderr


def test_stats_show_reuse(imported):
    stats = run_json("eval", "salaire.net", "salaire.net à payer", "--situation", "situations/cadre.yaml", "--stats")[
        "stats"
    ]
    assert 0 < stats["reused"] < stats["computed"] < stats["rules"]


def test_warnings_go_to_standard_error_and_periods_make_a_table():
    import_text("a: 1 € + 1 kg\nb: 5 €/mois | du 01/2020", "--dialect", "1")
    done = run("eval", "a", "b")
    assert "cannot convert" in done.stderr and "cannot convert" not in done.stdout
    assert "01/01/2020  …           5 €/mois" in done.stdout
    run("eval", "a", "--strict", status=1)


def test_show_and_list(imported):
    shown = run_json("show", "salaire.minimum")
    assert (shown["file"], shown["metadata"]["titre"], shown["replaced_by"]) == (
        "salaire.publicodes",
        "Salaire minimum",
        ["convention . ateliers du cycle . minimum"],
    )
    assert "arrondi: 2 décimales" in run("show", "salaire.minimum").stdout
    assert names(run_json("list", "PRECARITE")) == ["salaire . primes . précarité"]


def test_a_situation_keeps_only_real_reads():
    import_text("k:\na: {question: A ?}\nb:\nc: 1\nr:\n  variations: [{si: k, alors: a + c}, {sinon: b}]")
    assert names(run_json("deps", "r", "--inputs")) == ["a", "b", "k"]
    assert names(run_json("deps", "r", "--set", "k=non")) == ["b", "k"]
    assert names(run_json("impact", "a", "--set", "k=non")) == []
    assert names(run_json("impact", "a", "--set", "k=oui")) == ["r"]
    assert run("deps", "r", "--depth", "1").stdout.splitlines()[:2] == ["r", "├─ a  reference"]


def test_why_cycles_and_order(imported):
    steps = run_json("why", "salaire.net", "cotisations.salarié.vieillesse")["steps"]
    assert [(each["on"], each["file"]) for each in steps] == [
        ("cotisations . salarié", "salaire.publicodes"),
        ("cotisations . salarié . vieillesse", "cotisations.publicodes"),
    ]
    assert "vieillesse" in Path("rules", steps[1]["file"]).read_text("utf-8").splitlines()[steps[1]["line"] - 1]
    assert {each["kind"] for each in run_json("cycles")["cycles"]} == {"inversion", "solved", "parent"}
    order = run_json("order")["order"]
    assert order.index("paramètres . durée légale") < order.index("salaire . net")


@pytest.mark.parametrize(
    "arguments",
    [
        ["eval"],
        ["eval", "a", "--set", "x"],
        ["eval", "a", "--today", "soon"],
        ["impact"],
        ["nonsense"],
        ["diff", "1", "2", "--rule", "a"],
    ],
)
def test_wrong_usage(arguments):
    assert "Usage:" in run(*arguments, status=2).stderr


def test_a_c_locale():
    write("règles/é.yaml", "été: 1 €")
    environment = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    for arguments in (["import", "règles"], ["export", "out"], ["eval", "été", "--set", "été=2 €"]):
        done = subprocess.run([*COMMAND, *arguments], env=environment, capture_output=True, check=True)
    assert done.stdout.decode() == "été = 2 €\n"
    assert Path("out/é.yaml").exists()


def test_a_closed_pipe_is_silent(imported):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, "list"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_watch_follows_saves_survives_a_broken_file_and_stops_quietly():
    write("src/r.publicodes", "x:\nk: 2\nidle: 1 + 1\na: x * k + idle")
    write("s.yaml", "x: 1")
    arguments = ["watch", "src", "--rule", "a", "--situation", "s.yaml", "--json"]
    options = {
        "stdout": subprocess.PIPE,
        "stderr": subprocess.PIPE,
        "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    }
    with subprocess.Popen([*COMMAND, *arguments], **options) as watcher:

        def update():
            found = json.loads(watcher.stdout.readline())
            return [each["after"]["value"] for each in found["moved"]], found["recomputed"], len(found["errors"])

        try:
            assert update() == ([4], 4, 0)
            write("src/r.publicodes", "x:\nk: [")
            assert update() == ([], 0, 1)
            write("src/r.publicodes", "x:\nk: 3\nidle: 1 + 1\na: x * k + idle")
            assert update() == ([5], 2, 0)
            write("s.yaml", "x: 10")
            assert update() == ([32], 2, 0)
        finally:
            watcher.send_signal(signal.SIGINT)
        assert b"Traceback" not in watcher.stderr.read()
    assert watcher.returncode == 130


def test_the_wheel_has_one_top_level_name_and_its_data(tmp_path):
    import shutil

    ignored = shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__", "tests")
    shutil.copytree(ROOT, tmp_path / "project", ignore=ignored)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "project"], check=True, capture_output=True
    )
    packed = set(zipfile.ZipFile(next(Path("project/dist").iterdir())).namelist())
    assert {name.partition("/")[0] for name in packed if ".dist-info" not in name} == {"rulestore"}
    for folder in ("rulestore", "importer", "evaluator", "migrations"):
        for file in Path("project", folder).rglob("*.*"):
            assert file.relative_to("project").as_posix().removeprefix("rulestore/").join(["rulestore/", ""]) in packed
