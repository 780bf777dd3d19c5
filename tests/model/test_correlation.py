"""Tables that are built from scores, and tables that are fitted to marginals."""

import itertools
import random

import numpy as np
import pytest
from scipy.optimize import minimize

import cases
import naive
import probmatch
from probmatch.model.correlations.from_scores import modelled
from probmatch.model.graphs.convert import as_graph

STAR = cases.simple_graph("ABBBB", [(0, leaf, 0.9) for leaf in range(1, 5)])
TRIANGLE_EDGES = [(0, 1, None), (1, 2, None), (2, 0, None)]


def with_model(document, correlation="independent", marginals=False):
    (graph,) = modelled(probmatch.read([document]), correlation, marginals)
    return graph


def table_marginal(document, table):
    """The joint probabilities of a table's edges, by enumeration."""
    number_of = {edge["id"]: number for number, edge in enumerate(document["edges"])}
    worlds = naive.all_worlds(document)
    row_of_world = np.zeros(len(worlds), int)
    for edge_id in table["edges"]:
        row_of_world = 2 * row_of_world + (worlds >> number_of[edge_id] & 1)
    return np.bincount(row_of_world, naive.world_weights(document))


@pytest.mark.parametrize("strength", [0, 0.3, 1])
def test_the_mixture_keeps_every_score_and_makes_valid_tables_that_share_no_edge(strength):
    for seed in range(40):
        rng = random.Random(seed)
        document = cases.random_graph(rng, cases.random_kind(rng))
        graph = with_model(document, f"mixture:{strength}")
        assert np.allclose(as_graph(graph.to_dict()).marginals(), as_graph(document).marginals())
        added_tables = graph.tables[len(document.get("tables", [])) :]
        tabled_edges = [edge for table in added_tables for edge in table.edges]
        assert len(tabled_edges) == len(set(tabled_edges))


def test_strength_runs_from_independence_to_lockstep(kernels):
    star = "(a)--(b), (a)--(c), (a)--(d), (a)--(e)"
    chances = [probmatch.probability(STAR, star, correlation=strength).probability for strength in (0, 0.5, 1)]
    assert chances == pytest.approx([0.9**4, (0.9**4 + 0.9) / 2, 0.9])


def test_the_papers_rule_loses_the_scores():
    assert with_model(STAR, "max").marginals() == pytest.approx([0.529] * 4, abs=5e-4)


@pytest.mark.parametrize("model", ["mixture:2", "mixture", "nan", "strong"])
def test_an_unknown_model_is_refused(model):
    with pytest.raises(probmatch.OptionError, match="correlation must be"):
        modelled(probmatch.read([STAR]), model)


def test_the_fit_honours_overlapping_marginals():
    for seed in range(60):
        rng = random.Random(seed)
        truth = cases.random_graph(rng, cases.Kind(), tables="overlapping")
        marginals = [table | {"probabilities": table_marginal(truth, table).tolist()} for table in truth["tables"]]
        fitted = with_model(truth | {"tables": marginals}, marginals=True).to_dict()
        for table in marginals:
            assert np.allclose(table_marginal(fitted, table), table["probabilities"], atol=1e-6)


def test_the_fit_has_the_largest_entropy():
    tables = [(pair, [0.35, 0.15, 0.15, 0.35]) for pair in itertools.combinations(range(3), 2)]
    fitted = with_model(cases.simple_graph("ABC", TRIANGLE_EDGES, tables=tables), marginals=True)

    # The tables fix the probability of each set of up to two edges. The sets are numbered as worlds are.
    worlds = np.arange(8)
    worlds_with_set = np.array([worlds & edges == edges for edges in range(7)], float)
    set_probabilities = [1, 0.5, 0.5, 0.35, 0.5, 0.35, 0.35]
    best = minimize(
        lambda weights: weights @ np.log(weights),
        np.full(8, 1 / 8),
        bounds=[(1e-9, 1)] * 8,
        constraints={"type": "eq", "fun": lambda weights: worlds_with_set @ weights - set_probabilities},
        tol=1e-12,
    )
    assert np.allclose(naive.world_weights(fitted.to_dict()), best.x, atol=1e-5)


@pytest.mark.parametrize(
    "tables",
    [
        [([0, 1], [0.1, 0.1, 0.4, 0.4]), ([0, 2], [0.4, 0.4, 0.1, 0.1])],
        [(pair, [0.05, 0.45, 0.45, 0.05]) for pair in itertools.combinations(range(3), 2)],
    ],
    ids=["on one edge", "only round the cycle"],
)
def test_marginals_that_contradict_each_other_are_refused(tables):
    document = cases.simple_graph("ABC", TRIANGLE_EDGES, tables=tables)
    with pytest.raises(probmatch.InputError, match=r"graph 'g': tables 1, 2.* contradict each other"):
        with_model(document, marginals=True)
