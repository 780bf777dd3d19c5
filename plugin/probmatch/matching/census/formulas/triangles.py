"""Copies of triangles, paws and cliques. Each shape begins with a wedge's near vertex, its far one, and its apex."""

from __future__ import annotations

from probmatch.matching.census.formulas.state import CORNER_SHAPES, NONE, Formulas, Wedge
from probmatch.matching.census.formulas.ties import (
    Tie,
    all_states,
    states_of,
    strength_besides,
    weight_of,
    weight_or_zero,
)
from probmatch.matching.census.tally import add_role, add_total, placed, turned, wants_roles
from probmatch.native.jit import inline, routine
from probmatch.native.meter import exhausted


@routine
def add_triangle(formulas: Formulas, near: int, base: Tie, wedge: Wedge) -> None:
    """`base` is the tie from the near vertex to the far one."""
    ties, tally = formulas.ties, formulas.tally
    near_tie, far_tie = ties.all[wedge.near_tie], ties.all[wedge.far_tie]
    for base_state in states_of(base):
        for near_state in states_of(near_tie):
            for far_state in states_of(far_tie):
                shape = placed(base_state, 0, 1) | placed(near_state, 0, 2) | placed(far_state, 1, 2)
                weight = weight_of(ties, near_tie, near_state) * weight_of(ties, far_tie, far_state)
                weight *= weight_of(ties, base, base_state)
                add_total(tally, shape, weight)
                add_role(tally, shape, 0, near, weight)
                add_role(tally, shape, 1, wedge.far, weight)
                add_role(tally, shape, 2, wedge.apex, weight)


@routine
def add_corner(formulas: Formulas, corner: int, left: Tie, right: Tie, opposite: Tie) -> None:
    """What a triangle means for four vertices. It must be called for all six orders of the triangle's vertices.

    `left` and `right` are the corner's ties, and `opposite` leads from the left one's target to the right one's.
    """
    ties, tally = formulas.ties, formulas.tally
    for left_state in states_of(left):
        for right_state in states_of(right):
            fork = placed(left_state, 0, 1) | placed(right_state, 0, 2)
            fork_weight = weight_of(ties, left, left_state) * weight_of(ties, right, right_state)
            for opposite_state in states_of(opposite):
                weight = fork_weight * weight_of(ties, opposite, opposite_state)
                # `trees` has taken the triangle for a path with both its ends on one vertex.
                from_the_middle = fork | placed(opposite_state, 1, 3)
                add_total(tally, from_the_middle, -weight / 2)
                add_role(tally, from_the_middle, 0, corner, -weight)
                add_role(tally, fork | placed(turned(opposite_state), 2, 3), 1, left.target, -weight)
                _add_paws(formulas, corner, left, right, fork | placed(opposite_state, 1, 2), weight)


@inline
def _add_paws(formulas: Formulas, corner: int, left: Tie, right: Tie, triangle: int, weight: float) -> None:
    ties, tally = formulas.ties, formulas.tally
    for tail_state in all_states(ties):
        paw = triangle | placed(tail_state, 0, 3)
        tails = strength_besides(ties, corner, left, tail_state) - weight_or_zero(ties, right, tail_state)
        add_total(tally, paw, weight * tails / 2)
        if wants_roles(tally):
            add_role(tally, paw, 0, corner, weight * tails / 2)
            add_role(tally, paw, 1, left.target, weight * tails)
            # `add_tail_roles` will take the triangle's own tie for a tail.
            add_role(tally, paw, 3, left.target, -weight * weight_or_zero(ties, left, tail_state))
    if wants_roles(tally):
        formulas.corners[corner * CORNER_SHAPES + triangle] += weight / 2


@routine
def add_tail_roles(formulas: Formulas, corner: int) -> None:
    """Call it when all corners have been added."""
    ties = formulas.ties
    for triangle in range(CORNER_SHAPES):
        triangles = formulas.corners[corner * CORNER_SHAPES + triangle]
        if triangles == 0:
            continue
        for number in range(ties.starts[corner], ties.starts[corner + 1]):
            tail = ties.all[number]
            for state in states_of(tail):
                paw = triangle | placed(state, 0, 3)
                add_role(formulas.tally, paw, 3, tail.target, triangles * weight_of(ties, tail, state))


@routine
def add_cliques(formulas: Formulas, near: int, base: Tie, count: int) -> None:
    """Those of the base and two of the first so many wedges, whose apexes must be higher than its ends."""
    ties, wedges = formulas.ties, formulas.wedges
    for number in range(count):
        formulas.wedge_at[wedges[number].apex] = number
    for number in range(count):
        wedge = wedges[number]
        near_tie, far_tie = ties.all[wedge.near_tie], ties.all[wedge.far_tie]
        for base_state in states_of(base):
            for near_state in states_of(near_tie):
                for far_state in states_of(far_tie):
                    triangle = placed(base_state, 0, 1) | placed(near_state, 0, 2) | placed(far_state, 1, 2)
                    weight = weight_of(ties, near_tie, near_state) * weight_of(ties, far_tie, far_state)
                    weight *= weight_of(ties, base, base_state)
                    _add_cliques_on(formulas, near, wedge, triangle, weight)
        if exhausted(formulas.meter):
            break
    for number in range(count):
        formulas.wedge_at[wedges[number].apex] = NONE


@inline
def _add_cliques_on(formulas: Formulas, near: int, wedge: Wedge, triangle: int, triangle_weight: float) -> None:
    ties, tally = formulas.ties, formulas.tally
    start, end = ties.middles[wedge.apex], ties.starts[wedge.apex + 1]
    steps = 1 + (end - start) // 2
    for number in range(start, end):
        apex_tie = ties.all[number]
        if formulas.wedge_at[apex_tie.target] == NONE:
            continue
        top = formulas.wedges[formulas.wedge_at[apex_tie.target]]
        near_tie, far_tie = ties.all[top.near_tie], ties.all[top.far_tie]
        for near_state in states_of(near_tie):
            for far_state in states_of(far_tie):
                for apex_state in states_of(apex_tie):
                    clique = triangle | placed(near_state, 0, 3) | placed(far_state, 1, 3) | placed(apex_state, 2, 3)
                    weight = weight_of(ties, near_tie, near_state) * weight_of(ties, far_tie, far_state)
                    weight *= weight_of(ties, apex_tie, apex_state) * triangle_weight
                    add_total(tally, clique, weight)
                    if wants_roles(tally):
                        add_role(tally, clique, 0, near, weight)
                        add_role(tally, clique, 1, wedge.far, weight)
                        add_role(tally, clique, 2, wedge.apex, weight)
                        add_role(tally, clique, 3, top.apex, weight)
                    steps += 1
    formulas.meter.steps += steps
