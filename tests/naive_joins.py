"""Patterns with conditions on edges and with joins: drawn at random, written as Cypher, and answered by the letter.

A condition is a tuple: (operator, left, right) for a comparison, whose operands are (name, key) or a constant; or
("AND", a, b), ("OR", a, b), ("XOR", a, b) or ("NOT", a). In a condition on one vertex or edge the name is "it".
"""

import itertools
import operator
import random
from typing import NamedTuple

import numpy as np

import cases
import naive

_OPERATORS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_SHAPES = {
    "edge": ["ab"],
    "twins": ["ab", "ab"],
    "there and back": ["ab", "ba"],
    "chain": ["ab", "bc"],
    "fork": ["ab", "ac"],
    "ring": ["ab", "bc", "ca"],
    "twins and a tail": ["ab", "ab", "bc"],
    "star": ["ab", "ac", "ad"],
    "loop": ["aa", "ab"],
    "apart": ["ab", "cd"],
}


class Edge(NamedTuple):
    name: str
    source: str | None  # None for any vertex, at one end of a forbidden edge
    target: str | None
    directed: bool
    label: str | None = None
    test: tuple | None = None
    most: int | None = None  # the edges of a path
    far_label: str | None = None  # of the end that is any vertex


class Query(NamedTuple):
    edges: list
    joins: list
    forbidden: list

    @property
    def variables(self):
        return list(dict.fromkeys(end for edge in self.edges for end in (edge.source, edge.target)))


# Drawing


def random_graph(rng, directed, edges=9, certain=False):
    """It has few vertices, so that many edges are parallel. Now and then a property is missing, or is text."""
    vertex_ids = [f"v{number}" for number in range(rng.randint(3, 5))]
    graph = {"id": "g", "directed": directed, "multigraph": True, "vertices": [], "edges": []}
    for vertex_id in vertex_ids:
        graph["vertices"].append({"id": vertex_id, "label": rng.choice("AB"), "properties": _random_properties(rng)})
    for number in range(edges):
        source, target = rng.choices(vertex_ids, k=2) if rng.random() < 0.15 else rng.sample(vertex_ids, 2)
        edge = {"id": f"e{number}", "source": source, "target": target, "label": rng.choice("PPPQ")}
        edge["properties"] = _random_properties(rng)
        if not certain and rng.random() < 0.9:
            edge["probability"] = rng.choice([0.0, 0.2, 0.4, 0.5, 0.7, 0.8, 0.9, 0.9])
        graph["edges"].append(edge)
    if not certain and rng.random() < 0.5:
        graph["tables"] = cases.random_tables(rng, graph, overlapping=rng.random() < 0.5)
        with np.errstate(invalid="ignore"):
            if np.isnan(naive.world_weights(graph)).any():  # the tables allow no world
                del graph["tables"]
    return graph


def _random_properties(rng):
    values = {key: rng.choice([0, 1, 1, 2, 2.5, 3, 3, None, "t"]) for key in "xy"}
    return {key: value for key, value in values.items() if value is not None}


def random_query(rng, directed, paths=True):
    """Half of the queries treat all their edges alike, so that many are symmetric."""
    is_uniform = rng.random() < 0.5
    form = _random_form(rng, directed)
    edges = []
    for number, (source, target) in enumerate(rng.choice(list(_SHAPES.values()))):
        edges.append(Edge(f"r{number}", source, target, **form))
        if not is_uniform:
            form = _random_form(rng, directed)
    if paths and rng.random() < 0.15 and edges[-1].source != edges[-1].target:
        edges[-1] = edges[-1]._replace(most=rng.choice([2, 3]))

    query = Query(edges, [], [])
    names = query.variables + [edge.name for edge in edges if edge.most is None]
    for _ in range(rng.choice([0, 1, 1, 2])):
        query.joins.append(_random_join(rng, names))
    if rng.random() < 0.3:
        ends = rng.sample([rng.choice(query.variables), rng.choice([None, *query.variables])], 2)
        far_label = rng.choice([None, "A"]) if None in ends else None
        query.forbidden.append(Edge("f", *ends, far_label=far_label, **_random_form(rng, directed)))
    return query


def _random_form(rng, directed):
    test = None
    if rng.random() < 0.5:
        test = _random_comparison(rng, "it", rng.choice([1, 2, ("it", "y")]))
    if test and rng.random() < 0.3:
        test = rng.choice([("NOT", test), ("OR", test, _random_comparison(rng, "it", 2))])
    return {"directed": directed and rng.random() < 0.7, "label": rng.choice([None, "P"]), "test": test}


def _random_comparison(rng, name, other):
    return rng.choice(list(_OPERATORS)), (name, "x"), other


def _random_join(rng, names):
    first, second = rng.sample(names, 2)
    if rng.random() < 0.5:  # of two vertices or of two edges, which a symmetry may exchange
        second = rng.choice([name for name in names if len(name) == len(first) and name != first] or [second])
    join = _random_comparison(rng, first, (second, rng.choice("xxxy")))
    if rng.random() < 0.25:
        join = rng.choice(["OR", "XOR"]), join, _random_comparison(rng, rng.choice(names), 2)
    return ("NOT", join) if rng.random() < 0.15 else join


def random_case(seed):
    rng = random.Random(seed)
    directed = rng.random() < 0.5
    return rng, random_graph(rng, directed), random_query(rng, directed)


# Writing


def cypher(query, more_tests=()):
    """Without RETURN. Neo4j takes it too, if it has no path."""
    tests = [_text(join) for join in query.joins]
    tests += [f"NOT EXISTS {{ {_edge_text(edge)} }}" for edge in query.forbidden]
    tests += more_tests
    where = " WHERE " + " AND ".join(tests) if tests else ""
    return "MATCH " + ", ".join(map(_edge_text, query.edges)) + where


def _edge_text(edge):
    source, target = (end or (f":{edge.far_label}" if edge.far_label else "") for end in (edge.source, edge.target))
    label = f":{edge.label}" if edge.label else ""
    lengths = f"*..{edge.most}" if edge.most else ""
    where = f" WHERE {_text(edge.test, edge.name)}" if edge.test else ""
    return f"({source})-[{edge.name}{label}{lengths}{where}]-{'>' if edge.directed else ''}({target})"


def _text(condition, own_name=None):
    if not isinstance(condition, tuple):
        return repr(condition)
    if condition[0] == "NOT":
        return f"(NOT {_text(condition[1], own_name)})"
    if len(condition) == 2:
        name, key = condition
        return f"{own_name or name}.{key}"
    sign, left, right = condition
    return f"({_text(left, own_name)} {sign} {_text(right, own_name)})"


# Answering


def truth(condition, properties_of):
    """True, False or None."""
    sign, *parts = condition
    if sign in _OPERATORS:
        left, right = (properties_of[part[0]].get(part[1]) if isinstance(part, tuple) else part for part in parts)
        if left is None or right is None:
            return None
        if isinstance(left, str) != isinstance(right, str) and sign not in ("=", "<>"):
            return None
        return _OPERATORS[sign](left, right)
    truths = [truth(part, properties_of) for part in parts]
    if sign == "OR" and True in truths:
        return True
    if None in truths:
        return None
    return {"OR": any(truths), "XOR": truths.count(True) == 1, "NOT": not truths[0]}[sign]


def _names_in(condition):
    if not isinstance(condition, tuple):
        return set()
    if len(condition) == 2 and condition[0] != "NOT":
        return {condition[0]}
    return set().union(*map(_names_in, condition[1:]))


def _leads(graph, wanted, edge, source, target):
    """Whether the graph's edge can be the wanted one, from this vertex to that."""
    if wanted.label and edge.get("label") != wanted.label:
        return False
    if wanted.test and not truth(wanted.test, {"it": edge["properties"]}):
        return False
    ends = edge["source"], edge["target"]
    return ends == (source, target) or (not wanted.directed and ends == (target, source))


def _routes(graph, wanted, passed, target):
    """The sets of edges along which a path can go on from the last vertex passed."""
    for number, edge in enumerate(graph["edges"]):
        for vertex in {edge["source"], edge["target"]} - set(passed):
            if not _leads(graph, wanted, edge, passed[-1], vertex):
                continue
            if vertex == target:
                yield 1 << number
            elif len(passed) < wanted.most:
                yield from (rest | 1 << number for rest in _routes(graph, wanted, [*passed, vertex], target))


def _banned(graph, query, place, induced):
    """The set of the edges that must be absent."""
    banned = 0
    for number, edge in enumerate(graph["edges"]):
        for ban in query.forbidden:
            far = [vertex["id"] for vertex in graph["vertices"] if ban.far_label in (None, vertex["label"])]
            sources, targets = (far if end is None else [place.get(end)] for end in (ban.source, ban.target))
            if any(_leads(graph, ban, edge, *ends) for ends in itertools.product(sources, targets)):
                banned |= 1 << number
        if induced and {edge["source"], edge["target"]} <= set(place.values()):
            fits = [_leads(graph, one, edge, place.get(one.source), place.get(one.target)) for one in query.edges]
            if not any(fits):
                banned |= 1 << number
    return banned


def _edge_sets(graph, query, kept, place):
    """Those that make a match of the kept edges on these vertices."""
    singles = [edge for edge in kept if edge.most is None]
    options = [
        [
            number
            for number, edge in enumerate(graph["edges"])
            if _leads(graph, one, edge, place[one.source], place[one.target])
        ]
        for one in singles
    ]
    routes = [list(_routes(graph, path, [place[path.source]], place[path.target])) for path in kept if path.most]
    on_vertices = {vertex["id"]: vertex["properties"] for vertex in graph["vertices"]}
    for numbers in itertools.product(*options):
        properties_of = {variable: on_vertices[vertex] for variable, vertex in place.items()}
        properties_of |= {
            one.name: graph["edges"][number]["properties"] for one, number in zip(singles, numbers, strict=True)
        }
        asked = [join for join in query.joins if _names_in(join) <= properties_of.keys()]
        if len(set(numbers)) == len(numbers) and all(truth(join, properties_of) for join in asked):
            for chosen_routes in itertools.product(*routes):
                yield int(np.bitwise_or.reduce([0, *chosen_routes, *(1 << number for number in numbers)]))


def placements(graph, query, delta=0, connected=False, induced=False):
    """Each placement, as a dict, with the worlds in which it holds. A placement may come more than once."""
    worlds = naive.all_worlds(graph)
    vertex_ids = [vertex["id"] for vertex in graph["vertices"]]
    for size in range(len(query.edges) - delta, len(query.edges) + 1):
        for kept in itertools.combinations(query.edges, size):
            if connected and not naive.is_connected([edge._asdict() for edge in kept]):
                continue
            variables = Query(kept, [], []).variables
            for vertices in itertools.permutations(vertex_ids, len(variables)):
                place = dict(zip(variables, vertices, strict=True))
                holds = np.zeros(len(worlds), bool)
                for used in _edge_sets(graph, query, kept, place):
                    holds |= worlds & used == used
                if holds.any():
                    yield place, holds & (worlds & _banned(graph, query, place, induced) == 0)


def row_probabilities(graph, query, by, **options):
    """By the vertices of `by`, with no folding. With no `by`, the one row is the graph's."""
    worlds_of = {}
    for place, holds in placements(graph, query, **options):
        if place.keys() >= set(by):
            row = tuple(place[variable] for variable in by)
            worlds_of[row] = worlds_of.get(row, False) | holds
    weights = naive.world_weights(graph)
    return {row: chance for row, holds in worlds_of.items() if (chance := weights[holds].sum()) > 0}


def symmetries(query):
    """Each renaming of the variables that, with some renaming of the edges, writes the same query."""
    found = []
    names = [edge.name for edge in query.edges]
    for variables in itertools.permutations(query.variables):
        renamings = [
            dict(zip([*query.variables, *names], [*variables, *edge_names], strict=True))
            for edge_names in itertools.permutations(names)
        ]
        if any(_renamed(query, renaming) == _renamed(query, {}) for renaming in renamings):
            found.append(dict(zip(query.variables, variables, strict=True)))
    return found


def _renamed(query, new_name):
    """In a form that does not depend on the order in which things are written."""

    def edge_form(edge, name):
        ends = tuple(new_name.get(end, end) for end in (edge.source, edge.target))
        is_directed = edge.directed and edge.source != edge.target
        return name, ends if is_directed else frozenset(ends), edge.label, edge.test, edge.most, edge.far_label

    def join_form(part):
        if not isinstance(part, tuple):
            return part
        if len(part) == 2 and part[0] != "NOT":
            return new_name.get(part[0], part[0]), part[1]
        sign, *operands = part[0], *map(join_form, part[1:])
        if sign in (">", ">="):
            return sign.replace(">", "<"), *operands[::-1]
        return (sign, *operands) if sign in ("<", "<=") else (sign, frozenset(operands))

    edges = {edge_form(edge, new_name.get(edge.name, edge.name)) for edge in query.edges}
    return edges, {edge_form(ban, None) for ban in query.forbidden}, set(map(join_form, query.joins))
