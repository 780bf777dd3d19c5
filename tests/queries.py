"""Seeded Cypher that both Neo4j and the pattern language take, over vertices whose properties are of every type."""

import itertools

KEYS = ["name", "size", "position", "user_id", "it's `{odd}`) // $x"]
SCALARS = [
    0,
    1,
    -1,
    1.0,
    2.5,
    2**53 + 1,
    2.0**53,
    True,
    False,
    "",
    "1",
    "a",
    "ab",
    "b",
    "A",
    "中",
    "😀",
    "'\"`{}\\",
]
LISTS = [[], [1], [1.0], [1, 2], ["a"], ["a", "b"], [True]]
LABELS, TYPES = ["A", "B", "C D"], ["x", "y"]


def name(word):
    return word if word.isidentifier() else "`" + word.replace("`", "``") + "`"


def random_properties(rng):
    return {key: rng.choice(SCALARS if rng.random() < 0.75 else LISTS) for key in KEYS if rng.random() < 0.75}


def random_graph(rng, graph_id):
    ids = [f"v{number}" for number in range(rng.randint(3, 6))]
    every = list(itertools.product(ids, ids, TYPES))
    return {
        "id": graph_id,
        "directed": True,
        "vertices": [
            {"id": own, "label": rng.sample(LABELS, rng.randint(1, 2)), "properties": random_properties(rng)}
            for own in ids
        ],
        "edges": [{"source": a, "target": b, "label": c} for a, b, c in rng.sample(every, rng.randint(6, 16))],
    }


class Writer:
    """Its texts use the `parameters` that it has gathered."""

    def __init__(self, rng):
        self.rng, self.parameters = rng, {}

    def keyword(self, word):
        return self.rng.choice([word, word.lower()])

    def value(self, value):
        if self.rng.random() < 0.3:
            self.parameters[f"p{len(self.parameters)}"] = value
            return f"$p{len(self.parameters) - 1}"
        if isinstance(value, list):
            return "[" + ", ".join(map(self.value, value)) + "]"
        if isinstance(value, str):
            quote = self.rng.choice("'\"")
            return quote + value.replace("\\", "\\\\").replace(quote, "\\" + quote) + quote
        return "null" if value is None else self.keyword(str(value).upper())

    def any_value(self, key=None):
        return self.rng.choice(["v0", "v1", "v", 1, None] if key == "id" else [*SCALARS, *LISTS, None, [1, None]])

    def labels(self):
        a, b = map(name, self.rng.sample(LABELS, 2))
        return self.rng.choice([f":{a}", f":{a}|{b}", f":{a}|{b}", f":{a}&{b}", f":!{a}", f":!({a}&{b})"])

    def test(self, variable, depth=0):
        rng, key = self.rng, self.rng.choice([*KEYS, "id"])
        own, other = f"{variable}.{name(key)}", f"{variable}.{name(rng.choice(KEYS))}"
        sign = rng.choice(["=", "<>", "<", "<=", ">", ">="])
        match rng.randrange(12 if depth < 2 else 9):
            case 0 | 1:
                return f"{own} {sign} {self.value(self.any_value(key))}"
            case 2:
                return f"{self.value(self.any_value(key))} {sign} {own} {rng.choice(['', '<= ' + other])}"
            case 3:
                return f"{own} {sign} {other}"
            case 4:
                return (
                    f"{own} {self.keyword('IN')} {self.value([self.any_value(key) for _ in range(rng.randrange(5))])}"
                )
            case 5:
                return f"{self.value(self.any_value())} IN {other}"
            case 6:
                word = self.keyword(rng.choice(["STARTS WITH", "ENDS WITH", "CONTAINS"]))
                return f"{own} {word} {rng.choice([other, self.value(rng.choice(['', 'a', 'b', '1', '`', None]))])}"
            case 7:
                return f"{own} {self.keyword(rng.choice(['IS NULL', 'IS NOT NULL']))}"
            case 8:
                return variable + self.labels()
            case 9:
                return f"{self.keyword('NOT')} {self.test(variable, depth + 1)}"
        parts = [self.test(variable, depth + 1) for _ in range(rng.randint(2, 3))]
        joins = [f" {self.keyword(rng.choice(['AND', 'OR', 'OR', 'XOR']))} " for _ in parts]
        return (
            rng.choice(["", "NOT "])
            + "("
            + "".join(itertools.chain(*zip(joins, parts, strict=True)))[len(joins[0]) :]
            + ")"
        )

    def edge(self):
        label = self.rng.choice(["", "", "[:x]", "[:y]", "[:x|y]", "[]"])
        return self.rng.choice([f"-{label}-", f"-{label}->", f"<-{label}-"])

    def vertex(self, variable):
        rng, key = self.rng, self.rng.choice([*KEYS, "id", "id"])
        properties = f" {{{name(key)}: {self.value(self.any_value(key))}}}" if rng.random() < 0.08 else ""
        return f"({variable}{self.labels() if rng.random() < 0.25 else ''}{properties})"

    def query(self):
        """The MATCH clauses, the tests for WHERE, and the variables."""
        rng, variables = self.rng, list("abcd"[: self.rng.randint(2, 4)])
        pairs = [(rng.choice(variables[:number]), variables[number]) for number in range(1, len(variables))]
        paths = [self.vertex(a) + self.edge() + self.vertex(b) for a, b in pairs]
        text = "MATCH " + rng.choice([", ", "\nMATCH "]).join(paths)
        text += f", ({rng.choice(pairs[-1])}){self.edge()}({pairs[-1][1]})" * (rng.random() < 0.2)
        tests = [self.test(rng.choice(variables)) for _ in range(rng.choice([0, 0, 1, 1, 2]))]
        tests += [
            f"NOT ({rng.choice(variables)}){self.edge()}({rng.choice(variables)})"
            for _ in range(rng.choice([0, 1, 1, 2]))
        ]
        return text, tests, variables
