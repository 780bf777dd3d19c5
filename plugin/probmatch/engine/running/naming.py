"""Give records the ids and names of their vertices, in place of the positions by which the kernels know them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from probmatch.engine.answers import Count, Row
from probmatch.engine.running.runner import Runner
from probmatch.engine.running.shaping import PropertyColumns
from probmatch.engine.sources.pinning import PinnedRows
from probmatch.engine.sources.source import Supply
from probmatch.model.graphs.graph import Vertex
from probmatch.model.patterns.conditions import ID_KEY, vertex_value
from probmatch.model.patterns.pattern import Pattern
from probmatch.native.pool import OutOfTime


def vertices_at(runner: Runner, supply: Supply, wanted: Mapping[int, list[int]]) -> dict[int, dict[int, Vertex]]:
    """For each graph, by their positions. A graph that has changed is left out, as are all if the time is up."""
    try:
        named = runner.in_time(supply.vertices, wanted)
    except OutOfTime:
        return {}
    return {position: dict(zip(wanted[position], vertices, strict=True)) for position, vertices in named.items()}


def name_rows(
    runner: Runner,
    supply: PinnedRows,
    positions: np.ndarray,
    rows: Sequence[Row | Count],
    pattern: Pattern,
    keys: list[int],
) -> PropertyColumns:
    """Returns the properties that RETURN wants of those vertices.

    A row stays without vertices if its graph has changed, or the time is up before they are read.
    """
    of_vertices = [shown for shown in pattern.output.properties if shown.of is not None and not shown.of.is_edge]
    owners = {shown: keys.index(shown.of.number) for shown in of_vertices if shown.of and shown.of.number in keys}
    names = sorted({shown.key for shown in owners} - {ID_KEY})
    pins: list[list[Vertex | None]]
    try:
        pins = supply.pins(positions, names) if supply.at_hand else runner.in_time(supply.pins, positions, names)
    except OutOfTime:
        pins = [[None] * len(rows) for _ in keys]

    for key, vertices in zip(keys, pins, strict=True):
        variable = pattern.variables[key]
        for row, vertex in zip(rows, vertices, strict=True):
            if vertex is None:
                continue
            row.vertices[variable] = vertex.id
            if vertex.properties and vertex.name:  # the first test is much the quicker, and rows may be a million
                row.names[variable] = vertex.name
    return {
        shown: [None if vertex is None else vertex_value(vertex, shown.key) for vertex in pins[owner]]
        for shown, owner in owners.items()
    }
