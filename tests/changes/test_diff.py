import pytest

from rulestore import Engine, compare
from tests.conftest import import_text, run, run_json, write

BEFORE = """
rate: 10%
pay:
  unité: €
tax:
  valeur: pay * rate
net: pay - tax
spare: 1
kind:
  une possibilité: ["'a'", "'b'"]
"""
KEYS = ("added", "removed", "changed", "reworded", "impacted")


def diff(after, *options, **more):
    import_text(BEFORE)
    write("next/other.publicodes", after)
    return run_json("diff", "1", "next", *options, **more)


def lists(report):
    return {key: report[key] for key in KEYS if report[key]}


@pytest.mark.parametrize(
    ("after", "expected"),
    [
        ("# elsewhere\n" + BEFORE, {}),
        (BEFORE.replace("10%", "11%"), {"changed": ["rate"], "impacted": ["net", "tax"]}),
        (BEFORE.replace("valeur: pay * rate", "titre: Tax\n  formule: (pay * rate)"), {"reworded": ["tax"]}),
        (BEFORE + "tax . rate: 5%", {"added": ["tax . rate"], "changed": ["tax"], "impacted": ["net", "tax"]}),
        (BEFORE + "cut: {remplace: tax, valeur: 0}", {"added": ["cut"], "impacted": ["net", "tax"]}),
        (BEFORE.replace("spare: 1", ""), {"removed": ["spare"]}),
    ],
)
def test_what_counts_as_a_change(after, expected):
    assert lists(diff(after)) == expected


@pytest.mark.parametrize(
    ("after", "reason"),
    [
        (BEFORE.replace("rate", "levy"), "renamed to 'levy'"),
        (BEFORE.replace("unité: €", "unité: €/mois"), "unit changed from € to €/mois"),
        (BEFORE.replace(", \"'b'\"", ""), "choice 'b' removed"),
        (BEFORE.replace("spare", "'[privé] spare'"), "made private"),
    ],
)
def test_what_breaks_users(after, reason):
    assert reason in {each["reason"] for each in diff(after, "--fail-on", "breaking", status=1)["breaking"]}


def test_results_that_move_and_their_causes():
    write("s.yaml", "rich: {nom: Riche, situation: {pay: 1000}}\nnone: {contexte: {pay: 0}}")
    after = BEFORE.replace("10%", "20%").replace("spare: 1", "spare: 2").replace("net: pay - tax", "net: pay - tax + 0")
    options = ("--situations", "s.yaml", "--rule", "net")
    (move,) = diff(after, *options, "--fail-on", "breaking")["results"]
    assert (move["situation"], move["before"]["value"], move["after"]["value"], move["causes"]) == (
        "rich",
        900,
        800,
        ["rate"],
    )
    assert (
        "| rich | 900 € | 800 € | -100 € | rate |" in run("diff", "1", "next", *options, "--format", "markdown").stdout
    )
    text = run("diff", "1", "next", *options, "--fail-on", "results", status=1, color=True).stdout
    assert "\x1b[32m+ valeur: 20%" in text and "1 of 2 results moved" in text


def test_two_folders_need_no_store_and_may_be_of_two_dialects():
    write("old/r.yaml", "a:\n  formule:\n    allègement: {assiette: 200 € + 10%}")
    write("new/r.yaml", "a: 200 € + 10%")
    (move,) = run_json("diff", "old", "new", "--situations", write("s.yaml", "s: {}"), "--rule", "a")["results"]
    assert (move["difference"], move["causes"]) == (pytest.approx(10), ["a"])


@pytest.mark.parametrize(
    ("before", "after", "reason"),
    [
        (
            {"r": {"question": "?", "par défaut": "non"}},
            {"r": {"question": "?", "unité": "€"}},
            "type changed from boolean to number",
        ),
        ({"r": "10 €/mois"}, {"reform": {"remplace": "r", "valeur": "120 €/an"}}, "unit changed from €/mois to €/"),
        ({"x": "1 €", "r": "x * 2"}, {"x": "1 kg"}, "unit changed from € to kg"),
    ],
)
def test_a_type_or_a_unit_breaks_however_it_comes_to_change(before, after, reason):
    breaking = compare(Engine.from_rules(before), Engine.from_rules(before | after)).breaking
    assert any(each.rule == "r" and each.reason.startswith(reason) for each in breaking)


def test_a_unit_that_only_a_situation_shows_to_change_is_breaking_in_the_review():
    def base(amount):
        return Engine.from_rules({"x": None, "r": {"valeur": "x", "contexte": {"x": amount}}})

    assert compare(base("1 €"), base("1 kg")).review([{}], ["r"]).breaking == [("r", "unit changed from € to kg")]


def test_the_order_of_a_context_s_keys_is_no_logic():
    def base(context):
        return Engine.from_rules({"a": None, "b": None, "r": {"valeur": "a * b", "contexte": context}, "t": "r"})

    comparison = compare(base({"a": 8, "b": 3}), base({"b": 3, "a": 8}))
    assert (comparison.changed, comparison.impacted) == ([], [])


def test_a_long_table_shows_each_line_that_differs():
    def base(rise):
        brackets = [{"montant": at + rise, "plafond": at + 1} for at in range(1500)]
        return Engine.from_rules({"x": None, "r": {"grille": {"assiette": "x", "tranches": brackets}}})

    (entry,) = compare(base(0.25), base(0.5)).entries
    assert [sum(line.startswith(sign) for line in entry.lines) for sign in "-+"] == [1500, 1500]


def test_a_title_cannot_steer_the_terminal():
    write("a/r.yaml", "r: 1"), write("b/r.yaml", 'r: {titre: "x\\e[8m", valeur: 2}')
    assert "\x1b[8m" not in run("diff", "a", "b", "--all", color=True).stdout
