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
from probmatch.readers import graphs_of

STAR = cases.simple_graph("ABBBB", [(0, leaf, 0.9) for leaf in range(1, 5)])


def table_marginal(document, table):
    position = {edge["id"]: number for number, edge in enumerate(document["edges"])}
    worlds = np.arange(1 << len(position))
    rows = sum((worlds >> position[edge] & 1) << bit for bit, edge in enumerate(table["edges"][::-1]))
    return np.bincount(rows, naive.world_weights(document))


@pytest.mark.parametrize("strength", [0, 0.3, 1])
def test_the_mixture_keeps_every_score_and_makes_valid_tables_that_share_no_edge(strength):
    for seed in range(40):
        rng = random.Random(seed)
        document = cases.random_graph(rng, cases.random_kind(rng))
        (graph,) = modelled(graphs_of([document]), f"mixture:{strength}")
        assert np.allclose(as_graph(graph.to_dict()).marginals(), as_graph(document).marginals())
        added = [edge for table in graph.tables[len(document.get("tables", [])) :] for edge in table.edges]
        assert len(added) == len(set(added))


def test_strength_runs_from_independence_to_lockstep():
    star = "(a)--(b), (a)--(c), (a)--(d), (a)--(e)"
    chances = [probmatch.probability(STAR, star, correlation=strength).probability for strength in (0, 0.5, 1)]
    assert chances == pytest.approx([0.9**4, (0.9**4 + 0.9) / 2, 0.9])


def test_the_papers_rule_loses_the_scores():
    assert next(modelled(graphs_of([STAR]), "max")).marginals() == pytest.approx([0.529] * 4, abs=5e-4)


@pytest.mark.parametrize("model", ["mixture:2", "mixture", "nan", "strong"])
def test_an_unknown_model_is_refused(model):
    with pytest.raises(probmatch.OptionError, match="correlation must be"):
        modelled(graphs_of([STAR]), model)


def test_the_fit_honours_overlapping_marginals():
    for seed in range(60):
        rng = random.Random(seed)
        truth = cases.random_graph(rng, cases.Kind(), tables="overlapping")
        marginals = [table | {"probabilities": table_marginal(truth, table).tolist()} for table in truth["tables"]]
        fitted = next(modelled(graphs_of([truth | {"tables": marginals}]), marginals=True)).to_dict()
        for table in marginals:
            assert np.allclose(table_marginal(fitted, table), table["probabilities"], atol=1e-6)


def test_the_fit_has_the_largest_entropy():
    rows = [0.35, 0.15, 0.15, 0.35]
    document = cases.simple_graph(
        "ABC",
        [(0, 1, None), (1, 2, None), (2, 0, None)],
        tables=[(pair, rows) for pair in itertools.combinations(range(3), 2)],
    )
    worlds = np.arange(8)
    sums = np.array([worlds & bits == bits for bits in range(7)], float)
    best = minimize(
        lambda weights: weights @ np.log(weights),
        np.full(8, 1 / 8),
        bounds=[(1e-9, 1)] * 8,
        constraints={"type": "eq", "fun": lambda weights: sums @ weights - [1, 0.5, 0.5, 0.35, 0.5, 0.35, 0.35]},
        tol=1e-12,
    )
    assert np.allclose(
        naive.world_weights(next(modelled(graphs_of([document]), marginals=True)).to_dict()), best.x, atol=1e-5
    )


@pytest.mark.parametrize(
    "tables",
    [
        [([0, 1], [0.1, 0.1, 0.4, 0.4]), ([0, 2], [0.4, 0.4, 0.1, 0.1])],
        [(pair, [0.05, 0.45, 0.45, 0.05]) for pair in itertools.combinations(range(3), 2)],
    ],
    ids=["on one edge", "only round the cycle"],
)
def test_marginals_that_contradict_each_other_are_refused(tables):
    document = cases.simple_graph("ABC", [(0, 1, None), (1, 2, None), (2, 0, None)], tables=tables)
    with pytest.raises(probmatch.InputError, match=r"graph 'g': tables 1, 2.* contradict each other"):
        list(modelled(graphs_of([document]), marginals=True))
