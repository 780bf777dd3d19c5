"""Benchmarks that need no workload: a whole organism, the command's start, and exact probabilities."""

import itertools
import json
import random
import subprocess
import sys
from statistics import median

import probmatch
from benchmarks.workloads import SEEDS, SHARED, report, shared_module, timed
from probmatch.cli.synthetic import networks
from probmatch.matching.embeddings import Host
from probmatch.matching.placements.compiler import compile_query
from probmatch.model.graphs.convert import as_graph
from probmatch.model.patterns.given import as_pattern


def whole_organism(_graphs):
    """The same patterns in all of yeast, and in only the proteins that have one of the pattern's labels."""
    cut_query = shared_module("make").cut_query
    links, labels = (SHARED / "data/string-cog" / name for name in ("4932.links.txt.gz", "4932.cog.tsv"))
    yeast = next(probmatch.read(links, labels=labels)).to_dict()
    rng, times = random.Random(0), []

    def restricted(keep):
        vertices = [vertex for vertex in yeast["vertices"] if keep(vertex["label"])]
        inside = {vertex["id"] for vertex in vertices}
        return {"vertices": vertices, "edges": [e for e in yeast["edges"] if {e["source"], e["target"]} <= inside]}

    labelled = restricted(lambda label: label.startswith("COG"))
    with probmatch.connect() as db:
        whole, parts = db.collection("benchmark-yeast"), db.collection("benchmark-yeast-parts")
        whole.load([yeast])
        for size, delta in itertools.product(range(4, 11), range(3)):
            while True:
                try:
                    query = cut_query(labelled, size, rng)
                    break
                except IndexError:  # it began in a small component
                    continue
            name = f"{size}-{delta}"
            parts.load([restricted({vertex["label"] for vertex in query["vertices"]}.__contains__) | {"id": name}])
            first, result = timed(db.collection(whole.name).search, query, delta=delta)
            again = [
                min(timed(own.search, query, delta=delta, **options)[0] for _ in range(3))
                for own, options in ((whole, {}), (parts, {"only": name}))
            ]
            times.append((first, *again, len(result.undecided)))
    first, repeated, part, undecided = zip(*times, strict=True)
    row = [len(times), sum(undecided), *(f"{own:.3f}" for own in (median(first), median(repeated), max(repeated)))]
    header = [
        "patterns",
        "undecided",
        "median first s",
        "median repeated s",
        "worst repeated s",
        "whole / selected part",
    ]
    report(
        f"Yeast as one graph of {len(yeast['edges'])} edges", header, [[*row, f"{median(repeated) / median(part):.2f}"]]
    )


def one_graph_on_two_cores(_graphs):
    """Cliques in Gavin's yeast network, the larger ones of a probability near the threshold."""
    graphs, rows = list(probmatch.read(SHARED / "data/yeast/gavin2006_socioaffinities_rescaled.txt")), []
    for size, delta in ((6, 0), (6, 1), (7, 2), (8, 4)):
        clique = ", ".join(f"(v{a})--(v{b})" for a, b in itertools.combinations(range(size), 2))
        runs = [[probmatch.search(graphs, clique, 0.5, delta, threads=n, seed=seed) for n in (1, 2)] for seed in SEEDS]
        one, two = (sum(run[side].stats.total_seconds for run in runs) / len(runs) for side in (0, 1))
        same = all((a.matches, a.undecided) == (b.matches, b.undecided) for a, b in runs)
        rows.append([size, delta, f"{one:.3f}", f"{two:.3f}", f"{one / two:.2f}", same])
    report("One graph", ["clique", "delta", "one thread s", "two s", "ratio", "same answer"], rows)


def command_startup(_graphs):
    with probmatch.connect() as db:
        db.collection("benchmark-small").load(networks(), features="edges")
    commands = {
        "import": ["-c", "import click, lark, neo4j, numba, numpy"],
        "search": ["-m", "probmatch", "search", "(a:J)--(b:K)--(c:L)--(a)", "--collection", "benchmark-small"],
        "--help": ["-m", "probmatch", "--help"],
    }
    runs = {name: [] for name in commands}
    for _, (name, arguments) in itertools.product(range(8), commands.items()):
        runs[name].append(timed(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True)[0])
    seconds = {name: median(own[1:]) for name, own in runs.items()}
    rows = [[name, f"{own:.2f}", f"{own / seconds['import']:.2f}"] for name, own in seconds.items()]
    report("A whole command, against importing its libraries", ["command", "seconds", "ratio"], rows)


def _problog_program(graph, embeddings):
    """ProbLog is handed the embeddings, so it is timed on inference alone."""
    facts = [f"{edge.get('probability', 1.0)}::e({number})." for number, edge in enumerate(graph["edges"])]
    rules = [f"found :- {', '.join(f'e({edge})' for edge in edges)}." for edges in embeddings]
    return "\n".join([*facts, *rules, "query(found)."])


def exact_against_problog(_graphs, pairs=60):
    from problog import get_evaluatable
    from problog.program import PrologString

    graphs, cases = (
        [json.loads(line) for line in (SHARED / "cases/exact" / name).read_text().splitlines()]
        for name in ("graphs.jsonl", "cases.jsonl")
    )
    possible = [
        (graph, case)
        for case in cases
        for graph in graphs
        if not graph.get("tables") and 0 < case["probability"].get(graph["id"], 0) < 1
    ]
    ours, theirs, error = [], [], 0.0
    for graph, case in random.Random(0).sample(possible, pairs):
        options = {"delta": case["delta"], "connected": case["connected"]}
        query = compile_query(as_pattern(case["query"]).oriented(False), **options)
        program = PrologString(_problog_program(graph, Host(as_graph(graph)).embeddings(query, 10**9)[0]))
        seconds, answer = timed(lambda own: get_evaluatable().create_from(own).evaluate(), program)
        runs = [timed(probmatch.probability, graph, case["query"], exact=True, **options) for _ in range(2)]
        ours.append(runs[1][0])
        theirs.append(seconds)
        error = max(error, abs(next(iter(answer.values())) - runs[1][1].probability))
    row = [
        pairs,
        f"{median(theirs) * 1000:.1f}",
        f"{median(ours) * 1000:.2f}",
        round(sum(theirs) / sum(ours)),
        f"{error:.0e}",
    ]
    report(
        "Exact probabilities on small graphs",
        ["pairs", "ProbLog ms", "probmatch ms", "ratio of totals", "largest difference"],
        [row],
    )
