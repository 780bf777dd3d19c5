"""Which edges were seen in which observed worlds."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class Sightings(NamedTuple):
    """An entry for each edge in each world that has it, without repeats."""

    edges: np.ndarray
    worlds: np.ndarray  # numbered from 0
    world_count: int

    def of_edges(self, kept: np.ndarray) -> Sightings:
        """Of only these edges, numbered by their places in the list."""
        places = np.full(int(self.edges.max(initial=-1)) + 1, -1)
        places[kept] = np.arange(len(kept))
        edges = places[self.edges]
        return Sightings(edges[edges >= 0], self.worlds[edges >= 0], self.world_count)
