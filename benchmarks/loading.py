"""Loading: against a bare script, the size of the index, and ten times the data."""

import itertools
import multiprocessing
import re
from pathlib import Path
from unittest import mock

import probmatch
from benchmarks import bare_writer
from benchmarks.workloads import NAMES, Workload, ask, report, timed
from probmatch.index.build import Block
from probmatch.matching.graphs.opening import open_own
from probmatch.model.graphs.packed import pack
from probmatch.store.state import create_collection
from probmatch.store.writing.blocks import write_block
from probmatch.store.writing.lease import leased

_BLOCK = 1024


def _load(db, name, workload, count, **options):
    return db.collection(name).load(itertools.islice(probmatch.read(workload.file), count), **options).seconds


def _no_entries(graphs, *_):
    return Block({}, {}, [False] * len(graphs), list(range(len(graphs))), [], [])


def writing(graphs, _server):
    count, rows = min(graphs, _BLOCK), []
    with probmatch.connect() as db:
        for name in ("motifs", "complexes"):
            workload = Workload(name, graphs)
            ready = bare_writer.ready_lists(itertools.islice(workload.documents(), count))
            if not rows:  # warm the server and the kernels
                _load(db, "warm", workload, count)
                bare_writer.write(db._database, ready[: count // 2])
            bare, _ = timed(bare_writer.write, db._database, ready)
            with mock.patch("probmatch.store.writing.blocks.build_block", _no_entries):
                plain = _load(db, f"{name}-plain", workload, count, features="edges")
            default = _load(db, f"{name}-default", workload, count)
            rows.append([name, *(f"{own:.1f}" for own in (bare, plain, default))])
            rows[-1] += [f"{plain / bare:.2f}", f"{default / plain:.2f}"]
    header = ["workload", "bare s", "load, no index s", "load, default s", "no index / bare", "default / no index"]
    report(f"Writing {count} graphs; a load includes reading and checking the file", header, rows)


def _bytes_in_use(path, page=8192):
    """Neo4j extends its files with empty pages, many megabytes at a time."""
    with path.open("rb") as file:
        return page * sum(own.count(0) < len(own) for own in iter(lambda: file.read(page), b""))


def index_size(graphs, server):
    """By the growth of the store's pages in use. Its files are complete only while the server is stopped."""

    def store_bytes():
        server.stop()
        return sum(_bytes_in_use(path) for path in server.home.rglob("databases/neo4j/**/*") if path.is_file())

    with probmatch.connect() as db:
        create_collection(db._database, "empty", False)
    size, rows = store_bytes(), []
    for name in NAMES:
        workload, growth = Workload(name, graphs), []
        sample = list(itertools.islice(probmatch.read(workload.file), _BLOCK))
        for whole in (False, True):
            with probmatch.connect() as db:
                if whole:
                    db.collection(name).load(sample)
                else:
                    with leased(db._database, create_collection(db._database, f"{name}-index", False)) as lease:
                        write_block(db._database, lease, open_own([pack(graph) for graph in sample]))
            before, size = size, store_bytes()
            growth.append((size - before) / len(sample) / 1000)
        index, rest = growth[0], growth[1] - growth[0]
        rows.append([name, f"{index:.0f}", f"{rest:.0f}", f"{index / rest:.2f}"])
    report("Store size for each graph", ["workload", "index kB", "subgraph and packed copy kB", "ratio"], rows)


def _measure(task, total, count):
    """In a process of its own, so that the peak memory is that of this task."""
    workload = Workload("motifs", total)
    with probmatch.connect() as db:
        if task == "load":
            seconds = _load(db, f"scale-{count}", workload, count)
        else:
            collection = db.collection(f"scale-{count}", cache_megabytes=0)
            ask(collection, workload.queries[0])
            seconds = sum(ask(collection, query)[0] for query in workload.queries[::3])
    # Linux's own high-water mark: getrusage would report the parent's, which outlives exec.
    return seconds, int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def ten_times_the_data(graphs, _server):
    large = 10 * graphs
    Workload("motifs", large)

    def measured(task, count):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            return pool.apply(_measure, (task, large, count))

    measured("load", large // 20)  # warms the server and compiles the kernels
    measured("search", large // 20)
    figures = {(task, count): measured(task, count) for count in (large // 10, large) for task in ("load", "search")}
    rows = []
    for task in ("load", "search"):
        (time_a, memory_a), (time_b, memory_b) = figures[task, large // 10], figures[task, large]
        rows.append([task, f"{time_a:.1f}", f"{time_b:.1f}", f"{time_b / time_a:.1f}"])
        rows[-1] += [round(memory_a), round(memory_b), f"{memory_b / memory_a:.2f}"]
    header = ["task", "small s", "large s", "ratio", "small MB", "large MB", "ratio"]
    report(f"{large} graphs of motifs against {large // 10}", header, rows)
