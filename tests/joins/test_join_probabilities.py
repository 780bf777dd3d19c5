"""Conditions on edges, joins and open bans against enumeration: with parallel edges, delta, tables and symmetries."""

import os
from collections import Counter, defaultdict

import pytest

import naive
import naive_joins
import probmatch

pytestmark = pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")

SEEDS = range(int(os.environ.get("JOIN_SEEDS", "120")))


def random_options(rng, query):
    has_paths = any(edge.most for edge in query.edges)
    return {
        "delta": rng.choice([0, min(1, len(query.edges) - 1)]),
        "connected": rng.random() < 0.2,
        "induced": not has_paths and rng.random() < 0.2,
    }


def are_symmetries_as_written(query, induced):
    """`induced` can make a forbidden edge needless, and with it the difference that it makes between two variables."""
    return not (induced and query.forbidden)


def rows_of(records, by):
    return {tuple(record.vertices[variable] for variable in by): record for record in records}


def symmetric_rows(query, by, row):
    """Those that a symmetry which takes the keys to keys makes of this one."""
    vertex_of = dict(zip(by, row, strict=True))
    renamings = [renaming for renaming in naive_joins.symmetries(query) if {renaming[key] for key in by} == set(by)]
    return frozenset(tuple(vertex_of[renaming[key]] for key in by) for renaming in renamings)


def test_every_verifier_gives_the_probability_of_enumeration():
    seen = Counter()
    for seed in SEEDS:
        rng, graph, query = naive_joins.random_case(seed)
        options = random_options(rng, query)
        text = naive_joins.cypher(query)
        expected = naive_joins.row_probabilities(graph, query, [], **options).get((), 0.0)

        exact = probmatch.probability(graph, text, exact=True, witness=True, **options)
        assert exact.probability == pytest.approx(expected, abs=1e-9), (seed, text, options)
        if expected > 0:
            assert 0 < exact.witness.probability <= expected * (1 + 1e-9), (seed, text)
        method = rng.choice(["sampling", "karp-luby"])
        estimate = probmatch.probability(graph, text, method=method, precision=0.03, confidence=1 - 1e-6, **options)
        assert estimate.lower - 1e-9 <= expected <= estimate.upper + 1e-9, (seed, text, options, method)

        if 0 < expected < 1:
            seen.update(name for name, value in options.items() if value)
            seen.update(name for name in ("joins", "forbidden") if getattr(query, name))
            seen["edge tests alone"] += not query.joins and any(edge.test for edge in query.edges)
            seen["tables"] += "tables" in graph
            seen["paths"] += any(edge.most for edge in query.edges)
    assert len(seen) == 8 and min(seen.values()) >= 3, seen


def test_rows_are_those_of_enumeration_folded_or_not():
    folded_cases = 0
    for seed in SEEDS:
        rng, graph, query = naive_joins.random_case(seed)
        options = random_options(rng, query)
        text = naive_joins.cypher(query)
        by = rng.choice([query.variables, rng.sample(query.variables, rng.randint(1, 2))])
        expected = naive_joins.row_probabilities(graph, query, by, **options)

        apart = probmatch.locate(graph, text, threshold=0, by=by, fold=False, exact=True, **options)
        found = {row: record.probability for row, record in rows_of(apart, by).items()}
        assert found == pytest.approx(expected, abs=1e-9), (seed, text, options, by)
        assert not apart.folded
        if not are_symmetries_as_written(query, options["induced"]):
            continue

        folded = probmatch.locate(graph, text, threshold=0.33, by=by, confidence=1 - 1e-6, tolerance=1e-4, **options)
        classes = [symmetric_rows(query, by, row) for row in rows_of(folded, by)]
        wanted = {symmetric_rows(query, by, row) for row, chance in expected.items() if chance >= 0.33}
        assert len(classes) == len(wanted) and set(classes) == wanted, (seed, text, options, by)
        assert folded.folded == any(len(rows) > 1 for rows in classes), (seed, text)
        folded_cases += folded.folded and bool(query.joins)
    assert folded_cases >= 2


def test_counts_are_those_of_enumeration():
    symmetric_cases = 0
    for seed in SEEDS:
        rng, graph, query = naive_joins.random_case(seed)
        induced = random_options(rng, query)["induced"]
        if not are_symmetries_as_written(query, induced):
            continue
        text = naive_joins.cypher(query)
        mappings = naive_joins.row_probabilities(graph, query, query.variables, induced=induced)
        symmetries = len(naive_joins.symmetries(query))

        (count,) = probmatch.count(graph, text, induced=induced, exact=True)
        assert (count.mappings, count.possible * symmetries) == (len(mappings), len(mappings)), (seed, text)
        assert count.expected * symmetries == pytest.approx(sum(mappings.values()), abs=1e-9), (seed, text)

        by_first = defaultdict(float)
        for row, chance in mappings.items():
            by_first[row[:1]] += chance
        counts = probmatch.count(graph, f"{text} RETURN a.id, count(*) AS n", induced=induced, fold=False, exact=True)
        assert {(count.values["a.id"],): count.values["n"] for count in counts} == pytest.approx(by_first), (seed, text)
        symmetric_cases += symmetries > 1 and len(mappings) > 0
    assert symmetric_cases >= 5


@pytest.mark.parametrize(
    ("where", "possible", "mappings"),
    [
        ("true", 1, 6),
        ("a.x < b.x", 3, 3),
        ("a.x <> b.x", 3, 6),
        ("a.x <> b.x AND b.x <> a.x", 3, 6),
        ("a.x <> b.x AND b.x <> c.x AND c.x <> a.x", 1, 6),
        ("a.x < b.x < c.x", 1, 1),
        ("r.x < s.x AND t.x > s.x", 1, 1),
        ("r.x < s.x AND r.x < t.x", 1, 2),
        ("a.x = 1 OR b.x = 1", 2, 4),
    ],
)
def test_a_join_keeps_or_breaks_the_symmetries_of_a_triangle(where, possible, mappings):
    vertices = [{"id": str(number), "label": "V", "properties": {"x": number}} for number in range(3)]
    edges = [{"source": number, "target": (number + 1) % 3, "properties": {"x": number}} for number in range(3)]
    graph = {"id": "g", "vertices": vertices, "edges": edges}
    (count,) = probmatch.count(graph, f"(a)-[r]-(b)-[s]-(c)-[t]-(a) WHERE {where}")
    assert (count.possible, count.mappings) == (possible, mappings)


def test_a_join_on_more_placements_than_the_budget_allows_is_undecided():
    ends = [(source, target) for source in range(30) for target in range(source)]
    edges = [{"source": a, "target": b, "probability": 0.5, "properties": {"x": 1}} for a, b in ends]
    graph = {"id": "g", "vertices": [{"id": number, "label": "V"} for number in range(30)], "edges": edges}
    pattern = "(a)-[r]-(b)--(c)--(d)-[s]-(e) WHERE r.x < s.x"

    starved = probmatch.search(graph, pattern, budget=10_000)
    assert (starved.matches, len(starved.undecided), starved.undecided[0].upper > 0.5) == ([], 1, True)
    assert len(probmatch.locate(graph, pattern, budget=100).undecided) == 1
    assert probmatch.count(graph, pattern, budget=10_000)[0].rough


def test_an_open_ban_counts_a_loop_unless_loops_are_ignored():
    vertices = [{"id": "s"}, {"id": "t"}]
    edges = [{"source": "s", "target": "t", "probability": 0.8}, {"source": "t", "target": "t", "probability": 0.25}]
    graph = {"id": "g", "directed": True, "vertices": vertices, "edges": edges}
    assert naive.world_weights(graph)[0b01] == pytest.approx(0.6)
    assert probmatch.probability(graph, "(a)-->(b) WHERE NOT (b)-->()").probability == pytest.approx(0.6)
    assert probmatch.probability(graph, "(a)-->(b) WHERE NOT (b)-->()", loops=False).probability == pytest.approx(0.8)
