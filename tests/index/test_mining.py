import itertools
import random

import networkx
import pytest

import cases
import probmatch
from probmatch.cli.synthetic import networks
from probmatch.index.features import Feature, canonical
from probmatch.index.mining import choose_features
from probmatch.index.options import MiningOptions
from probmatch.model.graphs.convert import as_graph
from probmatch.model.patterns.given import as_pattern

PATH = "(a:A)--(b:B), (c:C)--(b)"


def graphs_with_path(count, of):
    """All have an A-B and a B-C edge; in `count` of them the two meet."""
    with_path = as_graph(cases.simple_graph("ABCB", [(0, 1, 0.9), (1, 2, 0.9)]))
    without_path = as_graph(cases.simple_graph("ABCB", [(0, 1, 0.9), (3, 2, 0.9)]))
    return [with_path] * count + [without_path] * (of - count)


def mined(graphs, **options):
    return {feature.text for feature in choose_features(graphs, MiningOptions(features="mined", **options))}


def key_of(pattern):
    return Feature(canonical(as_pattern(pattern))).text


def test_keys_are_equal_exactly_for_isomorphic_features():
    rng = random.Random(0)
    keys = {}
    for _ in range(120):
        graph = networkx.gnm_random_graph(4, rng.randint(4, 6), rng, directed=True)
        networkx.set_node_attributes(graph, {node: rng.choice("AAAB") for node in graph}, "label")
        if networkx.is_weakly_connected(graph):
            shuffled = networkx.DiGraph()
            shuffled.add_nodes_from(rng.sample(list(graph.nodes(data=True)), 4))
            shuffled.add_edges_from(graph.edges)
            keys[graph] = key_of(graph)
            keys[shuffled] = key_of(shuffled)
    for first, second in itertools.combinations(keys, 2):
        assert (keys[first] == keys[second]) == networkx.is_isomorphic(first, second, node_match=dict.__eq__)


def test_beta_gamma_and_max_l_each_decide():
    assert mined(graphs_with_path(5, of=10)) == {key_of(PATH)}
    assert not mined(graphs_with_path(5, of=10), beta=0.6)
    assert not mined(graphs_with_path(5, of=10), gamma=0.6)
    assert not mined(graphs_with_path(5, of=10), max_l=2)
    assert not mined(graphs_with_path(10, of=10))  # it rules out nothing that its edges do not


def test_alpha_asks_for_disjoint_embeddings():
    leaves = [(1, leaf, 0.9) for leaf in range(2, 6)]
    fan = as_graph(cases.simple_graph("ABCCCC", [(0, 1, 0.9), *leaves]))
    graphs = [fan] * 5 + graphs_with_path(0, of=5)
    assert key_of(PATH) in mined(graphs, alpha=0.25)
    assert key_of(PATH) not in mined(graphs, alpha=0.3)


def graph_with_few_paths(rng):
    """A graph that has every edge type many times over, as lone edges, but only the paths of one long chain."""
    chain_labels = rng.choice(["ABCDABCD", "ACBDACBD", "ABDCABDC"]) * 8
    lone_edge_labels = [pair for pair in itertools.combinations("ABCD", 2) for _ in range(3)]
    labels = [*chain_labels, *itertools.chain(*lone_edge_labels)]
    chain = [(vertex, vertex + 1, 1.0) for vertex in range(len(chain_labels) - 1)]
    lone_edges = [(vertex, vertex + 1, 1.0) for vertex in range(len(chain_labels), len(labels), 2)]
    return as_graph(cases.simple_graph(labels, chain + lone_edges))


def test_the_default_keeps_mined_features_only_where_they_earn_their_cost():
    synthetic = list(map(as_graph, itertools.islice(networks(), 60)))
    assert mined(synthetic)
    assert not choose_features(synthetic, MiningOptions())
    rng = random.Random(0)
    assert choose_features([graph_with_few_paths(rng) for _ in range(60)], MiningOptions())


@pytest.mark.parametrize(("name", "value"), [("max_l", 1), ("alpha", 15), ("features", "all")])
def test_bad_options(name, value):
    with pytest.raises(probmatch.OptionError, match=name):
        MiningOptions(**{name: value})
