"""Random rule bases that use every mechanism, with names that capture one another, and with cycles."""

from datetime import date

from rulestore import Engine, RulestoreError

TODAY = date(2026, 6, 15)
TOPS = ("a", "b", "c", "d", "e", "f")
# Children share their last names with top-level rules, so adding one changes what a short name means.
NAMES = ("a", "a . b", "b", "a . x", "b . c", "c", "a . x . d", "d", "c . a", "b . x", "e", "d . y", "f")
UNITS = ("", "", "", " €", " €", " €/mois", " €/an", "%", " kg", " g")
CHOICES = ("'u'", "'v'")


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

    def expression(self):
        """One operand, or a chain of up to four."""
        text = self.operand()
        for _ in range(self.pick(0, 0, 0, 0, 1, 1, 1, 2, 2, 3)):
            sign = self.pick("+", "+", "-", "-", "*", "*", "*", "/", "//", "**")
            text = f"({text})" if sign == "**" or self.chance(0.1) else text
            text += f" {sign} {self.pick(2, 3) if sign == '**' else self.operand()}"
        return text

    def switch(self):
        """A rule to test as it is."""
        return self.reference()

    def choice(self):
        """A rule to compare with a text."""
        return self.reference()

    def comparison(self):
        if self.chance(0.25):
            return f"{self.choice()} {self.pick('=', '=', '!=')} {self.pick(*CHOICES)}"
        left = self.pick(self.reference(), self.reference(), self.expression())
        return f"{left} {self.pick('<', '<=', '>', '>=', '=', '!=')} {self.pick(self.amount(), self.operand(), 'non')}"

    def condition(self, depth=0):
        kind = self.random.randrange(8 if depth > 0 else 5)
        if kind == 0:
            return self.pick("oui", "non")
        if kind < 3:
            return self.switch()
        if kind < 5:
            return self.comparison()
        if kind == 5:
            return {
                self.pick("est défini", "est non défini", "est applicable", "est non applicable"): self.expression()
            }
        return {self.pick("toutes ces conditions", "une de ces conditions"): self.some(self.condition, depth - 1)}

    def some(self, make, depth):
        return [make(depth) for _ in range(self.random.randint(1, 3))]

    def value(self, depth=2):
        if depth <= 0 or self.chance(0.3):
            return self.expression()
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
            test = self.pick(f"{self.reference()} > 1", self.condition(depth))
            return {"condition": {"si": test, "alors": self.value(depth), "sinon": self.value(depth)}}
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
            {"encadrement": {"valeur": self.operand(), "plancher": self.operand()}},
            {"valeur": f"01/02/2020 {self.pick('+ 10 jour', '- ' + self.reference(), '< ' + self.reference())}"},
            {"durée": {"jusqu'à": self.pick("01/02/2030", self.reference())}},
            {"synchronisation": {"API": self.reference(), "chemin": "k"}},
            {"régularisation": {"règle": f"{self.operand()} | du 01/03/2020", "valeurs cumulées": [self.reference()]}},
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
            "contexte": lambda: self.bindings(depth),
            "variable manquante": self.reference,
        }
        return {key: options[key]() for key in self.random.sample(sorted(options), self.pick(1, 1, 2))}

    def bindings(self, depth):
        switch = {self.switch(): self.pick("oui", "non")}
        return self.pick({self.reference(): self.value(depth)}, switch, {self.reference(): self.value(depth)} | switch)

    def children(self, name):
        return [each for each in self.names if each.startswith(f"{name} . ")]

    def input(self):
        rule = self.pick({}, {"question": "?"}, {"par défaut": self.pick(self.amount(), "oui", "non")})
        return rule | self.pick({}, {}, {"possiblement non applicable": "oui"}, {"une possibilité": list(CHOICES)})

    def solver(self):
        goals = [self.reference() for _ in range(self.pick(1, 1, 2))]
        solved = {"formule": self.value(1), "résoudre la référence circulaire": "oui"}
        return self.pick({"formule": {"inversion numérique": goals}}, solved)

    def reading_children(self, name):
        """A gate that leads back to itself."""
        children = self.children(name)
        total = {"formule": {self.pick("somme", "produit", "le maximum de"): [*children, self.operand()]}}
        test = {self.pick("toutes ces conditions", "une de ces conditions"): [*children, self.condition()]}
        child = self.random.choice(children)
        undone = self.pick(
            {"formule": f"{child} = non"}, total | {"non applicable si": child}, {"non applicable si": test}
        )
        guarded = total | {"applicable si": self.condition()}
        return self.pick(total, guarded, {"formule": test}, {"applicable si": test}, undone)

    def own_formula(self, name):
        kind = self.random.randrange(3 if self.position >= max(map(NAMES.index, self.names)) - 1 else 13)
        if kind < 3:
            return self.input()
        if kind < 5:
            return {"formule": self.condition(1)}
        if kind == 5 and self.solvers:
            return self.solver()
        return self.reading_children(name) if kind < 9 and self.children(name) else {"formule": self.value()}

    def replacement(self):
        scopes = [self.reference() for _ in range(self.pick(1, 1, 2))]
        scope = self.pick({}, {}, {"dans": scopes}, {"sauf dans": scopes}, {"priorité": 2})
        key = self.pick("remplace", "remplace", "rend non applicable")
        substitute = {"par": self.operand()} if key == "remplace" and self.chance(0.15) else {}
        return {key: {"références à": self.pick(self.reference(), self.switch())} | scope | substitute}

    def prompts(self):
        return self.pick({"suggestions": {"s": self.expression()}}, {"question": f"{{{{ {self.reference()} }}}} ?"})

    def rule(self, name):
        self.position = NAMES.index(name)
        rule = self.own_formula(name)
        rule |= self.chained(1) if self.chance(0.35) else {}
        rule |= self.replacement() if self.chance(0.18) else {}
        rule |= self.prompts() if self.chance(0.06) else {}
        return rule | ({"privé": "oui"} if self.chance(0.02) else {})

    def answer(self):
        return self.pick(self.amount(), self.amount(), 7, 0, True, False, self.value(1), {"applicable si": "non"})

    def value_for(self, name):
        """An answer that reads no rule."""
        others = ("oui", "non", "01/03/2021", "'01/03/2021'", "''", *CHOICES, {"applicable si": "non"})
        over_time = ["3 €/mois | du 01/01/2020 | au 31/05/2020"] if self.dialect == "2020" else []
        return self.pick(*[self.amount()] * 8, *others, *over_time)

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


class TypedGenerator(Generator):
    """Bases as careful authors write them: numbers where numbers go, so that most rules have a value, and move."""

    def __init__(self, random, dialect="1", solvers=True):
        super().__init__(random, dialect, solvers)
        self.types = {name: self.pick("number", "number", "number", "number", "switch") for name in NAMES}
        self.types |= {"e": "switch", "d . y": "choice", "f": "number"}

    def of_type(self, wanted):
        fitting = [name for name in self.names if self.types[name] == wanted] or self.names
        later = [name for name in fitting if NAMES.index(name) > self.position]
        return self.random.choice(later if later and self.chance(0.97) else fitting)

    def reference(self):
        return self.of_type("number")

    def switch(self):
        return self.of_type("switch")

    def choice(self):
        return self.of_type("choice")

    def amount(self):
        return str(self.pick(0, 1, 2, 3, 10, 0.5, 120, -4))

    def rare(self, depth):
        return {"valeur": self.reference(), "contexte": self.bindings(depth)}

    def chained(self, depth):
        return self.pick(super().chained(depth), {"applicable si": self.condition(depth)})

    def own_formula(self, name):
        is_last = self.position >= NAMES.index("e")
        if self.types[name] == "choice":
            return {"une possibilité": list(CHOICES)} | self.pick({}, {"par défaut": CHOICES[0]})
        if is_last or self.chance(0.15):
            default = self.pick("oui", "non") if self.types[name] == "switch" else self.amount()
            return self.pick({"par défaut": default}, {"par défaut": default}, {"formule": default}, {"question": "?"})
        if self.children(name) and self.chance(0.25):
            return self.reading_children(name)
        if self.types[name] == "switch":
            return {"formule": self.condition(1)}
        return self.solver() if self.solvers and self.chance(0.12) else {"formule": self.value()}

    def value_for(self, name):
        plain = {"number": self.amount(), "switch": self.pick("oui", "non"), "choice": self.pick(*CHOICES)}
        return {"applicable si": "non"} if self.chance(0.1) else plain[self.types[name]]


def outcome(engine, question):
    """All that a user can see of a result. Which error, or which of its cycles is named, is left out."""
    try:
        result = engine.evaluate(question)
    except RulestoreError:
        return "error"
    return result.to_json(), sorted({each.code for each in result.warnings})
