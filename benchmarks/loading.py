"""Loading: against a bare script, the size of the index, and ten times the data."""

import itertools
import multiprocessing
import re
from pathlib import Path
from unittest import mock

import probmatch
from benchmarks import bare_writer
from benchmarks.measuring import Cost, open_database, open_driver, report, timed
from benchmarks.workloads import NAMES, Workload, ask
from probmatch.index.build import Block
from probmatch.matching.graphs.opening import open_fresh
from probmatch.model.graphs.packed import pack
from probmatch.store.state import create_collection
from probmatch.store.writing.blocks import write_block
from probmatch.store.writing.lease import leased

_BLOCK_GRAPHS = 1024
_PAGE_BYTES = 8192


def _load(db, name, workload, count, **options):
    """The seconds that it takes to load a workload's first so many graphs."""
    graphs = itertools.islice(probmatch.read(workload.file), count)
    return db.collection(name).load(graphs, **options).seconds


def without_index():
    """Within this context, a load gives its graphs no entries."""
    return mock.patch("probmatch.store.writing.blocks.build_block", _block_without_entries)


def _block_without_entries(graphs, *_, **__):
    return Block(
        edge_types={},
        mined={},
        independent=[False] * len(graphs),
        unindexed=list(range(len(graphs))),
        vertex_labels=[],
        edge_labels=[],
    )


def writing(graphs, _server):
    count = min(graphs, _BLOCK_GRAPHS)
    rows = []
    with probmatch.connect() as db, open_driver() as driver:
        for name in ("motifs", "complexes"):
            workload = Workload(name, graphs)
            ready = [bare_writer.ready_lists(document) for document in itertools.islice(workload.documents(), count)]
            if not rows:  # warm the server and the kernels
                _load(db, "warm", workload, count)
                bare_writer.write(driver, ready[: count // 2])
            bare = timed(bare_writer.write, driver, ready).seconds
            with without_index():
                no_index = _load(db, f"{name}-plain", workload, count, features="edges")
            default = _load(db, f"{name}-default", workload, count)
            ratios = [f"{no_index / bare:.2f}", f"{default / no_index:.2f}"]
            rows.append([name, f"{bare:.1f}", f"{no_index:.1f}", f"{default:.1f}", *ratios])
    header = ["workload", "bare s", "load, no index s", "load, default s", "no index / bare", "default / no index"]
    report(f"Writing {count} graphs; a load includes reading and checking the file", header, rows)


def index_size(graphs, server):
    """By the growth of the store: first from writing an index alone, and then from a whole load."""
    with open_database() as database:
        create_collection(database, "empty", directed=False)
    before = _store_bytes(server)
    rows = []
    for name in NAMES:
        sample = list(itertools.islice(probmatch.read(Workload(name, graphs).file), _BLOCK_GRAPHS))
        _write_only_the_index(f"{name}-index", sample)
        after_index = _store_bytes(server)
        with probmatch.connect() as db:
            db.collection(name).load(sample)
        after_load = _store_bytes(server)
        index_kilobytes = (after_index - before) / len(sample) / 1000
        other_kilobytes = (after_load - after_index) / len(sample) / 1000 - index_kilobytes
        ratio = index_kilobytes / other_kilobytes
        rows.append([name, f"{index_kilobytes:.0f}", f"{other_kilobytes:.0f}", f"{ratio:.2f}"])
        before = after_load
    report("Store size for each graph", ["workload", "index kB", "subgraph and packed copy kB", "ratio"], rows)


def _write_only_the_index(name, graphs):
    with open_database() as database, leased(database, create_collection(database, name, directed=False)) as lease:
        write_block(database, lease, open_fresh([pack(graph) for graph in graphs]))


def _store_bytes(server):
    server.stop()  # the store's files are complete only then
    return sum(_bytes_in_use(path) for path in server.home.rglob("databases/neo4j/**/*") if path.is_file())


def _bytes_in_use(path):
    """Neo4j extends its files with empty pages, many megabytes at a time, so those are not counted."""
    with path.open("rb") as file:
        pages = iter(lambda: file.read(_PAGE_BYTES), b"")
        used_pages = sum(page.count(0) < len(page) for page in pages)
    return used_pages * _PAGE_BYTES


def ten_times_the_data(graphs, _server):
    workload = Workload("motifs", 10 * graphs)
    _costs(workload, count=workload.size // 20)  # warms the server and compiles the kernels
    small_costs = _costs(workload, count=graphs)
    large_costs = _costs(workload, count=workload.size)
    rows = []
    for task, small in small_costs.items():
        large = large_costs[task]
        times = [f"{small.seconds:.1f}", f"{large.seconds:.1f}", f"{large.seconds / small.seconds:.1f}"]
        memories = [round(small.peak_megabytes), round(large.peak_megabytes)]
        rows.append([task, *times, *memories, f"{large.peak_megabytes / small.peak_megabytes:.2f}"])
    header = ["task", "small s", "large s", "ratio", "small MB", "large MB", "ratio"]
    report(f"{workload.size} graphs of motifs against {graphs}", header, rows)


def _costs(workload, count):
    """By task, for the first so many graphs. Each task has a new process, so that the peak memory is that task's."""
    costs = {}
    for task, measure in (("load", _load_cost), ("search", _search_cost)):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            costs[task] = pool.apply(measure, (workload, count))
    return costs


def _load_cost(workload, count):
    with probmatch.connect() as db:
        seconds = _load(db, f"scale-{count}", workload, count)
    return Cost(seconds, _peak_megabytes())


def _search_cost(workload, count):
    with probmatch.connect() as db:
        collection = db.collection(f"scale-{count}", cache_megabytes=0)
        ask(collection, workload.queries[0])  # loads the kernels
        seconds = sum(ask(collection, query).seconds for query in workload.queries[::3])
    return Cost(seconds, _peak_megabytes())


def _peak_megabytes():
    """Linux's high-water mark for this process. getrusage would report the parent's, which outlives exec."""
    kilobytes = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
    return int(kilobytes) / 1024
