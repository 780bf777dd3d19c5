"""The definitions, followed to the letter on graphs in the JSON format: every world, every mapping."""

import itertools

import numpy as np


def labels_of(vertex):
    label = vertex.get("label")
    return set() if label is None else {label} if isinstance(label, str) else set(label)


def suits(wanted, vertex):
    """A pattern's vertex may list alternatives as "any_label", and the ids that it allows as "ids"."""
    have = labels_of(vertex)
    chosen = "any_label" not in wanted or not have.isdisjoint(wanted["any_label"])
    return labels_of(wanted) <= have and chosen and vertex["id"] in wanted.get("ids", [vertex["id"]])


def ways_to_lie(graph, wanted, edge):
    """The pairs of vertices on which a pattern's edge can lie, if it is to be this edge. Its label may be a list."""
    if labels_of(wanted) and edge.get("label") not in labels_of(wanted):
        return set()
    ends = edge["source"], edge["target"]
    return {ends, ends[::-1]} if wanted.get("either") or not graph.get("directed") else {ends}


def banned_edges(graph, pattern, mapping, induced):
    """The edges, as bits, that must be absent where the pattern's vertices lie so."""

    def is_among(edge, wanted_edges):
        ends = ((own, (mapping.get(own["source"]), mapping.get(own["target"]))) for own in wanted_edges)
        return any(pair in ways_to_lie(graph, own, edge) for own, pair in ends)

    return sum(
        1 << number
        for number, edge in enumerate(graph["edges"] if induced or pattern.get("forbidden") else [])
        if {edge["source"], edge["target"]} <= set(mapping.values())
        and (is_among(edge, pattern.get("forbidden", [])) or (induced and not is_among(edge, pattern["edges"])))
    )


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
    suited = {(a["id"], b["id"]) for a in pattern["vertices"] for b in graph["vertices"] if suits(a, b)}

    def extend(edges, mapping, used):
        if not edges:
            yield mapping, used
            return
        wanted = edges[0]
        for number, edge in enumerate(graph["edges"]):
            for way in () if used >> number & 1 else ways_to_lie(graph, wanted, edge):
                grown = dict(mapping)
                pairs = zip((wanted["source"], wanted["target"]), way, strict=True)
                fits = all(grown.setdefault(a, b) == b and (a, b) in suited for a, b in pairs)
                if fits and len(set(grown.values())) == len(grown):
                    yield from extend(edges[1:], grown, used | 1 << number)

    size = len(pattern["edges"])
    for count in range(size - delta, size + 1):
        for kept in itertools.combinations(range(size), count):
            edges = [pattern["edges"][number] for number in kept]
            if not connected or is_connected(edges):
                yield from ((kept, mapping, used) for mapping, used in extend(edges, {}, 0))


def copies_per_world(graph, pattern, delta=0, connected=False, induced=False):
    """For each world, how many distinct edge sets match."""
    worlds = np.arange(1 << len(graph["edges"]))
    found = embeddings(graph, pattern, delta, connected)
    sets = {(used, banned_edges(graph, pattern, mapping, induced)) for _, mapping, used in found}
    return sum(((worlds & used == used) & (worlds & banned == 0) for used, banned in sets), np.zeros(len(worlds), int))


def probability(graph, pattern, delta=0, connected=False, induced=False):
    return float(world_weights(graph)[copies_per_world(graph, pattern, delta, connected, induced) > 0].sum())


def all_present(graph, used, banned=0):
    worlds = np.arange(1 << len(graph["edges"]))
    return float(world_weights(graph)[(worlds & used == used) & (worlds & banned == 0)].sum())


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
