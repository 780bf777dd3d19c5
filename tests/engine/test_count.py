"""`count` against the definitions, and against numbers that are known."""

import math

import networkx
import numpy as np
import pytest

import naive
import probmatch
from naive_rows import SEEDS, TrueRows, random_case, symmetries, variables_of

pytestmark = pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")


def test_counts_agree_with_enumeration_and_with_the_rows():
    symmetric = 0
    for seed in range(2 * SEEDS):
        case = random_case(seed)._replace(delta=0, connected=False)
        true_rows = TrueRows(case, by=variables_of(case))
        symmetry_count = len(symmetries(case))
        asked = {"graphs": case.graphs, "pattern": case.text, "induced": case.induced}
        counts = probmatch.count(**asked, distribution=True)
        estimates = probmatch.count(**asked, method="sampling", precision=0.05, budget=10**6, confidence=1 - 1e-6)
        rows = probmatch.locate(**asked, threshold=0)

        for graph, count, estimate in zip(case.graphs, counts, estimates, strict=True):
            weights = naive.world_weights(graph)
            occurrences = list(true_rows.worlds_by_row(graph).values())
            possible = sum(weights[holds].sum() > 0 for holds in occurrences)
            number_in_world = sum(occurrences, start=np.zeros(len(weights)))
            mean = weights @ number_in_world
            sum_of_rows = sum(row.probability for row in rows if row.graph == count.graph)

            assert count.graph == graph["id"], seed
            assert (count.possible, count.mappings) == (possible, possible * symmetry_count), seed
            assert count.expected == pytest.approx(mean) == sum_of_rows, seed
            assert estimate.lower - 1e-9 <= mean <= estimate.upper + 1e-9, seed
            assert_distribution_fits(count, weights, number_in_world, seed)
            if count.mappings > count.possible:
                symmetric += 1
    assert symmetric > SEEDS // 2


def assert_distribution_fits(count, weights, number_in_world, seed):
    variance = weights @ number_in_world**2 - (weights @ number_in_world) ** 2
    assert count.deviation == pytest.approx(math.sqrt(max(variance, 0)), rel=0.35, abs=0.25), seed
    for level, quantile in count.quantiles.items():
        below = weights[number_in_world < quantile].sum()
        up_to = weights[number_in_world <= quantile].sum()
        assert below - 0.1 <= level <= up_to + 0.1, seed


SHAPES_AND_SYMMETRIES = {
    "Petersen": (networkx.petersen_graph(), 120),
    "cycle": (networkx.cycle_graph(60), 120),
    "directed cycle": (networkx.cycle_graph(7, networkx.DiGraph), 7),
    "clique": (networkx.complete_graph(20), math.factorial(20)),
    "tree": (networkx.balanced_tree(3, 2), 6**4),
    "three cycles": (networkx.disjoint_union_all([networkx.cycle_graph(length) for length in (3, 3, 6)]), 72 * 12),
    "Frucht": (networkx.frucht_graph(), 1),
}


@pytest.mark.parametrize("name", SHAPES_AND_SYMMETRIES)
def test_a_graph_has_itself_once_and_in_as_many_ways_as_it_has_symmetries(name):
    shape, symmetry_count = SHAPES_AND_SYMMETRIES[name]
    (found,) = probmatch.count([shape], shape, budget=10**8)
    assert (found.possible, found.mappings) == (1, symmetry_count)
    assert len(probmatch.locate([shape], shape)) == 1


def test_the_leaves_of_a_hub_are_counted_and_not_listed():
    hub = networkx.star_graph(200)
    networkx.set_edge_attributes(hub, 0.5, "probability")
    (stars,) = probmatch.count([hub], networkx.star_graph(22), budget=5_000_000)
    assert stars.possible == math.comb(200, 22)
    assert stars.expected == pytest.approx(math.comb(200, 22) / 2**22)


def test_leaves_that_two_hubs_share_are_counted_and_not_listed():
    hubs = networkx.complete_bipartite_graph(2, 60)
    hubs.add_edge(0, 1)
    ten_leaves_each = networkx.Graph((leaf % 2, leaf) for leaf in range(2, 22))
    ten_leaves_each.add_edge(0, 1)
    (found,) = probmatch.count([hubs], ten_leaves_each, budget=5_000_000)
    assert found.possible == math.comb(60, 10) * math.comb(50, 10)


def test_what_cannot_be_listed_is_estimated():
    graph = networkx.complete_graph(100)
    networkx.set_edge_attributes(graph, 0.5, "probability")
    truth = math.perm(100, 8) / 16 / 2**8
    (found,) = probmatch.count([graph], networkx.cycle_graph(8), budget=10**8)
    assert (found.method, found.possible, found.mappings, found.rough) == ("sampling", None, None, False)
    assert 0.98 * truth < found.lower <= truth <= found.upper < 1.02 * truth
    (late,) = probmatch.count([graph], networkx.cycle_graph(8), exact=True, timeout=2, budget=10**15)
    assert late.rough and late.lower <= truth <= late.upper


@pytest.mark.parametrize(
    ("file", "possible", "expected"),
    [("krogan2006_core.txt", 6968, 4441.0845), ("gavin2006_socioaffinities_rescaled.txt", 21397, 1187.2466)],
)
def test_the_triangles_of_yeast(shared, file, possible, expected):
    (found,) = probmatch.count(probmatch.read(shared / "data/yeast" / file), "(a)--(b)--(c)--(a)")
    assert (found.possible, round(found.expected, 4)) == (possible, expected)
