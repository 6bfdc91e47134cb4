import pytest

from rulestore import Engine, compare

LATER_RATE = {"variations": [{"si": "date >= 01/01/2027", "alors": "12%"}, {"sinon": "10%"}]}


def verdicts(before, after, rule="total", **options):
    found = compare(Engine.from_rules(before), Engine.from_rules(after)).find([rule], tries=60, **options)
    return {each.edit: each for each in found.verdicts}


def verdict(before, edits, rule="total", **options):
    return verdicts(before, before | edits, rule, **options)[next(iter(edits))]


def test_a_term_counts_after_one_that_does_not_apply():
    rules = {"old": {"applicable si": "non", "valeur": 5}, "bonus": 100, "total": "old - 10 + bonus"}
    assert verdict(rules, {"bonus": 200}).witness.difference == 100


@pytest.mark.parametrize("remains", [{}, {"disabled": "non"}])
def test_the_inputs_of_the_earlier_side_are_inputs_too(remains):
    before = {
        "disabled": {"par défaut": "non"},
        "total": {"variations": [{"si": "disabled", "alors": 200}, {"sinon": 100}]},
    }
    witness = verdicts(before, remains | {"total": 100})["total"].witness
    assert (witness.situation, witness.difference) == ({"disabled": "oui"}, -100)


def test_the_goal_of_an_inversion_is_answered_or_else_named():
    rules = {
        "total": {"unité": "€", "inversion numérique": ["net"]},
        "rate": "20%",
        "net": "total * (1 - rate)",
        "x": None,
    }
    assert list(verdict(rules, {"rate": "25%"}).witness.situation) == ["net"]
    assert verdict(rules, {"rate": "25%"}, inputs=["x"]).reason.endswith("another value to 'net'")


def test_a_constant_that_is_given_a_name_no_longer_lends_its_unit():
    rules = {"smic": "1800 €/mois", "pay": {"question": "?", "valeur": "1800 €/mois"}}
    rules["total"] = {"valeur": "pay", "unité": "€/an"}
    witness = verdict(rules, {"pay": {"question": "?", "valeur": "smic"}}).witness
    assert witness.before.value == 12 * witness.after.value


def test_a_proof_names_the_constant_or_the_answer_that_it_rests_on():
    rules = {"date": "01/12/2026", "rate": LATER_RATE, "total": "1000 € * rate"}
    edits = {"rate": {"variations": [{"si": "date >= 01/01/2027", "alors": "15%"}, {"sinon": "10%"}]}}
    assumed = "it lies in a branch that cannot be taken, whatever the inputs; this assumes that nobody gives another value to "
    assert verdict(rules, edits).reason == assumed + "'date'"
    assert verdict(rules, {"date": "01/01/2030"}, over={"rate": "5%"}).reason.endswith("another value to 'rate'")
    assert verdict(rules, edits, situations=[{"date": "01/06/2027"}]).witness.difference == 30


def test_nothing_is_proved_from_the_day_on_which_it_runs():
    def total(late):
        return {"variations": [{"si": "days > 100000 jour", "alors": late}, {"sinon": 0}]}

    rules = {"days": {"durée": {"depuis": "01/01/2020"}}, "total": total(1)}
    assert verdict(rules, {"total": total(2)}).state == "none found"


@pytest.mark.parametrize("now", [{"unité": "€"}, {"privé": "oui"}])
def test_an_answer_that_is_now_refused_is_an_effect_though_nothing_reads_it(now):
    rules = {"asked": {"par défaut": "non"}, "total": 1}
    assert verdict(rules, {"asked": rules["asked"] | now}).witness.after.status == "error"


def test_a_rule_that_moves_into_a_scope_is_changed_and_shown_and_blamed():
    def base(name, elsewhere):
        reduced = {"remplace": {"références à": "rate", "dans": "staff"}, "valeur": "5%"}
        levy = {"titre": "The levy for the supplementary pension", "valeur": "1000 € * rate"}
        return {"rate": "10%", "staff": None, "reduced": reduced, name: levy, "total": name, "elsewhere": elsewhere}

    found = verdicts(base("levy", 1), base("staff . levy", 2))
    assert (found["staff . levy"].witness.difference, found["staff . levy"].witness.causes) == (-50, ["staff . levy"])
    assert found["elsewhere"].state == "no effect"


def test_an_edit_that_the_base_situation_sets_aside_says_so():
    rules = {"x": None, "k": "x * 2", "total": "k + 1"}
    assert verdict(rules, {"k": "x * 3"}, over={"k": 1}).reason.startswith("the base situation answers it")


@pytest.mark.parametrize("spelling", ["m . {}", "{} by month"])
def test_terms_that_change_places_are_not_taken_for_each_other_s_new_names(spelling):
    rent, pay = map(spelling.format, ("rent", "pay"))
    before = {"m": None, "rent": {"unité": "€"}, "pay": {"unité": "€"}, "total": "pay - rent"}
    after = {"m": None, rent: {"unité": "€"}, pay: {"unité": "€"}, "total": f"{rent} - {pay}"}
    comparison = compare(Engine.from_rules(before), Engine.from_rules(after))
    review = comparison.review([{"rent": 1, "pay": 10}], ["total"])
    assert (comparison.renamed, review.moves[0].difference) == ({"rent": rent, "pay": pay}, -18)
    assert "follow a rename that is only guessed" in review.text()
