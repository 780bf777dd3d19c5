from collections import Counter

import pytest

import cases
import soundness
from probmatch.index.build import build_block
from probmatch.index.cliques import Effort
from probmatch.index.features import feature_from_text
from probmatch.matching.graphs.opening import open_own
from probmatch.model.graphs.convert import as_graph
from probmatch.model.graphs.packed import pack


def test_a_share_of_the_soundness_run_in_which_every_rule_fires():
    tally = sum(map(soundness.run_round, range(9)), Counter())
    kinds = [f"entries: {kind}" for kind in ("edge type", "mined, exact", "mined, by cliques", "mined, cut short")]
    assert tally["pairs"] == 9000
    assert all(tally[name] > 0 for name in (*soundness.RULES, *kinds, "printed entries wrong", "Theorem 4 wrong")), (
        tally
    )


def test_cliques_are_tight_where_they_can_be():
    """Two separate paths of 0.9 and 0.8: both are in the lower bound, and two disjoint cuts in the upper."""
    graph = cases.simple_graph("ABCABC", [(0, 1, 0.9), (1, 2, 0.8), (3, 4, 0.9), (4, 5, 0.8)])
    feature = feature_from_text("(a:A)--(b:B)--(c:C)")
    (entry,) = build_block(open_own([pack(as_graph(graph))]), [feature], effort=Effort(exact=0)).mined[feature].entries
    assert (entry["count"], entry["lower"], entry["upper"]) == pytest.approx((2, 1 - 0.28**2, 0.99 * 0.96))
