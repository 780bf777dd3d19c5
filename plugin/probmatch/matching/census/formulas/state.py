"""The memory that the formulas work in."""

from __future__ import annotations

import numpy as np

from probmatch.matching.census.formulas.ties import STATES, Ties, make_ties
from probmatch.matching.census.pairs import Pairs
from probmatch.matching.census.tally import Tally
from probmatch.native.meter import Meter
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

NONE = -1  # in place of a tie or a wedge
CORNER_SHAPES = STATES**3


class Wedge(Struct):
    """A common neighbour of two vertices, the *near* one and the *far* one."""

    apex: Int32
    far: Int32
    near_tie: Int32  # from the near vertex to the apex
    far_tie: Int32


class Formulas(Struct):
    meter: Meter
    ties: Ties
    tally: Tally
    tie_to: Span[Int32]  # vertex -> the tie to it from the near vertex, or NONE
    wedges: Span[Wedge]
    wedge_at: Span[Int32]  # apex -> its wedge, or NONE, while cliques are listed
    # (state * STATES + state) * vertices + far vertex -> the weight of the wedges so far whose ties have those states
    wedge_sums: Span[float]
    has_wedge: Span[Int32]  # far vertex -> whether any is in `wedge_sums`
    corners: Span[float]  # vertex * CORNER_SHAPES + shape -> the weight of its triangles; only for roles
    # Of one vertex, by one state or two: its ties so far, the pairs of those, and the paths of two ties from it.
    single_sums: Span[float]
    double_sums: Span[float]
    onward_sums: Span[float]


def make_formulas(pairs: Pairs, tally: Tally, meter: Meter) -> Formulas:
    vertices = pairs.vertex_count
    return Formulas(
        meter=meter,
        ties=make_ties(vertices, len(pairs), pairs.directed),
        tally=tally,
        tie_to=np.full(vertices, NONE, np.int32),
        wedges=Wedge.array(2 * len(pairs)),
        wedge_at=np.full(vertices, NONE, np.int32),
        wedge_sums=np.zeros(STATES**2 * vertices),
        has_wedge=np.zeros(vertices, np.int32),
        corners=np.zeros(CORNER_SHAPES * vertices if len(tally.roles) else 0),
        single_sums=np.empty(STATES),
        double_sums=np.empty(STATES**2),
        onward_sums=np.empty(STATES**2),
    )
