"""What either kind of result becomes once all its rows are in."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from probmatch.model.graphs.graph import Graph


class Projection(NamedTuple):
    ids: list[str]  # of the graphs, in their order
    graphs: Iterator[Graph]  # each is made when it is reached
    notes: list[str]  # on how the result was read
    id_key: str | None = None  # the nodes' property that gave the vertices' ids
    lack: str | None = None  # why the result has no edge, if it has none
