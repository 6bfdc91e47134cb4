"""After any mix of renames and changes of unit, the same people get the same results through every command."""

import csv
import json
import re
from random import Random

import pytest
from fastapi.testclient import TestClient

from rulestore import Engine, Store, compare
from rulestore.web.server import create_app
from tests.conftest import run, run_json, write
from tests.seeds import seeds

# For each amount, its units and their sizes.
UNITS = {
    "pay": {"€/mois": 12, "€/an": 1, "k€/an": 1000, "€/trimestre": 4},
    "rent": {"€/mois": 12, "€/an": 1},
    "trip": {"km": 1000, "m": 1},
    "age": {"an": 12, "mois": 1},
}
NAMES = {
    "pay": ["pay", "wage", "job . pay"],
    "rent": ["rent", "home . rent", "housing cost"],
    "trip": ["trip", "job . commute"],
    "age": ["age", "years lived"],
    "alone": ["alone", "home . single"],
    "heat": ["heat", "home . heating"],
    "gas": ["gas", "natural gas"],
    "aid": ["aid", "benefit"],
}


class Version:
    def __init__(self, random, folder, compares_texts):
        self.folder, self.names = folder, {key: random.choice(each) for key, each in NAMES.items()}
        self.units = {key: random.choice(list(each)) for key, each in UNITS.items()}
        n = self.names
        rules = {"job": None, "home": None}
        for key, unit in self.units.items():
            rules[n[key]] = {"question": f"What is the {key}?"} | random.choice(
                [{"unité": unit}, {"par défaut": f"0 {unit}"}]
            )
            rules[f"{key} used"] = {"valeur": n[key], "unité": unit}
        rules[n["alone"]] = {"question": "Alone?", "par défaut": "non"}
        gas = {"description": "It comes through a pipe, from the network.", "valeur": f"{n['heat']} != 'wood'"}
        options = {n["gas"]: gas, "wood": None}
        rules[n["heat"]] = {"question": "Heated by?", "une possibilité": list(options), "avec": options}
        terms = [
            "pay used * 10%",
            "rent used * 20%",
            {"applicable si": "trip used > 7.77 km", "valeur": "40 €/mois"},
            {"applicable si": "age used > 30.1 an", "valeur": "80 €/mois"},
            {"applicable si": n["alone"], "valeur": "160 €/mois"},
            {
                "applicable si": f"{n['heat']} = '{n['gas']}'" if compares_texts else f"{n['heat']} . {n['gas']}",
                "valeur": "320 €/mois",
            },
        ]
        rules[n["aid"]] = {"titre": "What the household is paid each month", "somme": terms, "unité": "€/mois"}
        write(f"{folder}/r.json", json.dumps(rules))

    def answers(self, person, random):
        """Each as a plain number, with a unit, or as a formula."""
        found = {self.names["alone"]: person["alone"], self.names["heat"]: self.names.get(person["heat"], "wood")}
        for key, sizes in UNITS.items():
            unit = random.choice([None, None, *sizes])
            number = person[key] / sizes[unit or self.units[key]]
            found[self.names[key]] = f"{number!r} {unit}" if unit else number
        if person["has a formula"]:
            found[self.names["rent"]] = f"pay used * 0% + {self.names['pay']} * 0% + {person['rent']} €/an"
        return found


def aid_of(person):
    extras = [person["trip"] > 7770, person["age"] > 361.2, person["alone"] == "oui", person["heat"] == "gas"]
    return (person["pay"] / 10 + person["rent"] / 5) / 12 + sum(40 * 2**at for at, has in enumerate(extras) if has)


def amounts_in(page, ending):
    return [float(each.replace(",", "")) for each in re.findall(f"<(?:td|p)>([0-9,.]+)\xa0€/mois{ending}", page)]


@pytest.mark.parametrize("seed", seeds(4))
def test_the_same_people_get_the_same_results(seed):
    random = Random(seed)
    old, new = (Version(random, folder, seed % 2) for folder in "ab")
    amounts = {"pay": 60_000, "rent": 12_000, "trip": 16_000, "age": 720}
    people = [
        {key: random.randrange(1, most) for key, most in amounts.items()}
        | {"alone": random.choice(["oui", "non"]), "heat": random.choice(["gas", "wood"]), "has a formula": at == 2}
        for at in range(4)
    ]
    expected = pytest.approx([aid_of(each) for each in people])
    situations = {f"p{at}": old.answers(each, random) for at, each in enumerate(people)}
    file, aid = write("s.json", json.dumps(situations)), random.choice([old, new]).names["aid"]
    change = compare(Engine.from_path("a"), Engine.from_path("b"))

    moves = change.review(situations, [aid]).results
    assert [each.before.value for each in moves] == expected == [each.after.value for each in moves]
    assert (
        run_json("diff", "a", "b", "--situations", file, "--rule", aid, "--write-migration", "m.yaml")["results"] == []
    )

    # A default may come or go. And right on a threshold, converting a unit can round either way.
    for witness in change.find([aid], tries=10, situations=situations):
        engine = Engine.from_path("b")
        engine.set_situation(witness.situation)
        gaps = [engine.evaluate(each).value for each in ("trip used - 7.77 km", "age used - 30.1 an")]
        is_whole = {new.names[key] for key in UNITS} <= witness.situation.keys()
        assert not is_whole or min(map(abs, gaps)) < 1e-9, witness

    with open("in.csv", "w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([situations["p0"], *(each.values() for each in situations.values())])
    run("batch", "in.csv", "--compare", "a", "b", "--rule", aid, "--decimal", ".", "-o", "out.csv")
    with open("out.csv", encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    assert [float(row[f"{aid} (before)"]) for row in rows] == expected == [float(row[f"{aid} (after)"]) for row in rows]
    effect = change.effects(
        {name: [each[name] for each in situations.values()] for name in situations["p0"]}, [aid], decimal="."
    )[aid]
    assert (effect.unchanged, effect.undefined) == (4, 0)

    one = write("one.json", json.dumps(situations["p0"]))
    curves = run_json(
        "sweep", old.names["trip"], "0 km", "1 km", "--compare", "a", "b", "--situation", one, "--rule", aid
    )["curves"]
    assert [each["values"][0] for each in curves] == pytest.approx([aid_of(people[0] | {"trip": 0})] * 2)

    run("import", "a")
    run("situation", "save", "--situations", file, "--rule", old.names["aid"])
    run("import", "b")
    run("recompute", "--migration", "m.yaml")
    for at in (1, 2):
        assert [each["value"] for each in run_json("results", "--at", at)["results"]] == expected
        assert [run_json("eval", "--saved", name, "--at", at)["results"][0]["value"] for name in situations] == expected

    # A visitor's answers are for the later version.
    with Store() as store:
        store.save_situations({"visitor": new.answers(people[0], random)})
        with TestClient(create_app(store)) as client:
            query, shown = {"situation": "saved:visitor", "lang": "en"}, pytest.approx(aid_of(people[0]), abs=0.0051)
            timeline = client.get(f"/rule/{new.names['aid']}", params=query).raise_for_status().text
            assert amounts_in(timeline, "</td>") == [shown] * 2
            page = (
                client.get("/compare", params=query | {"before": 1, "after": 2, "rule": new.names["aid"]})
                .raise_for_status()
                .text
            )
            assert amounts_in(page, " in both versions") == [shown]

    # A third version is made by `rename`, with its own migration. It refuses a choice that is also a text.
    for name in (new.names["pay"], f"{new.names['heat']} . {new.names['gas']}")[: 2 - seed % 2]:
        run("rename", name, f"{name} again", "b", "--migration", "again.yaml")
    run("import", "b")
    run("recompute", "--migration", "again.yaml")
    assert [run_json("eval", "--saved", name)["results"][0]["value"] for name in situations] == expected
