"""The analysis of a pattern: its pins and its symmetries, against the definitions."""

import itertools
import math
import random
from collections import Counter

import networkx
import numpy as np
import pytest

import cases
import naive
from probmatch.engine.sources.source import allowed_in
from probmatch.matching import verifier
from probmatch.matching.analysis.meaning import Semantics, analyse
from probmatch.matching.analysis.shape import ends_of, essential_links
from probmatch.matching.graphs.opening import open_fresh
from probmatch.matching.placements.compiler import lay_out_query
from probmatch.matching.placements.race import BATCH, SINGLE
from probmatch.model.graphs.convert import as_graph
from probmatch.model.graphs.packed import pack
from probmatch.model.patterns.given import as_pattern
from probmatch.native.pool import OutOfTime, Pool

pytestmark = pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")


def chance_with_pins(case, pins, held):
    """By enumeration. `pins` has a vertex's id for some variables, in place of the ids that the pattern allows."""
    (graph,) = case.graphs
    vertices = [
        vertex | {"ids": [pins[vertex["id"]]]} if vertex["id"] in pins else vertex
        for vertex in case.pattern["vertices"]
    ]
    pattern = case.pattern | {"vertices": vertices}
    ways = {
        (used, naive.banned_edges(graph, pattern, mapping, case.induced))
        for _, mapping, used in naive.embeddings(graph, pattern, case.delta, case.connected)
        if mapping.keys() >= set(held)
    }
    return sum(
        weight
        for world, weight in enumerate(naive.world_weights(graph))
        if any(world & used == used and not world & banned for used, banned in ways)
    )


def random_pins(rng, case):
    """Mostly a part of some placement, since pins that are drawn blindly seldom leave a match."""
    (graph,) = case.graphs
    variables = [vertex["id"] for vertex in case.pattern["vertices"]]
    blind = {variable: rng.choice(graph["vertices"])["id"] for variable in variables}
    placements = sorted(sorted(mapping.items()) for _, mapping, _ in naive.embeddings(graph, case.pattern, case.delta))
    places = rng.choice(placements) if placements and rng.random() < 0.8 else list(blind.items())
    return dict(rng.sample(places, rng.randint(1, len(places))))


@pytest.mark.parametrize("hold", [True, False], ids=["held", "may be bare"])
def test_pins_agree_with_enumeration(hold):
    goals = [
        verifier.Goal(
            threshold=0.0,
            tolerance=0.01,
            precision=0.03,
            confidence=1 - 1e-6,
            shares=1,
            method=method,
            budget=10**8,
            seed=0,
            search=search,
        )
        for method, search in (("exact", BATCH), ("sampling", BATCH), ("sampling", SINGLE))
    ]
    uncertain = with_tests = 0
    for seed in range(400):
        case = cases.random_case(seed, graphs=1, extended=seed % 4 > 0)
        pins = random_pins(random.Random(seed), case)
        truth = chance_with_pins(case, pins, held=pins if hold else ())

        graph = as_graph(case.graphs[0])
        pattern = as_pattern(case.text).oriented(graph.directed)
        pinned = [pattern.variables.index(variable) for variable in pins]
        analysis = analyse(pattern, Semantics(**case.options, held=pinned if hold else ()), pinned)
        passing = allowed_in(graph.vertices, pattern.distinct_tests)
        ids = [vertex.id for vertex in graph.vertices.each()]
        sets = analysis.allowed_sets.filled(passing, [ids.index(vertex) for vertex in pins.values()])
        packed = open_fresh([pack(graph)])[0].allowing(sets)

        for goal in goals:
            (outcome,) = verifier.verify([packed], lay_out_query(analysis), goal, Pool(1)).outcomes
            assert outcome["lower"] - 1e-12 <= truth <= outcome["upper"] + 1e-12, seed
            assert outcome["upper"] - outcome["lower"] <= (0 if goal.method == "exact" else 0.06), seed
        if 0.01 < truth < 0.99:
            uncertain += 1
        if truth > 0 and analysis.allowed_sets.tests:
            with_tests += 1
    assert uncertain > 80 and with_tests > 10


def test_the_sets_of_tests_come_before_those_of_pins():
    pattern = as_pattern("(a)--(b)--(c)--(d) WHERE a.size > 1 AND b.size > 2 AND c.size > 3 AND d.size > 3")
    analysis = analyse(pattern.oriented(False), Semantics(), pinned=[3, 0])
    assert analysis.allowed_sets.tests == (1, 2)
    assert analysis.allowed_sets.filled([[10], [11], [12]], [7, 5]) == [[11], [12], [7], [5]]
    assert [analysis.domains[domain].allowed_set for domain in analysis.domain_of] == [3, 0, 1, 2]


@pytest.mark.parametrize("vertices", [4, 5, 6])
def test_the_symmetries_of_all_small_graphs(vertices):
    of_that_size = [shape for shape in networkx.graph_atlas_g() if len(shape) == vertices]
    shapes = [shape for shape in of_that_size if networkx.number_of_isolates(shape) == 0]
    assert len(shapes) > vertices
    for shape in shapes:
        pattern = as_pattern(", ".join(f"(p{a})--(p{b})" for a, b in shape.edges)).oriented(False)
        edges = {frozenset((edge.source, edge.target)) for edge in pattern.edges}
        group = {
            renaming
            for renaming in itertools.permutations(range(vertices))
            if all(frozenset((renaming[a], renaming[b])) in edges for a, b in edges)
        }
        analysis = analyse(pattern, Semantics())
        orbits = analysis.orbit_chain(analysis.variables, keys=())
        assert math.prod(map(len, orbits.values())) == len(group), pattern
        for swap in analysis.swaps():
            assert tuple(swap.get(variable, variable) for variable in analysis.variables) in group, pattern


def analysis_of(shape):
    return analyse(as_pattern(", ".join(f"(p{a})--(p{b})" for a, b in shape.edges)).oriented(False), Semantics())


def shuffled_union(parts, rng):
    edges = list(networkx.disjoint_union_all(parts).edges)
    rng.shuffle(edges)
    return networkx.Graph(edges)


def test_the_symmetries_of_many_pieces_that_refinement_cannot_tell_apart():
    """The rook's graph and Shrikhande's are strongly regular, with the same numbers."""
    rook = networkx.cartesian_product(networkx.complete_graph(4), networkx.complete_graph(4))
    steps = [(0, 1), (1, 0), (1, 1)]
    shrikhande = networkx.Graph(((x, y), ((x + dx) % 4, (y + dy) % 4)) for x, y in rook for dx, dy in steps)
    kinds = [
        [(networkx.path_graph(2), 2, 300)],
        [(networkx.cycle_graph(3), 6, 20), (networkx.cycle_graph(6), 12, 20)],
        [(networkx.petersen_graph(), 120, 6), (networkx.frucht_graph(), 1, 5), (networkx.cubical_graph(), 48, 4)],
        [(rook, 1152, 2), (shrikhande, 192, 2)],
    ]
    rng = random.Random(0)
    for pieces in kinds:
        analysis = analysis_of(shuffled_union([shape for shape, _, copies in pieces for _ in range(copies)], rng))
        orbits = analysis.orbit_chain(analysis.variables, keys=())
        truth = math.prod(symmetries**copies * math.factorial(copies) for _, symmetries, copies in pieces)
        assert math.prod(map(len, orbits.values())) == truth


def test_finding_symmetries_heeds_the_clock():
    analysis = analysis_of(networkx.petersen_graph())
    with pytest.raises(OutOfTime):
        analysis.orbit_chain(analysis.variables, keys=(), stop=np.ones(1, np.uint8))


def test_a_link_is_essential_if_no_piece_is_large_enough_without_it():
    some_but_not_all = 0
    for seed in range(500):
        rng = random.Random(seed)
        edges = [ends_of(rng.randrange(8), rng.randrange(8)) for _ in range(rng.randint(2, 10))]
        delta = rng.randrange(len(edges))
        truth = set()
        for a, b in (edge for edge in edges if edges.count(edge) == 1):
            rest = networkx.MultiGraph(edge for edge in edges if edge != (a, b))
            if all(rest.subgraph(piece).size() < len(edges) - delta for piece in networkx.connected_components(rest)):
                truth |= {(a, b), (b, a)}
        assert essential_links(Counter(edges), delta) == truth, seed
        some_but_not_all += 0 < len(truth) < len(edges)
    assert some_but_not_all > 30
