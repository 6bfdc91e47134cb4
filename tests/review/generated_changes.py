"""Small bases whose situations can all be listed, and the edits that real commits make to them."""

import copy
import re
from contextlib import suppress
from itertools import product
from random import Random

from rulestore import Engine, RulestoreError
from tests.generated import TODAY

NOT_APPLICABLE = {"applicable si": "non"}
# Each input's answers: none, a bare number, and both sides of the thresholds that the rules write.
ANSWERS = {
    "pay": (None, 0, "100 €/mois", 100.01, "777.77 €/mois", 2000, "-5 €/mois"),
    "count": (None, 0, 1.5, 3),
    "flag": (None, "oui", "non", NOT_APPLICABLE),
    "kind": (None, "'u'", "'v'"),
    "extra": (None, "oui", "non", 1, "250 €/mois"),
}
AMOUNTS = ("total", "zone . sum", "aid", "zone . part", "shut . grant", "fee", "base")
RESULTS = ["total", "aid"]


class Change:
    """`before` and `after` are rules by name. `moved` has the old names of those that an edit has moved."""

    def __init__(self, seed, most_edits=3):
        self.seed, self.random = seed, Random(seed)
        self.before = self._loading(self._base)
        self.after, self.kinds, self.moved = self.before, [], {}
        for _ in range(self.pick(1, 1, 1, 2, most_edits)):
            self.after = self._loading(self._edited)

    def __repr__(self):
        return f"<Change {self.seed}: {', '.join(self.kinds)}>"

    def pick(self, *options):
        return self.random.choice(options)

    def grid(self, most=None):
        """Every way to answer the inputs of both sides."""
        names = [name for name in ANSWERS if name in self.before or name in self.after]
        every = [dict(zip(names, each, strict=True)) for each in product(*(ANSWERS[name] for name in names))]
        kept = self.random.sample(every, most) if most and most < len(every) else every
        return [{name: answer for name, answer in each.items() if answer is not None} for each in kept]

    def _loading(self, make):
        while True:
            kinds, moved = [*getattr(self, "kinds", ())], {**getattr(self, "moved", {})}
            with suppress(RulestoreError, IndexError):
                if (rules := make()) != getattr(self, "after", None):
                    engine_of(rules)
                    return rules
            self.kinds, self.moved = kinds, moved

    def _base(self):
        rules = {
            "pay": self.pick(
                {"unité": "€/mois"}, {"par défaut": "100 €/mois"}, {"question": "?", "valeur": "50 €/mois"}
            ),
            "count": {"par défaut": self.pick(0, 1)},
            "flag": self.pick({"par défaut": "non"}, {"par défaut": "oui"}, {"question": "?"}),
            "kind": {"une possibilité": ["'u'", "'v'"]} | self.pick({}, {"par défaut": "'u'"}),
            "year": {"valeur": 2026},
            "switch": {"valeur": self.pick("non", "non", "oui")},
            "zone": self.pick({}, {"applicable si": "flag"}, {"valeur": "count > 1"}),
            "shut": self.pick({"valeur": "switch"}, {"valeur": "kind = 'v'"}, {}),
        }
        for at, name in enumerate(AMOUNTS):
            self._readable = AMOUNTS[at + 1 :]
            rules[name] = {"titre": f"The amount that is called {name}"} | self._formula() | self._modifier()
        self._readable = ()
        if self.random.random() < 0.7:
            scope = self.pick({}, {"dans": "zone"}, {"sauf dans": "zone"}, {"dans": "total"}, {"dans": "shut"})
            target = {"références à": self.pick("base", "fee", "base")} | scope
            acts = self.pick(
                {"remplace": target, "valeur": self._constant()}, {"rend non applicable": target, "valeur": "oui"}
            )
            rules["reform"] = acts | self.pick({}, {"applicable si": self._condition()})
        return rules

    def _constant(self):
        return f"{self.pick(0, 10, 25, 100, 100, 500)} {self.pick(*['€/mois'] * 5, '€/an')}"

    def _amount(self):
        return self.pick(*self._readable, *self._readable[:2], "pay", "pay", self._constant(), self._constant())

    def _test(self):
        sign = self.pick("<", "<=", ">", ">=")
        on_inputs = (f"pay {sign} {self.pick(0, 100, 500)} €/mois", f"count {sign} {self.pick(1, 1.5)}", "flag")
        others = (
            f"kind {self.pick('=', '!=')} 'u'",
            f"year {sign} 2027",
            "switch",
            f"{self._amount()} {sign} 100 €/mois",
        )
        return self.pick(*on_inputs, *on_inputs, *others, self._amount())

    def _condition(self):
        several = {self.pick("toutes ces conditions", "une de ces conditions"): [self._test(), self._test()]}
        return self.pick(self._test(), self._test(), several)

    def _formula(self):
        amount, constant = self._amount, self._constant
        branches = [{"si": self._condition(), "alors": amount()} for _ in range(self.pick(1, 2, 3))]
        steps = [{"montant": constant(), "plafond": "100 €/mois"}, {"montant": amount(), "plafond": "500 €/mois"}]
        rates = [{"taux": "10%", "plafond": "100 €/mois"}, {"taux": "30%"}]
        return self.pick(
            {"valeur": amount()},
            {"valeur": f"{amount()} {self.pick('+', '-')} {amount()} {self.pick('+', '-')} {amount()}"},
            {"valeur": f"{amount()} * {self.pick('count', '12%', 0, 'count')}"},
            {self.pick("somme", "somme", "le maximum de"): [amount(), amount(), amount()]},
            *[{"variations": branches + self.pick([], [{"sinon": amount()}], [{"sinon": amount()}])}] * 3,
            {"grille": {"assiette": amount(), "tranches": [*steps, {"montant": constant()}]}},
            {"barème": {"assiette": amount(), "tranches": rates}},
        )

    def _modifier(self):
        context = self.pick({"flag": "oui"}, {"switch": "oui"}, {"year": 2030}, {"pay": self._constant()})
        return self.pick(
            *[{}] * 6,
            {self.pick("applicable si", "non applicable si"): self._condition()},
            {"applicable si": self._condition()},
            {self.pick("plafond", "plancher", "abattement"): self._constant()},
            {"unité": self.pick("€/mois", "€/an")},
            {"arrondi": "oui"},
            {"contexte": context},
        )

    def _edited(self):
        rules = copy.deepcopy(self.after)
        name = self.random.choice([each for each in rules if "titre" in rules[each]])
        self._readable = AMOUNTS[AMOUNTS.index(self.moved.get(name, name)) + 1 :]
        kind = self.random.choice([each for each in dir(self) if each.startswith("_edit_")])
        self.kinds.append(kind.removeprefix("_edit_"))
        return getattr(self, kind)(rules, name) or rules

    def _retyped(self, rules, name, pattern, new):
        holder, key = self.pick(*[(h, k) for h, k in _places(rules[name]) if re.search(pattern, _text(h[k]))])
        holder[key] = re.sub(pattern, new, holder[key], count=1)

    def _edit_number(self, rules, name):
        self._retyped(rules, self.pick(name, name, *rules.keys() & {"reform"}), r"\b\d+", lambda m: str(int(m[0]) + 7))

    def _edit_sign(self, rules, name):
        swaps = {" + ": " - ", " - ": " + ", " < ": " <= ", " >= ": " > ", " > ": " < ", " <= ": " < "}
        self._retyped(rules, name, "|".join(map(re.escape, swaps)), lambda m: swaps[m[0]])

    def _edit_unit(self, rules, name):
        self._retyped(rules, self.pick(name, "pay"), "€/mois", self.pick("€/an", "€/an", "€", "kg"))

    def _edit_item_dropped(self, rules, name):
        items = self.pick(*[h[k] for h, k in _places(rules[name]) if isinstance(h[k], list) and len(h[k]) > 1])
        del items[self.random.randrange(len(items))]

    def _edit_term_added(self, rules, name):
        self._retyped(rules, name, r"^(pay|\d+ €/mois)$", rf"\1 + {self._amount()}")

    def _edit_key_added(self, rules, name):
        rules[name] |= self._modifier()

    def _edit_key_dropped(self, rules, name):
        del rules[name][self.pick(*list(rules[name])[2:])]

    def _edit_rewritten(self, rules, name):
        rules[name] = {"titre": rules[name]["titre"]} | self._formula()

    def _edit_constant_named(self, rules, name):
        named = self.pick(name, "pay")
        holder, key = self.pick(*[(h, k) for h, k in _places(rules[named]) if re.match(r"\d+ €", _text(h[k]))])
        rules[f"named{len(rules)}"], holder[key] = {"valeur": holder[key]}, f"named{len(rules)}"

    def _edit_setting(self, rules, name):
        rules[self.pick("year", "switch")]["valeur"] = self.pick(2027, 2025, "oui", "non")

    def _edit_moved(self, rules, name):
        old = self.pick(*[each for each in rules if "titre" in rules[each] and each not in RESULTS])
        new = self.pick("", "zone . ", "shut . ") + old.rpartition(" . ")[2]
        self.moved[new] = self.moved.pop(old, old)
        for holder, key in _places(rules):
            if isinstance(holder[key], str) and key != "titre":
                holder[key] = re.sub(rf"(?<!\. )\b{re.escape(old)}\b", new, holder[key])
        return {new if each == old else each: rule for each, rule in rules.items()}

    def _edit_scope(self, rules, name):
        reform = self.pick(*[rules[each] for each in rules.keys() & {"reform"}])
        key = "remplace" if "remplace" in reform else "rend non applicable"
        scope = self.pick({}, {"dans": self.pick("zone", "shut", "aid")}, {"sauf dans": self.pick("zone", "total")})
        reform[key] = {"références à": reform[key]["références à"]} | scope

    def _edit_replacement(self, rules, name):
        if rules.pop("reform", None) is None or self.random.random() < 0.5:
            rules["another"] = {"remplace": "base", "applicable si": self._test(), "valeur": self._constant()}

    def _edit_input_added(self, rules, name):
        rules["extra"] = self.pick({"par défaut": "non"}, {"par défaut": "0 €/mois"}, {"question": "?"})
        if self.random.random() < 0.5:
            rules[name] |= {self.pick("applicable si", "non applicable si", "abattement"): "extra"}
        else:
            self._retyped(rules, name, r"^(pay|\d+ €/mois)$", r"\1 + extra")

    def _edit_input_removed(self, rules, name):
        gone, stand_in = self.pick(("flag", "non"), ("flag", "oui"), ("count", "1"))
        if self.random.random() < 0.3:
            return rules | {gone: {"valeur": stand_in}}
        for holder, key in _places(rules):
            if isinstance(holder[key], str):
                holder[key] = re.sub(rf"\b{gone}\b", stand_in, holder[key])
        return {each: rule for each, rule in rules.items() if each != gone}

    def _edit_input_changed(self, rules, name):
        changed = self.pick(*[each for each in ("count", "flag", "kind") if each in rules])
        rules[changed] |= self.pick(
            {"unité": "€/mois"}, {"par défaut": 3}, {"une possibilité": ["'u'"]}, {"privé": "oui"}
        )


def _text(value):
    return value if isinstance(value, str) else ""


def _places(holder):
    for key in range(len(holder)) if isinstance(holder, list) else list(holder):
        if key != "titre":
            yield holder, key
            yield from _places(holder[key]) if isinstance(holder[key], (dict, list)) else ()


def engine_of(rules):
    return Engine.from_rules(rules, today=TODAY)


def results_of(engine, definitions, situation, rules):
    """Each as its status, its value and its unit. Answers to rules that the engine lacks are left out."""
    try:
        engine.set_situation({name: answer for name, answer in situation.items() if name in definitions})
    except RulestoreError:
        return [("refused", None, None)] * len(rules)
    return [_result_of(engine, rule) for rule in rules]


def _result_of(engine, rule):
    try:
        result = engine.evaluate(rule)
    except RulestoreError:
        return "error", None, None
    value = round(result.value, 7) if type(result.value) is float else result.value
    return result.status, (type(value).__name__, value), result.unit if result.status == "value" else None
