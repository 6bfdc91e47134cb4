"""Past a limit comes a clear refusal, in a process that has little memory and little time."""

import resource
import subprocess
import sys

import pytest

from rulestore import Engine, RulestoreError, check
from rulestore.importer import limits
from tests.conftest import write

BOMB = "l0: &l0 [1, 1]\n" + "".join(f"l{n}: &l{n} [{', '.join([f'*l{n - 1}'] * 9)}]\n" for n in range(1, 30))
CONTEXTS = "x: 0\nc200: x\na: c0\n" + "".join(
    f"c{n}:\n  valeur: c{n + 1}\n  contexte: {{x: {n}}}\n" for n in range(200)
)
FORKS = "x: 0\nc40: x\na: c0\n" + "".join(
    f"c{n}:\n  somme:\n    - {{valeur: c{n + 1}, contexte: {{x: x + 1}}}}\n    - {{valeur: c{n + 1}, contexte: {{x: x + 2}}}}\n"
    for n in range(40)
)
KNOT = "a: r0\n" + "".join(
    f"r{n}:\n  question: q\n  somme: [{', '.join(f'r{m}' for m in range(30))}]\n" for n in range(30)
)
SQUARES = "s0: 1 m\na: s40\n" + "".join(f"s{n + 1}: s{n} * s{n}\n" for n in range(40))
TEXTS = "t0: \"'xx'\"\na: t60\n" + "".join(f"t{n + 1}:\n  texte: '{{{{ t{n} }}}}{{{{ t{n} }}}}'\n" for n in range(60))
SCRIPT = """
import sys
from rulestore import Engine, RulestoreError
try:
    Engine.from_path(sys.argv[1]).evaluate("a")
except RulestoreError as fault:
    print(fault)
"""
CASES = {
    "alias bomb": (BOMB, "aliases expand past the limit"),
    "brackets in YAML": ("a: " + "[" * 100_000, "nesting is over the limit"),
    "brackets in an expression": ("a: " + "(" * 100_000 + "1" + ")" * 100_000, "nesting is over the limit"),
    "minus signs": ("b: 1\na: '" + "-" * 50_000 + "b'", "nesting is over the limit"),
    "long expression": ("a: " + "1 + " * 300_000 + "1", "over the limit of 1,000,000 characters"),
    "tower of powers": ("a: 9 ** 9 ** 9", "not a finite number"),
    "unit power": ("a: 1 m999999999", "power in the unit"),
    "growing unit": (SQUARES, "a unit has grown past the limit"),
    "growing text": (TEXTS, "the text is over the limit"),
    "nested contexts": (CONTEXTS, "nested over the limit of 64"),
    "forking contexts": (FORKS, "contexts and solver steps are over the limit"),
    "knot of cycles": (KNOT, "unsolved cycles take over the limit"),
    "long name": ("? " + "a . " * 5000 + "b\n: 1", "the name is over the limit"),
}


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (1500 << 20, 1500 << 20))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))


def refusal(path):
    done = subprocess.run([sys.executable, "-c", SCRIPT, path], capture_output=True, text=True, preexec_fn=capped)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize(("text", "words"), CASES.values(), ids=CASES)
def test_refusal(text, words):
    assert words in refusal(write("r.yaml", text))


def test_deep_json():
    assert "nesting is over the limit" in refusal(write("r.json", '{"a": ' + "[" * 100_000))


def test_large_file():
    with open("r.yaml", "wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert "over the limit of 64 MiB" in refusal("r.yaml")


def test_too_many_rules(monkeypatch):
    monkeypatch.setattr(limits, "RULES", 3)
    with pytest.raises(RulestoreError, match="over the limit of 3 rules"):
        Engine.from_rules(dict.fromkeys("abcd"))


def test_data_that_contains_itself():
    rule = {}
    rule["valeur"] = rule
    with pytest.raises(RulestoreError, match="nesting"):
        Engine.from_rules({"a": rule})


def test_the_deepest_formula_that_is_allowed():
    rule = "b"
    for _ in range(48):
        rule = {"somme": [rule], "plafond": 9}
    engine = Engine.from_rules({"a": rule, "b": "(1 + " * 100 + "1" + ")" * 100})
    assert engine.explain("a").to_json()["result"]["value"] == 9
    assert engine.evaluate_batch({"b": [1.0]}, ["a"])["a"].values.tolist() == [1]


def test_long_chains_and_sums_need_no_recursion():
    size, usual_limit = 5000, sys.getrecursionlimit()
    rules = {"r0": {"par défaut": 1}} | {f"r{n}": f"r{n - 1}" for n in range(1, size)}
    engine = Engine.from_rules(rules | {"sum": {"somme": list(rules)}, "inline": " + ".join(["r0"] * size)})
    assert engine.evaluate(f"r{size - 1}").value == 1
    engine.update_situation({"r0": 2})
    assert [engine.evaluate(name).value for name in (f"r{size - 1}", "sum", "inline")] == [2, 2 * size, 2 * size]
    assert sys.getrecursionlimit() == usual_limit


@pytest.mark.parametrize(
    "start", [{"par défaut": 1}, {"par défaut": 1, "applicable si": "r0 > 0 = oui"}, {"inversion numérique": ["r2999"]}]
)
def test_a_long_chain_leaves_the_recursion_limit_alone(monkeypatch, start):
    monkeypatch.setattr(sys, "setrecursionlimit", None)
    rules = {"r0": start} | {f"r{n}": {"valeur": 9, "plafond": f"r{n - 1}"} for n in range(1, 3000)}
    engine = Engine.from_rules(rules | {"if": {"valeur": "r2999", "contexte": {"r0": 3}}, "bad": "1 / (r2999 - 2)"})
    if "applicable si" not in start:
        engine.set_situation({"r0": 2})
        assert [engine.evaluate(name).value for name in ("r2999", "if")] == [2, 3]
        assert engine.evaluate_batch({"r0": [4, 5]}, ["r2999"])["r2999"].values.tolist() == [4, 5]
        with pytest.raises(RulestoreError, match="division by zero"):
            engine.evaluate("bad")
    else:
        assert engine.evaluate("r2999").status == "undefined"


def test_a_failure_at_the_far_end_of_a_chain():
    engine = Engine.from_rules({"x": 0, "r0": "1 / x"} | {f"r{n}": f"r{n - 1} + 1" for n in range(1, 3000)})
    with pytest.raises(RulestoreError, match="in 'r0': division by zero"):
        engine.evaluate("r2999")
    engine.update_situation({"x": 1})
    assert engine.evaluate("r2999").value == 3000


def test_a_rule_with_very_many_replacements_and_readers(monkeypatch):
    monkeypatch.setattr(limits, "REPLACEMENT_EDGES", 100)
    rules = {"c": {"par défaut": 7}, "t": 0} | {f"u{n}": "t + 1" for n in range(30)}
    engine = Engine.from_rules(
        rules | {f"r{n}": {"remplace": "t", "applicable si": f"c = {n}", "valeur": n} for n in range(30)}
    )
    assert engine.evaluate("u3").value == 8
    assert {hit.rule for hit in engine.graph().impact("r5")} == {"t", *(f"u{n}" for n in range(30))}
    assert check(engine) == []
