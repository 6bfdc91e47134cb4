import pytest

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
