"""`count` against igraph and NumPy, and `locate` against Cypher."""

import itertools
import random
from statistics import geometric_mean

import igraph
import neo4j
import numpy as np

import probmatch
from benchmarks.workloads import SEEDS, SHARED, report, timed
from probmatch.model.graphs.convert import as_graph

# The connected graphs of three and four vertices.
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
_PATIENCE = 60


def _pairs(motif):
    return [(int(a), int(b)) for a, b in motif.split()]


def _text(motif):
    return ", ".join(f"(x{a})--(x{b})" for a, b in _pairs(motif))


def _shuffled(graph, seed):
    """Both methods depend on how the vertices are numbered."""
    document = graph.to_dict()
    random.Random(seed).shuffle(document["vertices"])
    return document


def _by_igraph(host, chances, motif):
    pattern = igraph.Graph(_pairs(motif))
    found = host.get_subisomorphisms_vf2(pattern)
    maps = np.fromiter(itertools.chain.from_iterable(found), int).reshape(-1, pattern.vcount())
    products = np.prod([chances[maps[:, a], maps[:, b]] for a, b in _pairs(motif)], axis=0)
    return products.sum() / pattern.count_automorphisms(), len(maps)


def motif_counts(_graphs):
    """On one thread. Ours includes packing the graph; igraph is handed its graph and a matrix of the probabilities."""
    rows = []
    for file in ("krogan2006_core.txt", "gavin2006_socioaffinities_rescaled.txt"):
        (graph,) = probmatch.read(SHARED / "data/yeast" / file)
        probmatch.count([graph], _text(MOTIFS["paw"]))
        times = {name: [] for name in MOTIFS}
        for seed in SEEDS:
            own = as_graph(_shuffled(graph, seed))
            host, chances = (
                igraph.Graph(list(zip(own.sources, own.targets, strict=True))),
                np.zeros([len(own.vertex_ids)] * 2),
            )
            chances[own.sources, own.targets] = chances[own.targets, own.sources] = own.probabilities
            for name, motif in MOTIFS.items():
                theirs, (expected, mappings) = timed(_by_igraph, host, chances, motif)
                ours, (count,) = timed(probmatch.count, [own], _text(motif), threads=1)
                assert count.mappings == mappings and np.isclose(count.expected, expected), (file, name)
                times[name].append((ours, theirs))
        times["all"] = list(itertools.chain(*times.values()))
        for name, runs in times.items():
            ours, theirs = map(geometric_mean, zip(*runs, strict=True))
            rows.append([file[:6], name, f"{ours:.3f}", f"{theirs:.2f}", f"{theirs / ours:.0f}"])
    report(
        "Counting motifs: geometric means over three numberings",
        ["network", "motif", "count s", "igraph s", "ratio"],
        rows,
    )


def top_cliques(_graphs):
    """Ours is a first search, which fetches the graph."""
    (graph,), rows = probmatch.read(SHARED / "data/string-native/1110504.protein.links.v11.5.txt.gz"), []
    with probmatch.connect() as db:
        for seed in SEEDS:
            name = f"benchmark-uncut-{seed}"
            db.collection(name).load([_shuffled(graph, seed)])
            db.collection(name).locate(_text(MOTIFS["triangle"]), top=1)
            ours, result = timed(db.collection(name).locate, _text(MOTIFS["clique"]), top=100)

            def by_cypher(name=name):
                try:
                    with db._database._session(neo4j.READ_ACCESS) as session:
                        return [
                            row["product"] for row in session.run(neo4j.Query(_CLIQUES, timeout=_PATIENCE), name=name)
                        ]
                except neo4j.exceptions.Neo4jError as error:
                    assert "TimedOut" in error.code, error

            theirs, products = timed(by_cypher)
            assert products is None or np.allclose(products, [row.probability for row in result])
            rows.append(
                [seed, f"{ours:.3f}", f"{theirs:.0f}" + " (stopped)" * (products is None), f"{theirs / ours:.0f}"]
            )
    report(
        f"The top 100 four-cliques among {len(graph.sources):,} edges", ["seed", "locate s", "Cypher s", "ratio"], rows
    )
