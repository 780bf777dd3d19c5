"""What is reported when the work allowed does not go far enough."""

import csv
import io
import itertools
from fractions import Fraction

import numpy as np
import pytest

import cases
import probmatch
from probmatch.engine.running import searching
from probmatch.output.rows import columns_of, rows_of, to_csv

TRIANGLE = "(a)--(b)--(c)--(a)"


def complete(size, chance):
    return cases.simple_graph("A" * size, [(a, b, chance) for a, b in itertools.combinations(range(size), 2)])


def partly_hard(matching, hard, graph_id="g"):
    """A graph that matches with the one probability, and has worlds that no search refutes with the other."""
    graph, cycle = cases.hard_pair(graph_id)
    hard_edges = [(int(edge["source"][1:]), int(edge["target"][1:]), None) for edge in graph["edges"]]
    ring = [(40 + step, 40 + (step + 1) % 19, None) for step in range(19)]
    ways_in = [(59, 40, matching), (60, 0, hard / (1 - matching))]
    leaves = [(40, 61 + leaf, None) for leaf in range(30)]  # so the ring is best connected, and is tried first
    labels = "A" * 59 + "BB" + "A" * 30
    return cases.simple_graph(labels, hard_edges + ring + ways_in + leaves, graph_id), f"{cycle}, (p0)--(:B)"


def test_worlds_that_stay_unknown_keep_the_guarantee():
    """Among the settled worlds of "under", most match."""
    truth = {"under": 0.44, "over": 0.7, "far under": 0.1}
    hard_share = {"under": 0.3, "over": 0.3, "far under": 0.1}
    graphs = [partly_hard(truth[name], hard_share[name], name)[0] for name in truth]
    _, pattern = partly_hard(0, 0)
    wrong = decided = 0
    for seed in range(30):
        result = probmatch.search(graphs, pattern, 0.5, confidence=0.8, budget=4_000_000, seed=seed)
        found = {match.graph for match in result.matches}
        undecided = {match.graph for match in result.undecided}
        reported = result.matches + result.undecided
        verdicts_hold = found <= {"over"} <= found | undecided
        intervals_hold = all(match.lower <= truth[match.graph] <= match.upper for match in reported)
        if not (verdicts_hold and intervals_hold):
            wrong += 1
        if found == {"over"} and undecided == {"under"}:
            decided += 1
        assert all(match.rough and match.lower <= match.probability <= match.upper for match in reported)
    assert wrong <= 0.2 * 30
    assert decided >= 20


def test_a_rough_value_is_marked_everywhere_and_not_shown():
    graph, pattern = partly_hard(0.7, 0.3)
    result = probmatch.search([graph], pattern, 0.3, budget=2_000_000, explain="g")
    (match,) = result.matches
    assert match.rough
    assert result.to_dict()["matches"][0]["rough"]
    assert result.to_pandas()["rough"].tolist() == [True]
    (row,) = csv.DictReader(io.StringIO(to_csv(rows_of(result), columns_of(result))))
    assert (row["rough"], float(row["probability"])) == ("True", match.probability)
    shown = f"≥ {np.floor(match.lower * 1e4) / 1e4:.4f}"
    assert shown in repr(result) and shown in result._repr_html_()


def test_the_estimate_does_not_follow_the_threshold():
    graph = complete(25, 0.1)
    for threshold, seed in itertools.product((0.01, 0.3, 0.6), range(10)):
        (sure,) = probmatch.search([complete(60, 0.7)], complete(6, None), threshold, seed=seed).matches
        (likely,) = probmatch.search([graph], TRIANGLE, threshold, seed=seed).matches
        assert sure.probability >= 0.9 and not sure.rough
        assert abs(likely.probability - 0.845) <= 0.1 and not likely.rough


@pytest.mark.parametrize("asked", [{"exact": True}, {"precision": 1e-4}, {"method": "karp-luby"}])
def test_a_graph_that_misses_what_was_asked_keeps_its_best_interval(asked):
    path = "--".join(["()"] * 13)
    (found,) = probmatch.search([complete(14, 0.3)], path, 0.1, timeout=1, budget=10**15, **asked).undecided
    assert 0.5 < found.lower < found.upper < found.lower + 0.3 and not found.rough


def test_probability_warns_when_it_runs_out():
    with pytest.warns(probmatch.ProbmatchWarning, match="ran out: .* from 0.0000 to 1.0000"):
        assert probmatch.probability(*cases.hard_pair(), budget=100_000).rough
    with pytest.warns(probmatch.ProbmatchWarning, match="does not show that none can"):
        assert probmatch.probability(complete(40, 0.01), complete(6, None), budget=10**7).upper > 0


@pytest.mark.parametrize("method", ["auto", "karp-luby"])
def test_only_an_estimate_within_five_percent_is_called_karp_luby(method):
    """One rare edge leads to many likely paths, so that few trials succeed."""
    likely = [(a, b, 0.3) for a, b in itertools.combinations(range(1, 14), 2)]
    graph = cases.simple_graph("BA" + "C" * 12, [(0, 1, 1e-6), *likely])
    seen = set()
    for budget in (300_000, 1_000_000, 3_000_000, 10_000_000, 30_000_000):
        result = probmatch.search([graph], "(:B)--(:A)--(:C)--(:C)--(:C)", 1e-7, method=method, budget=budget)
        (found,) = result.matches + result.undecided
        radius = max(found.upper - found.probability, found.probability - found.lower)
        close = radius <= 0.05 * found.lower
        assert (found.method == "karp-luby") == close
        if found.lower > 1e-7:
            seen.add((close, found.rough, bool(result.matches)))
    assert seen == {(True, False, True), (False, True, method == "auto")}


@pytest.mark.parametrize("options", [{"top": 1}, {"method": "karp-luby", "threshold": 1e-9}, {"exact": True}])
def test_the_budget_holds_on_a_large_table(options):
    weights = np.array([0.03 ** row.bit_count() for row in range(1 << 16)])
    table = range(16), (weights / weights.sum()).tolist()
    hub = cases.simple_graph("A" * 17, [(0, leaf, None) for leaf in range(1, 17)], tables=[table])
    star = ", ".join(f"(hub)--(leaf{leaf})" for leaf in range(7))
    story = probmatch.search([hub], star, budget=20_000_000, explain="g", **options).explanation.graph
    assert story["steps"] < 21_000_000


@pytest.mark.parametrize("rare", [1e-3, 1e-12, 1e-20])
def test_the_rounding_of_a_rare_table_row_is_as_promised(rare):
    graph = cases.simple_graph("ABC", [(0, 1, None), (0, 2, None)], tables=[([0, 1], [0, rare, 1 - rare, 0])])
    truth = float(Fraction(rare) / (Fraction(rare) + Fraction(1 - rare)))
    found = probmatch.probability(graph, "(:A)--(:C)", exact=True).probability
    assert abs(found - truth) <= 1e-12 * truth + 2 * 2e-16


def test_a_match_that_sampling_found_has_a_witness_whatever_is_left(monkeypatch):
    graph, pattern = partly_hard(0.55, 0.4)
    (match,) = probmatch.search([graph], pattern, 0.2, witness=True, budget=3_000_000).matches
    assert match.witness.probability == pytest.approx(0.55) and not match.witness.most_probable

    add_witnesses = searching.add_witnesses

    def add_witnesses_after_the_timeout(verification, *arguments):
        verification.runner.pool.stop.fill(1)
        add_witnesses(verification, *arguments)

    monkeypatch.setattr(searching, "add_witnesses", add_witnesses_after_the_timeout)
    (late,) = probmatch.search([graph], pattern, 0.2, witness=True, budget=3_000_000).matches
    assert late.witness.vertices["p0"] == "v40" and len(late.witness.kept) == 20


def test_a_witness_too_improbable_for_a_float():
    (match,) = probmatch.search([complete(420, 0.15)], "--".join(["()"] * 401), witness=True).matches
    assert len(set(match.witness.vertices.values())) == 401 and 0 < match.witness.probability < 1e-300
