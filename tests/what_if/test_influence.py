"""`influence` against an enumeration of the worlds, by each of its ways."""

import functools
import os
import random
from collections import Counter

import pytest

import cases
import naive_paths
import naive_what_if as what_if
import probmatch
from probmatch import ProbmatchWarning
from probmatch.matching.influence import finding

SEEDS = int(os.environ.get("WHAT_IF_SEEDS", 90))
SURELY = {"confidence": 1 - 1e-7}
ignoring_warnings = pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")


@pytest.fixture(params=["with terms", "without terms"])
def either_way(request, monkeypatch):
    """A tiny graph's terms can always be listed, unless that gets no steps."""
    if request.param == "without terms":
        monkeypatch.setattr(finding, "_LISTING_PARTS", 10**18)
        monkeypatch.setattr(finding, "_LISTING_PARTS_IF_EXACT", 10**18)


def key_of(graph, edge):
    return what_if.key_of(graph, {"source": edge.source, "target": edge.target, "label": edge.label})


@functools.cache
def random_question(seed):
    """A graph in which the pattern is in doubt, the options of a question, and the true influences."""
    case = what_if.random_case(seed, graphs=5)
    graph = min(case.graphs, key=lambda graph: abs(what_if.probability(graph, case) - 0.5))
    rng = random.Random(seed)
    given = what_if.random_evidence(rng, [graph]) if rng.random() < 0.3 else {}
    if what_if.graph_given(graph, given) is None:
        given = {}
    graph_given = what_if.graph_given(graph, given)
    missing = int(rng.random() < 0.3)
    options = {"pattern": case.text, "given": given, "missing_vertices": missing, **case.options}
    return graph, options, what_if.influences(graph_given, what_if.matching_worlds(graph_given, case, missing))


@ignoring_warnings
def test_exact_values_agree_with_enumeration(either_way):
    met = Counter()
    for seed in range(SEEDS):
        graph, options, truth = random_question(seed)
        found = probmatch.influence(graph, top=100, exact=True, **options)
        mattering = {key: values for key, values in truth.items() if what_if.gain_of(*values) > 1e-12}
        listed = {key_of(graph, edge): edge for edge in found if edge.gain > 1e-12}
        assert listed.keys() == mattering.keys() and found.graphs[0].is_settled, seed
        for key, edge in listed.items():
            assert (edge.probability, edge.if_present, edge.if_absent) == pytest.approx(truth[key], abs=1e-9), seed
            assert edge.gain == pytest.approx(what_if.gain_of(*truth[key]), abs=1e-9), seed
            assert edge.method == "exact" and edge.lower == edge.upper == edge.if_present - edge.if_absent, seed
            met["helps" if edge.lower > 0 else "hinders"] += 1
        assert [edge.gain for edge in found] == sorted((edge.gain for edge in found), reverse=True), seed
    assert min(met["helps"], met["hinders"]) >= SEEDS // 10, met


@ignoring_warnings
def test_estimates_are_precise_and_leave_no_better_edge_out(either_way):
    listed = 0
    for seed in range(SEEDS):
        graph, options, truth = random_question(seed)
        found = probmatch.influence(graph, top=2, method="sampling", precision=0.04, **SURELY, **options)
        unlisted = dict(truth)
        for edge in found:
            _, if_present, if_absent = unlisted.pop(key_of(graph, edge))
            estimate = edge.if_present - edge.if_absent
            assert edge.lower - 1e-9 <= if_present - if_absent <= edge.upper + 1e-9, seed
            assert estimate - 0.04 <= edge.lower <= edge.upper <= estimate + 0.04 and not edge.rough, seed
            assert (edge.if_present, edge.if_absent) == pytest.approx((if_present, if_absent), abs=0.04), seed
        (of_graph,) = found.graphs
        assert all(what_if.gain_of(*values) <= of_graph.unlisted_gain + 1e-9 for values in unlisted.values()), seed
        assert of_graph.is_settled and of_graph.unlisted_gain <= (found[-1].gain if len(found) == 2 else 0) + 0.04, seed
        listed += len(found)
    assert listed > SEEDS // 2


def test_all_the_intervals_hold_together_as_often_as_is_promised(either_way):
    """Four edges are flipped or compared, and three are in overlapping tables. The estimates must not lean, either."""
    edges = [(0, 1, 0.5), (1, 2, 0.6), (0, 2, 0.3), (2, 3, 0.7), (1, 3, None), (3, 4, None), (2, 4, None)]
    tables = [((4, 5), [0.4, 0.1, 0.1, 0.4]), ((5, 6), [0.3, 0.2, 0.1, 0.4])]
    graph = cases.simple_graph("ABBBC", edges, tables=tables)
    path = {"source": "a", "target": "c", "lengths": (1, 3)}
    pattern = {"vertices": [{"id": "a", "label": "A"}, {"id": "c", "label": "C"}], "edges": [path]}
    case = naive_paths.PathCase([graph], pattern, delta=0, connected=False)
    truth = what_if.influences(graph, what_if.matching_worlds(graph, case))
    read = probmatch.read(graph)

    runs, failures = 100, 0
    errors = []
    for seed in range(runs):
        found = probmatch.influence(read, case.text, method="sampling", precision=0.1, confidence=0.9, seed=seed)
        assert len(found) >= 4
        effects = [truth[key_of(graph, edge)][1] - truth[key_of(graph, edge)][2] for edge in found]
        failures += any(not edge.lower <= effect <= edge.upper for edge, effect in zip(found, effects, strict=True))
        errors += [edge.if_present - edge.if_absent - effect for edge, effect in zip(found, effects, strict=True)]
    assert failures <= 0.1 * runs
    assert len(set(errors)) > runs and abs(sum(errors) / len(errors)) < 0.005


def test_an_edge_that_is_nearly_always_there_gets_its_precision_too(either_way):
    graph = cases.simple_graph("ABC", [(0, 1, None), (1, 2, None)], tables=[((0, 1), [0.001, 0.001, 0.499, 0.499])])
    bridge = probmatch.influence(graph, "(:A)-[*]-(:C)", method="sampling")[1]
    assert (bridge.source, bridge.target, bridge.rough) == ("v0", "v1", False)
    assert 0.48 <= bridge.lower <= 0.5 <= bridge.upper <= 0.52


def test_a_pattern_too_rare_to_be_sampled_still_has_its_edges():
    chain = [(number, number + 1, 0.01 * (number + 1)) for number in range(10)]
    found = probmatch.influence(chain, "({id: '0'})-[*]-({id: '10'})", top=3)
    assert [(edge.source, edge.method) for edge in found] == [("0", "exact"), ("1", "exact"), ("2", "exact")]
    assert found[0].if_present == pytest.approx(100 * found.graphs[0].match.probability) and found[0].if_absent == 0


def test_a_grid_with_too_many_routes_agrees_with_asking_for_each_edge():
    grid = naive_paths.grid(6, probability_of=lambda: 0.7)
    corners = "({id: '0,0'})-[*]-({id: '5,5'})"
    found = probmatch.influence(grid, corners, top=4, precision=0.02)
    assert [edge.method for edge in found] == ["sampling"] * 4
    for edge in found:
        present, absent = (
            probmatch.probability(grid, corners, exact=True, given={(edge.source, edge.target): state}).probability
            for state in (True, False)
        )
        assert edge.lower <= present - absent <= edge.upper and present - absent > 0.2


@ignoring_warnings
def test_the_same_seed_gives_the_same_answer_on_any_number_of_threads():
    case = cases.random_case(4, graphs=8)
    alone, shared = (
        probmatch.influence(case.graphs, "()--()--()", method="sampling", precision=0.05, threads=count)
        for count in (1, 3)
    )
    assert len(alone) > 8 and list(alone) == list(shared)


def test_out_of_time_nothing_is_claimed():
    graph, cycle = cases.hard_pair()
    with pytest.warns(ProbmatchWarning, match="the time or the budget ran out"):
        found = probmatch.influence(graph, cycle, timeout=0.1)
    (of_graph,) = found.graphs
    assert len(found) == 0 and not of_graph.is_settled and of_graph.match.rough and of_graph.unlisted_gain > 0.1
