"""`search` against the definitions, and what it promises."""

import random

import numpy as np
import pytest

import cases
import probmatch

pytestmark = pytest.mark.filterwarnings("ignore:no graph has")
EDGE = "(a:A)--(b:B)"


def single_edges(chances):
    return [cases.simple_graph("AB", [(0, 1, chance)], f"g{number}") for number, chance in enumerate(chances)]


def test_searches_agree_with_enumeration():
    for seed in range(150):
        case = cases.random_case(seed)
        threshold = random.Random(seed).choice([0.05, 0.3, 0.5, 0.9, 1.0])
        method = "sampling" if seed % 2 else "auto"
        result = probmatch.search(case.graphs, case.text, threshold, method=method, **case.options)
        cases.assert_right(result, case.truth(), threshold)
        probabilities = [match.probability for match in result]
        assert probabilities == sorted(probabilities, reverse=True)


@pytest.mark.filterwarnings("ignore:.* is a variable with no condition")
def test_the_shared_cases(shared, exact_cases):
    graphs = list(probmatch.read(shared / "cases/exact/graphs.jsonl"))
    for case in exact_cases:
        truth = {graph.id: case["probability"].get(graph.id, 0) for graph in graphs}
        options = {"delta": case["delta"], "connected": case["connected"]}
        for threshold in (0.1, 0.5, 0.9):
            cases.assert_right(probmatch.search(graphs, case["query"], threshold, **options), truth, threshold)
        exact = probmatch.search(graphs, case["query"], 1e-12, exact=True, **options)
        assert {match.graph: match.probability for match in exact} == pytest.approx(case["probability"], abs=1e-9)


def test_the_share_of_wrong_answers_stays_within_the_promise():
    """Every graph lies just outside the tolerance, where errors are likeliest."""
    chances = [0.5 + side * (0.0501 + number / 1e4) for number in range(10) for side in (-1, 1)]
    graphs = single_edges(chances)
    truth = {f"g{number}": chance for number, chance in enumerate(chances)}
    wrong = 0
    answers = set()
    for seed in range(300):
        result = probmatch.search(graphs, EDGE, 0.5, method="sampling", confidence=0.8, tolerance=0.05, seed=seed)
        answers.add(tuple(match.probability for match in result.matches))
        try:
            cases.assert_right(result, truth, 0.5, 0.05)
        except AssertionError:
            wrong += 1
    assert wrong <= 0.2 * 300
    assert len(answers) == 300


def test_sampled_estimates_are_unbiased_and_as_spread_as_independent_worlds():
    graph = cases.simple_graph("ABB", [(0, 1, 0.3), (0, 2, 0.4)])
    runs = [probmatch.probability(graph, EDGE, method="sampling", precision=0.5, seed=seed) for seed in range(400)]
    truth = 1 - 0.7 * 0.6
    deviation = (truth * (1 - truth) / 512) ** 0.5  # of the share in one batch of worlds
    scores = np.array([(run.probability - truth) / deviation for run in runs])
    assert abs(scores.mean()) < 0.2
    assert 0.75 < (scores**2).mean() < 1.25


def test_the_same_seed_gives_the_same_answer_at_any_number_of_threads():
    graphs = single_edges([random.Random(number).random() for number in range(600)])

    def matches(seed, threads):
        return probmatch.search(graphs, EDGE, method="sampling", seed=seed, threads=threads).matches

    assert matches(seed=1, threads=1) == matches(seed=1, threads=5) != matches(seed=2, threads=1)


def test_precision_narrows_every_match():
    result = probmatch.search(single_edges([0.6, 0.9]), EDGE, method="sampling", precision=0.004)
    assert len(result) == 2
    for match in result:
        assert max(match.upper - match.probability, match.probability - match.lower) <= 0.004


def test_an_exact_value_on_the_threshold_matches():
    graph = cases.simple_graph("ABC", [(0, 1, 0.7), (1, 2, 0.1)])
    assert len(probmatch.search([graph], "(:A)--(:B)--(:C)", 0.07, exact=True).matches) == 1


@pytest.mark.parametrize(
    "limit", [{"budget": 20_000}, {"timeout": 0.2, "budget": 10**15}, {"exact": True, "budget": 10**5}]
)
@pytest.mark.parametrize("threshold", [0.5, 1.0])
def test_out_of_time_is_undecided_and_never_no(limit, threshold):
    graph, pattern = cases.hard_pair()
    result = probmatch.search([graph], pattern, threshold, **limit)
    assert [(match.graph, match.lower, match.upper) for match in result.undecided] == [("hard", 0, 1)]
    assert not result.matches


def test_where_exact_cannot_finish_the_graph_is_undecided_with_bounds():
    graph = cases.simple_graph("A" * 25, [(a, b, 0.1) for a in range(25) for b in range(a)])
    (found,) = probmatch.search([graph], "(a)--(b)--(c)--(a)", exact=True, budget=10**7).undecided
    worlds = np.triu(np.random.default_rng(0).random((20_000, 25, 25)) < 0.1, 1).astype(np.float32)
    has_triangle = ((worlds @ worlds) * worlds).any(axis=(1, 2))
    truth = has_triangle.mean()
    assert truth - 0.05 < found.lower < truth < found.upper < truth + 0.05
    assert not found.rough


@pytest.mark.parametrize("method", ["auto", "exact", "sampling"])
def test_top_agrees_with_enumeration(method):
    noticeable = 0.005 if method == "sampling" else 1e-12  # sampling alone cannot tell less from nothing
    slack = 1e-12 if method == "exact" else 0.01
    for seed in range(60):
        case = cases.random_case(seed, graphs=12)
        truth = case.truth()
        top = 1 + seed % 5
        result = probmatch.search(case.graphs, case.text, top=top, method=method, **case.options)

        found = {match.graph for match in result}
        noticeable_count = sum(probability > noticeable for probability in truth.values())
        assert min(top, noticeable_count) <= len(found) <= top
        best_left_out = max(truth[graph] for graph in truth.keys() - found)
        for match in result:
            assert truth[match.graph] > 0
            assert match.lower - 1e-12 <= truth[match.graph] <= match.upper + 1e-12
            assert best_left_out <= truth[match.graph] + slack
        if method != "sampling":
            assert not result.undecided


def test_top_ranks_tiny_probabilities_too():
    result = probmatch.search(single_edges([1e-9, 1e-7, 1e-8, 0.0]), EDGE, top=2)
    assert [match.graph for match in result.matches] == ["g1", "g2"]


@pytest.mark.filterwarnings("default:no graph has")
def test_an_unknown_label_draws_a_warning_with_the_nearest():
    graph = cases.simple_graph(["COG0178", "other"], [(0, 1, 0.9)])
    with pytest.warns(probmatch.ProbmatchWarning, match="label 'cog178'; the nearest are 'COG0178'"):
        assert not probmatch.search([graph], "(:cog178)--()").matches


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"threshold": 50}, "for 50% write 0.5"),
        ({"threshold": 0}, "above 0"),
        ({"threshold": float("nan")}, "threshold"),
        ({"delta": 1}, "smaller than the pattern's number of edges"),
        ({"delta": 0.5}, "whole number"),
        ({"confidence": 1}, "below 1"),
        ({"threads": 0}, "threads"),
        ({"top": 3, "threshold": 0.5}, "exclude each other"),
        ({"exact": True, "method": "sampling"}, "exclude each other"),
        ({"treshold": 0.5}, "did you mean threshold"),
        ({"where": "taxon"}, "NAME=VALUE"),
        ({"within": "RETURN 1"}, "needs a database"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(probmatch.OptionError, match=cause):
        probmatch.search(single_edges([0.5]), EDGE, **options)


def test_one_id_twice_is_refused():
    with pytest.raises(probmatch.InputError, match="'g0' is used twice"):
        probmatch.search(single_edges([0.5]) * 2, EDGE)
