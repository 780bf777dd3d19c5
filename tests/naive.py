"""The definitions, followed to the letter on graphs in the JSON format: every world, every mapping."""

import itertools

import numpy as np


def labels_of(vertex):
    label = vertex.get("label")
    return set() if label is None else {label} if isinstance(label, str) else set(label)


def world_weights(graph):
    """The probability of each world; bit i of a world's number says whether it has edge i."""
    edges = graph["edges"]
    worlds = np.arange(1 << len(edges))
    weights = np.ones(len(worlds))
    position = {edge.get("id"): number for number, edge in enumerate(edges)}
    tabled = set()
    for table in graph.get("tables", []):
        row = np.zeros(len(worlds), int)
        for edge in table["edges"]:
            row = 2 * row + (worlds >> position[edge] & 1)
            tabled.add(position[edge])
        weights *= np.array(table["probabilities"])[row]
    for number, edge in enumerate(edges):
        if number not in tabled:
            chance = edge.get("probability", 1.0)
            weights *= np.where(worlds >> number & 1, chance, 1 - chance)
    return weights / weights.sum()


def is_connected(edges):
    reached = {edges[0]["source"]}
    for _ in edges:
        reached |= {e[end] for e in edges if {e["source"], e["target"]} & reached for end in ("source", "target")}
    return all(edge["source"] in reached for edge in edges)


def embeddings(graph, pattern, delta=0, connected=False):
    """Each (kept pattern edges, vertex mapping, set of graph edges as bits). Pattern edges may say "either"."""
    have = {vertex["id"]: labels_of(vertex) for vertex in graph["vertices"]}
    need = {vertex["id"]: labels_of(vertex) for vertex in pattern["vertices"]}

    def extend(edges, mapping, used):
        if not edges:
            yield mapping, used
            return
        wanted = edges[0]
        for number, edge in enumerate(graph["edges"]):
            if used >> number & 1 or wanted.get("label") not in (None, edge.get("label")):
                continue
            ways = {(edge["source"], edge["target"])}
            if wanted.get("either") or not graph.get("directed"):
                ways.add((edge["target"], edge["source"]))
            for way in ways:
                grown = dict(mapping)
                pairs = zip((wanted["source"], wanted["target"]), way, strict=True)
                fits = all(grown.setdefault(a, b) == b and need[a] <= have[b] for a, b in pairs)
                if fits and len(set(grown.values())) == len(grown):
                    yield from extend(edges[1:], grown, used | 1 << number)

    size = len(pattern["edges"])
    for count in range(size - delta, size + 1):
        for kept in itertools.combinations(range(size), count):
            edges = [pattern["edges"][number] for number in kept]
            if not connected or is_connected(edges):
                yield from ((kept, mapping, used) for mapping, used in extend(edges, {}, 0))


def copies_per_world(graph, pattern, delta=0, connected=False):
    """For each world, how many distinct edge sets match."""
    worlds = np.arange(1 << len(graph["edges"]))
    sets = {used for *_, used in embeddings(graph, pattern, delta, connected)}
    return sum(((worlds & used) == used for used in sets), np.zeros(len(worlds), int))


def probability(graph, pattern, delta=0, connected=False):
    return float(world_weights(graph)[copies_per_world(graph, pattern, delta, connected) > 0].sum())


def all_present(graph, used):
    worlds = np.arange(1 << len(graph["edges"]))
    return float(world_weights(graph)[(worlds & used) == used].sum())


def probability_by_mappings(graph, pattern, delta):
    """For larger simple undirected cases: try every one-to-one map, with spare vertices to land on if need be."""
    size = max(len(graph["vertices"]), len(pattern["vertices"]))
    maps = np.array(list(itertools.permutations(range(size), len(pattern["vertices"]))))
    at = {vertex["id"]: number for number, vertex in enumerate(graph["vertices"])}
    bit = np.zeros((size, size), int)
    for number, edge in enumerate(graph["edges"]):
        bit[at[edge["source"]], at[edge["target"]]] = bit[at[edge["target"]], at[edge["source"]]] = 1 << number
    have = [labels_of(vertex) for vertex in graph["vertices"]] + [set()] * size
    image, fits = {}, {}
    for column, vertex in enumerate(pattern["vertices"]):
        image[vertex["id"]] = maps[:, column]
        fits[vertex["id"]] = np.array([labels_of(vertex) <= own for own in have])[maps[:, column]]
    ends = [(edge["source"], edge["target"]) for edge in pattern["edges"]]
    used = np.unique(sum(bit[image[a], image[b]] * (fits[a] & fits[b]) for a, b in ends))
    worlds, least = np.arange(1 << len(graph["edges"])), len(ends) - delta
    matching = np.zeros(len(worlds), bool)
    for edges in used[np.bitwise_count(used) >= least]:
        matching |= np.bitwise_count(worlds & edges) >= least
    return float(world_weights(graph)[matching].sum())
