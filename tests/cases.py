"""Seeded random graphs and patterns of every kind, small enough to enumerate."""

import json
import random
from typing import NamedTuple

import numpy as np

import naive

TABLES = ("independent", "disjoint", "overlapping")


class Kind(NamedTuple):
    directed: bool = False
    several_labels: bool = False
    parallel: bool = False
    loops: bool = False
    labels: str = "AB"


def random_kind(rng):
    return Kind(*(rng.random() < 0.4 for _ in range(4)), labels=rng.choice(["A", "AB", "AB", "ABC"]))


def random_graph(rng, kind, graph_id="g", edges=9, tables=None):
    names = [f"v{number}" for number in range(rng.randint(3, 7))]
    vertices = [
        {"id": name, "label": sorted({rng.choice(kind.labels) for _ in range(1 + kind.several_labels)})}
        for name in names
    ]
    chosen = {}
    for _ in range(rng.randint(edges // 2, edges)):
        a, b = rng.sample(names, 2)
        b = a if kind.loops and rng.random() < 0.15 else b
        if kind.parallel and chosen and rng.random() < 0.3:
            a, b = rng.sample(rng.choice(list(chosen))[:2], 2)
        label = rng.choice([None, "x", "y"]) if kind.parallel else None
        chosen[(*((a, b) if kind.directed else sorted((a, b))), label)] = (a, b, label)
    graph = {"id": graph_id, "directed": kind.directed, "vertices": vertices, "edges": []}
    for number, (a, b, label) in enumerate(chosen.values()):
        edge = {"id": f"e{number}", "source": a, "target": b} | ({"label": label} if label else {})
        if rng.random() < 0.9:
            edge["probability"] = rng.choice([0.0, 1.0]) if rng.random() < 0.06 else round(rng.uniform(0.02, 0.98), 3)
        graph["edges"].append(edge)
    tables = tables or rng.choice(TABLES)
    while tables != "independent":
        graph["tables"] = random_tables(rng, graph, tables == "overlapping")
        with np.errstate(invalid="ignore"):
            if np.isfinite(naive.world_weights(graph)).all():
                break
    return graph


def random_tables(rng, graph, overlapping, zeros=0.15):
    tables, taken = [], set()
    for _ in range(rng.randint(1, 5)):
        vertex = rng.choice(graph["vertices"])["id"]
        around = [e["id"] for e in graph["edges"] if vertex in (e["source"], e["target"]) and e["id"] not in taken]
        edges = rng.sample(around, min(len(around), rng.randint(1, 4)))
        if edges:
            rows = [0.0 if rng.random() < zeros else rng.random() ** 3 for _ in range(1 << len(edges))]
            tables.append({"edges": edges, "probabilities": [row / (sum(rows) or 1) for row in rows]})
            taken |= set() if overlapping else set(edges)
    return tables


def random_pattern(rng, kind, edges=5):
    """A pattern in the form that `naive` reads; `text` gives it to the product."""
    names = [f"p{number}" for number in range(rng.randint(2, 5))]
    chosen, size = [], rng.randint(1, edges)
    while len(chosen) < size:
        a, b = rng.sample(names, 2)
        b = a if kind.loops and rng.random() < 0.12 else b
        label = rng.choice([None, None, "x", "y"]) if kind.parallel else None
        between = [edge for edge in chosen if {edge["source"], edge["target"]} == {a, b}]
        if between and (not (kind.parallel or kind.directed) or (label and label in [e["label"] for e in between])):
            size -= rng.random() < 0.3
            continue
        chosen.append({"source": a, "target": b, "label": label, "either": not kind.directed or rng.random() < 0.3})
    used = sorted({edge[end] for edge in chosen for end in ("source", "target")})
    sizes = [0, 1, 1, 1, 1 + kind.several_labels]
    vertices = [{"id": name, "label": sorted(set(rng.choices(kind.labels, k=rng.choice(sizes))))} for name in used]
    return {"vertices": vertices, "edges": chosen}


def with_more(rng, kind, pattern, ids):
    """The pattern with some of all that goes beyond labels: alternatives, allowed ids and forbidden edges."""
    vertices, edges = [dict(own) for own in pattern["vertices"]], [dict(own) for own in pattern["edges"]]
    for vertex in vertices:
        if rng.random() < 0.15:
            vertex |= {"label": vertex["label"][1:], "any_label": rng.sample("ABC", 2)}
        if rng.random() < 0.6 / len(vertices):
            vertex["ids"] = rng.sample(ids, rng.choice([1, 2, len(ids) - 2]))
    forbidden = []
    for _ in range(rng.choice([0, 1, 1, 2, 3])):
        a, b = (rng.choices if kind.loops or len(vertices) < 2 else rng.sample)([own["id"] for own in vertices], k=2)
        label = rng.choice([None, "x", "y"]) if kind.parallel else None
        forbidden.append({"source": a, "target": b, "label": label, "either": not kind.directed or rng.random() < 0.3})
    for edge in edges + forbidden:
        if kind.parallel and rng.random() < 0.2:
            edge["label"] = rng.sample("xyz", 2)
    return {"vertices": vertices, "edges": edges, "forbidden": forbidden}


def text(pattern):
    def drawn(edge, vertex):
        label = "|".join(sorted(naive.labels_of(edge)))
        line = (f"-[:{label}]" if label else "-") + ("-" if edge.get("either", True) else "->")
        return vertex(edge["source"]) + line + vertex(edge["target"])

    vertices = pattern["vertices"]
    labelled = {v["id"]: "(" + ":".join([v["id"], *sorted(naive.labels_of(v))]) + ")" for v in vertices}
    tests = [f"{v['id']}:{'|'.join(v['any_label'])}" for v in vertices if "any_label" in v]
    tests += [f"{v['id']}.id IN {v['ids']}" for v in vertices if "ids" in v]
    tests += ["NOT " + drawn(edge, "({})".format) for edge in pattern.get("forbidden", [])]
    return ", ".join(drawn(edge, labelled.get) for edge in pattern["edges"]) + f" WHERE {' AND '.join(tests)}" * bool(
        tests
    )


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
        return {"delta": self.delta, "connected": self.connected} | ({"induced": True} if self.induced else {})

    def extended(self, rng, kind, ids=tuple(f"v{number}" for number in range(6))):
        return self._replace(pattern=with_more(rng, kind, self.pattern, list(ids)), induced=rng.random() < 0.4)

    def truth(self):
        return {graph["id"]: naive.probability(graph, self.pattern, **self.options) for graph in self.graphs}


def random_case(seed, graphs=6, edges=9, pattern_edges=5, extended=False):
    rng = random.Random(seed)
    kind = random_kind(rng)
    pattern = random_pattern(rng, kind, pattern_edges)
    delta = rng.randrange(min(len(pattern["edges"]), 4))
    case = Case([random_graph(rng, kind, f"g{n}", edges) for n in range(graphs)], pattern, delta, rng.random() < 0.35)
    return case.extended(rng, kind) if extended else case


def collection_of(seed, graphs=12, patterns=4, extended=0, **options):
    """Graphs of one kind, and cases that ask several patterns of them; and so many more that go beyond labels."""
    rng = random.Random(seed)
    kind = random_kind(rng)
    documents = [random_graph(rng, kind, f"g{number}", **options) for number in range(graphs)]
    drawn = [random_pattern(rng, kind, 4) for _ in range(patterns + extended)]
    asked = [Case(documents, own, rng.randrange(min(len(own["edges"]), 3)), rng.random() < 0.3) for own in drawn]
    return documents, asked[:patterns] + [case.extended(rng, kind) for case in asked[patterns:]]


def assert_right(result, truth, threshold, tolerance=0.01):
    """The guarantee: the decisions are right outside the tolerance, and the intervals hold."""
    found = {match.graph: match for match in result.matches}
    assert not result.undecided
    assert len(found) == len(result.matches) and found.keys() <= truth.keys()
    for graph, chance in truth.items():
        if abs(chance - threshold) > tolerance:
            assert (graph in found) == (chance > threshold), (graph, chance)
        if graph in found:
            assert found[graph].lower - 1e-9 <= chance <= found[graph].upper + 1e-9, (found[graph], chance)


def simple_graph(labels, edges, graph_id="g", tables=()):
    """Vertex i has the label `labels[i]`; an edge is (source, target, probability), and edge i has the id e<i>."""
    return {
        "id": graph_id,
        "vertices": [{"id": f"v{number}", "label": label} for number, label in enumerate(labels)],
        "edges": [
            {"id": f"e{number}", "source": f"v{a}", "target": f"v{b}"} | ({} if p is None else {"probability": p})
            for number, (a, b, p) in enumerate(edges)
        ],
        "tables": [{"edges": [f"e{edge}" for edge in own], "probabilities": rows} for own, rows in tables],
    }


def hard_pair(graph_id="hard"):
    """No search finishes this soon: an odd cycle, sought in a dense bipartite graph."""
    graph = simple_graph("A" * 40, [(a, b, 0.9) for a in range(20) for b in range(20, 40)], graph_id)
    return graph, "--".join(f"(p{number % 19}:A)" for number in range(20))


def write_lines(path, documents):
    path.write_text("".join(json.dumps(document) + "\n" for document in documents))
    return path
