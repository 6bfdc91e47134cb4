"""Renaming any rule of a generated base changes no result."""

import json
import os
from pathlib import Path
from random import Random

import pytest
from ruamel.yaml import YAML

import rulestore
from rulestore import Engine, RulestoreError
from rulestore.importer import names
from tests.generated import TODAY, Generator, outcome

BASES = int(os.environ.get("RULESTORE_TEST_BASES", "4"))
LEAVES = ("z", "a", "b", "x", "ab", "l'été, 2")
REASONS = {"name-taken", "bad-name", "out-of-reach", "other-parent", "replacement-order", "replacement-scope", "layout"}


def nested(rules, random):
    """With some children under their parent's `avec`."""
    rules = json.loads(json.dumps(rules))
    for name in sorted(rules, key=len, reverse=True):
        if names.parent(name) in rules and random.random() < 0.5:
            rules[names.parent(name)].setdefault("avec", {})[names.leaf(name)] = rules.pop(name)
    return rules


def save(data, path, random):
    """In one of YAML's styles."""
    yaml = YAML(typ="safe", pure=True)
    yaml.default_flow_style, yaml.default_style = random.choice([False, False, None]), random.choice([None, None, "'"])
    yaml.width, yaml.allow_unicode = 10_000, random.random() < 0.7
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.dump(json.loads(json.dumps(data), parse_int=str), Path(path))


def results(dialect, questions, naming):
    engine = Engine.from_path("rules.yaml", today=TODAY, dialect=dialect, allow_cycles=True)
    found = []
    for situation in ({}, rulestore.read_situation("answers.yaml", engine.rules)):
        try:
            engine.set_situation(situation)
        except RulestoreError:
            found.append("refused")
            continue
        for result in (outcome(engine, question) for question in questions):
            if result != "error":
                result[0]["missing"] = sorted(naming.get(name, name) for name in result[0]["missing"])
            found.append(result)
    return found


@pytest.mark.parametrize("dialect", ["1", "beta", "2020"])
def test_no_result_changes(dialect):
    made = refused = 0
    for seed in range(BASES):
        random = Random(seed)
        generator = Generator(random, dialect)
        rules = generator.rules()
        save(rules if dialect == "2020" else nested(rules, random), "rules.yaml", random)
        save({name: generator.answer() for name in random.sample(list(rules), 2)}, "answers.yaml", random)
        start = {path: path.read_bytes() for path in Path().glob("*.yaml")}
        expected = results(dialect, rules, {})
        for old in rules:
            namespace = names.parent(old) if random.random() < 0.7 else random.choice(["", *rules])
            new = names.join(namespace, random.choice(LEAVES))
            try:
                done = rulestore.rename(
                    old, new, "rules.yaml", situations="answers.yaml", dialect=dialect, allow_cycles=True
                )
            except RulestoreError as fault:
                assert fault.problems[0].code in REASONS, (seed, old, new, str(fault))
                refused += fault.problems[0].code != "name-taken"
                continue
            made += 1
            questions = [done.renamed.get(name, name) for name in rules]
            back = {new: old for old, new in done.renamed.items()}
            assert results(dialect, questions, back) == expected, (seed, old, new)
            for path, content in start.items():
                path.write_bytes(content)
    assert made > refused
