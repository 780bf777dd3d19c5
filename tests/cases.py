"""Seeded random graphs and patterns of every kind, small enough to enumerate.

Tests rely on what particular seeds give, so a change to the order of the draws changes what they check.
"""

import functools
import json
import random
from typing import NamedTuple

import numpy as np

import naive

TABLES = ("independent", "disjoint", "overlapping")
_VERTEX_IDS = tuple(f"v{number}" for number in range(6))


class Kind(NamedTuple):
    """What the graphs and patterns of a case may have."""

    directed: bool = False
    several_labels: bool = False
    parallel: bool = False  # edges have labels only if they may be parallel
    loops: bool = False
    labels: str = "AB"

    @property
    def most_labels(self):
        return 2 if self.several_labels else 1


def random_kind(rng):
    labels = rng.choice(["A", "AB", "AB", "ABC"])
    return Kind(
        directed=rng.random() < 0.4,
        several_labels=rng.random() < 0.4,
        parallel=rng.random() < 0.4,
        loops=rng.random() < 0.4,
        labels=labels,
    )


def random_graph(rng, kind, graph_id="g", edges=9, tables=None):
    """A graph of at most so many edges. `tables` is one of `TABLES`, and is drawn if it is not given."""
    vertex_ids = [f"v{number}" for number in range(rng.randint(3, 7))]
    graph = {"id": graph_id, "directed": kind.directed, "vertices": [], "edges": []}
    for vertex_id in vertex_ids:
        labels = {rng.choice(kind.labels) for _ in range(kind.most_labels)}
        graph["vertices"].append({"id": vertex_id, "label": sorted(labels)})
    for number, (source, target, label) in enumerate(_random_edges(rng, kind, vertex_ids, edges)):
        edge = {"id": f"e{number}", "source": source, "target": target}
        if label:
            edge["label"] = label
        if rng.random() < 0.9:
            edge["probability"] = _random_probability(rng)
        graph["edges"].append(edge)
    tables = tables or rng.choice(TABLES)
    if tables != "independent":
        graph["tables"] = random_tables(rng, graph, overlapping=tables == "overlapping")
        while not _allows_a_world(graph):
            graph["tables"] = random_tables(rng, graph, overlapping=tables == "overlapping")
    return graph


def _random_edges(rng, kind, vertex_ids, most):
    """The source, target and label of each. An edge that repeats an earlier one takes its place."""
    edges = {}
    for _ in range(rng.randint(most // 2, most)):
        source, target = rng.sample(vertex_ids, 2)
        if kind.loops and rng.random() < 0.15:
            target = source
        if kind.parallel and edges and rng.random() < 0.3:
            earlier_ends, _label = rng.choice(list(edges))
            source, target = rng.sample(earlier_ends, 2)
        label = rng.choice([None, "x", "y"]) if kind.parallel else None
        ends = (source, target) if kind.directed else tuple(sorted((source, target)))
        edges[ends, label] = source, target, label
    return list(edges.values())


def _random_probability(rng):
    if rng.random() < 0.06:
        return rng.choice([0.0, 1.0])
    return round(rng.uniform(0.02, 0.98), 3)


def _allows_a_world(graph):
    with np.errstate(invalid="ignore"):
        return np.isfinite(naive.world_weights(graph)).all()


def random_tables(rng, graph, overlapping, zeros=0.15):
    """Tables over edges that share a vertex. `zeros` is the share of the rows that are impossible."""
    tables = []
    taken = set()
    for _ in range(rng.randint(1, 5)):
        vertex_id = rng.choice(graph["vertices"])["id"]
        around = [edge["id"] for edge in graph["edges"] if vertex_id in naive.ends_of(edge) and edge["id"] not in taken]
        edge_ids = rng.sample(around, min(len(around), rng.randint(1, 4)))
        if not edge_ids:
            continue
        weights = [0.0 if rng.random() < zeros else rng.random() ** 3 for _ in range(1 << len(edge_ids))]
        total = sum(weights) or 1
        tables.append({"edges": edge_ids, "probabilities": [weight / total for weight in weights]})
        if not overlapping:
            taken.update(edge_ids)
    return tables


def random_pattern(rng, kind, edges=5):
    """A pattern of at most so many edges, in the form that `naive` reads; `text` gives it to the product."""
    variables = [f"p{number}" for number in range(rng.randint(2, 5))]
    size = rng.randint(1, edges)
    chosen = []
    while len(chosen) < size:
        source, target = rng.sample(variables, 2)
        if kind.loops and rng.random() < 0.12:
            target = source
        label = rng.choice([None, None, "x", "y"]) if kind.parallel else None
        if _may_join(kind, chosen, {source, target}, label):
            chosen.append(_pattern_edge(rng, kind, source, target, label))
        elif rng.random() < 0.3:  # the variables may be too few for this size
            size -= 1
    vertices = []
    for variable in sorted({end for edge in chosen for end in naive.ends_of(edge)}):
        label_count = rng.choice([0, 1, 1, 1, kind.most_labels])
        labels = set(rng.choices(kind.labels, k=label_count))
        vertices.append({"id": variable, "label": sorted(labels)})
    return {"vertices": vertices, "edges": chosen}


def _may_join(kind, edges, ends, label):
    """Whether a pattern with these edges can take one more, between these ends."""
    labels_between = [edge["label"] for edge in edges if set(naive.ends_of(edge)) == ends]
    if not labels_between:
        return True
    if not kind.parallel and not kind.directed:
        return False
    return label is None or label not in labels_between


def _pattern_edge(rng, kind, source, target, label):
    return {"source": source, "target": target, "label": label, "either": not kind.directed or rng.random() < 0.3}


def with_more(rng, kind, pattern, ids):
    """The pattern with some of all that goes beyond labels: alternatives, allowed ids and forbidden edges."""
    vertices = [dict(vertex) for vertex in pattern["vertices"]]
    edges = [dict(edge) for edge in pattern["edges"]]
    for vertex in vertices:
        if rng.random() < 0.15:
            vertex["label"] = vertex["label"][1:]
            vertex["any_label"] = rng.sample("ABC", 2)
        if rng.random() < 0.6 / len(vertices):
            vertex["ids"] = rng.sample(ids, rng.choice([1, 2, len(ids) - 2]))
    variables = [vertex["id"] for vertex in vertices]
    forbidden = [_forbidden_edge(rng, kind, variables) for _ in range(rng.choice([0, 1, 1, 2, 3]))]
    for edge in edges + forbidden:
        if kind.parallel and rng.random() < 0.2:
            edge["label"] = rng.sample("xyz", 2)
    return {"vertices": vertices, "edges": edges, "forbidden": forbidden}


def _forbidden_edge(rng, kind, variables):
    if kind.loops or len(variables) < 2:
        source, target = rng.choices(variables, k=2)
    else:
        source, target = rng.sample(variables, k=2)
    label = rng.choice([None, "x", "y"]) if kind.parallel else None
    return _pattern_edge(rng, kind, source, target, label)


def text(pattern):
    """The pattern in the pattern language."""
    vertices = pattern["vertices"]
    labelled = {vertex["id"]: ":".join([vertex["id"], *sorted(naive.labels_of(vertex))]) for vertex in vertices}
    paths = [f"({labelled[edge['source']]}){_arrow(edge)}({labelled[edge['target']]})" for edge in pattern["edges"]]
    tests = [f"{vertex['id']}:{'|'.join(vertex['any_label'])}" for vertex in vertices if "any_label" in vertex]
    tests += [f"{vertex['id']}.id IN {vertex['ids']}" for vertex in vertices if "ids" in vertex]
    tests += [f"NOT ({edge['source']}){_arrow(edge)}({edge['target']})" for edge in pattern.get("forbidden", [])]
    where = " WHERE " + " AND ".join(tests) if tests else ""
    return ", ".join(paths) + where


def _arrow(edge):
    labels = "|".join(sorted(naive.labels_of(edge)))
    details = f":{labels}" if labels else ""
    if "lengths" in edge:
        least, most = edge["lengths"]
        details += f"*{least}..{most or ''}"
    middle = f"[{details}]" if details else ""
    head = "-" if edge.get("either", True) else "->"
    return f"-{middle}{head}"


class Case(NamedTuple):
    graphs: list
    pattern: dict
    delta: int
    connected: bool
    induced: bool = False

    @property
    def text(self):
        return text(self.pattern)

    @property
    def options(self):
        options = {"delta": self.delta, "connected": self.connected}
        if self.induced:
            options["induced"] = True
        return options

    def extended(self, rng, kind, ids=_VERTEX_IDS):
        """The case with a pattern that goes beyond labels, and that may be induced."""
        return self._replace(pattern=with_more(rng, kind, self.pattern, list(ids)), induced=rng.random() < 0.4)

    def truth(self):
        return {graph["id"]: naive.probability(graph, self.pattern, **self.options) for graph in self.graphs}


def random_case(seed, graphs=6, edges=9, pattern_edges=5, extended=False):
    rng = random.Random(seed)
    kind = random_kind(rng)
    pattern = random_pattern(rng, kind, pattern_edges)
    delta = rng.randrange(min(len(pattern["edges"]), 4))
    documents = [random_graph(rng, kind, f"g{number}", edges) for number in range(graphs)]
    case = Case(documents, pattern, delta, connected=rng.random() < 0.35)
    return case.extended(rng, kind) if extended else case


@functools.cache
def solved_case(seed, **sizes):
    """A random case and its truth, for tests that ask the same case in several ways. They must change neither."""
    case = random_case(seed, **sizes)
    return case, case.truth()


def collection_of(seed, graphs=12, patterns=4, extended=0, **graph_options):
    """Graphs of one kind, and cases that ask several patterns of them; and so many more that go beyond labels."""
    rng = random.Random(seed)
    kind = random_kind(rng)
    documents = [random_graph(rng, kind, f"g{number}", **graph_options) for number in range(graphs)]
    drawn_patterns = [random_pattern(rng, kind, edges=4) for _ in range(patterns + extended)]
    asked = []
    for pattern in drawn_patterns:
        delta = rng.randrange(min(len(pattern["edges"]), 3))
        asked.append(Case(documents, pattern, delta, connected=rng.random() < 0.3))
    return documents, asked[:patterns] + [case.extended(rng, kind) for case in asked[patterns:]]


def assert_right(result, truth, threshold, tolerance=0.01):
    """The guarantee: the decisions are right outside the tolerance, and the intervals hold."""
    found = {match.graph: match for match in result.matches}
    assert not result.undecided
    assert len(found) == len(result.matches)
    assert found.keys() <= truth.keys()
    for graph, chance in truth.items():
        if abs(chance - threshold) > tolerance:
            assert (graph in found) == (chance > threshold), (graph, chance)
        if graph in found:
            assert found[graph].lower - 1e-9 <= chance <= found[graph].upper + 1e-9, (found[graph], chance)


def simple_graph(labels, edges, graph_id="g", tables=()):
    """Vertex i has the id v<i> and the label `labels[i]`, and edge i has the id e<i>.

    An edge is given as (source, target, probability), and a table as (the numbers of its edges, its rows).
    """
    graph = {"id": graph_id, "vertices": [], "edges": [], "tables": []}
    for number, label in enumerate(labels):
        graph["vertices"].append({"id": f"v{number}", "label": label})
    for number, (source, target, probability) in enumerate(edges):
        edge = {"id": f"e{number}", "source": f"v{source}", "target": f"v{target}"}
        if probability is not None:
            edge["probability"] = probability
        graph["edges"].append(edge)
    for edge_numbers, rows in tables:
        graph["tables"].append({"edges": [f"e{number}" for number in edge_numbers], "probabilities": rows})
    return graph


def hard_pair(graph_id="hard"):
    """No search finishes this soon: an odd cycle, sought in a dense bipartite graph."""
    edges = [(left, right, 0.9) for left in range(20) for right in range(20, 40)]
    cycle = "--".join(f"(p{number % 19}:A)" for number in range(20))
    return simple_graph("A" * 40, edges, graph_id), cycle


def write_lines(path, documents):
    path.write_text("".join(json.dumps(document) + "\n" for document in documents))
    return path
