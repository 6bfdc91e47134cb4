"""Random Datalog programs, each in our syntax and in clingo's, over the versions of a random base."""

import random
from typing import NamedTuple

NAMES = [f"r{n}" for n in range(7)]
# "t" is for a text, and "n" for a number.
FACTS = {"rule": "t", "depends": "ttt", "depends_in": "nttt", "source": "ttn"}
VARIABLES = {"t": ["A", "B", "C", "D"], "n": ["N", "M", "V"]}


def random_versions(chance):
    """Each is a mapping from a rule to those that it reads."""
    graph = {name: chance.sample([each for each in NAMES if each != name], chance.randint(0, 2)) for name in NAMES}
    for _ in range(3):
        yield dict(graph)
        name = chance.choice(NAMES)
        graph[name] = [chance.choice([each for each in NAMES if each != name and each not in graph[name]])]


def as_yaml(graph):
    return "".join(f"{name}: {' + '.join(['1', *read])}\n" for name, read in graph.items())


def as_facts(versions):
    facts = [f'rule("{name}"). source("{name}", "r.yaml", {line}).' for line, name in enumerate(NAMES, 1)]
    for number, graph in enumerate(versions, 1):
        facts += [f'depends_in({number}, "{a}", "{b}", "reference").' for a in graph for b in graph[a]]
    return " ".join([*facts, f"depends(A, B, K) :- depends_in({len(versions)}, A, B, K)."])


class Program(NamedTuple):
    ours: str
    theirs: str  # in which the answer is the relation `answer`


class _Writer:
    def __init__(self, chance):
        self.chance, self.types, self.ours, self.theirs = chance, dict(FACTS), [], []

    def constant(self, kind):
        return f'"{self.chance.choice(NAMES)}"' if kind == "t" else str(self.chance.randint(1, 4))

    def atom(self, name, pool, constants=0.15):
        terms = []
        for at, kind in enumerate(self.types[name]):
            is_not_a_rule = (name, at) in (("depends", 2), ("depends_in", 3), ("source", 1))
            if is_not_a_rule or self.chance.random() < 0.1:
                terms.append("_")
            elif self.chance.random() < constants or not pool[kind]:
                terms.append(self.constant(kind))
            else:
                terms.append(self.chance.choice(pool[kind]))
        return f"{name}({', '.join(terms)})", terms

    def body(self, joined, negated, constants=0.15):
        chance, bound = self.chance, {"t": [], "n": []}
        atoms = [self.atom(name, VARIABLES, constants) for name in joined]
        for kind, pool in VARIABLES.items():
            bound[kind] = [each for each in pool if any(each in terms for _, terms in atoms)]
        body = [text for text, _ in atoms]
        if chance.random() < 0.3:
            body.append("not " + self.atom(chance.choice(negated), bound, 0.3)[0])
        if bound[kind := chance.choice("tn")] and chance.random() < 0.4:
            right = chance.choice([*bound[kind], self.constant(kind)])
            body.append(f"{chance.choice(bound[kind])} {chance.choice(['=', '!=', '<', '<=', '>', '>='])} {right}")
        if bound["n"] and chance.random() < 0.4:
            a, b, c = (chance.choice([*bound["n"], self.constant("n")]) for _ in range(3))
            body += [chance.choice([f"K = {a} + {b} * {c}", f"({a} - {b}) * -{c} = K", f"K = {a} - {b} - {c}"])]
            body += ["K < 12", "K > -5"]
            bound["n"].append("K")
        chance.shuffle(body)
        return ", ".join(body), bound

    def head(self, types, bound):
        is_constant = [not bound[kind] or self.chance.random() < 0.08 for kind in types]
        return [
            self.constant(k) if c else self.chance.choice(bound[k]) for k, c in zip(types, is_constant, strict=True)
        ]

    def add(self, *clauses):
        self.ours += clauses
        self.theirs += clauses

    def recursion(self, names):
        chance, lower = self.chance, list(self.types)
        self.types |= {name: "".join(chance.choices("ttn", k=chance.randint(1, 3))) for name in names}
        for name in names:
            for number in range(chance.randint(1, 3)):
                joined = chance.choices(lower + names * 3 * bool(number), k=chance.randint(1, 3))
                body, bound = self.body(joined, lower)
                self.add(f"{name}({', '.join(self.head(self.types[name], bound))}) :- {body}.")

    def closure(self, name):
        """Or something that only looks like one."""
        chance, is_versioned = self.chance, self.chance.random() < 0.4
        pairs = [each + "({}, {})" for each, types in self.types.items() if types == "tt"]
        steps = ["depends_in(V, {}, {}, _)"] if is_versioned else ["depends({}, {}, _)", *pairs]
        steps += [steps[0] + ', not depends("r0", _, _)', steps[0].replace("{}, {}", "{1}, {0}")]
        own, chosen = name + ("(V, {}, {})" if is_versioned else "({}, {})"), chance.sample(steps, chance.randint(1, 2))
        self.types[name] = "ntt" if is_versioned else "tt"
        self.add(*(f"{own.format('A', 'B')} :- {step.format('A', 'B')}." for step in chosen))
        form = chance.choice(["left", "right", "doubling"])
        for step in chosen if chance.random() < 0.7 else [chance.choice(steps)]:
            first, second = {"left": (own, step), "right": (step, own), "doubling": (own, own)}[form]
            body = [first.format("X", "Y"), second.format(*chance.choice(["YZ"] * 6 + ["ZY"]))]
            body += [chance.choice(["X != Z", 'Y != "r1"', 'X < "r4"'])] * (chance.random() < 0.2)
            chance.shuffle(body)
            self.add(f"{own.format('X', 'Z')} :- {', '.join(body)}.")

    def aggregate(self, name):
        chance, lower = self.chance, list(self.types)
        body, bound = self.body(chance.choices(lower, k=chance.randint(1, 2)), lower, 0.05)
        if not (variables := bound["t"] + bound["n"]):
            return
        function = chance.choice(["count", "min", "max", *["sum"] * 3 * bool(bound["n"])])
        over = chance.choice(bound["n"] if function == "sum" else variables)
        group = chance.sample(variables, chance.randint(0, min(2, len(variables))))
        kinds = ["tn"[each in bound["n"]] for each in (*group, over)]
        self.types[name] = "".join([*kinds[:-1], "n" if function == "count" else kinds[-1]])
        self.ours.append(f"{name}({', '.join([*group, f'{function}({over})'])}) :- {body}.")
        inner = {each: each if each in group else f"{each}2" for each in variables}
        binding = f"{name}_body({', '.join(inner.values())})"
        counted = ", ".join([inner[over], *(inner.values() if function == "sum" else ())])
        exists = f"{name}_body({', '.join(variables)}), " * bool(group or function in ("min", "max"))
        self.theirs.append(f"{name}_body({', '.join(variables)}) :- {body}.")
        self.theirs.append(f"{name}({', '.join([*group, 'T'])}) :- {exists}T = #{function}{{{counted}: {binding}}}.")


def random_program(seed):
    chance = random.Random(seed)
    writer = _Writer(chance)
    for number in range(chance.randint(1, 4)):
        match chance.choice(["recursion", "recursion", "closure", "closure", "aggregate", "fact"]):
            case "recursion":
                writer.recursion([f"p{number}", f"q{number}"][: chance.randint(1, 2)])
            case "closure":
                writer.closure(f"t{number}")
            case "aggregate":
                writer.aggregate(f"a{number}")
            case _:
                writer.types[f"f{number}"] = "t"
                writer.add(*(f"f{number}({writer.constant('t')})." for _ in range(chance.randint(1, 2))))
    names = list(writer.types)
    body, bound = writer.body([names[-1], *chance.choices(names, k=chance.random() < 0.3)], names, 0.3)
    columns = sorted(bound["t"] + bound["n"], key=lambda each: body.index(each))
    answer = f"answer({', '.join(columns)})" if columns else "answer"
    return Program("\n".join([*writer.ours, f"?- {body}."]), "\n".join([*writer.theirs, f"{answer} :- {body}."]))
