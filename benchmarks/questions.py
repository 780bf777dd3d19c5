"""Questions that go beyond labels: pinned vertices, conditions, induced matching, and search by example."""

import json
import random
import subprocess
import sys
from statistics import median

import networkx

import probmatch
from benchmarks.workloads import SEEDS, SHARED, Workload, report, timed

_ORGANISMS = SHARED / "data/string-cog"
_AROUND = "(a {id: $id})--(b)--(c)--(d)--(a), (a)--(c)"


def pinned(graphs):
    """The same question in all of yeast, and in only the proteins next to the pinned one."""
    yeast = next(probmatch.read(_ORGANISMS / "4932.links.txt.gz")).to_networkx()
    rows = []
    with probmatch.connect() as db:
        whole, parts = db.collection("benchmark-pinned"), db.collection("benchmark-pinned-parts")
        whole.load([yeast])
        runs = []
        for vertex in (own for seed in SEEDS for own in random.Random(seed).sample(sorted(yeast), 8)):
            part = networkx.ego_graph(yeast, vertex, 1)
            part.graph["id"] = vertex
            parts.load([part])
            asked = [
                (whole, _AROUND, {}),
                (parts, _AROUND, {"only": vertex}),
                (whole, _AROUND.replace(" {id: $id}", ""), {}),
            ]
            runs.append(
                [
                    min(timed(own.search, text, parameters={"id": vertex}, **more)[0] for _ in range(3))
                    for own, text, more in asked
                ]
            )
        rows.append(["yeast", *(f"{1000 * median(own):.1f}" for own in zip(*runs, strict=True))])
        report("A pinned vertex, repeated: median ms", ["", "pinned", "in its neighbourhood alone", "not pinned"], rows)

        workload = Workload("motifs", graphs)
        name, ids = workload.stored(db).name, [own["id"] for own in next(workload.documents())["vertices"]]
        texts = [
            _AROUND,
            _AROUND.replace(" {id: $id}", ""),
            _AROUND.replace(" {id: $id}", "") + " WHERE a.id ENDS WITH $id",
        ]
        runs = [
            [timed(db.collection(name).search, text, parameters={"id": vertex})[0] for text in texts]
            for seed in SEEDS
            for vertex in random.Random(seed).sample(ids, 3)
        ]
        row = [graphs, *(f"{1000 * median(own):.0f}" for own in zip(*runs, strict=True))]
        report("In motifs, first: median ms", ["graphs", "pinned", "not pinned", "by a condition with no index"], [row])


def examples(_graphs):
    """The whole command."""
    with probmatch.connect() as db:
        db.collection("benchmark-organisms").load(probmatch.read(_ORGANISMS, labels=_ORGANISMS))
    line = [sys.executable, "-m", "probmatch", "search", "-c", "benchmark-organisms", "--format", "json"]
    line += ["--like-file", SHARED / "data/complexes/ecoli.tsv", "--in", "511145.links", "--delta", "20%"]
    rows = []
    for more in ([], ["--induced"]):
        runs = [
            timed(subprocess.run, [*line, *more, "--seed", str(seed)], capture_output=True) for seed in (0, *SEEDS)
        ][1:]
        answers = [json.loads(done.stdout) for _, done in runs]
        counts = [[sum(len(own[key]) for own in answer) for answer in answers] for key in ("matches", "undecided")]
        rows.append([" ".join(more), len(answers[0]), *counts, [f"{seconds:.1f}" for seconds, _ in runs]])
    report(
        "The complexes of E. coli in 13 organisms, by seed", ["", "patterns", "matches", "undecided", "seconds"], rows
    )
