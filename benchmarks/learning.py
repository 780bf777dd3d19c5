"""What learning tables costs as the frames grow."""

import gzip
import tracemalloc

import numpy as np

import probmatch
from benchmarks.workloads import BUILD, SEEDS, SHARED, report, timed

HUB_EDGES = 1000


def _receptor(frames, chance):
    """Its own frames, drawn with replacement."""
    with gzip.open(SHARED / "data/frames/receptor.tsv.gz", "rt") as file:
        rows = [line.split("\t", 1) for line in file][1:]
    real = {}
    for frame, ends in rows:
        real.setdefault(frame, []).append(ends)
    return [real[frame] for frame in chance.choice(list(real), frames)]


def _hub(frames, chance):
    """Every edge follows one hidden switch, so all pairs depend on each other."""
    present = (chance.random((frames, 1)) < 0.3) ^ (chance.random((frames, HUB_EDGES)) < 0.05)
    return [[f"hub\tleaf{edge}\n" for edge in np.flatnonzero(frame)] for frame in present]


def ten_times_the_frames(_graphs):
    def learn(path):
        return next(probmatch.read(path, world_column="frame"))

    path, rows = BUILD / "frames.tsv", []
    for name, make in (("receptor", _receptor), ("hub", _hub)):
        for frames in (1000, 10_000):
            runs = []
            for seed in SEEDS:
                worlds = make(frames, np.random.default_rng(seed))
                lines = [f"{number}\t{ends}" for number, world in enumerate(worlds) for ends in world]
                path.write_text("frame\tsource\ttarget\n" + "".join(lines))
                runs.append(timed(learn, path))
            tracemalloc.start()
            learn(path)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            seconds = np.median([seconds for seconds, _ in runs])
            rows.append(
                [name, frames, f"{len(lines):,}", f"{seconds:.2f}", f"{peak / 1e6:.0f}", len(runs[-1][1].tables)]
            )
    path.unlink()
    report("Reading and learning", ["data", "frames", "rows", "median s", "peak MB", "tables"], rows)
