"""Rows that are sightings of edges in observed worlds, such as the frames of a simulation."""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Iterator

import numpy as np

from probmatch.errors import InputError, counted, shown
from probmatch.model.graphs.graph import Graph
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.notes import Notes
from probmatch.readers.tables.scores import Scores, as_number, is_number


def is_present(cell: str, scores: Scores) -> bool:
    """By a column that says whether the edge was there."""
    if cell.lower() in ("true", "false"):
        return cell.lower() == "true"
    if (is_number(cell) and as_number(cell) not in (0, 1)) or (score := scores[cell]) not in (None, 0, 1):
        raise InputError(f"in an observed world an edge is there or not, so its score is 0 or 1, not {shown(cell)}")
    return bool(score)


class Worlds:
    """Those of one graph."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        self.of_rows = array("i")

    def number(self, name: str) -> int:
        if not name:
            raise InputError("the world is empty")
        return self.numbers.setdefault(name, len(self.numbers))

    def count(self, graph_id: str, options: ReadOptions) -> int:
        if options.world_count is not None and options.world_count < len(self.numbers):
            raise InputError(
                f"{shown(graph_id)} has {counted(len(self.numbers), 'world')}, more than --world-count says"
            )
        return options.world_count or len(self.numbers)

    def sightings(self, edge_of_row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The edges and the worlds. An edge that a world lists twice, as in both directions, is seen once."""
        keys = np.sort(edge_of_row.astype(np.int64) * len(self.numbers) + np.asarray(self.of_rows))
        return np.divmod(keys[np.diff(keys, prepend=-1) > 0], len(self.numbers) or 1)

    def tell(self, graph: Graph, options: ReadOptions, notes: Notes) -> None:
        notes.count(self.count(graph.id, options), "world", "observed")
        notes.counts["dependence", "kept"] += len(graph.tables)
        for doubt in self._doubts(graph) if options.world_count is None else ():
            notes.warn(doubt)

    def _doubts(self, graph: Graph) -> Iterator[str]:
        if len(self.numbers) == 1:
            yield f"{shown(graph.id)} has only one world, so its edges are certain; is --world-column right?"
        found = [re.fullmatch(r"(\D*)([0-9]{1,15})", name) for name in self.numbers]
        if len(found) > 2 and all(found) and len({own[1] for own in found if own}) == 1:
            numbers = sorted({int(own[2]) for own in found if own})
            step = math.gcd(*(number - numbers[0] for number in numbers)) or 1
            if (span := (numbers[-1] - numbers[0]) // step + 1) > len(found):
                yield (
                    f"{shown(graph.id)} has rows for {len(found):,} worlds, but their numbers span {span:,}. "
                    "A world with no edge has no row, so give the true number with --world-count"
                )
