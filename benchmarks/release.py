"""This checkout against the last release, taken from git. Each has a process of its own, and they take turns."""

import contextlib
import io
import json
import os
import subprocess
import sys
import tarfile
from statistics import geometric_mean

from benchmarks.workloads import BUILD, NAMES, SEEDS, TOP, Workload, report

RELEASE = "2143f41"
SECONDS = 8

# It reads questions and prints answers, by the documented API alone.
_WORKER = """
import functools, json, os, sys, probmatch
db = probmatch.connect()
read = functools.cache(lambda path: list(probmatch.read(path)))
def collection(path):  # each version has its own, in its own format
    return db.collection(f"benchmark-{os.path.basename(os.path.dirname(path))}{sys.argv[1]}")
kept = functools.lru_cache(1)(collection)
for how, source, case, options in map(json.loads, sys.stdin):
    if how == "load":
        print(collection(source).load(probmatch.read(source)).loaded, flush=True)
        continue
    if how == "file":
        search = functools.partial(probmatch.search, read(source))
    else:
        search = (collection if how == "first" else kept)(source).search
    result = search(case["query"], 0.5, case["delta"], **options)
    print(json.dumps([result.stats.total_seconds, len(result.undecided)]), flush=True)
"""


@contextlib.contextmanager
def _versions():
    """A function that puts a question to the release and to this checkout, and gives their seconds and undecided."""
    folder = BUILD / f"release-{RELEASE}"
    if not folder.exists():
        archive = subprocess.run(["git", "archive", RELEASE], cwd=TOP, check=True, capture_output=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with contextlib.ExitStack() as stack:
        line = [sys.executable, "-W", "ignore", "-c", _WORKER]
        workers = [
            stack.enter_context(
                subprocess.Popen([*line, suffix], env=os.environ | {"PYTHONPATH": str(top / "plugin")}, **pipes)
            )
            for top, suffix in ((folder, "-release"), (TOP, ""))
        ]

        def ask(worker, question):
            print(json.dumps(question), file=worker.stdin, flush=True)
            return json.loads(worker.stdout.readline())

        yield lambda *question: [ask(worker, question) for worker in workers]


def ribosomes(_graphs, graphs=20):
    rows = []
    with _versions() as ask:
        groups = {}
        for seed in SEEDS:
            workload = Workload("ribosomes", graphs, seed)
            runs = [ask("file", str(workload.file), case, {"timeout": SECONDS}) for case in workload.queries]
            groups[f"seed {seed}"] = [run for run in runs if run[0][0] > 1]
    for name, runs in (groups | {"all": [run for own in groups.values() for run in own]}).items():
        ratio = geometric_mean(old[0] / new[0] for old, new in runs)
        totals = [f"{sum(run[side][0] for run in runs):.1f}" for side in (0, 1)]
        undecided = [f"{sum(run[side][1] for run in runs) / graphs / len(runs):.1%}" for side in (0, 1)]
        least = min(old[0] / new[0] for old, new in runs)
        rows.append([name, len(runs), f"{ratio:.0f}", f"{least:.1f}", *totals, *undecided])
    header = ["", "queries", "times as fast", "at least", "release s", "now s", "release undecided", "now"]
    report(f"ribosomes: the queries that take the release over a second, at {SECONDS} s a query", header, rows)


def stored_workloads(graphs):
    rows = []
    with _versions() as ask:
        for name in NAMES:
            runs = {"first": [], "repeated": []}
            for workload in (Workload(name, graphs, seed) for seed in SEEDS):
                ask("load", collection := str(workload.file), None, None)
                for case in workload.queries:
                    ask("repeated", collection, case, {"budget": 1})  # warms the server and fills the caches
                    for how, own in runs.items():
                        own.append(ask(how, collection, case, {"timeout": SECONDS}))
            for how, own in runs.items():
                ratio = geometric_mean(new[0] / old[0] for old, new in own)
                total = sum(new[0] for _, new in own) / sum(old[0] for old, _ in own)
                undecided = [sum(run[side][1] for run in own) for side in (0, 1)]
                rows.append([name, how, f"{ratio:.2f}", f"{total:.2f}", *undecided])
    header = ["workload", "search", "geometric mean", "total", "release undecided", "now"]
    report(f"Time over the release's, at {SECONDS} s a query", header, rows)
