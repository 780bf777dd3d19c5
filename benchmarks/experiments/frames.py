"""COR against IND where the truth is known: learn from half of a simulation's frames, and predict the other half.

A set of frames is a matrix with a row for each frame, which says for each edge whether the frame has it.
"""

import csv
import gzip
import itertools
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import probmatch
from benchmarks.experiments.panels import Point, sweep
from benchmarks.experiments.setting import with_tables
from benchmarks.measuring import SEEDS, SHARED
from benchmarks.workloads import CORRELATION

DATA = ("receptor", "salt-bridges")
SPLITS = ("random", "time")
SIZES = (2, 3, 4, 5, 6)
DELTAS = (0, 1)
UNCERTAIN = 0.01  # patterns use the edges whose frequency in the training frames is at least so far from 0 and 1


class Error(NamedTuple):
    """How far a model's probability for one pattern is from the share of the held-out frames that match."""

    size: int
    delta: int
    model: str
    distance: float


class Frames:
    def __init__(self, name):
        with gzip.open(SHARED / f"data/frames/{name}.tsv.gz", "rt") as file:
            _header, *rows = csv.reader(file, delimiter="\t")
        frame_of_row = [int(frame) for frame, *_ in rows]
        edge_of_row = [tuple(sorted(ends)) for _, *ends in rows]
        self.edges = sorted(set(edge_of_row))
        number_of = {edge: number for number, edge in enumerate(self.edges)}
        self.present = np.zeros((max(frame_of_row) + 1, len(self.edges)), bool)
        self.present[frame_of_row, [number_of[edge] for edge in edge_of_row]] = True

    def halves(self, split, rng):
        """The training frames and the held-out ones. By time, the first half trains."""
        count = len(self.present)
        order = rng.permutation(count) if split == "random" else np.arange(count)
        return self.present[order[: count // 2]], self.present[order[count // 2 :]]

    def models(self, training):
        """A graph for each model, with the model's name for its id."""
        worlds = [[self.edges[edge] for edge in np.flatnonzero(frame)] for frame in training]
        independent = probmatch.learn(worlds, id="independent", dependences=False)
        models = [probmatch.learn(worlds, id="learnt"), independent]
        for correlation in (CORRELATION, "max"):
            (graph,) = with_tables([independent], correlation)
            models.append(replace(graph, id=correlation))
        return models

    def patterns(self, training, size, count, rng):
        """Up to `count` connected sets of uncertain edges, each grown from a random one."""
        frequencies = training.mean(axis=0)
        uncertain = np.flatnonzero(np.abs(frequencies - 0.5) <= 0.5 - UNCERTAIN).tolist()
        edges_around = defaultdict(set)
        for edge in uncertain:
            for end in self.edges[edge]:
                edges_around[end].add(edge)
        found = set()
        for _ in range(20 * count):
            edges = self._grown(rng.choice(uncertain), size, edges_around, rng)
            if len(edges) == size and len(found) < count:
                found.add(tuple(sorted(edges)))
        return sorted(found)

    def _grown(self, first_edge, size, edges_around, rng):
        """A connected set of so many edges, or of fewer if no more can be reached."""
        chosen = {first_edge}
        while len(chosen) < size:
            vertices = {end for edge in chosen for end in self.edges[edge]}
            touching = {edge for vertex in vertices for edge in edges_around[vertex]} - chosen
            if not touching:
                break
            chosen.add(rng.choice(sorted(touching)))
        return chosen

    def as_pattern(self, edges):
        pairs = [self.edges[edge] for edge in edges]
        vertex_ids = sorted({end for pair in pairs for end in pair})
        return {
            "vertices": [{"id": vertex_id, "label": vertex_id} for vertex_id in vertex_ids],
            "edges": [{"source": source, "target": target} for source, target in pairs],
        }


def errors(frames, split, seed, sizes, deltas, count):
    """The error of each model on `count` patterns of each size. The training frames' share counts as a model too."""
    rng = np.random.default_rng(seed)
    training, held_out = frames.halves(split, rng)
    models = frames.models(training)
    for size in sizes:
        for edges, delta in itertools.product(frames.patterns(training, size, count, rng), deltas):
            truth = _matching_share(held_out, edges, delta)
            predictions = {"training frames": _matching_share(training, edges, delta)}
            predictions |= _probabilities(models, frames.as_pattern(edges), delta)
            for model, prediction in predictions.items():
                yield Error(size, delta, model, distance=abs(prediction - truth))


def _matching_share(some_frames, edges, delta):
    edges_present = some_frames[:, edges].sum(axis=1)
    return (edges_present >= len(edges) - delta).mean()


def _probabilities(models, pattern, delta):
    """The exact probability under each model, in the order of their names."""
    result = probmatch.search(models, pattern, threshold=1e-12, delta=delta, exact=True, all=True, threads=1)
    assert not result.undecided
    return dict(sorted((match.graph, match.probability) for match in result.matches + result.others))


def panels(quick):
    """One for each data set, split and delta."""
    seeds = SEEDS[:1] if quick else SEEDS
    pattern_count = 2 if quick else 100
    distances_by_size = defaultdict(lambda: defaultdict(list))
    for name in DATA[:1] if quick else DATA:
        frames = Frames(name)
        for split, seed in itertools.product(SPLITS, seeds):
            for error in errors(frames, split, seed, SIZES, DELTAS, pattern_count):
                quantity = f"error: {name}, {split} split, delta {error.delta}"
                distances_by_size[error.size][quantity, error.model].append(error.distance)

    def measure(size):
        for (quantity, model), distances in distances_by_size[size].items():
            yield Point(quantity, model, np.mean(distances))

    return sweep("pattern edges", SIZES, measure)
