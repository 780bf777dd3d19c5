"""A generated network of the size of human STRING, and a million small graphs."""

import gzip
import random
import statistics
import subprocess
import sys
import time

import numpy as np

import probmatch
from benchmarks import bare_writer
from benchmarks.workloads import BUILD, SEEDS, report, timed

PROTEINS, EDGES, FAMILY = 19_700, 6_900_000, 5  # proteins to a label
_READERS = {
    "probmatch": ("import probmatch.readers as own", "list(own.read(sys.argv[1]))"),
    "pandas": ("import pandas", "pandas.read_csv(sys.argv[1], sep=' ')"),
}
_QUESTIONS = {
    "selective labels": "(a:F1)--(b:F2)--(c:F3)--(a)",
    "a pinned vertex": "(a {id: '9606.ENSP00000000007'})--(b)--(c)--(a)",
}


def network(seed, shrink=1):
    """The links, each pair both ways and in order, and a table of labels. Degrees vary as in STRING."""
    proteins, edges = PROTEINS // shrink, EDGES // shrink**2
    links, labels = (BUILD / f"human-{seed}-{shrink}.{ending}" for ending in ("txt.gz", "labels.tsv"))
    if not labels.exists():  # written last
        chance = np.random.default_rng(seed)
        weights = chance.gamma(2, size=proteins)
        ends = np.sort(chance.choice(proteins, (int(1.2 * edges), 2), p=weights / weights.sum()))
        pairs = chance.permutation(np.unique((ends @ [proteins, 1])[ends[:, 0] < ends[:, 1]]))[:edges]
        (first, second), scores = (
            np.divmod(pairs, proteins),
            np.minimum(150 + chance.geometric(1 / 120, len(pairs)), 999),
        )
        rows = np.concatenate([[first, second, scores], [second, first, scores]], axis=1)
        rows, names = rows[:, np.argsort(rows[0], kind="stable")], [f"9606.ENSP{own:011}" for own in range(proteins)]
        with gzip.open(links, "wt", compresslevel=1) as file:
            file.write("protein1 protein2 combined_score\n")
            for part in np.array_split(rows.T, 100):
                file.write("".join([f"{names[a]} {names[b]} {score}\n" for a, b, score in part.tolist()]))
        labels.write_text("".join(f"{name}\tF{number // FAMILY}\n" for number, name in enumerate(names)))
    return links, labels


def _process(*arguments, output=subprocess.DEVNULL):
    """The seconds that it takes, and its peak memory in MB."""
    started = time.perf_counter()
    # By way of a small parent, since a child's peak starts from its parent's.
    code = (
        "import os, sys; print(*os.wait4(os.spawnv(os.P_NOWAIT, sys.executable, sys.argv[1:]), 0)[1:], file=sys.stderr)"
    )
    done = subprocess.run(
        [sys.executable, "-S", "-c", code, sys.executable, *map(str, arguments)],
        stdout=output,
        stderr=subprocess.PIPE,
        text=True,
    )
    last = done.stderr.splitlines()[-1]
    assert last.startswith("0 "), done.stderr
    return time.perf_counter() - started, int(last.partition("ru_maxrss=")[2].partition(",")[0]) / 1024


def _command(*arguments, **options):
    return _process("-m", "probmatch", *arguments, **options)


def reading(_graphs):
    """Each in a process of its own, imports included."""
    rows = []
    for seed in SEEDS:
        runs = [_process("-c", f"import sys; {first}; {then}", network(seed)[0]) for first, then in _READERS.values()]
        rows.append([seed, *(f"{own:.1f}" for run in runs for own in run), f"{runs[0][0] / runs[1][0]:.2f}"])
    report("Reading a human network", ["seed", "probmatch s", "MB", "pandas s", "MB", "ratio"], rows)


def human(_graphs, _server):
    rows = []
    for seed in SEEDS:
        (links, labels), (few_links, few_labels) = network(seed), network(seed, 10)
        large, small = ("-c", f"human-{seed}"), ("-c", f"small-{seed}")
        _command("load", few_links, "--labels", few_labels, *small)
        with probmatch.connect() as db:
            (graph,) = probmatch.read(links, labels=labels)
            bare = timed(bare_writer.write_large, db._database, graph)[0]
        rows.append([seed, "load, against a bare script", *_command("load", links, "--labels", labels, *large), bare])
        for title, pattern in _QUESTIONS.items():
            runs = [[_command("search", pattern, "--witness", *own) for own in (large, small)] for _ in range(6)][1:]
            seconds, others = (statistics.median(run[side][0] for run in runs) for side in (0, 1))
            rows.append([seed, f"search with {title}, against a hundredth", seconds, runs[0][0][1], others])
    pattern = _QUESTIONS["a pinned vertex"]
    for line in (
        ("search", pattern, "--draw", BUILD / "human.png"),
        ("locate", pattern, "--top", 10),
        ("export",),
        ("index",),
        ("check",),
        ("drop",),
    ):
        rows.append([seed, " ".join(own for own in line[:3] if own != pattern), *_command(*line, *large), None])
    shown = [
        [*row[:2], f"{row[2]:.1f}", f"{row[3]:.0f}", *([f"{row[4]:.1f}", f"{row[2] / row[4]:.2f}"] if row[4] else "--")]
        for row in rows
    ]
    report("A human network", ["seed", "command", "s", "MB", "other s", "ratio"], shown)


def _small_graphs(count):
    """A tree of eight vertices with three more edges, and 24 labels."""
    chance = random.Random(1)
    for number in range(count):
        pairs = {(chance.randrange(vertex), vertex) for vertex in range(1, 8)}
        while len(pairs) < 10:
            pairs.add(tuple(sorted(chance.sample(range(8), 2))))
        yield {
            "id": f"g{number}",
            "vertices": [{"id": f"v{vertex}", "label": f"L{chance.randrange(24)}"} for vertex in range(8)],
            "edges": [
                {"source": f"v{a}", "target": f"v{b}", "probability": chance.randint(400, 999) / 1000} for a, b in pairs
            ],
        }


def million(_graphs, _server, count=1_000_000):
    questions = (
        "(a:L1)--(b:L2)--(c:L3)--(a)",
        "(a:L1)--(b:L2)--(c:L3)--(d:L4)",
        "(a:L1)--(b:L2)",
        "(a)--(b)--(c)--(a)",
    )
    with probmatch.connect() as db:
        rows = [["load", f"{db.collection('million').load(_small_graphs(count)).seconds:.0f}", "-", "-", "-"]]
        for pattern in questions:
            collection = db.collection("million")
            (first, result), (again, _) = (timed(collection.search, pattern) for _ in range(2))
            assert not result.undecided
            rows.append([pattern, f"{first:.1f}", f"{again:.1f}", result.stats.verified, len(result)])
    report(f"{count:,} graphs of 10 edges", ["step", "first s", "repeated s", "verified", "matches"], rows)
