"""Questions that go beyond labels: pinned vertices, conditions, induced matching, and search by example."""

import json
import random
import subprocess
from statistics import median

import networkx

import probmatch
from benchmarks.measuring import PROBMATCH, SEEDS, SHARED, best_of_three, report, timed
from benchmarks.workloads import Workload

_ORGANISMS = SHARED / "data/string-cog"
_PINNED = "(a {id: $id})--(b)--(c)--(d)--(a), (a)--(c)"
_NOT_PINNED = "(a)--(b)--(c)--(d)--(a), (a)--(c)"
_BY_CONDITION = _NOT_PINNED + " WHERE a.id ENDS WITH $id"


def pinned(graphs):
    with probmatch.connect() as db:
        _pinned_in_yeast(db)
        _pinned_in_motifs(db, graphs)


def _sampled(vertex_ids, count):
    """So many for each seed."""
    return [vertex_id for seed in SEEDS for vertex_id in random.Random(seed).sample(vertex_ids, count)]


def _pinned_in_yeast(db):
    """The same question in all of yeast, and in only the proteins next to the pinned one."""
    yeast = next(probmatch.read(_ORGANISMS / "4932.links.txt.gz")).to_networkx()
    whole = db.collection("benchmark-pinned")
    parts = db.collection("benchmark-pinned-parts")
    whole.load([yeast])
    in_whole = []
    in_part = []
    not_pinned = []
    for vertex_id in _sampled(sorted(yeast), 8):
        part = networkx.ego_graph(yeast, vertex_id, radius=1)
        part.graph["id"] = vertex_id
        parts.load([part])
        parameters = {"id": vertex_id}
        in_whole.append(best_of_three(whole.search, _PINNED, parameters=parameters))
        in_part.append(best_of_three(parts.search, _PINNED, parameters=parameters, only=vertex_id))
        not_pinned.append(best_of_three(whole.search, _NOT_PINNED, parameters=parameters))
    medians = [f"{1000 * median(seconds):.1f}" for seconds in (in_whole, in_part, not_pinned)]
    header = ["", "pinned", "in its neighbourhood alone", "not pinned"]
    report("A pinned vertex, repeated: median ms", header, [["yeast", *medians]])


def _pinned_in_motifs(db, graphs):
    workload = Workload("motifs", graphs)
    name = workload.stored(db).name
    first_graph = next(workload.documents())
    seconds_by_pattern = {_PINNED: [], _NOT_PINNED: [], _BY_CONDITION: []}
    for vertex_id in _sampled([vertex["id"] for vertex in first_graph["vertices"]], 3):
        for pattern, seconds in seconds_by_pattern.items():
            seconds.append(timed(db.collection(name).search, pattern, parameters={"id": vertex_id}).seconds)
    medians = [f"{1000 * median(seconds):.0f}" for seconds in seconds_by_pattern.values()]
    header = ["graphs", "pinned", "not pinned", "by a condition with no index"]
    report("In motifs, first: median ms", header, [[graphs, *medians]])


def examples(_graphs):
    """The whole command is timed."""
    with probmatch.connect() as db:
        db.collection("benchmark-organisms").load(probmatch.read(_ORGANISMS, labels=_ORGANISMS))
    rows = []
    for flags in ([], ["--induced"]):
        _search_complexes(flags, seed=0)  # warms the server
        runs = [timed(_search_complexes, flags, seed) for seed in SEEDS]
        answers_by_seed = [json.loads(run.result) for run in runs]
        matches = [sum(len(answer["matches"]) for answer in answers) for answers in answers_by_seed]
        undecided = [sum(len(answer["undecided"]) for answer in answers) for answers in answers_by_seed]
        seconds = [f"{run.seconds:.1f}" for run in runs]
        rows.append([" ".join(flags), len(answers_by_seed[0]), matches, undecided, seconds])
    header = ["", "patterns", "matches", "undecided", "seconds"]
    report("The complexes of E. coli in 13 organisms, by seed", header, rows)


def _search_complexes(flags, seed):
    """What the command prints. Its exit status is not checked, since undecided graphs are part of the outcome."""
    command = [*PROBMATCH, "search", "-c", "benchmark-organisms", "--format", "json", "--seed", str(seed), *flags]
    command += ["--like-file", SHARED / "data/complexes/ecoli.tsv", "--in", "511145.links", "--delta", "20%"]
    return subprocess.run(command, capture_output=True).stdout
