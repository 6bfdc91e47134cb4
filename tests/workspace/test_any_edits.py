"""Whatever is typed, a workspace says what a fresh engine says of the same text."""

import gc
import io
import random
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from rulestore import Engine, Project, RulestoreError, Workspace, check
from rulestore.importer.sources import documents
from rulestore.locating.file_text import FileText
from tests.conftest import commit, write
from tests.generated import Generator, TypedGenerator
from tests.seeds import seeds

from .conftest import words_at

PROJECT = 'sources = ["*.publicodes"]\nallow-cycles = true\nrules = ["a", "b"]\n'
KEYSTROKES = (*" \n:-[]{}'\"#.&*!|>%\t,😀é\u2028\ufeff\r\x00", " . ", "avec:", "\n---\n", "importer!:", "^ . ", "{{")


def as_yaml(rules):
    YAML(pure=True).dump(rules, text := io.StringIO())
    return text.getvalue()


def in_files(rules):
    return {
        f"{file}.publicodes": as_yaml({name: rule for name, rule in rules.items() if name[0] in tops})
        for file, tops in (("one", "ace"), ("two", "bdf"))
    }


def mistyped(text, chance):
    at = chance.randrange(len(text) + 1)
    return text[:at] + chance.choice(("", *KEYSTROKES)) + text[at + chance.choice((0, 0, 1, 3, 40)) :]


def fresh(files):
    for name, text in files.items():
        write(name, text)
    return Engine.from_path(Project.find())


def result_of(engine, name):
    try:
        return str(engine.evaluate(name))
    except RulestoreError:
        return "error"


def ask_everything(snapshot, file, chance):
    snapshot.symbols(file), snapshot.lenses(file), snapshot.rule_values(file)
    for _ in range(8):
        at = chance.randrange(40), chance.randrange(30)
        for ask in (
            snapshot.name_at,
            snapshot.mechanism_at,
            snapshot.references,
            snapshot.completions,
            snapshot.values,
        ):
            ask(file, at)


def assert_agrees(snapshot, files):
    said = snapshot.diagnostics()
    try:
        engine = fresh(files)
    except RulestoreError:
        assert any(each.is_error for each in said)
        return
    refused = ["rulestore.toml" for followed in "ab" if followed not in engine.rules]
    assert [each.span.file.name for each in said if each.is_error][:1] == refused[:1]
    said = [each for each in said if not each.is_error]
    expected = {(each.code, each.message, each.line) for each in (*engine.warnings, *check(engine, whole=True))}
    assert {(each.problem.code, each.problem.message, each.problem.line) for each in said} == expected
    for file in files:
        for name, [value] in snapshot.rule_values(file):
            if name.rule.name in engine.rules:
                assert str(value.result) == result_of(engine, name.rule.name)
        for lens in snapshot.lenses(file):
            if lens.kind == "feeds":
                assert int(lens.text.split()[1]) == len(engine.graph().impact(lens.rule))


@pytest.mark.parametrize("seed", seeds(4))
def test_edits_and_slips(seed):
    chance = random.Random(seed)
    generator = (Generator, TypedGenerator)[seed % 2](chance, solvers=False)
    files, workspace = in_files(rules := generator.rules()), Workspace(".")
    commit("First", files | {"rulestore.toml": PROJECT})
    for _ in range(12):
        if chance.random() < 0.5:
            name = chance.choice(generator.names)
            rules[name] = generator.rule(name)
            files = in_files(rules)
        file = chance.choice(list(files))
        files[file] = mistyped(files[file], chance) if chance.random() < 0.6 else files[file]
        for name, text in files.items():
            workspace.set_text(name, text)
        snapshot = workspace.refresh()
        ask_everything(snapshot, file, chance)
        assert_agrees(snapshot, files)


@pytest.mark.parametrize("seed", seeds(4))
def test_an_edit_is_said_to_move_the_results_that_undoing_it_moves(seed):
    generator = TypedGenerator(chance := random.Random(seed), solvers=False)
    old = generator.rules()
    commit("First", in_files(old) | {"rulestore.toml": PROJECT})
    new = dict(old)
    for name in chance.sample(generator.names, 3):
        rule = generator.rule(name)
        if "privé" not in str(rule) + str(old[name]):  # or the base could be refused
            new[name] = rule
    workspace, now = Workspace("."), fresh(in_files(new))
    snapshot = workspace.refresh()
    told = {each.rule: each.text for file in in_files(new) for each in snapshot.lenses(file) if each.kind == "moves"}
    if not all(followed in now.rules for followed in "ab"):
        assert all("not compared" in each for each in told.values())
        return
    for name in new:
        before = fresh(in_files(new | {name: old[name]}))
        moves = [
            (rule, *pair) for rule in "ab" if len(set(pair := [result_of(each, rule) for each in (before, now)])) > 1
        ]
        for rule, was, became in moves:
            assert f"{rule}: {was} → {became}" in told[name]
        assert told.get(name, "").count("→") == len(moves)


@pytest.mark.usefixtures("example")
def test_every_use_of_a_rule_leads_back_to_it():
    snapshot, engine = Workspace("rules").refresh(), Engine.from_path("rules")
    assert len(snapshot.search("")) == 79
    for name, span in snapshot.search(""):
        uses = [snapshot.name_at(each.file, each.start) for each in snapshot.references(span.file, span.start)]
        assert {each.rule.name for each in uses} == {name}
        assert all(words_at(snapshot, each.span).split()[-1] == name.split()[-1] for each in uses)
        named = {hit.rule for hit in engine.graph().impact(name, depth=1) if "reference" in hit.kinds}
        assert named <= {each.reader for each in uses}


@pytest.mark.parametrize("seed", seeds(3))
def test_the_short_way_to_a_yaml_fault_gives_what_the_long_one_does(seed, monkeypatch):
    def read(text):
        try:
            return documents.parse_yaml(text, "a")
        except RulestoreError as fault:
            return fault.problems

    text = as_yaml(Generator(chance := random.Random(seed)).rules())
    texts = [mistyped(text, chance) for _ in range(15)]
    found = list(map(read, texts))
    monkeypatch.setattr(documents, "_fault_in", lambda *arguments: None)
    assert found == list(map(read, texts))


def test_no_earlier_text_is_kept():
    workspace = Workspace(".")
    for edit in range(20):
        workspace.set_text(path := Path("a.publicodes").absolute(), f"a{edit}: {edit}.25 unit{edit}\nb: a{edit} * 2\n")
        ask_everything(workspace.refresh(), path, random.Random(edit))
    gc.collect()
    assert sum(type(each) is FileText and each.path == path for each in gc.get_objects()) < 5


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("a:\n  valeur: 1\nb: a = 1\n", "a:\n  valeur: true\nb: a = 1\n"),
        ("a:\n  valeur: 1 €\n\n  plafond: 2 kg\nb: 1\n", "a:\n  valeur: 1 €\n  plafond: 2 kg\n\nb: 1\n"),
        ("c: &x 1\na: *x\nb: 1\n", "c: &x 2\na: *x\nb: 1\n"),
        ("a: b\nb: a\nc: {remplace: a, valeur: 1}\n", "a: b\nb: a\nc: {valeur: 1}\n"),
    ],
    ids=["type", "line", "alias", "cycle"],
)
def test_a_rule_that_only_looks_unchanged_is_read_again(before, after):
    workspace = Workspace(".")
    write("rulestore.toml", PROJECT)
    for text in (before, after, before):
        workspace.set_text("one.publicodes", text)
        assert_agrees(workspace.refresh(), {"one.publicodes": text})
