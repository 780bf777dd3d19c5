"""What spares the work on a large graph: its strongest edges, the first word of worlds, and the vertices near a pin."""

import itertools
import math
import pickle
import random

import numpy as np
import pytest

import cases
import probmatch
from probmatch.engine.sources import prepared
from probmatch.matching.graphs.opening import open_fresh
from probmatch.matching.graphs.sampler import draw_row, first_word_of, make_sampler, reseed, turn_to
from probmatch.matching.graphs.view import GraphView, look_at
from probmatch.model.graphs.convert import as_graph
from probmatch.model.graphs.packed import pack
from probmatch.native.jit import kernel

TRIANGLE = "(a)--(b)--(c)--(a)"
SIDE = 70
NOISE_EDGES = SIDE * SIDE


def among_noise(triangle_chances, rng):
    """Triangles that share no vertex, beside weak edges that join two sides and so make none."""
    edges = [(left, SIDE + right, rng.uniform(0.01, 0.3)) for left in range(SIDE) for right in range(SIDE)]
    for number, chances in enumerate(triangle_chances):
        corners = range(2 * SIDE + 3 * number, 2 * SIDE + 3 * number + 3)
        edges += [(*ends, chance) for ends, chance in zip(itertools.combinations(corners, 2), chances, strict=True)]
    truth = 1 - math.prod(1 - math.prod(chances) for chances in triangle_chances)
    return cases.simple_graph("A" * (2 * SIDE + 3 * len(triangle_chances)), edges), truth


def story_of(graph, pattern, **options):
    return probmatch.search([graph], pattern, explain="g", method="sampling", **options).explanation.graph


def test_a_near_certain_match_is_found_without_the_weak_edges():
    graph, truth = among_noise([(0.99, 0.99, 0.99)] * 5, random.Random(0))
    story = story_of(graph, TRIANGLE)
    assert story["answer"] == "match"
    assert story["lower"] <= truth <= story["upper"]
    assert story["steps"] < NOISE_EDGES
    (match,) = probmatch.search([graph], TRIANGLE, witness=True)
    assert match.witness.probability == pytest.approx(0.99**3)


@pytest.mark.parametrize("seed", range(8))
def test_what_the_strongest_edges_do_not_show_is_left_to_all(seed):
    """Some triangles have an edge that is weaker than any other."""
    rng = random.Random(seed)
    triangles = [(0.95, 0.95, rng.choice([0.009, 0.5, 0.9])) for _ in range(rng.choice([2, 5, 60]))]
    if seed == 0:
        triangles = [(1, 1, 0.009)] * 200
    graph, truth = among_noise(triangles, rng)
    story = story_of(graph, TRIANGLE, threshold=0.3, seed=seed, confidence=0.9999)
    assert story["lower"] <= truth <= story["upper"]
    assert story["probability"] == pytest.approx(truth, abs=0.12)


def test_a_weak_edge_that_is_forbidden_still_counts():
    edges = [(source, target, 0.5) for source, target in itertools.combinations(range(2, 90), 2)]
    edges += [(0, 1, 0.4), *((end, middle, 0.99) for end in (0, 1) for middle in range(2, 90))]
    graph = cases.simple_graph("A" * 90, edges)
    story = story_of(graph, "(a {id: 'v0'})--(b)--(c {id: 'v1'}) WHERE NOT (a)--(c)", threshold=0.8)
    assert story["answer"] == "no match"
    assert story["lower"] <= 0.6 <= story["upper"]


@kernel
def _draw_both_ways(sampler, address, first_words):
    look_at(sampler.graph, address)
    reseed(sampler, 7)
    turn_to(sampler, 0)
    for edge in range(len(first_words)):
        first_words[edge] = first_word_of(sampler, edge)
        draw_row(sampler, edge)


def test_the_first_word_alone_is_that_of_the_whole_mask():
    rng = random.Random(0)
    chances = [1, 0.5, 0.75, 1e-9, 1 - 1e-9, *(rng.random() for _ in range(500))]
    edges = [(0, number + 1, chance) for number, chance in enumerate(chances)]
    (graph,) = open_fresh([pack(as_graph(cases.simple_graph("A" * (len(edges) + 1), edges)))])
    sampler = make_sampler(GraphView(), len(edges))
    first_words = np.zeros(len(edges), np.int64)
    _draw_both_ways(sampler, graph.address, first_words)
    assert np.array_equal(first_words.view(np.uint64), sampler.masks[:, 0])
    assert len(set(first_words.tolist())) > 400


def sparse_graph(graph_id, rng):
    pairs = {tuple(sorted(rng.sample(range(150), 2))) for _ in range(250)}
    graph = cases.simple_graph(rng.choices("AB", k=150), [(*pair, rng.uniform(0.1, 0.9)) for pair in pairs], graph_id)
    for vertex in graph["vertices"]:
        vertex["properties"] = {"size": rng.randrange(4)}
    return graph


def chance_of_two_edges(graph, middle, suits):
    vertex_of = {vertex["id"]: vertex for vertex in graph["vertices"]}
    none, one = 1.0, 0.0
    for edge in graph["edges"]:
        for near, far in itertools.permutations((edge["source"], edge["target"])):
            if near == middle and suits(vertex_of[far]):
                chance = edge["probability"]
                none, one = none * (1 - chance), one * (1 - chance) + none * chance
    return 1 - none - one


@pytest.mark.parametrize(
    ("pattern", "suits"),
    [
        ("(a)--(b)--(c)", lambda vertex: True),
        ("(a:A)--(b)--(c:A)", lambda vertex: vertex["label"] == "A"),
        ("(a)--(b)--(c) WHERE a.size > 0 AND c.size > 0", lambda vertex: vertex["properties"]["size"] > 0),
    ],
    ids=["any", "labels", "conditions"],
)
def test_rows_of_sparse_graphs_are_found_from_the_vertices_nearby(pattern, suits):
    graphs = [sparse_graph(f"g{seed}", random.Random(seed)) for seed in range(3)]
    truths = {
        (graph["id"], vertex["id"]): chance_of_two_edges(graph, vertex["id"], suits)
        for graph in graphs
        for vertex in graph["vertices"]
    }
    rows = probmatch.locate(graphs, pattern, by="b", threshold=0.2, exact=True)
    found = {(row.graph, row.vertices["b"]): row.probability for row in rows}
    assert found == pytest.approx({place: truth for place, truth in truths.items() if truth >= 0.2})
    assert len(found) > 50


def test_a_graph_is_packed_by_its_first_search_only(monkeypatch):
    (graph,) = probmatch.read([cases.simple_graph("AB", [(0, 1, 0.75)])])
    unsearched = pickle.dumps(graph)
    assert probmatch.search([graph], "(:A)--(:B)")[0].probability == 0.75
    assert pickle.loads(pickle.dumps(graph)).memo.prepared is None
    with monkeypatch.context() as patched:
        patched.delattr(prepared, "pack_in_order")
        assert probmatch.count([graph], "(:A)--(:B)")[0].expected == 0.75
    assert probmatch.search([pickle.loads(unsearched)], "(:A)--(:B)")[0].probability == 0.75
