"""No stored entry and no bound may exclude the enumerated probability.

The suite runs a few rounds. `python tests/soundness.py` runs a million pairs, and counts how often each rule fired
and how often the printed bounds were wrong.
"""

import argparse
import multiprocessing
import random
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import cases
import naive
import naive_paths
from probmatch.engine.running.outlines import outlines_of, screen_by_outlines
from probmatch.engine.sources.source import Screening
from probmatch.index.bounds import UPPER_RULES, upper_of
from probmatch.index.build import build_block
from probmatch.index.entries import UNCOUNTED
from probmatch.index.features import Feature
from probmatch.index.memory import MemoryIndex
from probmatch.index.mined_entries import EntryEffort
from probmatch.index.mining import mine
from probmatch.index.options import MiningOptions
from probmatch.index.pattern_features import find_pattern_features
from probmatch.matching.analysis.meaning import Semantics
from probmatch.matching.graphs.opening import open_fresh
from probmatch.matching.placements.compiler import compile_query
from probmatch.model.graphs.convert import as_graph
from probmatch.model.graphs.packed import pack
from probmatch.model.patterns.given import as_pattern
from probmatch.paper import pruning
from probmatch.paper.entries import entry_bounds
from probmatch.paper.worlds import PossibleWorlds

GRAPHS = 25  # in one round
PATTERNS = 40
EXTENDED = 15  # of the patterns, so many go beyond labels
WITH_PATHS = 4  # so many more have paths
RULES = ("structure, edge types", "structure, mined", *UPPER_RULES, "lower")
# The rounds take turns to make exact entries, entries by cliques, and entries from lists that are cut short.
_EFFORTS = (EntryEffort(), EntryEffort(exact=0), EntryEffort(listing=40, exact=0))
_ROUNDING = 1e-13  # of the enumeration itself


class _EnumeratedGraph:
    def __init__(self, document):
        self.document = document
        self._weights = naive.world_weights(document)

    def probability(self, pattern, **options):
        return self._weights[naive.copies_per_world(self.document, pattern, **options) > 0].sum()

    def tail(self, pattern):
        """The chances of at least 1, 2, 3, ... embeddings."""
        copies = naive.copies_per_world(self.document, pattern)
        return [self._weights[copies > fewer].sum() for fewer in range(max(copies.max(), 1))]


class _StoredEntry(NamedTuple):
    count: int
    lower: float
    uppers: list  # for at least 1, 2, 3, ... embeddings; the last also serves for any more

    def upper_for(self, copies):
        if copies > self.count:
            return 0
        return self.uppers[min(copies, len(self.uppers)) - 1]


_NO_ENTRY = _StoredEntry(count=0, lower=0, uppers=[0])


def as_document(pattern):
    """A `Pattern` in the form that `naive` reads."""
    names = pattern.variables
    return {
        "vertices": [{"id": name, "label": labels} for name, labels in zip(names, pattern.labels, strict=True)],
        "edges": [
            {
                "source": names[edge.source],
                "target": names[edge.target],
                "label": edge.label,
                "either": not edge.directed,
            }
            for edge in pattern.edges
        ],
    }


def with_twins(document, rng):
    """The graph with some of its edges twice or three times, under the same label, and with its tables drawn again."""
    edges = list(document["edges"])
    for number in range(3):
        edges.append(rng.choice(edges) | {"id": f"twin{number}", "probability": round(rng.uniform(0.05, 0.95), 3)})
    graph = document | {"edges": edges}
    if "tables" in graph:
        graph["tables"] = cases.random_tables(rng, graph, overlapping=rng.random() < 0.5, zeros=0)
    return graph


def _with_an_edge_twice(pattern, case, rng):
    """The same pattern in both forms, with one more edge that is just like another."""
    edge = rng.randrange(len(pattern.edges))
    document = case.pattern | {"edges": [*case.pattern["edges"], case.pattern["edges"][edge]]}
    return replace(pattern, edges=(*pattern.edges, pattern.edges[edge])), case._replace(pattern=document)


def run_round(seed, twins=False):
    """Check one random collection against its patterns. Returns a tally of what was met.

    With `twins`, the graphs and half of the patterns have parallel edges that share a label.
    """
    documents, asked = cases.collection_of(seed, GRAPHS, PATTERNS - EXTENDED, EXTENDED, edges=5 if twins else 8)
    rng = random.Random(seed)
    if twins:
        documents = [with_twins(document, rng) for document in documents]
    enumerated = list(map(_EnumeratedGraph, documents))
    graphs = list(map(as_graph, documents))
    directed = graphs[0].directed
    opened = open_fresh(list(map(pack, graphs)))
    mined = mine(opened, MiningOptions(max_l=3 + seed % 2, beta=0.2, gamma=0))[:12]
    block = build_block(opened, mined, effort=_EFFORTS[seed % 3])
    tally = _check_entries(block, enumerated, seed)
    index = MemoryIndex([block])
    for case in asked:
        pattern = as_pattern(case.text).oriented(directed)
        if twins and rng.random() < 0.5:
            pattern, case = _with_an_edge_twice(pattern, case, rng)
        query = compile_query(pattern, Semantics(**case.options))
        passed_types, _ = index.screen(find_pattern_features(pattern, query, directed, []))
        passed, bounds = index.screen(find_pattern_features(pattern, query, directed, mined))
        truth = np.array([graph.probability(case.pattern, **case.options) for graph in enumerated])
        upper = np.where(passed & passed_types, upper_of(bounds), 0)
        assert (bounds["lower"] - _ROUNDING <= truth).all(), (seed, case.text)
        assert (truth <= upper + _ROUNDING).all(), (seed, case.text)

        tally.update(_settled_by_rule(passed_types, passed, bounds))
        tally["pairs"] += len(truth)
        if query.sets:
            tally["pairs with allowed sets"] += len(truth)
        if len(query.bans):
            tally["pairs with bans"] += len(truth)
        if case.delta and not case.connected and pattern.is_plain and not case.induced:
            tally.update(_try_theorem_4(enumerated[0], pattern, case.delta, truth[0]))
    return tally + _check_paths(seed, documents, index, mined)


def _check_paths(seed, documents, index, mined):
    def screen(outline, query, _watched):
        return Screening(*index.screen(find_pattern_features(outline, query, kind.directed, mined)))

    rng = random.Random(seed)
    kind = cases.random_kind(rng)  # the first draw of `collection_of` too
    tally = Counter()
    for _ in range(WITH_PATHS):
        case = naive_paths.random_case_among(rng, kind, documents)
        pattern = as_pattern(case.text).oriented(kind.directed)
        screening = screen_by_outlines(screen, len(documents), outlines_of(pattern, case.delta), None)
        truth = np.array(list(case.truth().values()))
        assert (screening.lower - _ROUNDING <= truth).all(), (seed, case.text)
        assert (truth <= screening.upper + _ROUNDING).all(), (seed, case.text)
        tally["pairs with paths"] += len(truth)
        tally["pairs with paths, settled"] += np.count_nonzero(screening.upper < 0.5)
    return tally


def _settled_by_rule(passed_types, passed, bounds):
    """How many graphs each of the RULES settles at threshold 0.5."""
    settled = {
        "structure, edge types": ~passed_types,
        "structure, mined": passed_types & ~passed,
        "lower": bounds["lower"] >= 0.5,
    }
    for rule in UPPER_RULES:
        settled[rule] = passed & (bounds[rule] < 0.5)
    return {rule: np.count_nonzero(graphs) for rule, graphs in settled.items()}


def _check_entries(block, enumerated, seed):
    tally = Counter()
    rng = np.random.default_rng(seed)
    for feature, row in block.rows_by_feature().items():
        pattern = as_document(feature.pattern)
        entries = _entries_by_place(row)
        for place, graph in enumerate(enumerated):
            entry = entries.get(place, _NO_ENTRY)
            tail = graph.tail(pattern)
            assert entry.lower - _ROUNDING <= tail[0], (seed, feature.text, place)
            for copies, chance in enumerate(tail, 1):
                assert chance <= entry.upper_for(copies) + _ROUNDING, (seed, feature.text, place)
            if entry.count:
                tally[f"entries: {_kind_of(feature, entry)}"] += 1
            if entry.count and place == 0:
                tally.update(_try_printed_entry(graph, feature, tail[0], rng))
    return tally


def _entries_by_place(row):
    tails = iter(row.tails.tolist())
    entries = {}
    for place, tail_size, count, lower, upper in row.entries.tolist():
        further_uppers = [next(tails) for _ in range(tail_size)]
        entries[place] = _StoredEntry(count, lower, [upper, *further_uppers])
    return entries


def _kind_of(feature, entry):
    if not isinstance(feature, Feature):
        return "edge type"
    if entry.count == UNCOUNTED:
        return "mined, cut short"
    if entry.uppers[0] - entry.lower < 1e-6:
        return "mined, exact"
    return "mined, by cliques"


def _try_printed_entry(graph, feature, truth, rng):
    worlds = PossibleWorlds(as_graph(graph.document))
    lower, upper = entry_bounds(worlds, worlds.embeddings(feature.pattern), tightest=True, rng=rng)
    return {
        "printed entries": 1,
        "printed entries wrong": int(not lower - 1e-9 <= truth <= upper + 1e-9),
        "printed entries wrong by over 0.05": int(not lower - 0.05 <= truth <= upper + 0.05),
    }


def _try_theorem_4(graph, pattern, delta, truth):
    """Theorem 4 at its best: every relaxed query is a feature, with its exact probability for both bounds."""
    relaxed = [pruning.restricted(pattern, kept) for kept in pruning.relaxed_queries(pattern, delta)]
    chances = [graph.probability(as_document(query)) for query in relaxed]
    return {"Theorem 4": int(truth > 0), "Theorem 4 wrong": int(pruning.theorem_4(chances, chances) > truth + 1e-9)}


def _run_either_round(seed):
    return run_round(seed, twins=seed % 5 == 4)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=int, default=1_000_000)
    parser.add_argument("--processes", type=int)
    arguments = parser.parse_args()
    rounds = arguments.pairs // (GRAPHS * PATTERNS)
    total = run_round(0)  # compiles the kernels once for all processes
    with multiprocessing.Pool(arguments.processes) as pool:
        total = sum(pool.imap_unordered(_run_either_round, range(1, rounds)), total)
    for name, count in sorted(total.items()):
        print(f"{name}: {count:,}")
    assert all(total[rule] for rule in RULES), "a rule never fired"


if __name__ == "__main__":
    main()
