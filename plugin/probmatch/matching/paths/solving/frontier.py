"""The probability that some terminals are all connected, by a sweep over the edges of a narrow graph.

The *frontier* holds the vertices that have edges both behind and ahead. All that matters of the edges behind is which
frontier vertices they connect, and which of those pieces hold a terminal. So the worlds fall into few *states*, each
with its probability (Carlier and Lucet, Discrete Appl. Math. 1996).

A state has five bits for each seat of the frontier: the lowest seat of its piece, and a mark if that has a terminal.
An empty seat is a piece of its own.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.graphs.inference import times
from probmatch.native.hashing import scramble
from probmatch.native.jit import inline, kernel, routine
from probmatch.native.meter import Meter, exhausted
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

SEATS = 12
MARK, JOIN, LEAVE = range(3)  # a terminal takes a seat, an edge is decided, or a vertex has no more edges
SOLVED, OUT_OF_STEPS, OUT_OF_ROOM = range(3)

_SEAT_BITS = 5
_MARKED = 16
_PIECE = 31  # the bits of one seat
_STEPS_FOR_A_STATE = 12
_ALL_APART = sum(seat << (_SEAT_BITS * seat) for seat in range(SEATS))
_ALL_MARKS = sum(_MARKED << (_SEAT_BITS * seat) for seat in range(SEATS))


class Move(Struct):
    kind: Int32
    seat: Int32
    other_seat: Int32
    terminals_ahead: Int32
    probability: float  # of the edge


class State(Struct):
    pieces: int
    probability: float


class Frontier(Struct):
    meter: Meter
    moves: Span[Move]
    width: int  # the seats in use
    connected: float  # the probability of the worlds that are known to connect the terminals
    count: int  # of the next states
    states: Span[State]
    next_states: Span[State]
    bucket_mask: int
    buckets: Span[Int32]  # a hash table of next state + 1


def make_frontier(meter: Meter, moves: np.ndarray, capacity: int) -> Frontier:
    """The capacity is a power of two."""
    return Frontier(
        meter=meter,
        moves=moves,
        width=int(moves["seat"].max()) + 1,
        states=State.array(capacity),
        next_states=State.array(capacity),
        buckets=np.zeros(2 * capacity, np.int32),
    )


@kernel
def sweep_frontier(frontier: Frontier) -> int:
    """Returns SOLVED, OUT_OF_STEPS or OUT_OF_ROOM. In any case `connected` is a lower bound."""
    frontier.next_states[0].pieces = _ALL_APART
    frontier.next_states[0].probability = 1.0
    frontier.count = 1
    for number in range(len(frontier.moves)):
        count = frontier.count
        if 2 * count > len(frontier.states):
            return OUT_OF_ROOM
        frontier.meter.steps += _STEPS_FOR_A_STATE * count
        if exhausted(frontier.meter):
            return OUT_OF_STEPS
        _turn_over(frontier)
        for place in range(count):
            _make_move(frontier, frontier.moves[number], frontier.states[place])
    return SOLVED


@inline
def _turn_over(frontier: Frontier) -> None:
    """The next states become those at hand."""
    states = frontier.next_states
    frontier.next_states = frontier.states
    frontier.states = states
    frontier.bucket_mask = 3
    while frontier.bucket_mask < 4 * frontier.count - 1:
        frontier.bucket_mask = 2 * frontier.bucket_mask + 1
    for bucket in range(frontier.bucket_mask + 1):
        frontier.buckets[bucket] = 0
    frontier.count = 0


@inline
def _make_move(frontier: Frontier, move: Move, state: State) -> None:
    pieces = state.pieces
    if move.kind == MARK:
        _add(frontier, pieces | _MARKED << (_SEAT_BITS * move.seat), state.probability)
    elif move.kind == JOIN:
        _decide_edge(frontier, move, state)
    else:
        piece = _piece_at(pieces, move.seat)
        pieces = _with_piece(pieces, move.seat, move.seat)
        heir = 0
        while heir < frontier.width and (heir == move.seat or _piece_at(pieces, heir) != piece):
            heir += 1
        if heir < frontier.width:
            renamed = _renamed(frontier, pieces, piece, piece, heir | piece & _MARKED)
            _add(frontier, _with_piece(renamed, move.seat, move.seat), state.probability)
        elif not piece & _MARKED:  # a terminal's piece that leaves the frontier is cut off for good
            _add(frontier, pieces, state.probability)


@inline
def _decide_edge(frontier: Frontier, move: Move, state: State) -> None:
    piece = _piece_at(state.pieces, move.seat)
    other = _piece_at(state.pieces, move.other_seat)
    if piece == other:
        _add(frontier, state.pieces, state.probability)
        return
    if move.probability < 1:
        _add(frontier, state.pieces, times(state.probability, 1 - move.probability))
    merged = min(piece & ~_MARKED, other & ~_MARKED) | (piece | other) & _MARKED
    joined = _renamed(frontier, state.pieces, piece, other, merged)
    probability = times(state.probability, move.probability)
    marks_elsewhere = _renamed(frontier, joined, merged, merged, 0) & _ALL_MARKS
    if move.terminals_ahead == 0 and marks_elsewhere == 0:
        frontier.connected += probability
    else:
        _add(frontier, joined, probability)


@inline
def _piece_at(pieces: int, seat: int) -> int:
    return pieces >> (_SEAT_BITS * seat) & _PIECE


@inline
def _with_piece(pieces: int, seat: int, piece: int) -> int:
    return pieces ^ (_piece_at(pieces, seat) ^ piece) << (_SEAT_BITS * seat)


@inline
def _renamed(frontier: Frontier, pieces: int, piece: int, other: int, name: int) -> int:
    """The state in which both these pieces have this name."""
    for seat in range(frontier.width):
        old_name = _piece_at(pieces, seat)
        is_renamed = (old_name == piece) | (old_name == other)
        pieces = _with_piece(pieces, seat, name if is_renamed else old_name)
    return pieces


@routine
def _add(frontier: Frontier, pieces: int, probability: float) -> None:
    bucket = scramble(pieces) & frontier.bucket_mask
    while frontier.buckets[bucket]:
        state = frontier.next_states[frontier.buckets[bucket] - 1]
        if state.pieces == pieces:
            state.probability += probability
            return
        bucket = (bucket + 1) & frontier.bucket_mask
    state = frontier.next_states[frontier.count]
    state.pieces = pieces
    state.probability = probability
    frontier.count += 1
    frontier.buckets[bucket] = frontier.count
