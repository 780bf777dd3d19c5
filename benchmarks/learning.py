"""What learning tables costs as the frames grow. Here a frame is a list of edges, each as the end of a file's line."""

import gzip
import tracemalloc
from collections import defaultdict
from statistics import median

import numpy as np

import probmatch
from benchmarks.measuring import BUILD, SEEDS, SHARED, report, timed

HUB_EDGES = 1000
FRAME_COUNTS = (1000, 10_000)
_FILE = BUILD / "frames.tsv"


def _receptor_frames(count, rng):
    """The simulation's frames, drawn with replacement."""
    edges_by_frame = defaultdict(list)
    with gzip.open(SHARED / "data/frames/receptor.tsv.gz", "rt") as lines:
        next(lines)  # the header
        for line in lines:
            frame, edge = line.split("\t", 1)
            edges_by_frame[frame].append(edge)
    return [edges_by_frame[frame] for frame in rng.choice(list(edges_by_frame), count)]


def _hub_frames(count, rng):
    """Every edge follows one hidden switch, so all pairs depend on each other."""
    switch = rng.random((count, 1)) < 0.3
    noise = rng.random((count, HUB_EDGES)) < 0.05
    return [[f"hub\tleaf{edge}\n" for edge in np.flatnonzero(present)] for present in switch ^ noise]


def ten_times_the_frames(_graphs):
    rows = []
    for name, make_frames in (("receptor", _receptor_frames), ("hub", _hub_frames)):
        for count in FRAME_COUNTS:
            rows.append([name, count, *_figures(make_frames, count)])
    _FILE.unlink()
    report("Reading and learning", ["data", "frames", "rows", "median s", "peak MB", "tables"], rows)


def _figures(make_frames, count):
    """The time is the median of the seeds', and the other figures are the last seed's."""
    runs = []
    for seed in SEEDS:
        frames = make_frames(count, np.random.default_rng(seed))
        lines = [f"{number}\t{edge}" for number, frame in enumerate(frames) for edge in frame]
        _FILE.write_text("frame\tsource\ttarget\n" + "".join(lines))
        runs.append(timed(_learn))
    tracemalloc.start()
    graph = _learn()
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    seconds = median(run.seconds for run in runs)
    return [f"{len(lines):,}", f"{seconds:.2f}", f"{peak_bytes / 1e6:.0f}", len(graph.tables)]


def _learn():
    return next(probmatch.read(_FILE, world_column="frame"))
