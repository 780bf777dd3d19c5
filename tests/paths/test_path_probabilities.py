"""Patterns with paths against an enumeration of the worlds: `search`, `probability`, `locate` and `count`."""

import os
import random
from collections import Counter, defaultdict

import numpy as np
import pytest

import cases
import naive
import naive_paths
import naive_rows
import probmatch
from naive_paths import TrueRows, random_case
from naive_rows import symmetries, variables_of

pytestmark = pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")

SEEDS = int(os.environ.get("PATH_SEEDS", 120))
SURELY = {"confidence": 1 - 1e-7}


def kinds_of_path(case):
    for role in ("edges", "forbidden"):
        for edge in case.pattern[role]:
            if "lengths" in edge:
                least, most = edge["lengths"]
                shape = "cycle" if edge["source"] == edge["target"] else "path"
                yield role, shape, "either" if edge["either"] else "directed"
                yield role, "long" if least > 1 else "bounded" if most else "endless"


def test_each_verifier_agrees_with_enumeration():
    met = Counter()
    for seed in range(SEEDS):
        case = random_case(seed)
        truth = case.truth()
        exact = probmatch.search(case.graphs, case.text, 1e-9, exact=True, all=True, **case.options)
        found = {match.graph: match.probability for match in exact.matches + exact.others}
        assert not exact.undecided and found == pytest.approx(truth, abs=1e-12), seed

        threshold = random.Random(seed).choice([0.05, 0.3, 0.6])
        for method in ("auto", "sampling", "karp-luby"):
            result = probmatch.search(case.graphs, case.text, threshold, method=method, **SURELY, **case.options)
            cases.assert_right(result, truth, threshold)
            met.update(match.method for match in result)
        if any(0 < chance < 1 for chance in truth.values()):
            met.update(kinds_of_path(case))
    assert len(met) == 3 + 2 * (4 + 3), met


def test_probability_is_within_its_precision_and_can_ignore_loops():
    for seed in range(SEEDS // 2):
        case = random_case(seed, graphs=1)
        (graph,) = case.graphs
        parts = case.pattern["edges"] + case.pattern["forbidden"]
        loops = any(edge["source"] == edge["target"] and "lengths" not in edge for edge in parts)
        truth = naive_paths.probability(graph, case.pattern, loops=loops, **case.options)
        for method in ("exact", "sampling"):
            match = probmatch.probability(graph, case.text, method=method, loops=loops, **SURELY, **case.options)
            assert match.lower - 1e-12 <= truth <= match.upper + 1e-12, (seed, method)
            assert match.upper - match.lower <= 0.01, (seed, method)


def test_rows_agree_with_enumeration():
    row_count = 0
    for seed in range(SEEDS):
        case = random_case(seed)
        rng = random.Random(seed)
        variables = variables_of(case)
        by = rng.sample(variables, rng.randint(1, len(variables)))
        true_rows = TrueRows(case, by)
        truth = true_rows.probabilities()
        row_count += len(truth)

        for options in ({"exact": True}, {}):
            every = probmatch.locate(case.graphs, case.text, 0, by=by, **options, **SURELY, **case.options)
            assert not every.undecided and sorted(map(true_rows.name_of, every)) == sorted(truth), seed
            for row in every:
                assert row.lower - 1e-12 <= truth[true_rows.name_of(row)] <= row.upper + 1e-12, seed
                assert row.method == "exact" or not options, seed

        threshold = rng.choice([0.1, 0.3, 0.6])
        sampled = probmatch.locate(
            case.graphs, case.text, threshold, by=by, method="sampling", **SURELY, **case.options
        )
        found = {true_rows.name_of(row): row for row in sampled}
        assert len(found) == len(sampled) and not sampled.undecided, seed
        for name, row in found.items():
            assert row.lower - 1e-9 <= truth[name] <= row.upper + 1e-9, seed
        for name, probability in truth.items():
            assert abs(probability - threshold) <= 0.01 or (name in found) == (probability > threshold), seed

        best = probmatch.locate(case.graphs, case.text, top=2, by=by, **SURELY, **case.options)
        leading = sorted(truth.values(), reverse=True)[:2]
        assert not best.undecided, seed
        assert [truth[true_rows.name_of(row)] for row in best] == pytest.approx(leading, abs=0.01), seed
    assert row_count > 2 * SEEDS


def true_counts(case, by, placements):
    """For each graph and row: the possible occurrences, the mappings, the mean count, and limits on its median."""
    true_rows = TrueRows(case, by)
    staying = sum(all(renaming[key] == key for key in by) for renaming in symmetries(case))
    counts = {}
    for graph in case.graphs:
        weights = naive.world_weights(graph)
        holds_by_row = defaultdict(list)
        for mapping, holds in placements(graph):
            row = tuple(mapping[key] for key in by)
            if row == true_rows.least_form(mapping) and weights[holds].sum() > 0:
                holds_by_row[row].append(holds)
        for row, holds in holds_by_row.items():
            in_worlds = np.sum(holds, axis=0) / staying
            near_median = np.quantile(in_worlds, [0.38, 0.62], weights=weights, method="inverted_cdf")
            counts[graph["id"], row] = len(holds) // staying, len(holds), weights @ in_worlds, near_median
    return true_rows, counts


def assert_counts(case, by, placements, **options):
    true_rows, truth = true_counts(case, by, placements)
    exact = probmatch.count(case.graphs, case.text, by=by or None, exact=True, **options)
    found = {true_rows.name_of(count): count for count in exact if count.possible}
    assert found.keys() == truth.keys()
    for name, count in found.items():
        assert (count.possible, count.mappings, count.expected) == pytest.approx(truth[name][:3])
    if by:
        assert len(exact) == len(found)
        assert [count.expected for count in exact] == sorted((count.expected for count in exact), reverse=True)
        assert probmatch.count(case.graphs, case.text, by=by, top=2, exact=True, **options) == exact[:2]

    options |= {"method": "sampling", "precision": 0.2, "budget": 10**6, "distribution": True}
    for count in probmatch.count(case.graphs, case.text, by=by or None, **options, **SURELY):
        _, _, mean, (low, high) = truth.get(true_rows.name_of(count), (0, 0, 0, (0, 0)))
        assert count.lower - 1e-9 <= mean <= count.upper + 1e-9
        assert low <= count.quantiles[0.5] <= high
    return len(truth)


def keys_for(case, seed):
    rng = random.Random(seed)
    variables = variables_of(case)
    return rng.sample(variables, rng.randint(0, len(variables)))


def test_counts_agree_with_enumeration():
    row_count = 0
    for seed in range(SEEDS):
        case = random_case(seed)._replace(delta=0, connected=False)

        def placements(graph, case=case):
            return [(mapping, holds) for _, mapping, holds in naive_paths.placements(graph, case.pattern)]

        row_count += assert_counts(case, keys_for(case, seed), placements)
    assert row_count > SEEDS


def test_counts_by_variables_agree_with_enumeration_for_patterns_without_paths_too():
    row_count = 0
    for seed in range(SEEDS // 2):
        case = naive_rows.random_case(seed)._replace(delta=0, connected=False)
        variables = variables_of(case)

        def placements(graph, case=case, variables=variables):
            worlds = naive.all_worlds(graph)
            holds_at = defaultdict(lambda: worlds < 0)
            for _, mapping, used in naive.embeddings(graph, case.pattern):
                banned = naive.banned_edges(graph, case.pattern, mapping, case.induced)
                holds_at[tuple(map(mapping.get, variables))] |= (worlds & used == used) & (worlds & banned == 0)
            return [(dict(zip(variables, vertices, strict=True)), holds) for vertices, holds in holds_at.items()]

        row_count += assert_counts(case, keys_for(case, seed) or variables[:1], placements, induced=case.induced)
    assert row_count > SEEDS


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("lengths", ["*", "*..2"])
def test_jumping_over_faint_edges_samples_the_same_distribution(directed, lengths):
    rng = random.Random(1)
    pairs = [(source, target) for source in range(6) for target in range(6) if source < target or directed]
    edges = [(source, target, rng.uniform(0.01, 0.25)) for source, target in rng.sample(pairs, 15) if source != target]
    graph = cases.simple_graph("A" * 6, edges) | {"directed": directed}
    for pattern, by in ((f"(a {{id: 'v0'}})-[{lengths}]-{'>' * directed}(b)", "b"), (f"(a)<-[{lengths}]->(b)", "a,b")):
        exact = probmatch.locate([graph], pattern, 0, by=by, exact=True)
        truth = {tuple(row.vertices.values()): row.probability for row in exact}
        sampled = probmatch.locate([graph], pattern, 0, by=by, method="sampling", precision=0.002, **SURELY)
        assert len(sampled) == len(truth) >= 3
        assert all(row.lower <= truth[tuple(row.vertices.values())] <= row.upper for row in sampled)
