"""`count` against igraph and NumPy, and `locate` against Cypher."""

import itertools
import random
from statistics import geometric_mean
from typing import NamedTuple

import igraph
import neo4j
import numpy as np

import probmatch
from benchmarks.measuring import SEEDS, SHARED, open_driver, report, run_cypher, timed

# The connected graphs of three and four vertices. An edge is written as the digits of its two ends.
MOTIFS = {
    "path of 3": "01 12",
    "triangle": "01 12 20",
    "star": "01 02 03",
    "path of 4": "01 12 23",
    "cycle": "01 12 23 30",
    "paw": "01 12 20 03",
    "diamond": "01 12 23 30 02",
    "clique": "01 12 23 30 02 13",
}
_CLIQUES = """
MATCH (:ProbGraph {collection: $name})<-[:IN_GRAPH]-(a:ProbVertex)-[ab:EDGE]-(b) WHERE a.position < b.position
MATCH (a)-[ac:EDGE]-(c)-[bc:EDGE]-(b) WHERE b.position < c.position
MATCH (a)-[ad:EDGE]-(d)-[bd:EDGE]-(b) WHERE c.position < d.position
MATCH (c)-[cd:EDGE]-(d)
RETURN a.id, b.id, c.id, d.id,
  ab.probability * ac.probability * ad.probability * bc.probability * bd.probability * cd.probability AS product
ORDER BY product DESC LIMIT 100
"""
_PATIENCE = 60  # the seconds after which Cypher is stopped
_YEAST_NETWORKS = ("krogan2006_core.txt", "gavin2006_socioaffinities_rescaled.txt")


class _Race(NamedTuple):
    our_seconds: float
    igraph_seconds: float


def _edges(motif):
    return [(int(source), int(target)) for source, target in motif.split()]


def _text(motif):
    return ", ".join(f"(x{source})--(x{target})" for source, target in _edges(motif))


def _shuffled(graph, seed):
    """The graph with its vertices in another order, on which the speed of both methods depends."""
    document = graph.to_dict()
    random.Random(seed).shuffle(document["vertices"])
    (shuffled,) = probmatch.read([document])
    return shuffled


def motif_counts(_graphs):
    """On one thread. Ours includes packing the graph; igraph is handed its graph and a matrix of the probabilities."""
    rows = []
    for file in _YEAST_NETWORKS:
        (graph,) = probmatch.read(SHARED / "data/yeast" / file)
        probmatch.count([graph], _text(MOTIFS["paw"]))  # loads the kernels
        races_by_motif = {name: [] for name in MOTIFS}
        for seed in SEEDS:
            for name, race in _races(_shuffled(graph, seed)):
                races_by_motif[name].append(race)
        races_by_motif["all"] = list(itertools.chain.from_iterable(races_by_motif.values()))
        for name, races in races_by_motif.items():
            ours = geometric_mean(race.our_seconds for race in races)
            theirs = geometric_mean(race.igraph_seconds for race in races)
            rows.append([file[:6], name, f"{ours:.3f}", f"{theirs:.2f}", f"{theirs / ours:.0f}"])
    header = ["network", "motif", "count s", "igraph s", "ratio"]
    report("Counting motifs: geometric means over three numberings", header, rows)


def _races(graph):
    """Each motif's name, and the times for counting it."""
    host = igraph.Graph(list(zip(graph.sources, graph.targets, strict=True)))
    vertex_count = len(graph.vertex_ids)
    probabilities = np.zeros((vertex_count, vertex_count))
    probabilities[graph.sources, graph.targets] = graph.probabilities
    probabilities[graph.targets, graph.sources] = graph.probabilities
    for name, motif in MOTIFS.items():
        igraph_seconds, (expected, mappings) = timed(_count_by_igraph, host, probabilities, motif)
        our_seconds, (count,) = timed(probmatch.count, [graph], _text(motif), threads=1)
        assert count.mappings == mappings, (graph.id, name)
        assert np.isclose(count.expected, expected), (graph.id, name)
        yield name, _Race(our_seconds, igraph_seconds)


def _count_by_igraph(host, probabilities, motif):
    """The expected number of occurrences, and the number of mappings."""
    pattern = igraph.Graph(_edges(motif))
    found = host.get_subisomorphisms_vf2(pattern)
    mappings = np.fromiter(itertools.chain.from_iterable(found), int).reshape(-1, pattern.vcount())
    by_edge = [probabilities[mappings[:, source], mappings[:, target]] for source, target in _edges(motif)]
    expected = np.prod(by_edge, axis=0).sum() / pattern.count_automorphisms()
    return expected, len(mappings)


def top_cliques(_graphs):
    """Ours is a first search, which fetches the graph."""
    (graph,) = probmatch.read(SHARED / "data/string-native/1110504.protein.links.v11.5.txt.gz")
    rows = []
    with probmatch.connect() as db, open_driver() as driver:
        for seed in SEEDS:
            name = f"benchmark-uncut-{seed}"
            db.collection(name).load([_shuffled(graph, seed)])
            db.collection(name).locate(_text(MOTIFS["triangle"]), top=1)  # loads the kernels
            our_seconds, result = timed(db.collection(name).locate, _text(MOTIFS["clique"]), top=100)
            cypher_seconds, products = timed(_cliques_by_cypher, driver, name)
            cypher_text = f"{cypher_seconds:.0f}"
            if products is None:
                cypher_text += " (stopped)"
            else:
                assert np.allclose(products, [row.probability for row in result])
            rows.append([seed, f"{our_seconds:.3f}", cypher_text, f"{cypher_seconds / our_seconds:.0f}"])
    header = ["seed", "locate s", "Cypher s", "ratio"]
    report(f"The top 100 four-cliques among {len(graph.sources):,} edges", header, rows)


def _cliques_by_cypher(driver, name):
    """The probabilities of the top cliques, or None if the time runs out."""
    try:
        rows = run_cypher(driver, neo4j.Query(_CLIQUES, timeout=_PATIENCE), name=name)
    except neo4j.exceptions.Neo4jError as error:
        if "TimedOut" not in error.code:
            raise
        return None
    return [row["product"] for row in rows]


def rows_of_a_sparse_graph(_graphs):
    """`locate` with a row for most vertices of a random graph, which has twice as many edges as vertices."""
    pattern = "(a)--(b)--(c)"
    probmatch.locate(_sparse_graph(100, seed=0), pattern, by="b")  # loads the kernels
    rows = []
    for seed in SEEDS:
        smaller = None
        for vertices in (10_000, 100_000, 1_000_000):
            graphs = _sparse_graph(vertices, seed)
            all_rows, result = timed(probmatch.locate, graphs, pattern, by="b")
            top_rows, _ = timed(probmatch.locate, graphs, pattern, by="b", top=10)
            assert not result.undecided
            growth = ["-", "-"] if smaller is None else [f"{all_rows / smaller[0]:.1f}", f"{top_rows / smaller[1]:.1f}"]
            rows.append([seed, vertices, len(result), f"{all_rows:.2f}", f"{top_rows:.2f}", *growth])
            smaller = all_rows, top_rows
            del result, graphs
    header = ["seed", "vertices", "rows", "all s", "top 10 s", "all, over a tenth's", "top 10"]
    report(f"locate {pattern} by b", header, rows)


def _sparse_graph(vertices, seed):
    rng = np.random.default_rng(seed)
    pairs = np.unique(np.sort(rng.integers(vertices, size=(2 * vertices, 2))), axis=0).tolist()
    scores = (rng.integers(100, 950, len(pairs)) / 1000).tolist()
    edges = [(f"v{a}", f"v{b}", score) for (a, b), score in zip(pairs, scores, strict=True) if a != b]
    return list(probmatch.read(edges))
