"""The edges of a graph that could stand for one of a pattern's, between given vertices."""

from __future__ import annotations

import numpy as np

from probmatch.matching.graphs.view import Packed
from probmatch.model.patterns.parts import PatternEdge


def fitting_edges(graph: Packed, allowed: np.ndarray, edge: PatternEdge, ends: np.ndarray) -> list[list[int]]:
    """For each pair of a source and a target, those of the ascending `allowed` that have the label and direction."""
    table = graph.edge_table()
    labels = graph.labels()[0] if edge.labels else []
    label_numbers = [number for number, label in enumerate(labels, 1) if label in edge.labels]
    firsts = table.lower_ends.searchsorted(ends.min(axis=1), "left")
    lasts = table.lower_ends.searchsorted(ends.min(axis=1), "right")
    fitting = []
    for (source, target), first, last in zip(ends.tolist(), firsts.tolist(), lasts.tolist(), strict=True):
        of_lower_end = allowed[allowed.searchsorted(first) : allowed.searchsorted(last)]
        between = of_lower_end[table.higher_ends[of_lower_end] == max(source, target)]
        edges = []
        for number, code in zip(between.tolist(), table.codes[between].tolist(), strict=True):
            has_label = not edge.labels or code >> 1 in label_numbers
            has_direction = not edge.directed or bool(code & 1) == (source > target)
            if has_label and has_direction:
                edges.append(number)
        fitting.append(edges)
    return fitting
