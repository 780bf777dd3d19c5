"""A hash of 64 bits for each vertex, edge and table of a graph, and the digest that is their sum.

A hash depends on what its element holds, and not on where it stands. So two graphs are compared element by element
through their hashes, a digest is the same in any order, and a small change moves the digest by a known amount.
All of this is part of the stored format.
"""

from __future__ import annotations

import hashlib
import json
import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.rules import table_anchors

_MODULUS = 1 << 64
_DIGITS = 16  # hexadecimal ones, of a sum

# Any constants would do. They keep apart the kinds of values, and the kinds of elements.
_FLOAT = 0x243F6A8885A308D3
_INTEGER = 0x13198A2E03707344
_VERTEX = 0xA4093822299F31D0
_VERTEX_PROPERTIES = 0x082EFA98EC4E6C89
_EDGE = 0x452821E638D01377
_EDGE_PROPERTIES = 0xBE5466CF34E90C6C

_as_json = json.JSONEncoder(sort_keys=True, check_circular=False).encode


class Digest(NamedTuple):
    """A digest for each part of a graph. A graph without properties on its edges or vertices has "" for those."""

    structure: str  # all but those properties
    on_edges: str
    on_vertices: str

    @classmethod
    def from_text(cls, stored: object) -> Digest:
        before_colon, _, on_vertices = str(stored).partition(":")
        structure, _, on_edges = before_colon.partition("+")
        return cls(structure, on_edges, on_vertices)

    @classmethod
    def from_sums(cls, *sums: int) -> Digest:
        remainders = [total % _MODULUS for total in sums]
        return cls._make(f"{remainder:0{_DIGITS}x}" if remainder else "" for remainder in remainders)

    @property
    def text(self) -> str:
        text = self.structure
        if self.on_edges:
            text += f"+{self.on_edges}"
        if self.on_vertices:
            text += f":{self.on_vertices}"
        return text

    @property
    def is_sum(self) -> bool:
        """Older formats have another kind of digest, and an edit in Cypher may have left anything."""
        return len(self.structure) == _DIGITS and set("".join(self)) <= set("0123456789abcdef")

    def with_part_changed(self, before: Digest, after: Digest) -> Digest:
        """Those are the digests of one part of the graph."""
        sums = zip(self._sums(), before._sums(), after._sums(), strict=True)
        return Digest.from_sums(*(whole - old + new for whole, old, new in sums))

    def _sums(self) -> list[int]:
        return [int(part or "0", 16) for part in self]


class Hashes(NamedTuple):
    """The hash of a vertex or an edge covers its properties too."""

    vertices: np.ndarray
    edges: np.ndarray
    tables: np.ndarray
    digest: Digest


def hashes_of(graph: Graph) -> Hashes:
    ids = _words(graph.vertex_ids)
    vertices = _chained(_VERTEX, ids, _words(graph.vertex_labels))
    on_vertices = _of_vertex_properties(graph, ids)
    ends = ids[graph.sources], ids[graph.targets]
    edges = _chained(_EDGE, *ends, _words(graph.edge_ids), _words(graph.edge_labels), _words(graph.probabilities))
    on_edges = _of_edge_properties(graph, edges)
    tables = _of_tables(graph)
    structure = _word([graph.directed, graph.properties]) + _sum(vertices) + _sum(edges) + _sum(tables)
    return Hashes(
        vertices=vertices + on_vertices,
        edges=edges + on_edges,
        tables=tables,
        digest=Digest.from_sums(structure, _sum(on_edges), _sum(on_vertices)),
    )


def _of_vertex_properties(graph: Graph, ids: np.ndarray) -> np.ndarray:
    """0 for a vertex that has none."""
    hashes = np.zeros(len(ids), np.uint64)
    if graph.vertex_properties:
        owners = list(graph.vertex_properties)
        hashes[owners] = _chained(_VERTEX_PROPERTIES, ids[owners], _words(list(graph.vertex_properties.values())))
    return hashes


def _of_edge_properties(graph: Graph, edges: np.ndarray) -> np.ndarray:
    """0 for an edge that has none."""
    sums = np.zeros(len(edges), np.uint64)
    if not graph.edge_properties:
        return sums
    for name, column in graph.edge_properties.items():
        values = _words(column)
        sums += np.where(values == 0, 0, _chained(_word(name), values))
    return np.where(sums == 0, 0, _chained(_EDGE_PROPERTIES, edges, sums))


def _of_tables(graph: Graph) -> np.ndarray:
    """Unlike the others, a table's hash covers its position."""
    words = []
    for position, table in enumerate(graph.tables):
        edge_ids = [graph.edge_ids[edge] for edge in table.edges]
        anchor_ids = sorted(graph.vertex_ids[vertex] for vertex in table_anchors(graph, table))
        words.append(_word([position, edge_ids, anchor_ids, table.probabilities]))
    return np.array(words, np.uint64)


def _sum(hashes: np.ndarray) -> int:
    return int(hashes.sum())


def _chained(seed: int, *columns: np.ndarray) -> np.ndarray:
    """Each column is added in turn, and the bits are then mixed by the last step of SplitMix64."""
    hashes = np.full(len(columns[0]), seed, np.uint64)
    for column in columns:
        hashes += column
        hashes ^= hashes >> 30
        hashes *= 0xBF58476D1CE4E5B9
        hashes ^= hashes >> 27
        hashes *= 0x94D049BB133111EB
        hashes ^= hashes >> 31
    return hashes


def _word(value: object) -> int:
    """A value as 64 bits."""
    if value is None:
        return 0
    if isinstance(value, float):
        return int.from_bytes(struct.pack("<d", value), "little") ^ _FLOAT
    if type(value) is int and -(2**63) <= value < 2**63:
        return value % _MODULUS ^ _INTEGER
    text = f"'{value}" if isinstance(value, str) else _as_json(value)  # no JSON begins with that quote
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little")


def _words(column: Sequence[object]) -> np.ndarray:
    """`_word` of each value. It has a quicker way for the usual kinds of column."""
    types = set(map(type, column))
    if types <= {str, tuple, type(None)}:
        word_of = {value: _word(value) for value in set(column)}
        return np.fromiter(map(word_of.__getitem__, column), np.uint64, len(column))
    if types <= {float, type(None)}:
        floats = np.array(column, float)  # None becomes NaN, which no graph has
        return np.where(np.isnan(floats), 0, floats.view(np.uint64) ^ _FLOAT)
    if types == {int} and (integers := np.array(column)).dtype == np.int64:
        return integers.view(np.uint64) ^ _INTEGER
    return np.fromiter(map(_word, column), np.uint64, len(column))
