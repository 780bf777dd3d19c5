"""The definitions, followed to the letter on graphs in the JSON format: every world, every mapping.

A set of a graph's edges is a number whose bit i stands for edge i. So is a world: the set of the edges that it has.

A pattern is a graph in the same format, with some more keys. A vertex may list alternative labels as "any_label", and
the ids that it allows as "ids". An edge's "label" may be a list of alternatives, and "either" lets it lie both ways.
The pattern may list "forbidden" edges.
"""

import functools
import itertools

import numpy as np


def labels_of(vertex_or_edge):
    label = vertex_or_edge.get("label")
    if label is None:
        return set()
    return {label} if isinstance(label, str) else set(label)


def ends_of(edge):
    return edge["source"], edge["target"]


def all_worlds(graph):
    return np.arange(1 << len(graph["edges"]))


def suits(variable, vertex):
    """Whether a pattern's vertex may lie on a graph's."""
    labels = labels_of(vertex)
    if "any_label" in variable and labels.isdisjoint(variable["any_label"]):
        return False
    if "ids" in variable and vertex["id"] not in variable["ids"]:
        return False
    return labels_of(variable) <= labels


def ways_to_lie(graph, pattern_edge, edge):
    """The pairs of vertices on which a pattern's edge can lie, if it is to be this edge."""
    if labels_of(pattern_edge) and edge.get("label") not in labels_of(pattern_edge):
        return set()
    source, target = ends_of(edge)
    if pattern_edge.get("either") or not graph.get("directed"):
        return {(source, target), (target, source)}
    return {(source, target)}


def banned_edges(graph, pattern, mapping, induced):
    """The set of the edges that must be absent where the pattern's vertices lie so."""
    forbidden = pattern.get("forbidden", [])
    if not induced and not forbidden:
        return 0

    def is_among(edge, pattern_edges):
        for pattern_edge in pattern_edges:
            placed_ends = mapping.get(pattern_edge["source"]), mapping.get(pattern_edge["target"])
            if placed_ends in ways_to_lie(graph, pattern_edge, edge):
                return True
        return False

    banned = 0
    for number, edge in enumerate(graph["edges"]):
        if set(ends_of(edge)) <= set(mapping.values()):
            is_extra = induced and not is_among(edge, pattern["edges"])
            if is_extra or is_among(edge, forbidden):
                banned |= 1 << number
    return banned


def world_weights(graph):
    """The probability of each world."""
    worlds = all_worlds(graph)
    weights = np.ones(len(worlds))
    number_of = {edge.get("id"): number for number, edge in enumerate(graph["edges"])}
    tabled = set()
    for table in graph.get("tables", []):
        rows = np.zeros(len(worlds), int)
        for edge_id in table["edges"]:
            rows = 2 * rows + (worlds >> number_of[edge_id] & 1)
            tabled.add(number_of[edge_id])
        weights *= np.array(table["probabilities"])[rows]
    for number, edge in enumerate(graph["edges"]):
        if number not in tabled:
            chance = edge.get("probability", 1.0)
            weights *= np.where(worlds >> number & 1, chance, 1 - chance)
    return weights / weights.sum()


def is_connected(edges):
    reached = {edges[0]["source"]}
    for _ in edges:
        for edge in edges:
            if not reached.isdisjoint(ends_of(edge)):
                reached.update(ends_of(edge))
    return all(edge["source"] in reached for edge in edges)


def embeddings(graph, pattern, delta=0, connected=False):
    """For each embedding: the numbers of the pattern edges that it keeps, its mapping, and the set of edges it uses."""
    suited = {
        (variable["id"], vertex["id"])
        for variable in pattern["vertices"]
        for vertex in graph["vertices"]
        if suits(variable, vertex)
    }

    def with_placed(mapping, variables, vertices):
        """The mapping with these variables on these vertices, or None if they cannot lie there."""
        grown = dict(mapping)
        for variable, vertex in zip(variables, vertices, strict=True):
            if grown.setdefault(variable, vertex) != vertex or (variable, vertex) not in suited:
                return None
        is_one_to_one = len(set(grown.values())) == len(grown)
        return grown if is_one_to_one else None

    def extend(unplaced_edges, mapping, used):
        if not unplaced_edges:
            yield mapping, used
            return
        pattern_edge, *others = unplaced_edges
        for number, edge in enumerate(graph["edges"]):
            if used >> number & 1:
                continue
            for vertices in ways_to_lie(graph, pattern_edge, edge):
                grown = with_placed(mapping, ends_of(pattern_edge), vertices)
                if grown is not None:
                    yield from extend(others, grown, used | 1 << number)

    size = len(pattern["edges"])
    for kept_count in range(size - delta, size + 1):
        for kept in itertools.combinations(range(size), kept_count):
            kept_edges = [pattern["edges"][number] for number in kept]
            if not connected or is_connected(kept_edges):
                for mapping, used in extend(kept_edges, {}, 0):
                    yield kept, mapping, used


def copies_per_world(graph, pattern, delta=0, connected=False, induced=False):
    """For each world, how many distinct edge sets match."""
    worlds = all_worlds(graph)
    distinct = {
        (used, banned_edges(graph, pattern, mapping, induced))
        for _, mapping, used in embeddings(graph, pattern, delta, connected)
    }
    copies = np.zeros(len(worlds), int)
    for used, banned in distinct:
        copies[_fitting(worlds, used, banned)] += 1
    return copies


def _fitting(worlds, used, banned):
    """For each world, whether it has all the used edges and none of the banned."""
    return (worlds & used == used) & (worlds & banned == 0)


def probability(graph, pattern, delta=0, connected=False, induced=False):
    matching = copies_per_world(graph, pattern, delta, connected, induced) > 0
    return float(world_weights(graph)[matching].sum())


def all_present(graph, used, banned=0):
    """The probability that all the used edges are present, and none of the banned."""
    fitting = _fitting(all_worlds(graph), used, banned)
    return float(world_weights(graph)[fitting].sum())


def probability_by_mappings(graph, pattern, delta):
    """For larger simple undirected cases: a world matches if it has enough of the edges under some mapping."""
    least_edges = len(pattern["edges"]) - delta
    edge_sets = _edges_under_each_mapping(graph, pattern)
    worlds = all_worlds(graph)
    matching = np.zeros(len(worlds), bool)
    for edges in edge_sets[np.bitwise_count(edge_sets) >= least_edges]:
        matching |= np.bitwise_count(worlds & edges) >= least_edges
    return float(world_weights(graph)[matching].sum())


@functools.cache
def _all_mappings(variables, vertices):
    """A row for each one-to-one mapping."""
    return np.array(list(itertools.permutations(range(vertices), variables)))


def _edges_under_each_mapping(graph, pattern):
    """The distinct sets of edges that one-to-one mappings give, with spare vertices to land on if need be."""
    size = max(len(graph["vertices"]), len(pattern["vertices"]))
    mappings = _all_mappings(len(pattern["vertices"]), size)

    position_of = {vertex["id"]: position for position, vertex in enumerate(graph["vertices"])}
    edge_between = np.zeros((size, size), int)  # as a set of one edge, or of none
    for number, edge in enumerate(graph["edges"]):
        source, target = position_of[edge["source"]], position_of[edge["target"]]
        edge_between[source, target] = edge_between[target, source] = 1 << number
    spare_count = size - len(graph["vertices"])
    vertex_labels = [labels_of(vertex) for vertex in graph["vertices"]] + [set()] * spare_count

    # For each variable and mapping: the vertex that it lands on, and whether that has its labels.
    lands_on = {}
    fits = {}
    for column, variable in enumerate(pattern["vertices"]):
        has_labels = np.array([labels_of(variable) <= labels for labels in vertex_labels])
        lands_on[variable["id"]] = mappings[:, column]
        fits[variable["id"]] = has_labels[mappings[:, column]]
    edge_sets = np.zeros(len(mappings), int)
    for source, target in map(ends_of, pattern["edges"]):
        edge_sets += np.where(fits[source] & fits[target], edge_between[lands_on[source], lands_on[target]], 0)
    return np.unique(edge_sets)
