"""A graph's outline: enough to tell in what another graph differs from it, and where those elements are stored.

Any subgraph gives its outline. A large graph that follows a query also keeps it, since reading the subgraph would take
longer than running the query.
"""

from __future__ import annotations

import io
import json
import zipfile
from typing import NamedTuple

import numpy as np

from probmatch.model.graphs.graph import Graph
from probmatch.store import records
from probmatch.store.database import Database
from probmatch.store.hashes import Hashes
from probmatch.store.state import State

_MOST_ELEMENTS = 4_000_000  # of a graph that keeps its outline, which must fit one transaction


class Outline(NamedTuple):
    vertex_ids: list[str]
    vertex_hashes: np.ndarray
    vertex_positions: np.ndarray
    edge_hashes: np.ndarray
    edge_positions: np.ndarray
    edge_ends: np.ndarray  # a line of sources and one of targets, as places in `vertex_ids`
    table_hashes: np.ndarray  # in the order of their positions, which have no gaps


def outline_of(
    graph: Graph, hashes: Hashes, vertex_positions: np.ndarray | None = None, edge_positions: np.ndarray | None = None
) -> Outline:
    """Without positions, the graph is stored in its own order."""
    if vertex_positions is None or edge_positions is None:
        vertex_positions = np.arange(len(graph.vertex_ids))
        edge_positions = np.arange(len(graph.sources))
    return Outline(
        vertex_ids=graph.vertex_ids,
        vertex_hashes=hashes.vertices,
        vertex_positions=vertex_positions.astype(np.int32),
        edge_hashes=hashes.edges,
        edge_positions=edge_positions.astype(np.int32),
        edge_ends=np.array([graph.sources, graph.targets], np.int32),
        table_hashes=hashes.tables,
    )


def is_worth_an_outline(graph: Graph) -> bool:
    return records.PIECE_ELEMENTS < len(graph.vertex_ids) + len(graph.sources) <= _MOST_ELEMENTS


def keep_outline(database: Database, state: State, slot: int, outline: Outline) -> None:
    arrays = outline._asdict()
    arrays["vertex_ids"] = np.frombuffer(json.dumps(outline.vertex_ids).encode(), np.uint8)
    archive = io.BytesIO()
    np.savez(archive, **arrays)
    database.write("change/keep_outline", **state.key, slot=slot, outline=archive.getvalue())


def kept_outline(database: Database, state: State, slot: int) -> Outline | None:
    """None if the graph has none, or a damaged one. A ZIP archive has checksums."""
    rows = database.read("change/read_outline", collection=state.name, slot=slot)
    if not rows or not isinstance(rows[0]["outline"], bytes):
        return None
    try:
        with np.load(io.BytesIO(rows[0]["outline"]), allow_pickle=False) as archive:
            arrays = {name: archive[name] for name in Outline._fields}
        arrays["vertex_ids"] = json.loads(arrays["vertex_ids"].tobytes())
    except (ValueError, KeyError, EOFError, OSError, zipfile.BadZipFile):
        return None
    return Outline(**arrays)
