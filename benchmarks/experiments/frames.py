"""COR against IND where the truth is known: learn from half of a simulation's frames, and predict the other half."""

import csv
import gzip
import itertools
from collections import defaultdict
from dataclasses import replace

import numpy as np

import probmatch
from benchmarks.experiments.figures import Panel
from benchmarks.workloads import CORRELATION, SEEDS, SHARED
from probmatch.model.correlations.from_scores import modelled

DATA = ("receptor", "salt-bridges")
SPLITS = ("random", "time")
SIZES = (2, 3, 4, 5, 6)
UNCERTAIN = 0.01  # patterns use the edges whose frequency in the training frames is at least so far from 0 and 1


class Frames:
    def __init__(self, name):
        with gzip.open(SHARED / f"data/frames/{name}.tsv.gz", "rt") as file:
            rows = [(int(frame), tuple(sorted(ends))) for frame, *ends in list(csv.reader(file, delimiter="\t"))[1:]]
        self.edges = sorted({edge for _, edge in rows})
        place = {edge: number for number, edge in enumerate(self.edges)}
        self.present = np.zeros((1 + max(frame for frame, _ in rows), len(self.edges)), bool)
        self.present[[frame for frame, _ in rows], [place[edge] for _, edge in rows]] = True

    def halves(self, split, chance):
        """The training frames and the others. By time, the first half trains."""
        order = chance.permutation(len(self.present)) if split == "random" else np.arange(len(self.present))
        return self.present[order[: len(order) // 2]], self.present[order[len(order) // 2 :]]

    def models(self, training):
        worlds = [[self.edges[edge] for edge in np.flatnonzero(frame)] for frame in training]
        plain = probmatch.learn(worlds, id="independent", dependences=False)
        built = (replace(next(modelled(iter([plain]), own)), id=own) for own in (CORRELATION, "max"))
        return [probmatch.learn(worlds, id="learnt"), plain, *built]

    def patterns(self, training, size, count, chance):
        """Connected sets of uncertain edges, each grown from a random one."""
        usable = np.flatnonzero(np.abs(training.mean(axis=0) - 0.5) <= 0.5 - UNCERTAIN).tolist()
        around = defaultdict(set)
        for edge in usable:
            for end in self.edges[edge]:
                around[end].add(edge)
        found = set()
        for _ in range(20 * count):
            chosen = {chance.choice(usable)}
            while len(chosen) < size and (
                near := {e for own in chosen for end in self.edges[own] for e in around[end]} - chosen
            ):
                chosen.add(chance.choice(sorted(near)))
            if len(chosen) == size and len(found) < count:
                found.add(tuple(sorted(chosen)))
        return sorted(found)

    def as_pattern(self, edges):
        ends = [self.edges[edge] for edge in edges]
        vertices = [{"id": own, "label": own} for own in sorted({end for pair in ends for end in pair})]
        return {"vertices": vertices, "edges": [{"source": a, "target": b} for a, b in ends]}


def errors(frames, split, seed, sizes, deltas, count):
    """For each pattern and model: the size, delta, the model, and how far it is from the share of the other frames."""
    chance = np.random.default_rng(seed)
    training, others = frames.halves(split, chance)
    models = frames.models(training)
    for size in sizes:
        for edges in frames.patterns(training, size, count, chance):
            for delta in deltas:
                own, truth = ((half[:, edges].sum(axis=1) >= size - delta).mean() for half in (training, others))
                yield size, delta, "training frames", abs(own - truth)
                result = probmatch.search(
                    models, frames.as_pattern(edges), 1e-12, delta, exact=True, all=True, threads=1
                )
                assert not result.undecided
                for match in sorted([*result.matches, *result.others], key=lambda match: match.graph):
                    yield size, delta, match.graph, abs(match.probability - truth)


def panels(quick):
    """One for each data set, split and delta."""
    found = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    for name in DATA[: 1 if quick else None]:
        frames = Frames(name)
        for split, seed in itertools.product(SPLITS, SEEDS[: 1 if quick else None]):
            for size, delta, model, error in errors(frames, split, seed, SIZES, (0, 1), 2 if quick else 100):
                found[f"error: {name}, {split} split, delta {delta}"][model][size].append(error)
    return [
        Panel(
            "pattern edges",
            list(own["learnt"]),
            title,
            {model: list(map(np.mean, own[model].values())) for model in own},
        )
        for title, own in found.items()
    ]
