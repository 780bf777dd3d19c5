"""Benchmarks that need no workload: a whole organism, one graph on two cores, and exact probabilities."""

import itertools
import random
from statistics import mean, median
from typing import NamedTuple

import probmatch
from benchmarks.measuring import SEEDS, SHARED, best_of_three, report, timed
from benchmarks.workloads import json_lines, shared_module, with_vertices
from probmatch.matching.analysis.meaning import Semantics, analyse
from probmatch.matching.embeddings import Host
from probmatch.matching.placements.compiler import lay_out_query
from probmatch.model.patterns.given import as_pattern

_PATTERN_SIZES = range(4, 11)  # in a whole organism
_CLIQUES = ((6, 0), (6, 1), (7, 2), (8, 4))  # the vertices of each, and its delta
_EXACT_PAIRS = 60


class _OrganismRun(NamedTuple):
    """The seconds for one pattern, and how many graphs it left undecided."""

    first: float
    repeated: float
    in_part: float
    undecided: int


def whole_organism(_graphs):
    """The same patterns in all of yeast, and in only the proteins that have one of the pattern's labels."""
    folder = SHARED / "data/string-cog"
    yeast = next(probmatch.read(folder / "4932.links.txt.gz", labels=folder / "4932.cog.tsv")).to_dict()
    with probmatch.connect() as db:
        runs = list(_organism_runs(db, yeast))
    repeated = median(run.repeated for run in runs)
    figures = {
        "patterns": len(runs),
        "undecided": sum(run.undecided for run in runs),
        "median first s": f"{median(run.first for run in runs):.3f}",
        "median repeated s": f"{repeated:.3f}",
        "worst repeated s": f"{max(run.repeated for run in runs):.3f}",
        "whole / selected part": f"{repeated / median(run.in_part for run in runs):.2f}",
    }
    report(f"Yeast as one graph of {len(yeast['edges'])} edges", list(figures), [list(figures.values())])


def _organism_runs(db, yeast):
    cut_query = shared_module("make").cut_query
    rng = random.Random(0)
    in_families = with_vertices(yeast, [vertex for vertex in yeast["vertices"] if vertex["label"].startswith("COG")])

    def random_pattern(size):
        while True:
            try:
                return cut_query(in_families, size, rng)
            except IndexError:  # it began in a small component
                continue

    whole = db.collection("benchmark-yeast")
    parts = db.collection("benchmark-yeast-parts")
    whole.load([yeast])
    for size, delta in itertools.product(_PATTERN_SIZES, range(3)):
        pattern = random_pattern(size)
        labels = {vertex["label"] for vertex in pattern["vertices"]}
        part = with_vertices(yeast, [vertex for vertex in yeast["vertices"] if vertex["label"] in labels])
        part["id"] = f"{size}-{delta}"
        parts.load([part])
        first = timed(db.collection(whole.name).search, pattern, delta=delta)
        yield _OrganismRun(
            first=first.seconds,
            repeated=best_of_three(whole.search, pattern, delta=delta),
            in_part=best_of_three(parts.search, pattern, delta=delta, only=part["id"]),
            undecided=len(first.result.undecided),
        )


def one_graph_on_two_cores(_graphs):
    """Cliques in Gavin's yeast network, the larger ones of a probability near the threshold."""
    graphs = list(probmatch.read(SHARED / "data/yeast/gavin2006_socioaffinities_rescaled.txt"))
    rows = []
    for size, delta in _CLIQUES:
        clique = ", ".join(f"(v{source})--(v{target})" for source, target in itertools.combinations(range(size), 2))
        pairs = [
            [probmatch.search(graphs, clique, delta=delta, threads=threads, seed=seed) for threads in (1, 2)]
            for seed in SEEDS
        ]
        on_one = mean(one.stats.total_seconds for one, _ in pairs)
        on_two = mean(two.stats.total_seconds for _, two in pairs)
        is_same = all(one.matches == two.matches and one.undecided == two.undecided for one, two in pairs)
        rows.append([size, delta, f"{on_one:.3f}", f"{on_two:.3f}", f"{on_one / on_two:.2f}", is_same])
    report("One graph", ["clique", "delta", "one thread s", "two s", "ratio", "same answer"], rows)


def exact_against_problog(_graphs):
    ours = []
    theirs = []
    differences = []
    for document, case in random.Random(0).sample(_uncertain_pairs(), _EXACT_PAIRS):
        options = {"delta": case["delta"], "connected": case["connected"]}
        problog_seconds, probability = _by_problog(document, case["query"], options)
        probmatch.probability(document, case["query"], exact=True, **options)  # loads the kernels
        our_seconds, match = timed(probmatch.probability, document, case["query"], exact=True, **options)
        ours.append(our_seconds)
        theirs.append(problog_seconds)
        differences.append(abs(probability - match.probability))
    figures = {
        "pairs": _EXACT_PAIRS,
        "ProbLog ms": f"{median(theirs) * 1000:.1f}",
        "probmatch ms": f"{median(ours) * 1000:.2f}",
        "ratio of totals": round(sum(theirs) / sum(ours)),
        "largest difference": f"{max(differences):.0e}",
    }
    report("Exact probabilities on small graphs", list(figures), [list(figures.values())])


def _uncertain_pairs():
    """The pairs of a graph with no tables and a case, where the probability is neither 0 nor 1."""
    folder = SHARED / "cases/exact"
    documents = [document for document in json_lines(folder / "graphs.jsonl") if not document.get("tables")]
    return [
        (document, case)
        for case in json_lines(folder / "cases.jsonl")
        for document in documents
        if 0 < case["probability"].get(document["id"], 0) < 1
    ]


def _by_problog(document, pattern, options):
    """The seconds and the probability. ProbLog is handed the embeddings, so it is timed on inference alone."""
    from problog import get_evaluatable
    from problog.program import PrologString

    (graph,) = probmatch.read([document])
    query = lay_out_query(analyse(as_pattern(pattern).oriented(False), Semantics(**options)))
    embeddings, _complete = Host(graph).embeddings(query, steps=10**9)
    facts = [f"{edge.get('probability', 1.0)}::e({number})." for number, edge in enumerate(document["edges"])]
    bodies = [", ".join(f"e({edge})" for edge in edges) for edges in embeddings]
    rules = [f"found :- {body}." for body in bodies]
    program = PrologString("\n".join([*facts, *rules, "query(found)."]))
    seconds, probability_by_query = timed(lambda: get_evaluatable().create_from(program).evaluate())
    (probability,) = probability_by_query.values()
    return seconds, probability
