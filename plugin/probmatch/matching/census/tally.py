"""Where a census adds up: a number for each motif, and perhaps one for each vertex in each position."""

from __future__ import annotations

import numpy as np

from probmatch.model.patterns.motifs import INWARD, MOST_VERTICES, OUTWARD, Motifs, shift_of
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

_shift_of = inline(shift_of)


class Tally(Struct):
    size: int  # the vertices of a motif
    position_count: int
    totals: Span[float]  # by motif
    roles: Span[float]  # vertex * position_count + position; empty unless they are wanted
    # The tables of `Motifs`, each laid out flat.
    motif_of: Span[Int32]
    position_of: Span[Int32]
    motifs_inside: Span[Int32]
    positions_inside: Span[Int32]


def make_tally(motifs: Motifs, vertices_with_roles: int) -> Tally:
    return Tally(
        size=motifs.size,
        position_count=len(motifs.positions),
        totals=np.zeros(len(motifs.all)),
        roles=np.zeros(vertices_with_roles * len(motifs.positions)),
        motif_of=motifs.motif_of,
        position_of=motifs.position_of.ravel(),
        motifs_inside=motifs.motifs_inside.ravel(),
        positions_inside=motifs.positions_inside.ravel(),
    )


@inline
def placed(state: int, first: int, second: int) -> int:
    """The shape in which only this pair is joined. The first of its vertices must be the lower."""
    return state << _shift_of(first, second)


@inline
def turned(state: int) -> int:
    """A pair's state as its other vertex sees it."""
    if state == OUTWARD:
        return INWARD
    if state == INWARD:
        return OUTWARD
    return state


@inline
def wants_roles(tally: Tally) -> bool:
    return len(tally.roles) > 0


@inline
def add_total(tally: Tally, shape: int, amount: float) -> None:
    tally.totals[tally.motif_of[shape]] += amount


@inline
def add_role(tally: Tally, shape: int, place: int, vertex: int, amount: float) -> None:
    """`place` says which of the shape's vertices this one is."""
    if wants_roles(tally):
        position = tally.position_of[shape * MOST_VERTICES + place]
        tally.roles[vertex * tally.position_count + position] += amount


@routine
def keep_induced(tally: Tally) -> None:
    """Turn numbers of copies into numbers of occurrences."""
    _subtract_inner_copies(tally.totals, 0, tally.motifs_inside)
    for vertex in range(len(tally.roles) // tally.position_count):
        _subtract_inner_copies(tally.roles, vertex * tally.position_count, tally.positions_inside)


@routine
def _subtract_inner_copies(numbers: Span[float], start: int, inside: Span[int]) -> None:
    """The fullest come first, so each number is final before it is used."""
    for row in range(0, len(inside), 3):
        part, whole, copies = inside[row], inside[row + 1], inside[row + 2]
        numbers[start + part] -= copies * numbers[start + whole]
