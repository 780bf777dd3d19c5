"""The connected graphs of three and four vertices, which a census counts.

The *shape* of some vertices in a row is a number with two bits for each pair of them. Those bits are the pair's
*state*. An edge without a direction is a mutual pair. Shapes that differ only by the order of the vertices are one
motif.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

# The states of a pair, as its first vertex sees them. A pair with no edge has the state 0.
OUTWARD = 1
INWARD = 2
MUTUAL = OUTWARD | INWARD

MOST_VERTICES = 4
NO_MOTIF = -1  # of a shape that is not connected
VARIABLES = "abcd"

Edge = tuple[int, int]


class _Known(NamedTuple):
    edges: str  # each as two variables
    name: str
    alias: str | None = None


_UNDIRECTED = (
    _Known("ab bc", "path"),
    _Known("ab bc ac", "triangle"),
    _Known("ab bc cd", "path"),
    _Known("ab ac ad", "star"),
    _Known("ab bc cd ad", "cycle"),
    _Known("ab bc ac cd", "paw"),
    _Known("ab bc cd ad ac", "diamond"),
    _Known("ab bc cd ad ac bd", "clique"),
)
# A triad's name gives the numbers of its mutual, one-way and empty pairs. They stand in their customary order.
_DIRECTED = (
    _Known("ab ac", "021D", "fan-out"),
    _Known("ac bc", "021U", "fan-in"),
    _Known("ab bc", "021C", "chain"),
    _Known("ab bc cb", "111D"),
    _Known("ab ba bc", "111U"),
    _Known("ab bc ac", "030T", "feed-forward loop"),
    _Known("ab bc ca", "030C", "cycle"),
    _Known("ab ba bc cb", "201"),
    _Known("ab ac bc cb", "120D"),
    _Known("ab ba ac bc", "120U"),
    _Known("ab bc ac ca", "120C"),
    _Known("ab bc cb ac ca", "210"),
    _Known("ab ba bc cb ac ca", "300"),
    _Known("ab ac ad", "fan-out"),
    _Known("ad bd cd", "fan-in"),
    _Known("ab bc cd", "chain"),
    _Known("ac ad bc bd", "bi-fan"),
    _Known("ab ac bd cd", "bi-parallel"),
    _Known("ab bc cd da", "cycle"),
    _Known("ab ba ac ca ad da bc cb bd db cd dc", "clique"),
)


@dataclass(frozen=True)
class Motif:
    directed: bool
    edges: tuple[Edge, ...]  # between the numbers of its variables
    name: str | None
    alias: str | None

    @cached_property
    def text(self) -> str:
        joint = "-->" if self.directed else "--"
        return ", ".join(f"({VARIABLES[source]}){joint}({VARIABLES[target]})" for source, target in self.edges)

    @property
    def has_triangle(self) -> bool:
        pairs = {frozenset(edge) for edge in self.edges}
        return any(len(frozenset.union(*three)) == 3 for three in itertools.combinations(pairs, 3))

    @property
    def shape(self) -> int:
        return _shape_of(self.edges, self.directed)


class Position(NamedTuple):
    """The variables of a motif that its symmetries exchange."""

    motif: int
    variables: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Motifs:
    """All those of one size, with or without directions, and the tables by which kernels recognise them.

    A *copy* of a motif may have further pairs of its vertices joined, where an occurrence may not. A row of an
    `inside` table has two motifs, or two positions, and the copies of the first in one occurrence of the second. The
    rows with the fullest second come first.
    """

    size: int
    directed: bool
    all: tuple[Motif, ...]  # by their number of edges
    positions: tuple[Position, ...]
    motif_of: np.ndarray  # shape -> its motif, or NO_MOTIF
    position_of: np.ndarray  # shape, vertex -> the position of that vertex
    motifs_inside: np.ndarray
    positions_inside: np.ndarray
    spanning_trees: np.ndarray  # motif -> how many it has, if pairs are taken for edges


@cache
def motifs_of(size: int, directed: bool) -> Motifs:
    motifs = _all_motifs(size, directed)
    shape_count = 4 ** len(_pairs_of(size))
    motif_of = np.full(shape_count, NO_MOTIF, np.int32)
    position_of = np.zeros((shape_count, MOST_VERTICES), np.int32)
    positions: list[Position] = []
    for number, motif in enumerate(motifs):
        shape_by_order = _reorderings(motif.edges, size, directed)
        symmetries = [order for order, shape in shape_by_order.items() if shape == motif.shape]
        orbits = {tuple(sorted({order[variable] for order in symmetries})) for variable in range(size)}
        motif_of[list(shape_by_order.values())] = number
        for orbit in sorted(orbits):
            for (order, shape), variable in itertools.product(shape_by_order.items(), orbit):
                position_of[shape, order[variable]] = len(positions)
            positions.append(Position(number, orbit))

    motifs_inside: Counter[tuple[int, int]] = Counter()
    positions_inside: Counter[tuple[int, int]] = Counter()
    spanning_trees = np.zeros(len(motifs), np.int64)
    for number in reversed(range(len(motifs))):
        whole = motifs[number].shape
        first_variables = [position.variables[0] for position in positions if position.motif == number]
        for part in _connected_parts(whole, size, motif_of):
            if len(_joined_pairs(part, size)) == size - 1:
                spanning_trees[number] += 1
            if part != whole:
                motifs_inside[motif_of[part], number] += 1
                for variable in first_variables:
                    positions_inside[position_of[part, variable], position_of[whole, variable]] += 1
    return Motifs(
        size=size,
        directed=directed,
        all=tuple(motifs),
        positions=tuple(positions),
        motif_of=motif_of,
        position_of=position_of,
        motifs_inside=_as_rows(motifs_inside),
        positions_inside=_as_rows(positions_inside),
        spanning_trees=spanning_trees,
    )


def shift_of(first: int, second: int) -> int:
    """Where a shape has the state of the pair of these two of its vertices. The first must be the lower."""
    return second * (second - 1) + 2 * first


def _all_motifs(size: int, directed: bool) -> list[Motif]:
    motifs = []
    met_shapes: set[int] = set()
    for known in _DIRECTED if directed else _UNDIRECTED:
        edges = tuple((VARIABLES.index(ends[0]), VARIABLES.index(ends[1])) for ends in known.edges.split())
        if max(map(max, edges)) == size - 1:
            motifs.append(Motif(directed, edges, known.name, known.alias))
            met_shapes.update(_reorderings(edges, size, directed).values())
    if directed:
        for edges in _connected_graphs(size):
            if _shape_of(edges, directed) not in met_shapes:
                motifs.append(Motif(directed, edges, name=None, alias=None))
                met_shapes.update(_reorderings(edges, size, directed).values())
    return sorted(motifs, key=lambda motif: len(motif.edges))


def _connected_graphs(size: int) -> list[tuple[Edge, ...]]:
    """The directed ones. Those come first that have the fewest edges to an earlier vertex, as they read best."""
    all_edges = list(itertools.permutations(range(size), 2))
    graphs = [edges for count in range(len(all_edges)) for edges in itertools.combinations(all_edges, count + 1)]
    connected = [edges for edges in graphs if _is_connected(edges, size)]
    return sorted(connected, key=lambda edges: sum(source > target for source, target in edges))


def _is_connected(edges: Iterable[Edge], size: int) -> bool:
    reached = {0}
    for _ in range(size - 1):
        reached.update(*(edge for edge in edges if not reached.isdisjoint(edge)))
    return len(reached) == size


def _shape_of(edges: Iterable[Edge], directed: bool) -> int:
    shape = 0
    for source, target in edges:
        one_way = OUTWARD if source < target else INWARD
        state = one_way if directed else MUTUAL
        shape |= state << shift_of(min(source, target), max(source, target))
    return shape


def _reorderings(edges: Iterable[Edge], size: int, directed: bool) -> dict[tuple[int, ...], int]:
    """For each way to give the vertices new numbers, the shape that the edges then have."""
    return {
        order: _shape_of([(order[source], order[target]) for source, target in edges], directed)
        for order in itertools.permutations(range(size))
    }


def _pairs_of(size: int) -> list[int]:
    """The bits of each pair in a shape."""
    return [MUTUAL << shift_of(first, second) for first, second in itertools.combinations(range(size), 2)]


def _joined_pairs(shape: int, size: int) -> list[int]:
    return [shape & bits for bits in _pairs_of(size) if shape & bits]


def _connected_parts(shape: int, size: int, motif_of: np.ndarray) -> list[int]:
    """The connected shapes that are left when whole pairs are emptied, and the shape itself."""
    choices = [(0, pair) for pair in _joined_pairs(shape, size)]
    parts = [sum(kept) for kept in itertools.product(*choices)]
    return [part for part in parts if motif_of[part] != NO_MOTIF]


def _as_rows(inside: Counter[tuple[int, int]]) -> np.ndarray:
    return np.array([(part, whole, copies) for (part, whole), copies in inside.items()], np.int32)
