"""`missing_vertices` against an enumeration of the worlds."""

import os
import random
from collections import Counter, defaultdict

import numpy as np
import pytest

import cases
import naive
import naive_rows
import naive_what_if as what_if
import probmatch
from probmatch import OptionError, ProbmatchWarning

SEEDS = int(os.environ.get("WHAT_IF_SEEDS", 90))
SURELY = {"confidence": 1 - 1e-7}
ignoring_warnings = pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")


def clique(labels):
    pairs = [(one, other) for one in labels for other in labels if one < other]
    return ", ".join(f"({one}:{one})--({other}:{other})" for one, other in pairs)


@ignoring_warnings
def test_each_verifier_agrees_with_enumeration():
    met = Counter()
    for seed in range(SEEDS):
        case = what_if.random_case(seed)
        missing = 1 + seed % 2
        options = {"missing_vertices": missing, **case.options}
        truth = {graph["id"]: what_if.probability(graph, case, missing) for graph in case.graphs}
        exact = probmatch.search(case.graphs, case.text, 1e-9, exact=True, all=True, **options)
        assert not exact.undecided, seed
        assert {match.graph: match.probability for match in exact.records} == pytest.approx(truth, abs=1e-12), seed

        threshold = random.Random(seed).choice([0.05, 0.4, 0.8])
        for method in ("auto", "sampling", "karp-luby"):
            result = probmatch.search(case.graphs, case.text, threshold, method=method, **SURELY, **options)
            cases.assert_right(result, truth, threshold)
            met.update(match.method for match in result)
        met["moved"] += truth != pytest.approx(case.truth())
    assert len(met) == 4 and min(met.values()) >= SEEDS // 6, met


@ignoring_warnings
def test_a_witness_is_a_placement_and_its_fullest_leaves_the_fewest_variables_out():
    with_unplaced = 0
    for seed in range(SEEDS):
        case = what_if.random_case(seed)
        graph_of = {graph["id"]: graph for graph in case.graphs}
        for match in probmatch.search(case.graphs, case.text, 1e-9, missing_vertices=1, witness=True, **case.options):
            graph = graph_of[match.graph]
            weights = naive.world_weights(graph)
            possible = [found for found in what_if.placements(graph, case, 1) if weights[found[2]].sum() > 0]
            placed = {variable: vertex for variable, vertex in match.witness.vertices.items() if vertex}
            assert (placed, len(match.witness.kept)) in [(mapping, kept) for mapping, kept, _ in possible], seed

            fullest = match.witness.fullest
            assert len(fullest.edges) + len(fullest.lacks) == len(case.pattern["edges"]), seed
            needs_none_missing = what_if.probability(graph, case) > 0
            assert (len(fullest.lacks) <= case.delta) == needs_none_missing, seed
            assert needs_none_missing or fullest.unplaced, seed
            with_unplaced += not needs_none_missing
    assert with_unplaced >= SEEDS // 6


@ignoring_warnings
def test_rows_agree_with_enumeration():
    row_count = 0
    for seed in range(SEEDS):
        case = what_if.random_case(seed)
        key, *others = naive_rows.variables_of(case)
        if not others:
            continue
        truth = {}
        for graph in case.graphs:
            holds_at = defaultdict(bool)
            for mapping, _, holds in what_if.placements(graph, case, 1):
                if key in mapping:
                    holds_at[mapping[key]] |= holds
            weights = naive.world_weights(graph)
            truth |= {(graph["id"], vertex): weights[holds].sum() for vertex, holds in holds_at.items()}
        rows = probmatch.locate(case.graphs, case.text, 0, by=key, missing_vertices=1, exact=True, **case.options)
        found = {(row.graph, row.vertices[key]): row.probability for row in rows}
        assert found == pytest.approx({row: chance for row, chance in truth.items() if chance > 0}), seed
        row_count += len(rows)
    assert row_count > 2 * SEEDS


def test_one_lost_subunit_is_excused_and_scattered_losses_are_not():
    pairs = [(one, other) for one in range(5) for other in range(one)]
    without_a_subunit = cases.simple_graph("ABCDE", [(*pair, 0.9) for pair in pairs if 4 not in pair], "subunit")
    scattered = cases.simple_graph("ABCDE", [(*pair, 0.9) for pair in pairs if pair not in [(1, 0), (3, 2)]], "gaps")
    graphs = [without_a_subunit, scattered]
    assert {match.graph for match in probmatch.search(graphs, clique("ABCDE"), delta=4)} == {"subunit", "gaps"}
    (match,) = probmatch.search(graphs, clique("ABCDE"), missing_vertices=1, witness=True)
    assert (match.graph, match.witness.fullest.unplaced) == ("subunit", ["E"])
    assert match.probability == pytest.approx(0.9**6)


def test_a_variable_that_is_left_with_no_edge_counts_as_missing():
    only_a_b = [[("A", "B", 0.5), ("C", "X", 1), ("D", "Y", 1)]]
    chain = "(:A)--(:B)--(:C)--(:D)"
    assert len(probmatch.search(only_a_b, chain, missing_vertices=1)) == 0
    assert probmatch.search(only_a_b, chain, missing_vertices=2)[0].probability == 0.5
    assert probmatch.search(only_a_b, chain, missing_vertices=4)[0].probability == 0.5


def test_conditions_on_edges_follow_each_remainder():
    graph = cases.simple_graph("ABCD", [(0, 1, 0.5), (1, 2, 0.5), (2, 3, 0.5)])
    for edge, amount in zip(graph["edges"], (1, 2, 3), strict=True):
        edge["properties"] = {"amount": amount}
    chain = "(:A)-[{amount: 1}]-(:B)-[{amount: 2}]-(:C)-[{amount: 3}]-(:D)"
    assert probmatch.probability(graph, chain, missing_vertices=1).probability == pytest.approx(0.5 * 0.75)


def test_a_large_clique_is_decided_alike_on_any_number_of_threads():
    rng = np.random.default_rng(0)
    labels = "ABCDEFGHIJKL"
    pairs = [(one, other) for one in range(len(labels)) for other in range(one)]
    graphs = [cases.simple_graph(labels, [(*pair, rng.uniform(0.7, 1)) for pair in pairs], f"g{n}") for n in range(4)]
    options = {"delta": "10%", "missing_vertices": 1, "all": True}
    alone, shared = (probmatch.search(graphs, clique(labels), threads=count, **options) for count in (1, 3))
    assert alone.records == shared.records and not alone.undecided
    strict = probmatch.search(graphs, clique(labels), delta="10%", all=True, exact=True)
    least_of = {match.graph: match.probability for match in strict.records}
    assert all(match.upper > least_of[match.graph] for match in alone.records)


def test_what_cannot_be_meant_is_refused_or_warned_of():
    chain = [("a", "b", 0.9), ("b", "c", 0.9)]
    with pytest.raises(OptionError, match="these rows name them all"):
        probmatch.locate(chain, "(x)--(y)--(z)", missing_vertices=1)
    with pytest.raises(OptionError, match="missing_vertices is an option of search and"):
        probmatch.count(chain, "(x)--(y)--(z)", missing_vertices=1)
    with pytest.raises(OptionError, match="passes the limit of 2,000 ways"):
        probmatch.search(chain, "--".join(["()"] * 30), missing_vertices=3)
    with pytest.warns(ProbmatchWarning, match="missing_vertices can leave out 'x'"):
        probmatch.search(chain, "(x {id: 'a'})--(y)--(z)", missing_vertices=1)
