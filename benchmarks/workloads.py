"""The workloads of ../shared/workloads/make.py, as files and as collections."""

import importlib.util
import json
import subprocess
import sys
from typing import NamedTuple

import probmatch
from benchmarks.measuring import BUILD, SEEDS, SHARED, timed

NAMES = ("paper", "motifs", "complexes")
CORRELATION = "mixture:0.5"
THRESHOLD = 0.5


class Query(NamedTuple):
    pattern: dict  # in the JSON format
    delta: int
    family: str | None  # in the workload `dense`: cycles, cliques and so on

    @property
    def size(self):
        return len(self.pattern["edges"])


class Workload:
    """So many graphs and their queries. The files are made when they are first needed, and then kept."""

    def __init__(self, name, graphs, seed=1, build=BUILD):
        self.name = name
        self.size = graphs
        self.seed = seed
        self.folder = build / "workloads" / f"{name}-{graphs}-{seed}"
        self.file = self.folder / "graphs.jsonl"
        query_file = self.folder / "queries.jsonl"
        if not query_file.exists():  # it is written last
            self._make()
        self.queries = [Query(line["query"], line["delta"], line.get("family")) for line in json_lines(query_file)]

    def _make(self):
        script = SHARED / "workloads" / "make.py"
        if not script.exists():
            sys.exit(f"the benchmarks need {script}")
        flags = ["--graphs", str(self.size), "--seed", str(self.seed)]
        subprocess.run([sys.executable, script, self.name, self.folder, *flags], check=True)

    def documents(self):
        """The graphs in the JSON format."""
        return json_lines(self.file)

    def stored(self, db, correlated=False):
        """The collection, loaded unless an earlier run left it whole."""
        name = f"benchmark-{self.name}-{self.size}-{self.seed}"
        if correlated:
            name += "-correlated"
        collection = db.collection(name)
        is_whole = any(listed["name"] == name and listed["graphs"] == self.size for listed in db.collections())
        if not is_whole:
            collection.load(probmatch.read(self.file), correlation=CORRELATION if correlated else "independent")
        return collection


def for_each_seed(name, graphs):
    return (Workload(name, graphs, seed) for seed in SEEDS)


def json_lines(path):
    with path.open() as lines:
        yield from map(json.loads, lines)


def with_vertices(document, vertices):
    """A graph in the JSON format, cut down to these vertices and the edges between them."""
    kept_ids = {vertex["id"] for vertex in vertices}
    edges = [edge for edge in document["edges"] if edge["source"] in kept_ids and edge["target"] in kept_ids]
    return document | {"vertices": vertices, "edges": edges}


def shared_module(name):
    """A script of ../shared/workloads."""
    spec = importlib.util.spec_from_file_location(name, SHARED / "workloads" / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    sys.modules[name] = module
    spec.loader.exec_module(module)
    return module


def ask(collection, query, **options):
    """The seconds that a workload's query takes, and its result."""
    return timed(collection.search, query.pattern, threshold=THRESHOLD, delta=query.delta, **options)
