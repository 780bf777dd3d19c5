from collections import Counter

import numpy as np
import pytest
from scipy.stats import binom

import cases
import soundness
from probmatch.index.build import build_block
from probmatch.index.features import EITHER, EdgeType, feature_from_text
from probmatch.index.mined_entries import EntryEffort
from probmatch.matching.graphs.opening import open_fresh
from probmatch.model.graphs.convert import as_graph
from probmatch.model.graphs.packed import pack


def test_a_share_of_the_soundness_run_in_which_every_rule_fires():
    tally = sum(map(soundness.run_round, range(9)), Counter())
    assert tally["pairs"] == 9000
    kinds = [f"entries: {kind}" for kind in ("edge type", "mined, exact", "mined, by cliques", "mined, cut short")]
    for name in (*soundness.RULES, *kinds, "pairs with paths, settled", "printed entries wrong", "Theorem 4 wrong"):
        assert tally[name] > 0, name


def test_the_index_is_sound_where_parallel_edges_share_a_label():
    tally = sum((soundness.run_round(seed, twins=True) for seed in range(3)), Counter())
    for name in ("structure, edge types", *soundness.UPPER_RULES, "lower", "entries: mined, exact"):
        assert tally[name] > 0, name


def test_cliques_are_tight_where_they_can_be():
    """Two separate paths of 0.9 and 0.8: both are in the lower bound, and two disjoint cuts in the upper."""
    graph = cases.simple_graph("ABCABC", [(0, 1, 0.9), (1, 2, 0.8), (3, 4, 0.9), (4, 5, 0.8)])
    feature = feature_from_text("(a:A)--(b:B)--(c:C)")
    block = build_block(open_fresh([pack(as_graph(graph))]), [feature], effort=EntryEffort(exact=0))
    (entry,) = block.mined[feature].entries
    assert (entry["count"], entry["lower"], entry["upper"]) == pytest.approx((2, 1 - 0.28**2, 0.99 * 0.96))


@pytest.mark.parametrize("edge_count", [100, 160, 230, 2000])
def test_the_tail_of_many_edges_is_the_binomial_one_also_where_it_comes_close_to_one(edge_count):
    star = cases.simple_graph("A" + "B" * edge_count, [(0, leaf + 1, 0.5) for leaf in range(edge_count)])
    block = build_block(open_fresh([pack(as_graph(star))]), [])
    row = block.edge_types[EdgeType("A", None, "B", EITHER)]
    stored = np.concatenate([row.entries["upper"], row.tails])
    exact = binom.sf(np.arange(64), edge_count, 0.5)
    assert np.all(stored >= exact)
    assert stored == pytest.approx(exact, abs=1e-6)
