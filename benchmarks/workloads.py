"""The workloads of ../shared/workloads/make.py, as files and as collections."""

import contextlib
import importlib.util
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import probmatch
from probmatch.output.tables import table
from probmatch.server.local import LocalServer

TOP = Path(__file__).resolve().parents[1]
SHARED = TOP.parent / "shared"
BUILD = TOP / "build"
NAMES = ("paper", "motifs", "complexes")
SEEDS = (1, 2, 3)
CORRELATION = "mixture:0.5"


class Workload:
    def __init__(self, name, graphs, seed=1, build=BUILD):
        self.name, self.size, self.seed = name, graphs, seed
        self.folder = build / "workloads" / f"{name}-{graphs}-{seed}"
        self.file = self.folder / "graphs.jsonl"
        if not (self.folder / "queries.jsonl").exists():  # written last
            script = SHARED / "workloads" / "make.py"
            if not script.exists():
                sys.exit(f"the benchmarks need {script}")
            options = ["--graphs", str(graphs), "--seed", str(seed)]
            subprocess.run([sys.executable, script, name, self.folder, *options], check=True)
        self.queries = [json.loads(line) for line in (self.folder / "queries.jsonl").read_text().splitlines()]

    def documents(self):
        with self.file.open() as lines:
            yield from map(json.loads, lines)

    def shapes(self):
        """The queries by their number of edges and their delta."""
        shapes = defaultdict(list)
        for query in self.queries:
            shapes[len(query["query"]["edges"]), query["delta"]].append(query)
        return shapes

    def collection_name(self, correlated=False):
        return f"benchmark-{self.name}-{self.size}-{self.seed}" + "-correlated" * correlated

    def stored(self, db, correlated=False):
        """The collection, loaded unless an earlier run left it whole."""
        collection = db.collection(self.collection_name(correlated))
        if not any(own["name"] == collection.name and own["graphs"] == self.size for own in db.collections()):
            collection.load(probmatch.read(self.file), correlation=CORRELATION if correlated else "independent")
        return collection


@contextlib.contextmanager
def own_server(home=None):
    """A local server of the benchmarks' own, also for their subprocesses. Without a home, it is thrown away after."""
    BUILD.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=BUILD) as scratch:
        os.environ.pop("NEO4J_URI", None)
        os.environ["PROBMATCH_HOME"] = str(home or scratch)
        try:
            yield LocalServer()
        finally:
            LocalServer().stop()


def shared_module(name):
    """A script of ../shared/workloads."""
    spec = importlib.util.spec_from_file_location(name, SHARED / "workloads" / f"{name}.py")
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def report(title, header, rows):
    print(f"\n{title}\n{table(header, rows)}", flush=True)


def timed(function, *arguments, **options):
    started = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - started, result


def ask(collection, query, **options):
    """The seconds that a workload's query takes, and its result."""
    return timed(collection.search, query["query"], 0.5, query["delta"], **options)
