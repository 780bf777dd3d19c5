"""Searches on the workloads. A *first* search starts from a new `Collection`; a *repeated* one finds graphs cached."""

import itertools
import json
import random
from collections import defaultdict
from statistics import geometric_mean, mean, median

import probmatch
from benchmarks import baseline
from benchmarks.workloads import NAMES, SEEDS, Workload, ask, report, timed
from probmatch.matching.probabilities.intervals import inferences
from probmatch.store.reading.graphs import read_packed

_BASELINE_SAMPLE = {4: 60, 6: 30, 8: 15, 10: 6, 12: 6}  # candidates a query, by its edges
_SECONDS = 0.5  # a graph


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
    """For each query, each script's time on a sample of its candidates, scaled up to all of them.

    The masks are given up for a query once they have taken longer than the single worlds.
    """
    lines = workload.file.read_text().splitlines()
    types = [baseline.edge_types(json.loads(line)) for line in lines]
    for number, case in enumerate(workload.queries):
        query, delta = case["query"], case["delta"]
        need, shapes = baseline.edge_types(query), baseline.relaxed_queries(query, delta)
        candidates = [own for own, have in zip(lines, types, strict=True) if baseline.is_candidate(have, need, delta)]
        sample = random.Random(number).sample(candidates, min(len(candidates), _BASELINE_SAMPLE[len(query["edges"])]))
        hosts = [baseline.host_for(json.loads(own), query) for own in sample]
        worlds, masks = sum(baseline.by_worlds(host, shapes, _SECONDS, 0.01 / len(lines)).seconds for host in hosts), 0
        for host in hosts:
            masks += baseline.by_masks(host, shapes, _SECONDS).seconds if masks < worlds else 0
        yield len(candidates) / len(sample) * min(worlds, masks), worlds <= masks


def against_baseline(graphs):
    shapes = defaultdict(list)
    for workload in (Workload("motifs", graphs, seed) for seed in SEEDS):
        with probmatch.connect() as db:
            collection = warmed(db, workload)
            ours = [first_and_repeated(db, collection, query, threads=1)[:2] for query in workload.queries]
        for query, theirs, own in zip(workload.queries, _baseline_seconds(workload), ours, strict=True):
            shapes[len(query["query"]["edges"]), query["delta"]].append((*theirs, *own))
    rows = []
    for shape, runs in (shapes | {"all": [run for own in shapes.values() for run in own]}).items():
        theirs, _, first, repeated = (
            f"{geometric_mean(own):.3f}" if all(own) else "" for own in zip(*runs, strict=True)
        )
        ratios = [f"{geometric_mean(run[0] / run[side] for run in runs):.1f}" for side in (2, 3)]
        lost = sum(run[0] < run[2] for run in runs)
        rows.append([shape, theirs, sum(run[1] for run in runs), first, repeated, *ratios, f"{lost} of {len(runs)}"])
    header = ["edges, delta", "baseline s", "by single worlds", "first s", "repeated s", "ratio, first", "repeated"]
    report("motifs on one thread, geometric means", [*header, "first is slower"], rows)


def _fetch_everything(db, collection):
    slots = db._database.read("search/graphs", collection=collection.name, conditions=[])[0]["slots"]
    for start in range(0, len(slots), 500):
        read_packed(db._database.read, collection.name, slots[start : start + 500])


def all_workloads(graphs):
    rows = []
    with probmatch.connect() as db:
        for name, correlated in itertools.product(NAMES, (False, True)):
            runs = []
            for workload in (Workload(name, graphs, seed) for seed in SEEDS[: 1 if correlated else None]):
                collection = warmed(db, workload, correlated)
                runs += [first_and_repeated(db, collection, query, timeout=20) for query in workload.queries]
            first, repeated, results = zip(*runs, strict=True)
            fetch = median(timed(_fetch_everything, db, collection)[0] for _ in range(5))
            verified = mean(result.stats.verified for result in results) / graphs
            times = (f"{own:.3f}" for own in (median(first), median(repeated), max(first), fetch))
            undecided = sum(len(result.undecided) for result in results)
            rows.append([name + ", correlated" * correlated, *times, f"{verified:.2%}", undecided])
    header = ["workload", "median first s", "median repeated s", "worst first s", "fetch all s", "verified"]
    report("Every query, on all cores", [*header, "undecided"], rows)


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
    rng, rows = random.Random(0), []
    with probmatch.connect() as db:
        for name, most_edges in (("motifs", 12), ("complexes", 10)):
            workload = Workload(name, graphs)
            collection, compared, unfinished, wrong = workload.stored(db), 0, 0, 0
            documents = {graph["id"]: graph for graph in itertools.islice(workload.documents(), 500)}
            for query in (own for own in workload.queries if len(own["query"]["edges"]) <= most_edges):
                found = {match.graph: match for match in ask(collection, query)[1].matches}
                need = baseline.edge_types(query["query"])
                shapes = baseline.relaxed_queries(query["query"], query["delta"])
                others = [
                    own
                    for own, graph in documents.items()
                    if own not in found and baseline.is_candidate(baseline.edge_types(graph), need, query["delta"])
                ]
                for group in (sorted(found.keys() & documents.keys()), others):
                    for graph in rng.sample(group, min(len(group), 5)):
                        host = baseline.host_for(documents[graph], query["query"])
                        answer, _, share = baseline.by_masks(host, shapes, 0.3, worlds, 1.0)
                        finished = answer is not None
                        low, high = inferences(worlds, round(share * worlds), 0, 8.0)[:2]
                        ours = (found[graph].lower, found[graph].upper) if graph in found else (0, 0.51)
                        compared, unfinished = compared + finished, unfinished + (not finished)
                        wrong += low > ours[1] or (finished and high < ours[0])
            rows.append([name, compared, unfinished, wrong])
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
