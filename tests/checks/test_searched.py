from rulestore import Engine, check
from tests.conftest import run, run_json, write

RULES = """\
âge: {unité: an}
personnes: {par défaut: 1}
tarif: 10 €
enfant: {remplace: tarif, applicable si: âge < 12 an, valeur: 5 €}
jeune: {remplace: tarif, applicable si: âge < 26 an, valeur: 7 €}
prix: 3 €
matin: {remplace: prix, applicable si: âge < 10 an, valeur: 1 €}
soir: {remplace: prix, applicable si: âge * 2 > 120 an, valeur: 2 €}
part: tarif / (personnes - 3)
sûre: {applicable si: personnes != 0, valeur: prix / personnes}
classe:
  variations:
    - si: âge >= 18 an
      alors: 1
    - si: âge >= 65 an
      alors: 2
    - si: âge >= 12 an
      alors: 3
    - si: {une de ces conditions: [personnes = 1, personnes != 1]}
      alors: 4
    - sinon: 5
"""


def test_a_search_backs_findings_drops_others_and_proves_dead_branches():
    write("r.yaml", RULES)
    assert [each["rule"] for each in run_json("check", "r.yaml", status=1)["findings"]] == ["jeune", "soir"]
    report = run_json("check", "r.yaml", "--search", status=1)
    tie, division, *dead = report["findings"]
    assert (tie["code"], tie["rule"], report["dropped"]) == ("name-order", "jeune", 1)
    assert float(tie["situation"]["âge"].split()[0]) < 12
    assert (division["code"], division["rule"], division["situation"]["personnes"]) == ("division-by-zero", "part", 3)
    assert [(each["code"], each["line"]) for each in dead] == [("dead-branch", 15), ("dead-branch", 21)]
    assert "It happens with" in run("check", "r.yaml", "--search", status=1).stdout


def test_a_branch_is_not_dead_for_want_of_an_answer_or_of_a_day():
    branches = [{"si": "année < 2020", "alors": 1}, {"si": "jours < 10 jour", "alors": 2}, {"sinon": 3}]
    rules = {"année": 2026, "[privé] jours": {"durée": {"depuis": "01/01/2020"}}, "a": {"variations": branches}}
    assert check(Engine.from_rules(rules), search=5) == []


def test_against_a_version_only_new_findings_count_wherever_the_old_have_gone():
    write("old/r.yaml", RULES + "somme: 1 € + 2 kg")
    write("new/r.yaml", "# moved down\n" + RULES.replace("enfant", "bambin") + "somme: 1 € + 2 kg")
    assert "0 new findings; 3 already in old" in run("check", "new", "--against", "old").stdout
    write("new/s.yaml", "autre: 1 € + 2 kg")
    assert [each["rule"] for each in run_json("check", "new", "--against", "old", status=1)["findings"]] == ["autre"]


def test_an_example_under_the_singular_key_is_noticed_but_an_illustration_is_not():
    write("r.yaml", "a:\n  valeur: 1\n  exemple:\n    - valeur attendue: 2\nb:\n  valeur: 1\n  exemple: deux pommes")
    (finding,) = run_json("check", "r.yaml", status=1)["findings"]
    assert (finding["rule"], finding["line"], finding["hint"]) == ("a", 3, "Did you mean 'exemples'?")
    assert "never run" in run("test", "r.yaml").stderr


def test_a_branch_is_not_dead_for_a_zero_or_for_giving_what_a_dead_one_gives():
    either = {"une de ces conditions": ["right", "other"]}
    rules = {"other": {"par défaut": "non"}, "right": {"variations": [{"si": "other", "alors": "non"}, {"sinon": 0}]}}
    rules["a"] = {"variations": [{"si": either, "alors": 1}, {"si": "right", "alors": 2}, {"sinon": 3}]}
    rules["b"] = {"variations": [{"si": "other", "alors": "2 €"}, {"si": "oui", "alors": "1 €"}, {"sinon": "2 €"}]}
    dead = [
        (each.rule, each.message) for each in check(Engine.from_rules(rules), search=5) if each.code == "dead-branch"
    ]
    assert set(dead) <= {("b", "branch 3 cannot be taken")}
