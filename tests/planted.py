"""Patterns of 8 to 30 edges, in graphs with ten uncertain edges among many certain ones, and a matcher for them."""

import functools
import itertools
import random
from collections import defaultdict

import numpy as np

import cases
import naive

UNCERTAIN = 10


class TooHard(Exception):
    pass


def _shape(rng):
    """Pairs of vertex numbers. Most shapes have symmetries, pendant trees or several pieces."""
    size, tree = rng.randint(8, 30), lambda n: [(rng.randrange(v), v) for v in range(1, n)]
    match rng.randrange(7):
        case 0:
            return [(v, (v + 1) % min(size, 16)) for v in range(min(size, 16))]
        case 1:
            return list(itertools.combinations(range(rng.randint(5, 7)), 2))
        case 2:
            return [(0, 1), *((rng.randrange(2), v) for v in range(2, 9))]
        case 3:  # copies of one part, hung from a centre or apart
            n, copies = rng.randint(3, 4), rng.randint(3, 4)
            part = tree(n) + [(n - 1, 0)] * (n == 4 and rng.random() < 0.5)
            hung = [(0, 1 + n * copy) for copy in range(copies)] * (n * copies < 12 or rng.random() < 0.6)
            return hung + [(1 + n * copy + a, 1 + n * copy + b) for copy in range(copies) for a, b in part]
        case 4:
            n = rng.randint(3, 5)
            return [(v, v + 3) for v in range(3 * n - 3)] + [(v, v + 1) for v in range(3 * n) if v % 3 < 2]
    n = rng.randint(size // 2 + 2, size + 1)
    return tree(n) + [tuple(rng.sample(range(n), 2)) for _ in range(size - n + 1)]


def _edges(rng, kind, pairs):
    found = {}
    for a, b in pairs:
        extras = [(a, a)] * (kind.loops and rng.random() < 0.1) + [(b, a)] * (kind.parallel and rng.random() < 0.15)
        for ends in [(a, b), *extras]:
            label = rng.choice("xxy") if kind.parallel else None
            found[ends if kind.directed else frozenset(ends), label] = (*ends, label)
    return list(found.values())


def random_case(seed, extended=False):
    rng = random.Random(seed)
    kind = cases.random_kind(rng) if seed % 2 else cases.Kind(labels=rng.choice(["A", "AAB"]))
    own = _edges(rng, kind, _shape(rng))[:30]
    used = sorted({end for edge in own for end in edge[:2]})
    labels = {v: {rng.choice(kind.labels)} for v in range(used[-1] + 5)}
    pattern = {
        "vertices": [{"id": f"p{v}", "label": sorted(labels[v]) * (rng.random() < 0.95)} for v in used],
        "edges": [
            {
                "source": f"p{a}",
                "target": f"p{b}",
                "label": label if rng.random() < 0.9 else None,
                "either": not kind.directed or rng.random() < 0.1,
            }
            for a, b, label in own
        ],
    }
    delta = rng.randrange(4)
    planted = rng.sample(own, len(own) - rng.randint(0, delta))
    others = _edges(rng, kind, [tuple(rng.sample(sorted(labels), 2)) for _ in range(rng.randint(3, 12))])
    distinct = {((a, b) if kind.directed else frozenset((a, b)), x): (a, b, x) for a, b, x in planted + others}
    edges = list(distinct.values())
    rng.shuffle(edges)
    graph = {
        "id": "g",
        "directed": kind.directed,
        "vertices": [
            {"id": f"v{v}", "label": sorted(labels[v] | set(rng.choices(kind.labels, k=kind.several_labels)))}
            for v in rng.sample(sorted(labels), len(labels))
        ],
        "edges": [
            {"id": f"e{number}", "source": f"v{a}", "target": f"v{b}"}
            | ({"label": label} if label else {})
            | ({"probability": round(rng.uniform(0.5, 0.95), 2)} if number < UNCERTAIN else {})
            for number, (a, b, label) in enumerate(edges)
        ],
    }
    if rng.random() < 0.3:
        graph["tables"] = cases.random_tables(rng, uncertain_part(graph), True, zeros=0)
    case = cases.Case([graph], pattern, delta, rng.random() < 0.3)
    if extended:
        case = case.extended(rng, kind, [f"v{v}" for v in labels])
        for vertex in case.pattern["vertices"]:  # keep the planted copy allowed
            vertex.get("ids", []).append("v" + vertex["id"][1:])
            vertex.get("any_label", []).extend(labels[int(vertex["id"][1:])])
    return case


def uncertain_part(graph):
    return graph | {"edges": graph["edges"][:UNCERTAIN]}


def world_of(graph, world):
    """One world, as a graph whose edges are all certain."""
    edges = [edge for number, edge in enumerate(graph["edges"]) if number >= UNCERTAIN or world >> number & 1]
    return graph | {"edges": [edge | {"probability": 1.0} for edge in edges], "tables": []}


def matching_worlds(case, most_calls):
    """For each world of the uncertain edges, whether it matches: edge by edge, each one mapped or dropped."""
    (graph,), calls = case.graphs, itertools.count()
    count = 1 << len(uncertain_part(graph)["edges"])
    suited = {(a["id"], b["id"]) for a in case.pattern["vertices"] for b in graph["vertices"] if naive.suits(a, b)}
    unmatched, ways, having = (1 << count) - 1, defaultdict(list), []
    for number, edge in enumerate(graph["edges"]):
        worlds = sum(1 << w for w in range(count) if w >> number & 1) if number < UNCERTAIN else unmatched
        having.append(worlds)
        for forwards, a, b in ((True, edge["source"], edge["target"]), (False, edge["target"], edge["source"])):
            for key in ((a, None), (None, b), (a, b), (None, None)):
                ways[key].append((number, a, b, forwards, edge.get("label"), worlds))
    is_connected = functools.cache(lambda kept: naive.is_connected([case.pattern["edges"][n] for n in kept]))

    def extend(left, kept, mapping, used, worlds, spare):
        nonlocal unmatched
        if next(calls) > most_calls:
            raise TooHard
        if not left:
            banned = naive.banned_edges(graph, case.pattern, mapping, case.induced)
            for number in range(banned.bit_length()):
                worlds &= ~having[number] if banned >> number & 1 else -1
            unmatched &= ~worlds if not case.connected or is_connected(kept) else -1
            return
        place = max(left, key=lambda n: sum(case.pattern["edges"][n][end] in mapping for end in ("source", "target")))
        wanted, rest = case.pattern["edges"][place], [n for n in left if n != place]
        u, v = wanted["source"], wanted["target"]
        for number, a, b, forwards, label, present in ways[mapping.get(u), mapping.get(v)]:
            fits = (
                (forwards or wanted["either"])
                and label in (naive.labels_of(wanted) or [label])
                and (u == v) == (a == b)
            )
            grown = mapping | {u: a, v: b}
            fits = fits and number not in used and (u, a) in suited and (v, b) in suited
            if fits and worlds & present & unmatched and len(set(grown.values())) == len(grown):
                extend(rest, kept | {place}, grown, used | {number}, worlds & present, spare)
        if spare and worlds & unmatched:
            extend(rest, kept, mapping, used, worlds, spare - 1)

    extend(list(range(len(case.pattern["edges"]))), frozenset(), {}, frozenset(), unmatched, case.delta)
    return np.array([not unmatched >> world & 1 for world in range(count)])
