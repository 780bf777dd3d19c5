import itertools
import random

import networkx
import pytest

import cases
import probmatch
from probmatch.cli.synthetic import networks
from probmatch.index.features import Feature, canonical
from probmatch.index.mining import MiningOptions, choose_features
from probmatch.model.graphs.convert import as_graph
from probmatch.model.patterns.given import as_pattern

PATH = "(a:A)--(b:B), (c:C)--(b)"


def graphs_with_path(count, of):
    """All have an A-B and a B-C edge; in `count` of them they meet."""
    shapes = [[(0, 1, 0.9), (1 if number < count else 3, 2, 0.9)] for number in range(of)]
    return [as_graph(cases.simple_graph("ABCB", edges)) for edges in shapes]


def mined(graphs, **options):
    return {feature.text for feature in choose_features(graphs, MiningOptions("mined", **options))}


def test_keys_are_equal_exactly_for_isomorphic_features():
    rng, drawn = random.Random(0), []
    for _ in range(120):
        graph = networkx.gnm_random_graph(4, rng.randint(4, 6), rng, directed=True)
        networkx.set_node_attributes(graph, {node: rng.choice("AAAB") for node in graph}, "label")
        if networkx.is_weakly_connected(graph):
            shuffled = networkx.DiGraph()
            shuffled.add_nodes_from(rng.sample(list(graph.nodes(data=True)), 4))
            shuffled.add_edges_from(graph.edges)
            drawn += [(own, Feature(canonical(as_pattern(own))).text) for own in (graph, shuffled)]
    for (a, a_key), (b, b_key) in itertools.combinations(drawn, 2):
        assert (a_key == b_key) == networkx.is_isomorphic(a, b, node_match=dict.__eq__)


def test_beta_gamma_and_max_l_each_decide():
    (key,) = mined(graphs_with_path(5, 10))
    assert key == Feature(canonical(as_pattern(PATH))).text
    assert not mined(graphs_with_path(5, 10), beta=0.6)
    assert not mined(graphs_with_path(5, 10), gamma=0.6)
    assert not mined(graphs_with_path(5, 10), max_l=2)
    assert not mined(graphs_with_path(10, 10))  # it rules out nothing that its edges do not


def test_alpha_asks_for_disjoint_embeddings():
    fan = as_graph(cases.simple_graph("ABCCCC", [(0, 1, 0.9), *((1, leaf, 0.9) for leaf in range(2, 6))]))
    graphs, key = [fan] * 5 + graphs_with_path(0, 5), Feature(canonical(as_pattern(PATH))).text
    assert key in mined(graphs, alpha=0.25)
    assert key not in mined(graphs, alpha=0.3)


def test_the_default_keeps_mined_features_only_where_they_earn_their_cost():
    rng = random.Random(0)
    synthetic = list(map(as_graph, itertools.islice(networks(), 60)))
    assert mined(synthetic) and not choose_features(synthetic, MiningOptions())
    # Every graph has every edge type many times over, but only its own paths.
    pairs = [pair for pair in itertools.combinations("ABCD", 2) for _ in range(3)]
    varied = []
    for _ in range(60):
        labels = [*rng.choice(["ABCDABCD", "ACBDACBD", "ABDCABDC"]) * 8, *itertools.chain(*pairs)]
        edges = [(a, a + 1, 1.0) for a in range(63)] + [(a, a + 1, 1.0) for a in range(64, len(labels), 2)]
        varied.append(as_graph(cases.simple_graph(labels, edges)))
    assert choose_features(varied, MiningOptions())


@pytest.mark.parametrize("options", [{"max_l": 1}, {"alpha": 15}, {"features": "all"}])
def test_bad_options(options):
    with pytest.raises(probmatch.OptionError, match=next(iter(options))):
        MiningOptions(**options)
