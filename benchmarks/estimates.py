"""How close the reported probabilities of matches are, against a run with other worlds to a precision of 0.02."""

import itertools
from statistics import mean

import probmatch
from benchmarks.measuring import report
from benchmarks.workloads import THRESHOLD, for_each_seed


def accuracy(graphs):
    rows = [_row("dense", graphs=24, searched=12), _row("motifs", graphs, searched=200)]
    report("Estimates of matches", ["workload", "matches", "rough", "within 0.1", "mean error", "worst"], rows)


def _row(name, graphs, searched):
    """Only the first so many graphs of each seed's workload are `searched`."""
    matches = []
    errors = []
    for workload in for_each_seed(name, graphs):
        first_graphs = list(itertools.islice(probmatch.read(workload.file), searched))
        for query in workload.queries:
            found = probmatch.search(first_graphs, query.pattern, threshold=THRESHOLD, delta=query.delta).matches
            matches += found
            errors += _errors(first_graphs, query, found)
    rough = sum(match.rough for match in matches)
    close_share = sum(error <= 0.1 for error in errors) / len(errors)
    return [name, len(matches), rough, f"{close_share:.2%}", f"{mean(errors):.4f}", f"{max(errors):.3f}"]


def _errors(graphs, query, matches):
    """A rough match claims no estimate, so it has no error."""
    estimates = {match.graph: match.probability for match in matches if not match.rough}
    precise = probmatch.search(
        graphs,
        query.pattern,
        threshold=0.3,
        delta=query.delta,
        only=list(estimates),
        precision=0.02,
        seed=1,
        budget=10**8,
    )
    return [abs(estimates[match.graph] - match.probability) for match in precise.matches + precise.undecided]
