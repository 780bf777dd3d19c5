import random

import numpy as np
import pytest

import cases
import naive
import probmatch

pytestmark = pytest.mark.filterwarnings("ignore:no graph has")
EDGE = "(a:A)--(b:B)"


def single_edges(chances):
    return [cases.simple_graph("AB", [(0, 1, chance)], f"g{number}") for number, chance in enumerate(chances)]


def test_searches_agree_with_enumeration():
    for seed in range(150):
        case, threshold = cases.random_case(seed), random.Random(seed).choice([0.05, 0.3, 0.5, 0.9, 1.0])
        result = probmatch.search(
            case.graphs, case.text, threshold, method=["auto", "sampling"][seed % 2], **case.options
        )
        cases.assert_right(result, case.truth(), threshold)
        assert [match.probability for match in result.matches] == sorted(
            (m.probability for m in result.matches), reverse=True
        )


def test_the_shared_cases(shared, exact_cases):
    graphs = list(probmatch.read(shared / "cases/exact/graphs.jsonl"))
    for case in exact_cases:
        truth = {graph.id: case["probability"].get(graph.id, 0) for graph in graphs}
        options = {"delta": case["delta"], "connected": case["connected"]}
        for threshold in (0.1, 0.5, 0.9):
            cases.assert_right(probmatch.search(graphs, case["query"], threshold, **options), truth, threshold)
        exact = probmatch.search(graphs, case["query"], 1e-12, exact=True, **options)
        assert {match.graph: match.probability for match in exact.matches} == pytest.approx(
            case["probability"], abs=1e-9
        )


def test_the_share_of_wrong_answers_stays_within_the_promise():
    """Every graph lies just outside the tolerance, where errors are likeliest."""
    chances = [0.5 + side * (0.0501 + number / 1e4) for number in range(10) for side in (-1, 1)]
    graphs, truth = single_edges(chances), {f"g{number}": chance for number, chance in enumerate(chances)}
    wrong, answers = 0, set()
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
    scores = [(run.probability - 0.58) / (0.58 * 0.42 / 512) ** 0.5 for run in runs]
    assert abs(sum(scores) / 400) < 0.2
    assert 0.75 < sum(score**2 for score in scores) / 400 < 1.25


def test_the_same_seed_gives_the_same_answer_at_any_number_of_threads():
    graphs = single_edges([random.Random(number).random() for number in range(600)])
    answers = [
        probmatch.search(graphs, EDGE, method="sampling", seed=seed, threads=n).matches
        for seed, n in ((1, 1), (1, 5), (2, 1))
    ]
    assert answers[0] == answers[1] != answers[2]


def test_precision_narrows_every_match():
    matches = probmatch.search(single_edges([0.6, 0.9]), EDGE, method="sampling", precision=0.004).matches
    assert [max(m.upper - m.probability, m.probability - m.lower) <= 0.004 for m in matches] == [True, True]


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
    assert [(own.graph, own.lower, own.upper) for own in result.undecided] == [("hard", 0, 1)]
    assert not result.matches


def test_where_exact_cannot_finish_the_graph_is_undecided_with_bounds():
    graph = cases.simple_graph("A" * 25, [(a, b, 0.1) for a in range(25) for b in range(a)])
    (found,) = probmatch.search([graph], "(a)--(b)--(c)--(a)", exact=True, budget=10**7).undecided
    worlds = np.triu(np.random.default_rng(0).random((20_000, 25, 25)) < 0.1, 1).astype(np.float32)
    truth = ((worlds @ worlds) * worlds).any(axis=(1, 2)).mean()
    assert truth - 0.05 < found.lower < truth < found.upper < truth + 0.05 and not found.rough


@pytest.mark.parametrize("options", [{}, {"exact": True}, {"method": "sampling"}])
def test_top_agrees_with_enumeration(options):
    for seed in range(60):
        case, count = cases.random_case(seed, graphs=12), 1 + seed % 5
        truth, result = case.truth(), probmatch.search(case.graphs, case.text, top=count, **case.options, **options)
        found = {match.graph for match in result.matches}
        least = 0.005 if "method" in options else 1e-12  # sampling alone cannot tell less from nothing
        assert min(count, sum(chance > least for chance in truth.values())) <= len(found) <= count
        assert all(m.lower - 1e-12 <= truth[m.graph] <= m.upper + 1e-12 and truth[m.graph] > 0 for m in result.matches)
        slack = 1e-12 if "exact" in options else 0.01
        assert all(truth[other] <= truth[own] + slack for own in found for other in truth.keys() - found)
        assert "method" in options or not result.undecided


def test_top_ranks_tiny_probabilities_too():
    result = probmatch.search(single_edges([1e-9, 1e-7, 1e-8, 0.0]), EDGE, top=2)
    assert [match.graph for match in result.matches] == ["g1", "g2"]


@pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")
@pytest.mark.parametrize("extended", [False, True], ids=["labels", "sets and bans"])
def test_a_witness_is_a_most_probable_placement(extended):
    checked = 0
    for seed in range(200):
        case = cases.random_case(seed, graphs=4, extended=extended)
        graphs = {graph["id"]: graph for graph in case.graphs}
        for match in probmatch.search(case.graphs, case.text, 1e-9, exact=True, witness=True, **case.options).matches:
            graph, witness = graphs[match.graph], match.witness
            placements = [
                (own, mapping, (used, naive.banned_edges(graph, case.pattern, mapping, case.induced)))
                for own, mapping, used in naive.embeddings(graph, case.pattern, case.delta, case.connected)
            ]
            chance = {used: naive.all_present(graph, *used) for used in {used for *_, used in placements}}
            assert witness.most_probable and witness.probability == pytest.approx(max(chance.values()))
            placed = {variable: vertex for variable, vertex in witness.vertices.items() if vertex is not None}
            kept = sorted((edge.source, edge.target, sorted(naive.labels_of(vars(edge)))) for edge in witness.kept)
            edges = [(edge["source"], edge["target"], sorted(naive.labels_of(edge))) for edge in case.pattern["edges"]]
            assert len(witness.kept) + len(witness.left_out) == len(edges)
            assert any(
                mapping == placed
                and sorted(edges[n] for n in own) == kept
                and chance[used] == pytest.approx(witness.probability)
                for own, mapping, used in placements
            )
            possible = [(len(own), chance[used]) for own, _, used in placements if chance[used] > 0]
            fullest = witness.fullest
            assert fullest.proved and len(edges) - len(fullest.lacks) == len(fullest.edges) >= max(possible)[0]
            assert (
                case.induced
                or case.connected
                or case.pattern.get("forbidden")
                or len(fullest.edges) == max(possible)[0]
                or graph.get("tables")
            )
            own = {
                (frozenset((e["source"], e["target"])), round(naive.all_present(graph, 1 << n), 9))
                for n, e in enumerate(graph["edges"])
            }
            assert all(
                (frozenset((fullest.vertices[e.source], fullest.vertices[e.target])), round(e.probability, 9)) in own
                for e in fullest.edges
            )
            checked += 1
    assert checked > 200


def test_a_witness_says_when_the_budget_ended_first():
    rng = random.Random(0)
    graph = cases.simple_graph("A" * 30, [(a, b, rng.uniform(0.8, 0.9)) for a in range(30) for b in range(a)])
    (match,) = probmatch.search([graph], "--".join(["()"] * 10), witness=True, budget=10**6).matches
    assert not match.witness.most_probable
    assert 0.8**9 < match.witness.probability < 0.9**9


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
