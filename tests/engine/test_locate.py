"""`locate` against the definitions."""

import random

import networkx
import pytest

import probmatch
from naive_rows import SEEDS, TrueRows, random_case, variables_of
from probmatch import limits

pytestmark = pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")


def uncertain(graph, seed=0, low=0.1):
    rng = random.Random(seed)
    networkx.set_edge_attributes(graph, {edge: rng.uniform(low, 1) for edge in graph.edges}, "probability")
    return graph


@pytest.mark.parametrize("names_all", [True, False], ids=["all variables", "some"])
def test_rows_agree_with_enumeration(names_all):
    row_count = 0
    for seed in range(SEEDS):
        case = random_case(seed)
        rng = random.Random(seed)
        variables = variables_of(case)
        key_count = len(variables) if names_all else rng.randint(1, max(len(variables) - 1, 1))
        by = rng.sample(variables, key_count)
        true_rows = TrueRows(case, by)
        truth = true_rows.probabilities()
        row_count += len(truth)

        every = probmatch.locate(case.graphs, case.text, 0, by=by, exact=True, **case.options)
        assert len(every) == len(truth) and not every.undecided, seed
        assert {true_rows.name_of(row): row.probability for row in every} == pytest.approx(truth, abs=1e-12), seed

        threshold = rng.choice([0.1, 0.3, 0.6])
        sampled = probmatch.locate(
            case.graphs, case.text, threshold, by=by, method="sampling", confidence=1 - 1e-6, **case.options
        )
        found = {true_rows.name_of(row): row for row in sampled}
        assert len(found) == len(sampled) and not sampled.undecided, seed
        for name, row in found.items():
            assert row.lower - 1e-9 <= truth[name] <= row.upper + 1e-9, seed
        for name, probability in truth.items():
            if abs(probability - threshold) > 0.01:
                assert (name in found) == (probability > threshold), seed

        best = probmatch.locate(case.graphs, case.text, top=3, by=by, exact=True, witness=True, **case.options)
        assert [row.probability for row in best] == pytest.approx(sorted(truth.values(), reverse=True)[:3]), seed
        assert all(row.vertices.items() <= row.witness.vertices.items() for row in best), seed
    assert row_count > 4 * SEEDS


def test_the_first_of_very_many_rows_need_few_steps_and_the_rest_are_refused(monkeypatch):
    graph = uncertain(networkx.complete_graph(150))
    for pattern in (networkx.path_graph(6), networkx.complete_graph(5), networkx.star_graph(25)):
        result = probmatch.locate([graph], pattern, top=100, budget=10**8)
        assert len(result) == 100 and not result.undecided
        above = probmatch.locate([graph], pattern, threshold=result[-1].probability)
        assert [row.vertices for row in above] == [row.vertices for row in result]
    monkeypatch.setattr(limits, "LOCATED_ROWS", 5000)
    with pytest.raises(probmatch.OptionError, match=r"more than 5,000 rows .* --top"):
        probmatch.locate([graph], networkx.path_graph(6), 0.01)


def test_a_walk_that_is_cut_short_leaves_its_graph_undecided():
    result = probmatch.locate([uncertain(networkx.complete_graph(60))], networkx.complete_graph(4), 0.3, budget=30_000)
    assert len(result) > 0
    assert [(row.graph, row.vertices, row.upper) for row in result.undecided] == [("0", {}, 1)]


@pytest.mark.parametrize("options", [{"top": 30}, {"by": "a", "threshold": 0.6}], ids=["top", "threshold"])
def test_threads_do_not_change_the_rows(options):
    """Every other graph is certain, so that many rows tie."""
    graphs = [
        uncertain(networkx.gnm_random_graph(20, 70, seed), seed, low=1 if seed % 2 else 0.1) for seed in range(40)
    ]
    one, two, five = (probmatch.locate(graphs, "(a)--(b)--(c)--(a)", threads=count, **options) for count in (1, 2, 5))
    assert one.matches == two.matches == five.matches


def test_results_behave_as_python_users_expect():
    graph = networkx.Graph([((0, 1), 7, {"probability": 0.9}), (7, "x", {"probability": 0.2})])
    result = probmatch.search([graph], "(a {id: '7'})--(b)", witness=True)
    assert len(result) == 1 and list(result) == result.matches
    assert result[0].witness.nodes(graph) == {"a": 7, "b": (0, 1)}
    assert [row.nodes(graph) for row in probmatch.locate([graph], "(a)--(b) RETURN a")] == [{"a": 7}, {"a": (0, 1)}]
    with pytest.raises(probmatch.OptionError, match="not the match's graph"):
        result[0].witness.nodes(networkx.path_graph(2))

    empty = probmatch.search([graph], "()--()", 0.99)
    assert len(empty) == 0 and bool(empty)


@pytest.mark.parametrize(
    ("ask", "options", "cause"),
    [
        (probmatch.locate, {"by": "a,z"}, "by names 'z', but the pattern's variables are 'a', 'b', 'c'"),
        (probmatch.locate, {"by": []}, "by names ''"),
        (probmatch.search, {"by": "a"}, "option of locate"),
    ],
)
def test_refusals(ask, options, cause):
    with pytest.raises(probmatch.OptionError, match=cause):
        ask([networkx.path_graph(3)], "(a)--(b)--(c)", **options)
