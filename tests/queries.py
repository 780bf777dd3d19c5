"""Seeded Cypher that both Neo4j and the pattern language take, over vertices whose properties are of every type."""

import itertools
from typing import NamedTuple

KEYS = ["name", "size", "position", "user_id", "it's `{odd}`) // $x"]
NUMBERS = [0, 1, -1, 1.0, 2.5, 2**53 + 1, 2.0**53]
TEXTS = ["", "1", "a", "ab", "b", "A", "中", "😀", "'\"`{}\\"]
SCALARS = [*NUMBERS, True, False, *TEXTS]
LISTS = [[], [1], [1.0], [1, 2], ["a"], ["a", "b"], [True]]
LABELS = ["A", "B", "C D"]
EDGE_LABELS = ["x", "y"]


def name(word):
    """The word as a name in Cypher."""
    return word if word.isidentifier() else "`" + word.replace("`", "``") + "`"


def random_properties(rng):
    properties = {}
    for key in KEYS:
        if rng.random() < 0.75:
            properties[key] = rng.choice(SCALARS if rng.random() < 0.75 else LISTS)
    return properties


def random_graph(rng, graph_id):
    vertex_ids = [f"v{number}" for number in range(rng.randint(3, 6))]
    vertices = [
        {"id": vertex_id, "label": rng.sample(LABELS, rng.randint(1, 2)), "properties": random_properties(rng)}
        for vertex_id in vertex_ids
    ]
    possible_edges = [
        {"source": source, "target": target, "label": label}
        for source, target, label in itertools.product(vertex_ids, vertex_ids, EDGE_LABELS)
    ]
    edges = rng.sample(possible_edges, rng.randint(6, 16))
    return {"id": graph_id, "directed": True, "vertices": vertices, "edges": edges}


class Query(NamedTuple):
    clauses: str  # those of MATCH
    tests: list  # for WHERE, to be joined by AND
    variables: list


class Writer:
    """Each method draws the text of one part of a query. The texts use the `parameters` that it has gathered."""

    def __init__(self, rng):
        self.rng = rng
        self.parameters = {}

    def keyword(self, word):
        return self.rng.choice([word, word.lower()])

    def value(self, value):
        """The value as a literal, or as a parameter."""
        if self.rng.random() < 0.3:
            parameter = f"p{len(self.parameters)}"
            self.parameters[parameter] = value
            return f"${parameter}"
        if isinstance(value, list):
            return "[" + ", ".join(map(self.value, value)) + "]"
        if isinstance(value, str):
            quote = self.rng.choice("'\"")
            return quote + value.replace("\\", "\\\\").replace(quote, "\\" + quote) + quote
        return "null" if value is None else self.keyword(str(value).upper())

    def any_value(self, key=None):
        """A value, not yet as text, with which to compare this property."""
        if key == "id":
            return self.rng.choice(["v0", "v1", "v", 1, None])
        return self.rng.choice([*SCALARS, *LISTS, None, [1, None]])

    def labels(self):
        a, b = map(name, self.rng.sample(LABELS, 2))
        return self.rng.choice([f":{a}", f":{a}|{b}", f":{a}|{b}", f":{a}&{b}", f":!{a}", f":!({a}&{b})"])

    def test(self, variable, depth=0):
        rng = self.rng
        key = rng.choice([*KEYS, "id"])
        tested = f"{variable}.{name(key)}"
        other = f"{variable}.{name(rng.choice(KEYS))}"
        sign = rng.choice(["=", "<>", "<", "<=", ">", ">="])
        may_nest = depth < 2
        match rng.randrange(12 if may_nest else 9):
            case 0 | 1:
                return f"{tested} {sign} {self.value(self.any_value(key))}"
            case 2:
                constant = self.value(self.any_value(key))
                rest_of_chain = rng.choice(["", f"<= {other}"])
                return f"{constant} {sign} {tested} {rest_of_chain}"
            case 3:
                return f"{tested} {sign} {other}"
            case 4:
                operator = self.keyword("IN")
                members = [self.any_value(key) for _ in range(rng.randrange(5))]
                return f"{tested} {operator} {self.value(members)}"
            case 5:
                return f"{self.value(self.any_value())} IN {other}"
            case 6:
                operator = self.keyword(rng.choice(["STARTS WITH", "ENDS WITH", "CONTAINS"]))
                constant = self.value(rng.choice(["", "a", "b", "1", "`", None]))
                return f"{tested} {operator} {rng.choice([other, constant])}"
            case 7:
                return f"{tested} {self.keyword(rng.choice(['IS NULL', 'IS NOT NULL']))}"
            case 8:
                return variable + self.labels()
            case 9:
                return f"{self.keyword('NOT')} {self.test(variable, depth + 1)}"
        return self.combination(variable, depth + 1)

    def combination(self, variable, depth):
        parts = [self.test(variable, depth) for _ in range(self.rng.randint(2, 3))]
        operators = [self.keyword(self.rng.choice(["AND", "OR", "OR", "XOR"])) for _ in parts]
        text = parts[0]
        for operator, part in zip(operators[1:], parts[1:], strict=True):
            text += f" {operator} {part}"
        return self.rng.choice([f"({text})", f"NOT ({text})"])

    def edge(self):
        label = self.rng.choice(["", "", "[:x]", "[:y]", "[:x|y]", "[]"])
        return self.rng.choice([f"-{label}-", f"-{label}->", f"<-{label}-"])

    def vertex(self, variable):
        key = self.rng.choice([*KEYS, "id", "id"])
        properties = ""
        if self.rng.random() < 0.08:
            properties = f" {{{name(key)}: {self.value(self.any_value(key))}}}"
        labels = self.labels() if self.rng.random() < 0.25 else ""
        return f"({variable}{labels}{properties})"

    def forbidden_edge(self, variables):
        return f"NOT ({self.rng.choice(variables)}){self.edge()}({self.rng.choice(variables)})"

    def query(self):
        """Its edges form a tree, and some queries add a parallel edge or a loop."""
        rng = self.rng
        variables = list("abcd"[: rng.randint(2, 4)])
        pairs = [(rng.choice(variables[:number]), variables[number]) for number in range(1, len(variables))]
        paths = [self.vertex(parent) + self.edge() + self.vertex(child) for parent, child in pairs]
        clauses = "MATCH " + rng.choice([", ", "\nMATCH "]).join(paths)
        parallel_or_loop = f"({rng.choice(pairs[-1])}){self.edge()}({variables[-1]})"
        if rng.random() < 0.2:
            clauses += f", {parallel_or_loop}"
        tests = [self.test(rng.choice(variables)) for _ in range(rng.choice([0, 0, 1, 1, 2]))]
        tests += [self.forbidden_edge(variables) for _ in range(rng.choice([0, 1, 1, 2]))]
        return Query(clauses, tests, variables)
