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
        """The sightings of only these edges, which are numbered by their places in `kept`."""
        places = np.full(int(self.edges.max(initial=-1)) + 1, -1)
        places[kept] = np.arange(len(kept))
        renumbered = places[self.edges]
        is_kept = renumbered >= 0
        return Sightings(renumbered[is_kept], self.worlds[is_kept], self.world_count)
