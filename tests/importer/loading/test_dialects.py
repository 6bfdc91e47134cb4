import json

import pytest

from rulestore import Engine, RulestoreError
from tests.conftest import import_text, run, write


def pinned(requirement, rules="a: 1", section="dependencies", **options):
    write("package.json", json.dumps({section: {"publicodes": requirement}}))
    return Engine.from_path(write("model/rules/r.publicodes", rules).parent, **options)


@pytest.mark.parametrize(
    ("requirement", "dialect", "warnings"),
    [
        ("^1.0.0-beta.73", "beta", ["engine"]),
        (">=1.0.0-beta.61 <1.0.0-rc", "beta", []),
        ("1.0.0-beta.62 - 1.0.0-beta.70", "beta", []),
        ("<=1.0.0-beta.70", "beta", ["engine"]),
        (">1.0.0-beta.77", "1", []),
        ("1.0.0-beta.69 || ^1.8", "beta", ["engine"]),
        ("^1.8 || ^2.0.0-alpha.3", "1", ["engine"]),
        ("1.x", "1", []),
        ("1.3.x", "1", ["engine"]),
        ("2.x", "1", ["publicodes-2"]),
        ("latest", "1", []),
        ("npm:publicodes@1.0.0-beta.66", "beta", []),
        ("npm:a-fork@1.0.0-beta.66", "1", []),
        ("1.0.0-beta.18", "beta", ["engine"]),
        ("> <", "1", []),
        ("1.0.0-beta.60", "beta", []),
        ("~1.9.1", "1", []),
        ("1.0.0-beta.47", "beta", ["engine"]),
        ("1.1.0", "1", ["engine"]),
        ("^2.0.0-alpha.1", "1", ["publicodes-2"]),
        ("workspace:*", "1", []),
    ],
)
def test_the_pinned_engine_decides(requirement, dialect, warnings):
    engine = pinned(requirement)
    assert (engine.dialect, [each.code for each in engine.warnings]) == (dialect, warnings)


def test_the_nearest_pin_wins_unless_it_is_a_peer_s():
    write("model/package.json", json.dumps({"peerDependencies": {"publicodes": "^1.0.0-beta.60"}}))
    assert pinned("1.9.1").dialect == "1"
    write("model/package.json", json.dumps({"devDependencies": {"publicodes": "^1.0.0-beta.60"}}))
    assert pinned("1.9.1").dialect == "beta"


def test_a_range_that_allows_the_chosen_dialect_draws_no_warning():
    assert pinned("^1.0.0-beta.70", dialect="beta").warnings == pinned("^1.0.0-beta.70", dialect="1").warnings == []


def test_a_named_part_is_a_rule_from_the_first_betas_on():
    rules = """
a: {formule: {produit: {assiette: 10, composantes: [{attributs: {nom: b}, 'facteur [ref]': 3}]}}}
c: {formule: a . b . facteur}"""
    assert pinned("1.0.0-beta.14", rules).evaluate("c").value == 3


def test_a_recalcul_whose_values_meet_is_flagged_in_beta():
    rules = "size: 1\nuse: size * 4\nfuel: 2\ncost: {recalcul: {règle: fuel, avec: {size: 3, fuel: %s}}}"
    (warning,) = pinned("1.0.0-beta.72", rules % "use").warnings
    assert (warning.rule, warning.code) == ("cost", "recalcul") and "'fuel' may read 'size'" in warning.message
    assert pinned("1.0.0-beta.72", rules % "fuel + 1").warnings == []


def test_a_dialect_that_is_not_the_pinned_one_is_mentioned():
    (warning,) = pinned("1.0.0-beta.73", dialect="1").warnings
    assert "whose dialect is 'beta'" in warning.message


@pytest.mark.parametrize("keys", ["public: oui", "arrondi à l'inférieur: oui", "type: {une possibilité: [x]}"])
def test_publicodes_2_is_not_read_as_1_in_silence(keys):
    write("src/r.publicodes", f"a:\n  valeur: 1.5\n  {keys}")
    try:
        problems = Engine.from_path("src").warnings
    except RulestoreError as fault:
        problems = fault.problems
    assert "publicodes-2" in [each.code for each in problems]


def test_lints_of_one_kind_are_counted_and_strict_refuses_them():
    said = import_text("".join(f"r{n}: r{n}\n" for n in range(200))).stderr
    assert len(said.splitlines()) < 6 and "199 more [self-reference]" in said
    assert "200 errors" in run("import", "src", "--strict", status=1).stderr
    assert run("check", status=1).stdout.endswith("200 findings.\n")
    with pytest.raises(RulestoreError):
        Engine.from_path("src", strict=True)
