"""Evidence, influence and missing vertices by their definitions, over all the worlds of a graph."""

import itertools
import random

import numpy as np

import cases
import naive
import naive_paths


def random_case(seed, graphs=3):
    """In turn a plain case, one that goes beyond labels, and one with paths."""
    if seed % 3 == 2:
        return naive_paths.random_case(seed, graphs=graphs, edges=8)
    return cases.random_case(seed, graphs=graphs, edges=8, pattern_edges=4, extended=seed % 3 == 1)


def remainders(pattern, missing_vertices):
    """The pattern without each set of variables that may go unplaced."""
    variables = [variable["id"] for variable in pattern["vertices"]]
    for size in range(missing_vertices + 1):
        for unplaced in map(set, itertools.combinations(variables, size)):
            edges = [edge for edge in pattern["edges"] if unplaced.isdisjoint(naive.ends_of(edge))]
            with_an_edge = {end for edge in edges for end in naive.ends_of(edge)}
            if edges and len(variables) - len(with_an_edge) <= missing_vertices:
                yield pattern | {"edges": edges}


def placements(graph, case, missing_vertices=0):
    """For each way to match: its mapping, how many of the pattern's edges it keeps, and the worlds that have it."""
    worlds = naive.all_worlds(graph)
    for pattern in remainders(case.pattern, missing_vertices):
        delta = min(case.delta, len(pattern["edges"]) - 1)
        if isinstance(case, naive_paths.PathCase):
            for kept, mapping, holds in naive_paths.placements(graph, pattern, delta, case.connected):
                yield mapping, len(kept), holds
            continue
        for kept, mapping, used in naive.embeddings(graph, pattern, delta, case.connected):
            banned = naive.banned_edges(graph, case.pattern, mapping, case.induced)
            yield mapping, len(kept), (worlds & used == used) & (worlds & banned == 0)


def matching_worlds(graph, case, missing_vertices=0):
    matching = np.zeros(1 << len(graph["edges"]), bool)
    for _, _, holds in placements(graph, case, missing_vertices):
        matching |= holds
    return matching


def probability(graph, case, missing_vertices=0):
    return float(naive.world_weights(graph)[matching_worlds(graph, case, missing_vertices)].sum())


def key_of(graph, edge):
    """As evidence names an edge. In an undirected graph, its ends are in order."""
    ends = naive.ends_of(edge) if graph.get("directed") else sorted(naive.ends_of(edge))
    return *ends, edge.get("label")


def random_evidence(rng: random.Random, graphs):
    """Mostly about edges of the first graph, and else about two of its vertices."""
    first = graphs[0]
    given = {}
    for _ in range(rng.randint(1, 3)):
        edge = rng.choice(first["edges"])
        if rng.random() < 0.2:
            source, target = rng.sample([vertex["id"] for vertex in first["vertices"]], 2)
            edge = edge | {"source": source, "target": target}
        given[key_of(first, edge)] = rng.random() < 0.6
    return given


def graph_given(graph, given):
    """A graph whose worlds are those given the evidence, which becomes more tables; or None if there are none."""
    graph = graph | {"edges": list(graph["edges"]), "tables": list(graph.get("tables", []))}
    vertex_ids = {vertex["id"] for vertex in graph["vertices"]}
    for (source, target, label), is_present in given.items():
        named = [edge for edge in graph["edges"] if key_of(graph, edge) == (source, target, label)]
        for edge in named:
            is_tabled = any(edge["id"] in table["edges"] for table in graph["tables"])
            chance = 0.5 if is_tabled else edge.get("probability", 1.0)
            rows = [0, chance] if is_present else [1 - chance, 0]
            graph["tables"].append({"edges": [edge["id"]], "probabilities": rows})
        if is_present and not named and {source, target} <= vertex_ids:
            graph["edges"].append(
                {"id": f"new{len(graph['edges'])}", "source": source, "target": target, "label": label}
            )
    with np.errstate(invalid="ignore"):
        return graph if np.isfinite(naive.world_weights(graph)).all() else None


def influences(graph, matching):
    """For each uncertain edge by its key: its probability, and the pattern's if it is present and if it is absent."""
    weights = naive.world_weights(graph)
    found = {}
    for number, edge in enumerate(graph["edges"]):
        has_it = naive.all_worlds(graph) >> number & 1 == 1
        present, absent = weights[has_it].sum(), weights[~has_it].sum()
        if present > 0 and absent > 0:
            if_present = weights[has_it & matching].sum() / present
            if_absent = weights[~has_it & matching].sum() / absent
            found[key_of(graph, edge)] = present, if_present, if_absent
    return found


def gain_of(chance, if_present, if_absent):
    return 2 * chance * (1 - chance) * abs(if_present - if_absent)
