"""Copies of cycles and diamonds. Both are two wedges between the same vertices, which in a diamond are joined."""

from __future__ import annotations

from probmatch.matching.census.formulas.state import Formulas, Wedge
from probmatch.matching.census.formulas.ties import STATES, all_states, states_of, weight_of, weight_or_zero
from probmatch.matching.census.tally import add_role, add_total, placed, wants_roles
from probmatch.native.jit import inline, routine


@routine
def add_pairs_of_wedges(formulas: Formulas, near: int, count: int, base_state: int, base_weight: float) -> None:
    """Of the first so many wedges, any two that have the same far vertex. The base lies between that and the near."""
    base = placed(base_state, 0, 1)
    for number in range(count):
        wedge = formulas.wedges[number]
        if formulas.has_wedge[wedge.far]:
            _pair_with_earlier(formulas, near, wedge, base, base_weight)
        _sum_up(formulas, wedge)
    if wants_roles(formulas.tally):
        for number in range(count):
            _add_apex_roles(formulas, formulas.wedges[number], base, base_weight)
    for number in range(count):
        _forget(formulas, formulas.wedges[number])


@inline
def _place_of_sum(formulas: Formulas, wedge: Wedge, near_state: int, far_state: int) -> int:
    return (near_state * STATES + far_state) * len(formulas.has_wedge) + wedge.far


@inline
def _pair_with_earlier(formulas: Formulas, near: int, wedge: Wedge, base: int, base_weight: float) -> None:
    ties, tally = formulas.ties, formulas.tally
    near_tie, far_tie = ties.all[wedge.near_tie], ties.all[wedge.far_tie]
    for near_state in states_of(near_tie):
        for far_state in states_of(far_tie):
            half = base | placed(near_state, 0, 2) | placed(far_state, 1, 2)
            half_weight = base_weight * weight_of(ties, near_tie, near_state) * weight_of(ties, far_tie, far_state)
            for other_near in all_states(ties):
                for other_far in all_states(ties):
                    shape = half | placed(other_near, 0, 3) | placed(other_far, 1, 3)
                    weight = half_weight * formulas.wedge_sums[_place_of_sum(formulas, wedge, other_near, other_far)]
                    add_total(tally, shape, weight)
                    add_role(tally, shape, 0, near, weight)
                    add_role(tally, shape, 1, wedge.far, weight)


@inline
def _sum_up(formulas: Formulas, wedge: Wedge) -> None:
    ties = formulas.ties
    near_tie, far_tie = ties.all[wedge.near_tie], ties.all[wedge.far_tie]
    formulas.has_wedge[wedge.far] = 1
    for near_state in states_of(near_tie):
        for far_state in states_of(far_tie):
            weight = weight_of(ties, near_tie, near_state) * weight_of(ties, far_tie, far_state)
            formulas.wedge_sums[_place_of_sum(formulas, wedge, near_state, far_state)] += weight


@routine
def _add_apex_roles(formulas: Formulas, wedge: Wedge, base: int, base_weight: float) -> None:
    ties = formulas.ties
    near_tie, far_tie = ties.all[wedge.near_tie], ties.all[wedge.far_tie]
    for other_near in all_states(ties):
        for other_far in all_states(ties):
            itself = weight_or_zero(ties, near_tie, other_near) * weight_or_zero(ties, far_tie, other_far)
            others = formulas.wedge_sums[_place_of_sum(formulas, wedge, other_near, other_far)] - itself
            half = base | placed(other_near, 0, 3) | placed(other_far, 1, 3)
            for near_state in states_of(near_tie):
                for far_state in states_of(far_tie):
                    shape = half | placed(near_state, 0, 2) | placed(far_state, 1, 2)
                    weight = weight_of(ties, near_tie, near_state) * weight_of(ties, far_tie, far_state)
                    add_role(formulas.tally, shape, 2, wedge.apex, base_weight * weight * others)


@inline
def _forget(formulas: Formulas, wedge: Wedge) -> None:
    ties = formulas.ties
    formulas.has_wedge[wedge.far] = 0
    for near_state in states_of(ties.all[wedge.near_tie]):
        for far_state in states_of(ties.all[wedge.far_tie]):
            formulas.wedge_sums[_place_of_sum(formulas, wedge, near_state, far_state)] = 0.0
