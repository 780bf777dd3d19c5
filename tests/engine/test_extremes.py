"""Patterns too large for their graph or for the time, and probabilities too small for a float."""

import itertools

import networkx
import numpy as np
import pytest

import cases
import probmatch
from probmatch.engine.running import counters, locating, row_records, walking
from probmatch.matching.occurrences.planner import plan_walk

pytestmark = pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")


def clique(labels, more_edges=()):
    pairs = [*itertools.combinations(range(min(len(labels), 15)), 2), *more_edges]
    return cases.simple_graph(labels, [(a, b, 0.5) for a, b in pairs])


def path_text(labels):
    return "--".join(f"(p{number}{label})" for number, label in enumerate(labels))


def text_of(shape):
    return ", ".join(f"(p{a})--(p{b})" for a, b in shape.edges)


def disjoint_edges(count):
    return text_of(networkx.Graph((2 * edge, 2 * edge + 1) for edge in range(count)))


HOPELESS = {
    "too few vertices": (clique("A" * 15), path_text([""] * 16)),
    "too few with an edge": (clique("A" * 20), path_text([""] * 16)),
    "too few of one label": (clique("A" * 14 + "BB", [(0, 15)]), path_text([":A"] * 15 + [":B"])),
    "too few for two domains": (clique("A" * 15), path_text([":A", ""] * 8)),
    "too few for the pieces": (clique("A" * 15), disjoint_edges(8)),
    "too few edges": (clique("A" * 16, [(0, 15)]), text_of(networkx.complete_graph(16))),
    "too few on a cycle": (clique("A" * 17, [(0, 15), (1, 16)]), text_of(networkx.cycle_graph(16))),
    "too low a degree": (clique("A" * 17, [(15, 16)]), text_of(networkx.star_graph(15))),
}


@pytest.mark.parametrize("name", HOPELESS)
def test_a_pattern_that_cannot_fit_is_refuted_within_any_budget(name):
    graph, pattern = HOPELESS[name]
    for method in ("auto", "exact", "sampling"):
        (count,) = probmatch.count(graph, pattern, method=method, budget=1, distribution=True)
        assert (count.possible, count.mappings, count.upper, count.method, count.deviation) == (0, 0, 0, "exact", 0)
        for by in (None, "p0"):
            rows = probmatch.locate(graph, pattern, threshold=0, by=by, method=method, budget=1)
            assert (rows.matches, rows.undecided) == ([], [])


@pytest.fixture
def time_ends_in_planning(monkeypatch):
    def plan_too_late(analysis, keys, stop):
        stop.fill(1)
        return plan_walk(analysis, keys, stop)

    monkeypatch.setattr(counters, "plan_walk", plan_too_late)
    monkeypatch.setattr(walking, "plan_walk", plan_too_late)


def test_a_timeout_in_planning_leaves_a_graph_undecided(time_ends_in_planning):
    graph = clique("A" * 15)
    (count,) = probmatch.count(graph, disjoint_edges(3))
    assert (count.possible, count.upper, count.method, count.rough) == (None, None, "none", True)
    rows = probmatch.locate(graph, disjoint_edges(3), threshold=0)
    assert (rows.matches, [row.vertices for row in rows.undecided]) == ([], [{}])


def test_no_walk_is_planned_for_a_graph_that_is_too_small(time_ends_in_planning):
    assert probmatch.count(clique("AAA"), disjoint_edges(300))[0].possible == 0
    assert probmatch.locate(clique("AAA"), disjoint_edges(300)).undecided == []


def test_rows_that_were_not_named_in_time_leave_their_graph_undecided(monkeypatch):
    decide = locating.decide

    def decide_at_the_last_moment(verification, question):
        decide(verification, question)
        verification.runner.overtime.fill(1)

    monkeypatch.setattr(locating, "decide", decide_at_the_last_moment)
    monkeypatch.setattr(row_records, "_NAMED_TOGETHER", 10)
    rows = probmatch.locate(clique("A" * 15), "()--()", timeout=600)
    assert (len(rows), [row.vertices for row in rows.undecided]) == (10, [{}])


def labelled_path(chances, tables=()):
    """The graph, and the pattern that it has once."""
    labels = [f"L{number}" for number in range(len(chances) + 1)]
    edges = [(number, number + 1, chance) for number, chance in enumerate(chances)]
    return cases.simple_graph(labels, edges, tables=tables), path_text([f":{label}" for label in labels])


def rare_cases():
    """Each has one occurrence, whose probability is under 1e-330."""
    yield "independent", *labelled_path([1e-30] * 12), {}
    star = cases.simple_graph("ABBBB", [(0, leaf, 1e-90) for leaf in range(1, 5)])
    yield "leaves", star, "(p0:A)--(), (p0)--(), (p0)--(), (p0)--()", {}
    independent_pair = np.outer([1, 1e-30], [1, 1e-30]).ravel().tolist()
    yield "tables", *labelled_path([None] * 12, [((edge, edge + 1), independent_pair) for edge in range(11)]), {}
    needs_the_first = [0.5, 0.0, 0.5, 1e-200]
    yield "marginals", *labelled_path([None] * 3, [((0, 1), needs_the_first), ((1, 2), needs_the_first)]), {}
    chords = [(a, b, 1 if b == a + 1 else 1 - 1e-15) for a, b in itertools.combinations(range(9), 2)]
    labels = "ABCDEFGHI"
    yield "bans", cases.simple_graph(labels, chords), path_text([f":{label}" for label in labels]), {"induced": True}


@pytest.mark.parametrize(
    ("graph", "pattern", "options"), [pytest.param(*rest, id=name) for name, *rest in rare_cases()]
)
def test_what_is_too_rare_for_a_float_stays_possible(graph, pattern, options):
    (count,) = probmatch.count(graph, pattern, **options)
    assert (count.possible, count.method) == (1, "exact") and 0 < count.expected < 1e-320
    (estimate,) = probmatch.count(graph, pattern, method="sampling", budget=10**6, **options)
    assert estimate.possible is None and estimate.upper > 0

    for method in ("auto", "exact", "karp-luby"):
        found = probmatch.probability(graph, pattern, method=method, witness=True, **options)
        assert found.upper > 0 and found.probability < 1e-320 and found.witness.probability > 0
    assert len(probmatch.search(graph, pattern, top=1, **options)) == 1
    for asked in ({"threshold": 0}, {"top": 1}, {"threshold": 0, "by": "p0"}):
        (row,) = probmatch.locate(graph, pattern, **asked, **options)
        assert 0 < row.probability < 1e-320


def test_a_rare_match_that_may_lack_an_edge():
    graph, pattern = labelled_path([1e-40] * 12)
    assert probmatch.probability(graph, pattern, delta=1, exact=True).probability > 0
    assert len(probmatch.locate(graph, pattern, threshold=0, delta=1)) == 1


def test_the_index_does_not_prune_what_is_too_rare_for_a_float(stored):
    graph, pattern = labelled_path([1e-30] * 12)
    stored.load([graph])
    assert len(stored.search(pattern, top=1)) == len(stored.locate(pattern, threshold=0)) == 1
    assert stored.count(pattern)[0].possible == 1


def test_forbidden_edges_that_only_rounding_makes_certain():
    graph = cases.simple_graph("ABC", [(0, 1, 1), (1, 2, 1), (0, 2, 1 - 2**-30), (0, 2, 1 - 2**-30)])
    graph["edges"][-1]["label"] = "x"
    (count,) = probmatch.count(graph, "(:A)--(:B)--(:C)", induced=True)
    assert (count.possible, count.expected) == (1, 2**-60)


def test_an_estimate_of_many_occurrences_that_are_each_too_rare_for_a_float():
    """A ring of layers with six vertices each, and all edges between neighbouring layers. The mean count is 1."""
    layers, width = 450, 6
    labels = [f"L{vertex // width}" for vertex in range(layers * width)]
    edges = [
        (layer * width + a, (layer + 1) % layers * width + b, 1 / width)
        for layer, a, b in itertools.product(range(layers), range(width), range(width))
    ]
    ring = path_text([f":L{layer}" for layer in range(layers)]) + "--(p0)"
    (found,) = probmatch.count(cases.simple_graph(labels, edges), ring, method="sampling", precision=0.2)
    assert found.lower <= 1 <= found.upper and not found.rough
