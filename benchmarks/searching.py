"""Searches on the workloads. A *first* search starts from a new `Collection`; a *repeated* one finds graphs cached."""

import itertools
import json
import random
from statistics import geometric_mean, mean, median

import probmatch
from benchmarks import baseline
from benchmarks.workloads import NAMES, Workload, ask, report, timed
from probmatch.matching.probabilities.intervals import interval
from probmatch.store.reading import read_packed

_BASELINE_SAMPLE = {4: 100, 6: 40, 8: 20, 10: 10, 12: 10}  # candidates a query, by its edges


def warmed(db, workload, correlated=False):
    collection = workload.stored(db, correlated)
    for query in workload.queries[:10] * 3:
        ask(db.collection(collection.name), query)
    for query in workload.queries:
        ask(collection, query, budget=1)  # fills the cache
    return collection


def first_and_repeated(db, collection, query, **options):
    first, _ = ask(db.collection(collection.name), query, **options)
    repeated, result = ask(collection, query, **options)
    return first, repeated, result


def _baseline_seconds(workload):
    """For each query, the times of matching and of set-up on a sample of its candidates, scaled up to all of them."""
    lines = workload.file.read_text().splitlines()
    types = [baseline.edge_types(json.loads(line)) for line in lines]
    peer, seconds = baseline.Baseline(), []
    for number, query in enumerate(workload.queries):
        need, size = baseline.edge_types(query["query"]), len(query["query"]["edges"])
        candidates = [
            own for own, have in zip(lines, types, strict=True) if baseline.is_candidate(have, need, query["delta"])
        ]
        sample = random.Random(number).sample(candidates, min(len(candidates), _BASELINE_SAMPLE[size]))
        runs = [peer.verify(json.loads(own), query["query"], query["delta"])[2:] for own in sample]
        seconds.append([len(candidates) * mean(own) for own in zip(*runs, strict=True)])
    peer.close()
    return seconds


def against_baseline(graphs):
    workload = Workload("motifs", graphs)
    with probmatch.connect() as db:
        collection = warmed(db, workload)
        ours = [first_and_repeated(db, collection, query, threads=1)[:2] for query in workload.queries]
    theirs, rows, ratios = _baseline_seconds(workload), [], []
    for shape, queries in workload.shapes().items():
        numbers = [workload.queries.index(query) for query in queries]
        peer, set_up, first, repeated = map(mean, zip(*((*theirs[n], *ours[n]) for n in numbers), strict=True))
        ratios.append((peer / repeated, peer / first, (peer + set_up) / first))
        rows.append([shape, f"{peer:.1f}", f"{set_up:.1f}", f"{repeated:.3f}", f"{first:.3f}", *map(round, ratios[-1])])
    rows.append(["geometric mean", "", "", "", "", *(round(geometric_mean(own)) for own in zip(*ratios, strict=True))])
    header = ["edges, delta", "baseline s", "its set-up s", "repeated s", "first s"]
    header += ["repeated ratio", "first ratio", "first ratio with set-up"]
    report("motifs on one thread, mean of a shape's queries", header, rows)


def _fetch_everything(db, collection):
    slots = db._database.read("search/graphs", collection=collection.name, conditions=[])[0]["slots"]
    for start in range(0, len(slots), 500):
        read_packed(db._database.read, collection.name, slots[start : start + 500])


def all_workloads(graphs):
    rows, ratios = [], []
    with probmatch.connect() as db:
        for name in NAMES:
            workload, totals = Workload(name, graphs), []
            for correlated in (False, True):
                collection = warmed(db, workload, correlated)
                runs = [first_and_repeated(db, collection, query) for query in workload.queries]
                first, repeated, results = zip(*runs, strict=True)
                fetch = median(timed(_fetch_everything, db, collection)[0] for _ in range(5))
                totals.append((sum(first), sum(repeated), median(first), median(repeated)))
                verified = mean(result.stats.verified for result in results) / graphs
                times = (f"{own:.3f}" for own in (median(first), median(repeated), max(first), fetch))
                undecided = sum(len(result.undecided) for result in results)
                rows.append([name + ", correlated" * correlated, *times, f"{verified:.2%}", undecided])
            ratios.append([name, *(f"{b / a:.2f}" for a, b in zip(*totals, strict=True))])
    header = [
        "workload",
        "median first s",
        "median repeated s",
        "worst first s",
        "fetch all s",
        "verified",
        "undecided",
    ]
    report("Every query, on all cores", header, rows)
    header = ["workload", "total first", "total repeated", "median first", "median repeated"]
    report("Time with correlated tables over time with independent edges", header, ratios)


def two_threads(graphs):
    workload = Workload("motifs", graphs)
    with probmatch.connect() as db:
        collection, rows = warmed(db, workload), []
        slowest = sorted(workload.queries, key=lambda query: ask(collection, query, threads=1)[0])[-3:]
        for query in slowest:
            runs = [[ask(collection, query, threads=threads) for threads in (1, 2)] for _ in range(3)]
            one, two = (median(run[column][0] for run in runs) for column in (0, 1))
            same = all(run[0][1].matches == run[1][1].matches for run in runs)
            rows.append([workload.queries.index(query), f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}", same])
    report("The three slowest queries of motifs", ["query", "one thread s", "two s", "ratio", "same answer"], rows)


def answers_against_baseline(graphs, worlds=4096):
    """A sample of decisions and intervals, against the baseline's own interval from many more worlds."""
    peer, rng, rows = baseline.Baseline(), random.Random(0), []
    with probmatch.connect() as db:
        for name, most_edges in (("motifs", 12), ("complexes", 10)):
            workload = Workload(name, graphs)
            collection, compared, unfinished, wrong = workload.stored(db), 0, 0, 0
            documents = {graph["id"]: graph for graph in itertools.islice(workload.documents(), 500)}
            for query in (own for own in workload.queries if len(own["query"]["edges"]) <= most_edges):
                found = {match.graph: match for match in ask(collection, query)[1].matches}
                need = baseline.edge_types(query["query"])
                others = [
                    own
                    for own, graph in documents.items()
                    if own not in found and baseline.is_candidate(baseline.edge_types(graph), need, query["delta"])
                ]
                for group in (sorted(found.keys() & documents.keys()), others):
                    for graph in rng.sample(group, min(len(group), 5)):
                        share, finished, *_ = peer.verify(documents[graph], query["query"], query["delta"], worlds, 0.3)
                        low, high = interval(round(share * worlds), worlds, 12.0)
                        ours = (found[graph].lower, found[graph].upper) if graph in found else (0, 0.51)
                        compared, unfinished = compared + finished, unfinished + (not finished)
                        wrong += low > ours[1] or (finished and high < ours[0])
            rows.append([name, compared, unfinished, wrong])
    peer.close()
    report(
        f"Answers against the baseline with {worlds} worlds",
        ["workload", "compared", "baseline gave up", "disagree"],
        rows,
    )


def mined_features(graphs):
    """What the default chose, and what forcing mined features costs and saves."""
    rows = []
    with probmatch.connect() as db:
        for name in NAMES:
            workload = Workload(name, graphs)
            collection = workload.stored(db)
            for features in ("mined", "auto"):
                seconds, built = timed(collection.index, features=features)
                warmed(db, workload)
                runs = [ask(db.collection(collection.name), query) for query in workload.queries[::2]]
                verified = mean(result.stats.verified for _, result in runs) / graphs
                total = sum(own for own, _ in runs)
                rows.append([name, features, built.mined_features, f"{seconds:.0f}", f"{total:.1f}", f"{verified:.2%}"])
    report("Mined features", ["workload", "setting", "mined", "index s", "half the queries s", "verified"], rows)
