"""Our times and answers on the workloads, against those of the scripts in `baseline`."""

import itertools
import json
import random
from collections import defaultdict
from statistics import geometric_mean
from typing import NamedTuple

import probmatch
from benchmarks import baseline
from benchmarks.measuring import report
from benchmarks.searching import first_and_repeated, warmed
from benchmarks.workloads import Workload, ask, for_each_seed
from probmatch.matching.probabilities.intervals import inferences

_TIMED_CANDIDATES = {4: 60, 6: 30, 8: 15, 10: 6, 12: 6}  # how many the scripts are timed on, by the query's edges
_SECONDS = 0.5  # a script's time for one graph
_WORLDS = 4096  # for comparing answers
_COMPARED_GRAPHS = 5  # of each query's matches, and as many of its other candidates


class _ScriptTime(NamedTuple):
    """The faster script's time for all the candidates of one query."""

    seconds: float
    by_single_worlds: bool


class _Race(NamedTuple):
    script: _ScriptTime
    first_seconds: float
    repeated_seconds: float


class _Check(NamedTuple):
    """One of our answers beside the script's."""

    finished: bool  # whether the script did
    disagree: bool


def times(graphs):
    races_by_shape = defaultdict(list)
    for workload in for_each_seed("motifs", graphs):
        with probmatch.connect() as db:
            collection = warmed(db, workload)
            searches = [first_and_repeated(db, collection, query, threads=1) for query in workload.queries]
        for query, script, ours in zip(workload.queries, _script_times(workload), searches, strict=True):
            races_by_shape[query.size, query.delta].append(_Race(script, ours.first_seconds, ours.repeated_seconds))
    rows = [_race_row(shape, races) for shape, races in races_by_shape.items()]
    rows.append(_race_row("all", list(itertools.chain.from_iterable(races_by_shape.values()))))
    header = ["edges, delta", "baseline s", "by single worlds", "first s", "repeated s", "ratio, first", "repeated"]
    report("motifs on one thread, geometric means", [*header, "first is slower"], rows)


def _race_row(name, races):
    script = geometric_mean(race.script.seconds for race in races)
    first = geometric_mean(race.first_seconds for race in races)
    repeated = geometric_mean(race.repeated_seconds for race in races)
    lost = sum(race.script.seconds < race.first_seconds for race in races)
    return [
        name,
        f"{script:.3f}",
        sum(race.script.by_single_worlds for race in races),
        f"{first:.3f}",
        f"{repeated:.3f}",
        f"{script / first:.1f}",
        f"{script / repeated:.1f}",
        f"{lost} of {len(races)}",
    ]


def _script_times(workload):
    """For each query, the scripts are timed on a sample of its candidates, and that is scaled up to all of them."""
    lines = workload.file.read_text().splitlines()  # text takes far less memory than the parsed graphs would
    types_by_graph = [baseline.edge_types(json.loads(line)) for line in lines]
    risk = 0.01 / len(lines)
    for number, query in enumerate(workload.queries):
        needed = baseline.edge_types(query.pattern)
        candidates = [
            line
            for line, types in zip(lines, types_by_graph, strict=True)
            if baseline.is_candidate(types, needed, query.delta)
        ]
        sample = random.Random(number).sample(candidates, min(len(candidates), _TIMED_CANDIDATES[query.size]))
        hosts = [baseline.host_for(json.loads(line), query.pattern) for line in sample]
        shapes = baseline.relaxed_queries(query.pattern, query.delta)

        worlds_seconds = sum(baseline.by_worlds(host, shapes, _SECONDS, risk).seconds for host in hosts)
        masks_seconds = 0
        for host in hosts:
            if masks_seconds < worlds_seconds:  # the masks are given up once they have lost
                masks_seconds += baseline.by_masks(host, shapes, _SECONDS).seconds
        seconds = len(candidates) / len(sample) * min(worlds_seconds, masks_seconds)
        yield _ScriptTime(seconds, by_single_worlds=worlds_seconds <= masks_seconds)


def answers(graphs):
    """A sample of decisions and intervals, against the baseline's interval from many more worlds."""
    rng = random.Random(0)
    rows = []
    with probmatch.connect() as db:
        for name, most_edges in (("motifs", 12), ("complexes", 10)):
            workload = Workload(name, graphs)
            collection = workload.stored(db)
            documents = {document["id"]: document for document in itertools.islice(workload.documents(), 500)}
            checks = []
            for query in workload.queries:
                if query.size <= most_edges:
                    checks += _checks(query, ask(collection, query).result, documents, rng)
            compared = sum(check.finished for check in checks)
            rows.append([name, compared, len(checks) - compared, sum(check.disagree for check in checks)])
    header = ["workload", "compared", "baseline gave up", "disagree"]
    report(f"Answers against the baseline with {_WORLDS} worlds", header, rows)


def _checks(query, result, documents, rng):
    matches = {match.graph: match for match in result.matches}
    needed = baseline.edge_types(query.pattern)
    shapes = baseline.relaxed_queries(query.pattern, query.delta)
    matching = sorted(matches.keys() & documents.keys())
    other_candidates = [
        graph_id
        for graph_id, document in documents.items()
        if graph_id not in matches and baseline.is_candidate(baseline.edge_types(document), needed, query.delta)
    ]
    for group in (matching, other_candidates):
        for graph_id in rng.sample(group, min(len(group), _COMPARED_GRAPHS)):
            host = baseline.host_for(documents[graph_id], query.pattern)
            verdict = baseline.by_masks(host, shapes, seconds=0.3, worlds=_WORLDS, enough=1.0)
            yield _check(matches.get(graph_id), verdict)


def _check(match, verdict):
    """`match` is None for a graph that we refused. A script that did not finish has only a lower bound."""
    our_lower, our_upper = (0, baseline.THRESHOLD + baseline.TOLERANCE) if match is None else (match.lower, match.upper)
    matching_worlds = round(verdict.share * _WORLDS)
    lower, upper, _estimate, _error = inferences(_WORLDS, matching_worlds, 0, 8.0)
    finished = verdict.matches is not None
    return _Check(finished, disagree=lower > our_upper or (finished and upper < our_lower))
