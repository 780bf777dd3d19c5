"""Searches on the workloads. A *first* search starts from a new `Collection`; a *repeated* one finds graphs cached."""

import itertools
from statistics import mean, median
from typing import NamedTuple

import probmatch
from benchmarks.measuring import SEEDS, open_database, report, timed
from benchmarks.workloads import NAMES, THRESHOLD, Workload, ask, for_each_seed
from probmatch.store.reading.catalog import scan_graphs
from probmatch.store.reading.graphs import read_packed
from probmatch.store.state import require_state

_FETCH_GRAPHS = 500  # in one statement
_RIBOSOME_GRAPHS = 20
_RIBOSOME_SECONDS = 8  # for one query


class Searches(NamedTuple):
    """One query, asked twice."""

    first_seconds: float
    repeated_seconds: float
    result: probmatch.Result


def warmed(db, workload, correlated=False):
    """The workload's collection, with the server warm and the collection's cache full."""
    collection = workload.stored(db, correlated)
    for query in workload.queries[:10] * 3:
        ask(db.collection(collection.name), query)
    for query in workload.queries:
        ask(collection, query, budget=1)
    return collection


def first_and_repeated(db, collection, query, **options):
    first = ask(db.collection(collection.name), query, **options)
    repeated = ask(collection, query, **options)
    return Searches(first.seconds, repeated.seconds, repeated.result)


def all_workloads(graphs):
    rows = []
    with probmatch.connect() as db:
        for name, correlated in itertools.product(NAMES, (False, True)):
            rows.append(_workload_row(db, name, graphs, correlated))
    header = ["workload", "median first s", "median repeated s", "worst first s", "fetch all s", "verified"]
    report("Every query, on all cores", [*header, "undecided"], rows)


def _workload_row(db, name, graphs, correlated):
    runs = []
    for seed in SEEDS[:1] if correlated else SEEDS:
        workload = Workload(name, graphs, seed)
        collection = warmed(db, workload, correlated)
        runs += [first_and_repeated(db, collection, query, timeout=20) for query in workload.queries]
    with open_database() as database:
        fetch_seconds = median(timed(_fetch_everything, database, collection.name).seconds for _ in range(5))
    return [
        f"{name}, correlated" if correlated else name,
        f"{median(run.first_seconds for run in runs):.3f}",
        f"{median(run.repeated_seconds for run in runs):.3f}",
        f"{max(run.first_seconds for run in runs):.3f}",
        f"{fetch_seconds:.3f}",
        f"{mean(run.result.stats.verified for run in runs) / graphs:.2%}",
        sum(len(run.result.undecided) for run in runs),
    ]


def _fetch_everything(database, name):
    slots = list(scan_graphs(database, require_state(database, name)).slots_by_id.values())
    for start in range(0, len(slots), _FETCH_GRAPHS):
        read_packed(database, name, slots[start : start + _FETCH_GRAPHS])


def ribosomes(_graphs):
    """The hardest workload, in memory: its patterns are large, and nearly all of one label."""
    rows = []
    for workload in for_each_seed("ribosomes", _RIBOSOME_GRAPHS):
        graphs = list(probmatch.read(workload.file))
        options = {"threshold": THRESHOLD, "timeout": _RIBOSOME_SECONDS}
        runs = [timed(probmatch.search, graphs, each.pattern, delta=each.delta, **options) for each in workload.queries]
        seconds = [run.seconds for run in runs]
        undecided = sum(len(run.result.undecided) for run in runs)
        rows.append(
            [workload.seed, f"{median(seconds):.3f}", f"{max(seconds):.1f}", undecided, len(runs) * len(graphs)]
        )
    header = ["seed", "median s", "worst s", "undecided", "pairs"]
    report(f"ribosomes, at {_RIBOSOME_SECONDS} s a query", header, rows)


def two_threads(graphs):
    workload = Workload("motifs", graphs)
    rows = []
    with probmatch.connect() as db:
        collection = warmed(db, workload)
        by_time = sorted(workload.queries, key=lambda query: ask(collection, query, threads=1).seconds)
        for query in by_time[-3:]:
            pairs = [(ask(collection, query, threads=1), ask(collection, query, threads=2)) for _ in range(3)]
            on_one = median(one.seconds for one, _ in pairs)
            on_two = median(two.seconds for _, two in pairs)
            is_same = all(one.result.matches == two.result.matches for one, two in pairs)
            number = workload.queries.index(query)
            rows.append([number, f"{on_one:.2f}", f"{on_two:.2f}", f"{on_one / on_two:.2f}", is_same])
    report("The three slowest queries of motifs", ["query", "one thread s", "two s", "ratio", "same answer"], rows)


def mined_features(graphs):
    """What the default chose, and what forcing mined features costs and saves."""
    rows = []
    with probmatch.connect() as db:
        for name in NAMES:
            workload = Workload(name, graphs)
            collection = workload.stored(db)
            for features in ("mined", "auto"):
                index_seconds, built = timed(collection.index, features=features)
                warmed(db, workload)
                runs = [ask(db.collection(collection.name), query) for query in workload.queries[::2]]
                query_seconds = sum(run.seconds for run in runs)
                verified = mean(run.result.stats.verified for run in runs) / graphs
                figures = [f"{index_seconds:.0f}", f"{query_seconds:.1f}", f"{verified:.2%}"]
                rows.append([name, features, built.mined_features, *figures])
    report("Mined features", ["workload", "setting", "mined", "index s", "half the queries s", "verified"], rows)
