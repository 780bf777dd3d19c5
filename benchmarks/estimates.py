"""How close the reported probabilities of matches are, against a run with other worlds to a precision of 0.02."""

import itertools

import probmatch
from benchmarks.workloads import SEEDS, Workload, report
from probmatch.model.graphs.convert import as_graph


def accuracy(graphs):
    rows = []
    for name, size, used in (("dense", 24, 12), ("motifs", graphs, 200)):
        matches, rough, errors = 0, 0, []
        for workload in (Workload(name, size, seed) for seed in SEEDS):
            prepared = list(map(as_graph, itertools.islice(workload.documents(), used)))
            for case in workload.queries:
                found = probmatch.search(prepared, case["query"], 0.5, case["delta"]).matches
                smooth = {match.graph: match.probability for match in found if not match.rough}
                again = probmatch.search(
                    prepared, case["query"], 0.3, case["delta"], only=list(smooth), precision=0.02, seed=1, budget=10**8
                )
                errors += [abs(smooth[own.graph] - own.probability) for own in again.matches + again.undecided]
                matches, rough = matches + len(found), rough + len(found) - len(smooth)
        within = sum(error <= 0.1 for error in errors) / len(errors)
        rows.append([name, matches, rough, f"{within:.2%}", f"{sum(errors) / len(errors):.4f}", f"{max(errors):.3f}"])
    report("Estimates of matches", ["workload", "matches", "rough", "within 0.1", "mean error", "worst"], rows)
