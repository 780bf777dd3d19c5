"""No stored entry and no bound may exclude the enumerated probability.

The suite runs a few rounds. `python tests/soundness.py` runs a million pairs, and counts how often each rule fired
and how often the printed bounds were wrong.
"""

import argparse
import multiprocessing
from collections import Counter

import numpy as np

import cases
import naive
from probmatch.index.bounds import UPPER_RULES, upper_of
from probmatch.index.build import build_block
from probmatch.index.cliques import Effort
from probmatch.index.demand import make_demand
from probmatch.index.entries import UNCOUNTED
from probmatch.index.features import Feature
from probmatch.index.memory import MemoryIndex
from probmatch.index.mining import MiningOptions, mine
from probmatch.matching.graphs.opening import open_own
from probmatch.matching.placements.compiler import compile_query
from probmatch.model.graphs.convert import as_graph
from probmatch.model.graphs.packed import pack
from probmatch.model.patterns.given import as_pattern
from probmatch.paper import pruning
from probmatch.paper.entries import entry_bounds
from probmatch.paper.worlds import Worlds

GRAPHS, PATTERNS = 25, 40  # and of those, so many go beyond labels:
EXTENDED = 15
RULES = ("structure, edge types", "structure, mined", *UPPER_RULES, "lower")
_EFFORTS = (Effort(), Effort(exact=0), Effort(listing=40, exact=0))  # exact entries, cliques, and lists cut short
_ROUNDING = 1e-13  # of the enumeration itself


def as_document(pattern):
    return {
        "vertices": [{"id": name, "label": own} for name, own in zip(pattern.variables, pattern.labels, strict=True)],
        "edges": [
            {"source": pattern.variables[a], "target": pattern.variables[b], "label": label, "either": not directed}
            for a, b, label, directed in pattern.edges
        ],
    }


def run_round(seed):
    documents, asked = cases.collection_of(seed, GRAPHS, PATTERNS - EXTENDED, EXTENDED, edges=8)
    graphs, weights = list(map(as_graph, documents)), list(map(naive.world_weights, documents))
    packed, directed = open_own(list(map(pack, graphs))), graphs[0].directed
    mined = mine(packed, MiningOptions(max_l=3 + seed % 2, beta=0.2, gamma=0))[:12]
    block = build_block(packed, mined, effort=_EFFORTS[seed % 3])
    tally, index = _check_entries(block, documents, weights, seed), MemoryIndex([block])
    for case in asked:
        pattern = as_pattern(case.text).oriented(directed)
        query = compile_query(pattern, **case.options)
        by_types, _ = index.screen(make_demand(pattern, query, directed, []))
        passed, bounds = index.screen(make_demand(pattern, query, directed, mined))
        matching = [naive.copies_per_world(document, case.pattern, **case.options) > 0 for document in documents]
        truth = np.array([own[worlds].sum() for own, worlds in zip(weights, matching, strict=True)])
        upper = np.where(passed & by_types, upper_of(bounds), 0)
        assert ((bounds["lower"] - _ROUNDING <= truth) & (truth <= upper + _ROUNDING)).all(), (seed, case.text)
        fired = [~by_types, by_types & ~passed, *(passed & (bounds[rule] < 0.5) for rule in UPPER_RULES)]
        tally.update(dict(zip(RULES, map(np.count_nonzero, [*fired, bounds["lower"] >= 0.5]), strict=True)))
        tally["pairs"] += len(truth)
        tally["pairs with allowed sets"] += len(truth) * bool(query.sets)
        tally["pairs with bans"] += len(truth) * bool(len(query.bans))
        if case.delta and not case.connected and pattern.is_plain and not case.induced:
            tally += _try_theorem_4(documents[0], weights[0], pattern, case.delta, truth[0])
    return tally


def _check_entries(block, documents, weights, seed):
    tally, rng = Counter(), np.random.default_rng(seed)
    for feature, row in {**block.edge_types, **block.mined}.items():
        pattern, tails = as_document(feature.pattern), iter(row.tails.tolist())
        entries = {
            graph: (count, lower, [upper, *(next(tails) for _ in range(tail))])
            for graph, tail, count, lower, upper in row.entries.tolist()
        }
        for graph, document in enumerate(documents):
            count, lower, uppers = entries.get(graph, (0, 0, [0]))
            copies = naive.copies_per_world(document, pattern)
            at_least = [weights[graph][copies > more].sum() for more in range(max(copies.max(), 1))]
            assert lower - _ROUNDING <= at_least[0], (seed, feature.text, graph)
            for more, chance in enumerate(at_least):
                assert chance <= (uppers[min(more, len(uppers) - 1)] if more < count else 0) + _ROUNDING, (
                    seed,
                    feature.text,
                )
            kind = (
                "edge type"
                if not isinstance(feature, Feature)
                else "mined, cut short"
                if count == UNCOUNTED
                else "mined, exact"
                if uppers[0] - lower < 1e-6
                else "mined, by cliques"
            )
            tally[f"entries: {kind}"] += count > 0
            if count and graph == 0:
                worlds = Worlds(as_graph(document))
                low, high = entry_bounds(worlds, worlds.embeddings(feature.pattern), True, rng)
                tally["printed entries"] += 1
                tally["printed entries wrong"] += not low - 1e-9 <= at_least[0] <= high + 1e-9
                tally["printed entries wrong by over 0.05"] += not low - 0.05 <= at_least[0] <= high + 0.05
    return tally


def _try_theorem_4(document, weights, pattern, delta, truth):
    """At its best: every relaxed query is a feature, with its exact probability for both bounds."""
    relaxed = [as_document(pruning.restricted(pattern, kept)) for kept in pruning.relaxed_queries(pattern, delta)]
    chances = [weights[naive.copies_per_world(document, own) > 0].sum() for own in relaxed]
    return Counter(
        {"Theorem 4": int(truth > 0), "Theorem 4 wrong": int(pruning.theorem_4(chances, chances) > truth + 1e-9)}
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=int, default=1_000_000)
    parser.add_argument("--processes", type=int)
    arguments = parser.parse_args()
    total = run_round(0)  # compiles the kernels once for all processes
    with multiprocessing.Pool(arguments.processes) as pool:
        total = sum(pool.imap_unordered(run_round, range(1, arguments.pairs // (GRAPHS * PATTERNS))), total)
    for name, count in sorted(total.items()):
        print(f"{name}: {count:,}")
    assert all(total[rule] for rule in RULES), "a rule never fired"
