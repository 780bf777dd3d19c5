"""Give rows the ids and names of their vertices, in place of the positions by which the kernels know them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from probmatch.engine.answers import Count, Row
from probmatch.engine.running.runner import Runner
from probmatch.engine.sources.pinning import PinnedRows
from probmatch.native.pool import OutOfTime


def name_rows(
    runner: Runner, supply: PinnedRows, positions: np.ndarray, rows: Sequence[Row | Count], variables: list[str]
) -> None:
    """A row stays without vertices if its graph has changed, or the time is up before they are read."""
    try:
        pins = supply.pins(positions) if supply.at_hand else runner.in_time(supply.pins, positions)
    except OutOfTime:
        return
    for variable, vertices in zip(variables, pins, strict=True):
        for row, vertex in zip(rows, vertices, strict=True):
            if vertex is None:
                continue
            row.vertices[variable] = vertex.id
            if vertex.properties and vertex.name:  # the first test is much the quicker, and rows may be a million
                row.names[variable] = vertex.name
