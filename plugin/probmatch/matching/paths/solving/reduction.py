"""Make an undirected graph smaller, and put its edges in an order that keeps the frontier narrow."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Collection, Iterable

import numpy as np

from probmatch.matching.graphs.inference import SMALLEST
from probmatch.matching.paths.solving.frontier import JOIN, LEAVE, MARK, SEATS, Move
from probmatch.native.pool import check_time

Neighbours = dict[int, dict[int, float]]  # vertex -> neighbour -> the probability of the edge between them

_MOST_COMPARED = 50  # of the waiting vertices, which a hub makes very many


def reduced(edges: Iterable[tuple[int, int, float]], terminals: Collection[int]) -> Neighbours:
    """It connects the terminals as probably, but has no parallel edges, dead ends, or chains of other vertices."""
    neighbours: Neighbours = collections.defaultdict(dict)
    for source, target, probability in edges:
        _add_edge(neighbours, source, target, probability)
    waiting = list(neighbours)
    while waiting:
        vertex = waiting.pop()
        if vertex in terminals or vertex not in neighbours or len(neighbours[vertex]) > 2:
            continue
        around = neighbours.pop(vertex)
        for neighbour in around:
            del neighbours[neighbour][vertex]
        if len(around) == 2:
            source, target = around
            _add_edge(neighbours, source, target, max(around[source] * around[target], SMALLEST))
        waiting += around
    return neighbours


def _add_edge(neighbours: Neighbours, source: int, target: int, probability: float) -> None:
    parallel = neighbours[source].get(target, 0.0)
    either = parallel + probability * (1 - parallel)
    neighbours[source][target] = neighbours[target][source] = either


def moves_through(neighbours: Neighbours, terminals: Collection[int], stop: np.ndarray) -> np.ndarray | None:
    """The `Move`s of a sweep over a connected graph, or None if no order was found that the seats suffice for.

    A sweep does best from one end of the graph to the other, so it is tried from both.
    """
    one_end = _farthest_from(neighbours, min(terminals))
    other_end = _farthest_from(neighbours, one_end)
    sweeps = [_Sweep(neighbours, terminals) for _ in range(2)]
    fitting = [sweep for sweep, end in zip(sweeps, (one_end, other_end), strict=True) if sweep.run_from(end, stop)]
    if not fitting:
        return None
    cheapest = min(fitting, key=lambda sweep: sweep.cost)
    return np.array(cheapest.moves, Move.dtype)


def _farthest_from(neighbours: Neighbours, start: int) -> int:
    seen = {start}
    queue = [start]
    for vertex in queue:
        new = [neighbour for neighbour in neighbours[vertex] if neighbour not in seen]
        seen.update(new)
        queue += new
    return queue[-1]


class _Sweep:
    """Seats next the vertex that widens the frontier least, and of those the one that has waited longest."""

    def __init__(self, neighbours: Neighbours, terminals: Collection[int]) -> None:
        self.moves: list[tuple[int, int, int, int, float]] = []
        self.cost = 0  # in proportion to the states, roughly
        self._neighbours = neighbours
        self._terminals_ahead = set(terminals)
        self._edges_ahead = {vertex: len(around) for vertex, around in neighbours.items()}
        self._seat_of: dict[int, int] = {}
        self._free_seats = set(range(SEATS))
        self._waiting: dict[int, None] = {}  # the vertices beside the frontier

    def run_from(self, start: int, stop: np.ndarray) -> bool:
        """Returns whether the seats sufficed."""
        self._waiting[start] = None
        seated = set()
        while self._waiting:
            check_time(stop)
            if not self._free_seats:
                return False
            vertex = min(itertools.islice(self._waiting, _MOST_COMPARED), key=self._widening)
            del self._waiting[vertex]
            seated.add(vertex)
            self._seat(vertex)
            self._waiting.update(dict.fromkeys(other for other in self._neighbours[vertex] if other not in seated))
        return True

    def _widening(self, vertex: int) -> int:
        behind = [other for other in self._seat_of if other in self._neighbours[vertex]]
        leaving = sum(self._edges_ahead[other] == 1 for other in behind)
        stays = len(behind) < self._edges_ahead[vertex]
        return stays - leaving

    def _seat(self, vertex: int) -> None:
        behind = [other for other in self._seat_of if other in self._neighbours[vertex]]
        seat = self._seat_of[vertex] = min(self._free_seats)
        self._free_seats.remove(seat)
        if vertex in self._terminals_ahead:
            self._terminals_ahead.remove(vertex)
            self._add_move(MARK, seat)
        for other in sorted(behind, key=self._edges_ahead.__getitem__):
            self._add_move(JOIN, seat, self._seat_of[other], self._neighbours[vertex][other])
            self._pass_edge_of(other)
            self._pass_edge_of(vertex)

    def _pass_edge_of(self, vertex: int) -> None:
        self._edges_ahead[vertex] -= 1
        if self._edges_ahead[vertex] == 0:
            seat = self._seat_of.pop(vertex)
            self._add_move(LEAVE, seat)
            self._free_seats.add(seat)

    def _add_move(self, kind: int, seat: int, other_seat: int = 0, probability: float = 1.0) -> None:
        self.moves.append((kind, seat, other_seat, len(self._terminals_ahead), probability))
        self.cost += 3 ** len(self._seat_of)
