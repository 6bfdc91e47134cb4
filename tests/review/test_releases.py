"""What a review says first, and what it says of a release."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from rulestore import Engine, compare
from tests.conftest import commit, git, run, run_json, write

RULES = {
    "hours": {"par défaut": 10},
    "late": {"par défaut": "non"},
    "rate": 12,
    "pay": "hours * rate",
    "fine": {"applicable si": "late", "valeur": "rate * 2"},
    "badge": "size * 2",
    "size": 3,
    "trial": {"experimental": "oui", "avec": {"gift": "1 €"}},
}


def change(**edits):
    after = {name: rule for name, rule in (RULES | edits).items() if rule != "gone"}
    return compare(Engine.from_rules(RULES), Engine.from_rules(after))


@pytest.mark.parametrize(
    ("edits", "part"),
    [
        ({}, None),
        ({"rate": {"valeur": 12, "titre": "Rate"}}, "patch"),
        ({"rate": 13}, "patch"),
        ({"trial": "gone"}, "patch"),
        ({"trial": {"experimental": "oui", "avec": {"gift": "1 kg"}}}, "patch"),
        ({"[privé] aside": 1}, "patch"),
        ({"tip": "pay / 10"}, "minor"),
        ({"badge": "gone"}, "major"),
        ({"size": "3 kg"}, "major"),
    ],
)
def test_the_part_of_the_version_to_raise(edits, part):
    found = change(**edits)
    assert found.bump.part == found.review().to_json()["bump"] == part
    assert bool(found.breaking) == (part == "major")
    assert bool(found.bump.reasons) == (f"Release: {part}" in found.review().text()) == bool(part)


def test_rules_seen_to_move_come_before_the_groups_of_the_others():
    review = change(rate=13).review({"anyone": {}}, ["pay"])
    assert [(each.rule, each.before.value, each.after.value) for each in review.seen_to_move] == [("pay", 120, 130)]
    assert review.digest.unseen == [("only where 'late' holds", ["fine"])]
    for text in (review.text(), review.markdown(), review.html()):
        assert text.lower().index("seen to move") < text.lower().index("only where")


def test_no_effect_names_its_results_and_what_moves_elsewhere():
    found = change(size=4)
    review = found.review(witnesses=found.find(["pay"], tries=20))
    assert [each.state for each in review.witnesses.verdicts] == ["no effect"]
    assert not review.witnesses
    for text in (review.text(), review.markdown(), review.html()):
        assert "o effect on pay" in text
        assert "But it moves" in text


def test_one_stale_answer_does_not_discard_a_situation():
    review = change(rate=13).review({"a": {"hours": 1, "gone long ago": 2}, "b": {"hours": 2}}, ["pay"])
    assert [each.difference for each in review.moves] == [1, 2]
    assert "both sides refuse its answer in 'a'" in review.text()
    assert not review.is_complete
    assert change(rate=13).review({"a": {}}, ["pay"], over={"typo": 1}).not_compared


def test_each_side_can_have_its_own_situations():
    git("init", "-q", "-b", "main")
    commit("one", {"r.yaml": "hours: {par défaut: 0}\npay: hours * 12", "s.yaml": "a: {hours: 2}"})
    commit("two", {"r.yaml": "hours: {par défaut: 0}\npay: hours * 13", "s.yaml": "a: {hours: 3}"})
    asked = "diff", "HEAD~:r.yaml", "r.yaml", "--rule", "pay", "--situations", "HEAD~:s.yaml"
    assert [each["difference"] for each in run_json(*asked)["results"]] == [2]
    (move,) = run_json(*asked, "--situations", "s.yaml")["results"]
    assert {each["rule"]: each["amount"] for each in move["shares"]} == {"pay": 3, None: 12}
    assert "no such file" in run(*asked[:-1], "HEAD:t.yaml", status=1).stderr


def test_a_warning_of_both_sides_takes_one_line():
    write("a.yaml", "total: {somme: [old, new]}\nold: 1 € + 2 kg\nnew: 1 €")
    write("b.yaml", "total: {somme: [old, new]}\nold: 1 € + 2 kg\nnew: 1 € + 2 km")
    write("s.yaml", "a: {}\nb: {}")
    lines = run("diff", "a.yaml", "b.yaml", "--rule", "total", "--situations", "s.yaml").stderr.splitlines()
    assert "'km'" in lines[0]
    assert [line for line in lines if "kg" in line] == lines[-1:]
    assert lines[-1].startswith("on both sides")


@pytest.mark.parametrize("is_locked", [True, False])
def test_another_release_of_an_imported_model_is_a_difference(is_locked):
    def release(number, rate):
        write("node_modules/scale/scale.model.json", json.dumps({"rate": {"valeur": rate}}))
        lock = {"package-lock.json": json.dumps({"packages": {"node_modules/scale": {"version": number}}})}
        asked = "^1.0.0" if is_locked else number
        commit(number, {"package.json": json.dumps({"dependencies": {"scale": asked}}), **(lock if is_locked else {})})

    git("init", "-q", "-b", "main")
    rules = "importer!: {depuis: {nom: scale}, les règles: [rate]}\nnet: 100 * scale . rate"
    settings = 'sources = ["r.yaml"]\nrules = ["net"]'
    commit("start", {"r.yaml": rules, "rulestore.toml": settings, ".gitignore": "node_modules\n*.db*"})
    release("1.0.0", 1)
    run("import")
    assert run("diff", "HEAD").stdout.startswith("No differences")
    release("1.1.0", 2)
    said = run("diff", "HEAD~", "--fail-on", "not-compared", status=1).stdout
    assert said.startswith("another release of 'scale'")
    assert "from 1.0.0 to 1.1.0" in said
    assert run_json("diff", "latest", "--fail-on", "not-compared")["changed"] == ["scale . rate"]


def test_merged_namespaces_keep_their_causes():
    shared = {"a . weight": {"question": "How heavy?", "par défaut": 3}, "a . rate": {"titre": "By kilo", "valeur": 4}}
    fee = {"titre": "For handing it over", "valeur": 6}
    before = {
        "total": "b . fee + box + cap + a . weight * a . rate",
        "a": None,
        "a . fee": 9,
        "b": None,
        "b . fee": fee,
    }
    after = {"total": "c . fee + box + cap + c . weight * c . rate", "c": {"titre": "All"}, "c . fee": fee}
    before |= shared | {"box": 2, "cap": {"valeur": 1, "plafond": 5}}
    after |= {f"c{name[1:]}": rule for name, rule in shared.items()} | {"box": 3, "cap": {"valeur": 1, "plafond": 6}}
    (move,) = compare(Engine.from_rules(before), Engine.from_rules(after)).moves({"": {}}, ["total"])
    assert [(each.rule, each.amount) for each in move.shares] == [("box", 1)]


@pytest.mark.parametrize("name", ["a price", "price", "z price"])
@pytest.mark.parametrize(("sign", "moved"), [("+", 3), ("*", 60)])
def test_a_respelt_unit_is_no_cause(name, sign, moved):
    def base(unit, price):
        total = {"valeur": f"count {sign} {name}", "avec": {"count": {"valeur": "volume", "unité": ""}}}
        rules = {"bags": f"240 {unit}/an", "volume": {"valeur": "bags", "unité": f"{unit}/mois"}, name: price}
        return Engine.from_rules(rules | {"total": total})

    (move,) = compare(base("sacs", 5), base("sac", 8)).moves({"": {}}, ["total"])
    assert [(each.rule, each.amount) for each in move.shares] == [(name, moved)]


GATED = {
    "p": "100",
    "p . group": {"remplace": "p", "valeur": "10 * rate"},
    "p . group . rate": 8,
    "p . sale": {"applicable si": "non", "valeur": 1},
    "p . sale . x": {"remplace": "group . rate", "applicable si": "oui", "valeur": 4},
}
IN_A_CONTEXT = {
    "x": {"variations": [{"si": {"est défini": "km . kind"}, "alors": 1}, {"sinon": "usual"}]},
    "x . usual": {"valeur": "km * 2", "contexte": {"km": 5}},
    "x . km": {"non applicable si": "non", "valeur": 3},
    "x . km . kind": None,
}


@pytest.mark.parametrize(
    "rules",
    [
        GATED,
        IN_A_CONTEXT,
        {"t": 8, "r": {"remplace": "t", "valeur": 4}, "x": {"le maximum de": ["t + 0", 1]}},
        {"t": "4%", "x": "- t"},
        {"x": "-4%"},
        {"x": "01/01/2020 + 3 mois"},
        {"x": "(6 mois / 1 an) + 1"},
        {"x": "1 / 50% + 1"},
    ],
)
def test_shapes_that_the_javascript_engine_computes_otherwise(rules):
    write("r.json", json.dumps(rules))
    (warning,) = run_json("export", "m.json", "--format", "json", "--at", "r.json")["warnings"]
    assert warning["rule"].endswith("x")
    plain, shaped = Engine.from_rules(rules | {warning["rule"]: 1}), Engine.from_rules(rules)
    assert "JavaScript" in compare(plain, shaped).review().markdown()
    assert "Before this change" in compare(shaped, plain).review().text()
    assert "JavaScript" not in compare(shaped, Engine.from_rules(rules | {"other": 1})).review().text()


@pytest.mark.xfail(strict=True, raises=AssertionError, reason="it comes out not applicable: see docs/dialects.md")
def test_a_parent_takes_its_value_from_a_context_as_in_the_javascript_engine():
    assert Engine.from_rules(IN_A_CONTEXT).evaluate("x").value == 10


@pytest.mark.parametrize("is_new_base", [False, True])
def test_the_job_passes_on_the_pull_request_that_brings_the_rules(is_new_base, monkeypatch):
    git("init", "-q", "-b", "main")
    commit(
        "start", {"a.yaml": "a: 1", **({"rulestore.toml": '[bases.a]\nsources = ["a.yaml"]'} if is_new_base else {})}
    )
    git("switch", "-qc", "rules")
    bases = '[bases.a]\nsources = ["a.yaml"]\n[bases.b]\nsources = ["b.yaml"]\nrules = ["b"]'
    commit("rules", {"b.yaml": "b: 2", "rulestore.toml": bases})
    run("init", "--ci")
    text = Path(".github/workflows/rules.yml").read_text()
    assert "vars." not in text
    assert "secrets." not in text
    (job,) = YAML(typ="safe").load(text)["jobs"].values()
    monkeypatch.setenv("TARGET", "main")
    monkeypatch.setenv("GITHUB_STEP_SUMMARY", "summary.md")
    steps = [each["run"] for each in job["steps"] if each.get("run", "").startswith("rulestore")]
    for step in steps:
        subprocess.run(
            ["bash", "-ec", f'rulestore() {{ "$0" -m rulestore "$@"; }}; {step}', sys.executable], check=True
        )
    assert "1 added" in Path("summary.md").read_text()
