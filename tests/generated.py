"""Random rule bases that use every mechanism, with names that capture one another, and with cycles."""

from datetime import date

from rulestore import Engine, RulestoreError

TODAY = date(2026, 6, 15)
TOPS = ("a", "b", "c", "d", "e", "f")
# Children share their last names with top-level rules, so adding one changes what a short name means.
NAMES = ("a", "a . b", "b", "a . x", "b . c", "c", "a . x . d", "d", "c . a", "b . x", "e", "d . y", "f")
UNITS = ("", "", "", " €", " €", " €/mois", " €/an", "%", " kg", " g")


class Generator:
    def __init__(self, random, dialect="1", solvers=True):
        self.random, self.dialect, self.solvers = random, dialect, solvers
        self.names, self.position = list(NAMES), -1

    def pick(self, *options):
        return self.random.choice(options)

    def chance(self, odds):
        return self.random.random() < odds

    def amount(self):
        return f"{self.pick(0, 1, 2, 3, 10, 0.5, 2.5, 120, -4)}{self.pick(*UNITS)}"

    def reference(self):
        """Mostly to a rule that comes later, or nearly every result would come from a cycle."""
        later = [name for name in self.names if NAMES.index(name) > self.position]
        name = self.random.choice(later if later and self.chance(0.93) else self.names)
        short = name.rpartition(" . ")[2]
        return short if short in TOPS and self.chance(0.5) else name

    def operand(self):
        return self.pick(*[self.reference()] * 11, f"(- {self.reference()})", *[self.amount()] * 8)

    def condition(self, depth=0):
        kind = self.random.randrange(8 if depth > 0 else 5)
        if kind == 0:
            return self.pick("oui", "non")
        if kind < 3:
            return self.reference()
        if kind < 5:
            return f"{self.reference()} {self.pick('<', '>', '>=', '=', '!=')} {self.pick(self.amount(), self.operand(), 'non')}"
        if kind == 5:
            return {self.pick("est défini", "est non défini", "est applicable", "est non applicable"): self.operand()}
        return {self.pick("toutes ces conditions", "une de ces conditions"): self.some(self.condition, depth - 1)}

    def some(self, make, depth):
        return [make(depth) for _ in range(self.random.randint(1, 3))]

    def value(self, depth=2):
        if depth <= 0 or self.chance(0.3):
            sign = self.pick("+", "+", "-", "*", "*", "/", "//", "**") if self.chance(0.5) else None
            return (
                f"{self.operand()} {sign} {self.pick(2, 3) if sign == '**' else self.operand()}"
                if sign
                else self.operand()
            )
        return self.formula(depth) | (self.chained(depth - 1) if self.chance(0.3) else {})

    def formula(self, depth):
        depth -= 1
        kind = self.random.randrange(13)
        if kind < 4:
            mechanism = self.pick("somme", "somme", "produit", "le maximum de", "le minimum de", "moyenne")
            return {mechanism: self.some(self.value, depth)}
        if kind < 6:
            branches = [{"si": each, "alors": self.value(depth)} for each in self.some(self.condition, depth)]
            return {"variations": branches + ([{"sinon": self.value(depth)}] if self.chance(0.7) else [])}
        if kind == 6:
            return {
                "condition": {"si": f"{self.reference()} > 1", "alors": self.value(depth), "sinon": self.value(depth)}
            }
        if kind == 7:
            mechanism, key = self.pick(("barème", "taux"), ("grille", "montant"), ("taux progressif", "taux"))
            brackets = [
                {key: self.pick("10%", "25%", self.operand()), "plafond": limit}
                for limit in (1, self.pick(5, 5, self.operand()))
            ]
            multiplier = {"multiplicateur": self.operand()} if self.chance(0.3) else {}
            last = [{key: "50%"}] if self.chance(0.6) else []
            return {mechanism: {"assiette": self.operand(), "tranches": brackets + last} | multiplier}
        if kind == 8:
            return {"valeur": self.condition(depth + 1)}
        if kind == 9:
            return self.rare(depth)
        return {"valeur": self.value(depth)}

    def rare(self, depth):
        components = [{"attributs": {"dû par": who}, "taux": self.operand()} for who in ("employeur", "salarié")]
        return self.pick(
            {"logarithme": self.operand()},
            {"texte": f"{{{{ {self.reference()} }}}} !"},
            {"durée": {"depuis": self.pick("01/02/2020", self.reference()), "unité": self.pick("jour", "mois", "an")}},
            {"produit": {"assiette": self.operand(), "composantes": components}},
            {"valeur": f"{self.reference()} .employeur"},
            {"valeur": f"{self.operand()} | du 01/03/2020 | au 31/08/2020"},
            {"allègement": {"assiette": self.operand(), "abattement": self.operand()}},
            {"recalcul": {"règle": self.reference(), "avec": {self.reference(): self.value(depth)}}},
        )

    def chained(self, depth):
        options = {
            "plafond": self.operand,
            "plancher": self.operand,
            "abattement": self.operand,
            "par défaut": lambda: self.value(depth),
            "unité": lambda: self.pick("€", "€/mois", "€/an", "%"),
            "arrondi": lambda: self.pick("oui", "1 décimales"),
            "simplifier l'unité": lambda: "oui",
            "applicable si": lambda: self.condition(depth),
            "non applicable si": lambda: self.condition(depth),
            "contexte": lambda: {self.reference(): self.value(depth)},
        }
        return {key: options[key]() for key in self.random.sample(sorted(options), self.pick(1, 1, 2))}

    def rule(self, name):
        self.position = NAMES.index(name)
        kind = self.random.randrange(3 if self.position >= max(map(NAMES.index, self.names)) - 1 else 12)
        if kind < 3:
            rule = self.pick({}, {"question": "?"}, {"par défaut": self.pick(self.amount(), "oui", "non")})
            rule = rule | self.pick({}, {}, {"possiblement non applicable": "oui"}, {"une possibilité": ["'u'", "'v'"]})
        elif kind < 5:
            rule = {"formule": self.condition(1)}
        elif kind == 5 and self.solvers:
            solved = {"formule": self.value(1), "résoudre la référence circulaire": "oui"}
            rule = self.pick({"formule": {"inversion numérique": [self.reference()]}}, solved)
        else:
            rule = {"formule": self.value()}
        rule |= self.chained(1) if self.chance(0.35) else {}
        if self.chance(0.18):
            scope = self.pick({}, {}, {"dans": self.reference()}, {"sauf dans": self.reference()}, {"priorité": 2})
            key = self.pick("remplace", "remplace", "rend non applicable")
            substitute = {"par": self.operand()} if key == "remplace" and self.chance(0.15) else {}
            rule[key] = {"références à": self.reference()} | scope | substitute
        return rule | ({"privé": "oui"} if self.chance(0.02) else {})

    def answer(self):
        return self.pick(self.amount(), self.amount(), 7, 0, True, False, self.value(1), {"applicable si": "non"})

    def rules(self):
        """A base that loads."""
        while True:
            self.names = [name for name in NAMES if name in TOPS or self.chance(0.6)]
            rules = {name: self.rule(name) for name in self.names}
            try:
                self.engine(rules)
            except RulestoreError:
                continue
            return rules

    def engine(self, rules, **options):
        return Engine.from_rules(rules, today=TODAY, dialect=self.dialect, allow_cycles=True, **options)


def outcome(engine, question):
    """All that a user can see of a result. Which error, or which of its cycles is named, is left out."""
    try:
        result = engine.evaluate(question)
    except RulestoreError:
        return "error"
    return result.to_json(), sorted({each.code for each in result.warnings})
