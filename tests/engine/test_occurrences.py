"""`locate` and `count` against the definitions."""

import itertools
import math
import os
import random
from collections import defaultdict

import networkx
import numpy as np
import pytest

import cases
import naive
import probmatch
from probmatch import limits

pytestmark = pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")
SEEDS = int(os.environ.get("OCCURRENCE_SEEDS", 75))
SHAPES = [
    "01 12 20",
    "01 02 03",
    "01 12 23",
    "01 12 23 30",
    "01 23",
    "01 12 20 03 04",
    "01 02 13 14",
    "01 12 23 30 02",
    "01 12 34",
]


def random_case(seed):
    """Every third has a shape with many symmetries."""
    case, rng = cases.random_case(seed, graphs=3, edges=10, extended=seed % 2), random.Random(seed)
    if seed % 3:
        return case
    pairs, either = rng.choice(SHAPES).split(), not case.graphs[0]["directed"] or rng.random() < 0.5
    edges = [{"source": f"p{a}", "target": f"p{b}", "label": None, "either": either} for a, b in pairs]
    pattern = {"vertices": [{"id": f"p{own}"} for own in sorted(set("".join(pairs)))], "edges": edges}
    return case._replace(pattern=pattern, delta=rng.randrange(len(pairs)))


def symmetries(case):
    """Each renaming of the variables that leaves the question as it is."""

    def edge(own, renamed):
        ends = renamed[own["source"]], renamed[own["target"]]
        return (
            sorted(ends) if own["either"] else list(ends),
            own["either"] or ends[0] == ends[1],
            sorted(naive.labels_of(own)),
        )

    def question(renamed):
        vertices = [
            (renamed[v["id"]], sorted(naive.labels_of(v)), sorted(v.get("any_label", "")), v.get("ids", []))
            for v in case.pattern["vertices"]
        ]
        edges = sorted(edge(own, renamed) for own in case.pattern["edges"])
        forbidden = {
            str(edge(own, renamed))
            for own in case.pattern.get("forbidden", [])
            if not case.induced or any(sorted(edge(own, renamed)[0]) == sorted(other[0]) for other in edges)
        }
        return sorted(vertices), edges, forbidden

    names = [vertex["id"] for vertex in case.pattern["vertices"]]
    renamings = [dict(zip(names, order, strict=True)) for order in itertools.permutations(names)]
    return [own for own in renamings if question(own) == question(renamings[0])]


def true_rows(case, graph, by, delta):
    """Each row, under the least of its names, with the worlds in which it holds; and a function for that name."""
    worlds, kept = (
        np.arange(1 << len(graph["edges"])),
        [own for own in symmetries(case) if {own[name] for name in by} == set(by)],
    )

    def least(vertices):
        return min(tuple(vertices[own[name]] for name in by) for own in kept)

    rows = defaultdict(lambda: np.zeros(len(worlds), bool))
    for _, mapping, used in naive.embeddings(graph, case.pattern, delta, case.connected and delta == case.delta):
        if mapping.keys() >= set(by) and least(mapping) == tuple(mapping[name] for name in by):
            rows[least(mapping)] |= (worlds & used == used) & (
                worlds & naive.banned_edges(graph, case.pattern, mapping, case.induced) == 0
            )
    return rows, least


def true_chances(case, by):
    chances, names = {}, {}
    for graph in case.graphs:
        (rows, names[graph["id"]]), weights = true_rows(case, graph, by, case.delta), naive.world_weights(graph)
        chances |= {(graph["id"], row): weights[own].sum() for row, own in rows.items() if weights[own].sum() > 0}
    return chances, lambda row: (row.graph, names[row.graph](row.vertices))


@pytest.mark.parametrize("whole", [True, False], ids=["all variables", "some"])
def test_rows_agree_with_enumeration(whole):
    total = 0
    for seed in range(SEEDS):
        case, rng = random_case(seed), random.Random(seed)
        names = [vertex["id"] for vertex in case.pattern["vertices"]]
        by = rng.sample(names, len(names) if whole else rng.randint(1, max(len(names) - 1, 1)))
        truth, name_of = true_chances(case, by)
        total += len(truth)

        every = probmatch.locate(case.graphs, case.text, 0, by=by, exact=True, **case.options)
        assert len(every) == len(truth) and not every.undecided, seed
        assert {name_of(row): row.probability for row in every} == pytest.approx(truth, abs=1e-12), seed

        threshold = rng.choice([0.1, 0.3, 0.6])
        some = probmatch.locate(
            case.graphs, case.text, threshold, by=by, method="sampling", confidence=1 - 1e-6, **case.options
        )
        found = {name_of(row): row for row in some}
        assert len(found) == len(some) and not some.undecided, seed
        assert all(row.lower - 1e-9 <= truth[name] <= row.upper + 1e-9 for name, row in found.items()), seed
        assert all(
            (name in found) == (own > threshold) for name, own in truth.items() if abs(own - threshold) > 0.01
        ), seed

        best = probmatch.locate(case.graphs, case.text, top=3, by=by, exact=True, witness=True, **case.options)
        assert [row.probability for row in best] == pytest.approx(sorted(truth.values())[::-1][:3]), seed
        assert all(row.vertices.items() <= row.witness.vertices.items() for row in best), seed
    assert total > 4 * SEEDS


def test_counts_agree_with_enumeration_and_with_the_rows():
    symmetric = 0
    for seed in range(2 * SEEDS):
        case = random_case(seed)._replace(delta=0, connected=False)
        names, asked = [vertex["id"] for vertex in case.pattern["vertices"]], {"induced": case.induced}
        counts = probmatch.count(case.graphs, case.text, distribution=True, **asked)
        estimates = probmatch.count(
            case.graphs, case.text, method="sampling", precision=0.05, budget=10**6, confidence=1 - 1e-6, **asked
        )
        rows = probmatch.locate(case.graphs, case.text, 0, **asked)
        for graph, count, estimate in zip(case.graphs, counts, estimates, strict=True):
            weights, holding = naive.world_weights(graph), list(true_rows(case, graph, names, 0)[0].values())
            in_worlds = np.sum([np.zeros(len(weights)), *holding], axis=0)
            mean, possible = weights @ in_worlds, sum(weights[own].sum() > 0 for own in holding)
            assert (count.graph, count.possible, count.mappings) == (
                graph["id"],
                possible,
                possible * len(symmetries(case)),
            ), seed
            assert (
                count.expected
                == pytest.approx(mean)
                == sum(row.probability for row in rows if row.graph == count.graph)
            ), seed
            assert estimate.lower - 1e-9 <= mean <= estimate.upper + 1e-9, seed
            assert count.deviation == pytest.approx(
                math.sqrt(max(weights @ in_worlds**2 - mean**2, 0)), rel=0.35, abs=0.25
            ), seed
            for level, value in count.quantiles.items():
                assert weights[in_worlds < value].sum() - 0.1 <= level <= weights[in_worlds <= value].sum() + 0.1, seed
            symmetric += count.mappings > count.possible
    assert symmetric > SEEDS // 2


@pytest.mark.parametrize(
    ("shape", "count"),
    [
        (networkx.petersen_graph(), 120),
        (networkx.cycle_graph(60), 120),
        (networkx.DiGraph([(n, (n + 1) % 7) for n in range(7)]), 7),
        (networkx.complete_graph(20), math.factorial(20)),
        (networkx.balanced_tree(3, 2), 6**4),
        (networkx.disjoint_union_all([networkx.cycle_graph(n) for n in (3, 3, 6)]), 72 * 12),
        (networkx.frucht_graph(), 1),
    ],
    ids=lambda own: str(own)[:25],
)
def test_a_graph_has_itself_once_and_in_as_many_ways_as_it_has_symmetries(shape, count):
    (found,) = probmatch.count([shape], shape, budget=10**8)
    assert (found.possible, found.mappings, len(probmatch.locate([shape], shape))) == (1, count, 1)


def uncertain(graph, seed=0, low=0.1):
    rng = random.Random(seed)
    networkx.set_edge_attributes(graph, {edge: rng.uniform(low, 1) for edge in graph.edges}, "probability")
    return graph


def test_leaves_are_counted_and_not_listed():
    hub, double = networkx.star_graph(200), networkx.complete_bipartite_graph(2, 60)
    double.add_edge(0, 1)
    networkx.set_edge_attributes(hub, 0.5, "probability")
    (stars,) = probmatch.count([hub], networkx.star_graph(22), budget=5_000_000)
    assert (stars.possible, stars.expected) == (math.comb(200, 22), pytest.approx(math.comb(200, 22) / 2**22))
    pattern = networkx.Graph([(0, 1), *((n % 2, n) for n in range(2, 22))])
    assert probmatch.count([double], pattern, budget=5_000_000)[0].possible == math.comb(60, 10) * math.comb(50, 10)


def test_what_cannot_be_listed_is_estimated():
    graph = networkx.complete_graph(100)
    networkx.set_edge_attributes(graph, 0.5, "probability")
    (found,), truth = probmatch.count([graph], networkx.cycle_graph(8), budget=10**8), math.perm(100, 8) / 16 / 2**8
    assert (found.method, found.possible, found.mappings, found.rough) == ("sampling", None, None, False)
    assert 0.98 * truth < found.lower <= truth <= found.upper < 1.02 * truth
    (late,) = probmatch.count([graph], networkx.cycle_graph(8), exact=True, timeout=2, budget=10**15)
    assert late.rough and late.lower <= truth <= late.upper


def test_the_first_of_very_many_rows_need_few_steps_and_the_rest_are_refused(monkeypatch):
    graph = uncertain(networkx.complete_graph(150))
    for pattern in (networkx.path_graph(6), networkx.complete_graph(5), networkx.star_graph(25)):
        result = probmatch.locate([graph], pattern, top=100, budget=10**8)
        assert len(result) == 100 and not result.undecided
        above = probmatch.locate([graph], pattern, result[-1].probability)
        assert [row.vertices for row in above] == [row.vertices for row in result]
    monkeypatch.setattr(limits, "LOCATED_ROWS", 5000)
    with pytest.raises(probmatch.OptionError, match=r"more than 5,000 rows .* --top"):
        probmatch.locate([graph], networkx.path_graph(6), 0.01)


def test_a_walk_that_is_cut_short_leaves_its_graph_undecided():
    result = probmatch.locate([uncertain(networkx.complete_graph(60))], networkx.complete_graph(4), 0.3, budget=30_000)
    assert len(result) > 0 and [(row.graph, row.vertices, row.upper) for row in result.undecided] == [("0", {}, 1)]


def test_threads_do_not_change_the_rows():
    graphs = [uncertain(networkx.gnm_random_graph(20, 70, seed), seed, 1 if seed % 2 else 0.1) for seed in range(40)]
    for options in ({"top": 30}, {"by": "a", "threshold": 0.6}):
        assert (
            len({str(probmatch.locate(graphs, "(a)--(b)--(c)--(a)", threads=n, **options).matches) for n in (1, 2, 5)})
            == 1
        )


def test_python_habits():
    graph = networkx.Graph([((0, 1), 7, {"probability": 0.9}), (7, "x", {"probability": 0.2})])
    result = probmatch.search([graph], "(a {id: '7'})--(b)", witness=True)
    assert (len(result), list(result), result[0].witness.nodes(graph)) == (1, result.matches, {"a": 7, "b": (0, 1)})
    assert [row.nodes(graph) for row in probmatch.locate([graph], "(a)--(b) RETURN a")] == [{"a": 7}, {"a": (0, 1)}]
    assert probmatch.search([graph], "()--()", 0.99) and not len(probmatch.search([graph], "()--()", 0.99))
    with pytest.raises(probmatch.OptionError, match="not the match's graph"):
        result[0].witness.nodes(networkx.path_graph(2))


@pytest.mark.parametrize(
    ("ask", "options", "cause"),
    [
        (probmatch.locate, {"by": "a,z"}, "by names 'z', but the pattern's variables are 'a', 'b', 'c'"),
        (probmatch.locate, {"by": []}, "by names ''"),
        (probmatch.count, {"delta": 1}, "delta is an option of search and probability and locate, not of count"),
        (probmatch.search, {"by": "a"}, "option of locate"),
    ],
)
def test_refusals(ask, options, cause):
    with pytest.raises(probmatch.OptionError, match=cause):
        ask([networkx.path_graph(3)], "(a)--(b)--(c)", **options)


@pytest.mark.parametrize(
    ("file", "possible", "expected"),
    [("krogan2006_core.txt", 6968, 4441.0845), ("gavin2006_socioaffinities_rescaled.txt", 21397, 1187.2466)],
)
def test_the_triangles_of_yeast(shared, file, possible, expected):
    (found,) = probmatch.count(probmatch.read(shared / "data/yeast" / file), "(a)--(b)--(c)--(a)")
    assert (found.possible, round(found.expected, 4)) == (possible, expected)
