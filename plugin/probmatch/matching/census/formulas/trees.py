"""Copies of stars and paths, from sums over one vertex's ties. That vertex, the *hub*, is the first of each shape."""

from __future__ import annotations

from probmatch.matching.census.formulas.state import Formulas
from probmatch.matching.census.formulas.ties import (
    STATES,
    Tie,
    all_states,
    states_of,
    strength_besides,
    weight_of,
    weight_or_zero,
)
from probmatch.matching.census.tally import add_role, add_total, placed, wants_roles
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Span


@inline
def clear(sums: Span[float]) -> None:
    for place in range(len(sums)):
        sums[place] = 0.0


@routine
def add_paths_of_three(formulas: Formulas, hub: int) -> None:
    ties, tally = formulas.ties, formulas.tally
    for number in range(ties.starts[hub], ties.starts[hub + 1]):
        tie = ties.all[number]
        for state in states_of(tie):
            for other_state in all_states(ties):
                shape = placed(state, 0, 1) | placed(other_state, 0, 2)
                weight = weight_of(ties, tie, state) * strength_besides(ties, hub, tie, other_state)
                add_total(tally, shape, weight / 2)
                add_role(tally, shape, 0, hub, weight / 2)
                add_role(tally, shape, 1, tie.target, weight)


@routine
def add_trees_of_four(formulas: Formulas, hub: int) -> None:
    """The two ends of a path may be one vertex here. `triangles` takes those away."""
    ties = formulas.ties
    clear(formulas.single_sums)
    clear(formulas.double_sums)
    clear(formulas.onward_sums)
    for number in range(ties.starts[hub], ties.starts[hub + 1]):
        _add_stars_and_paths(formulas, hub, ties.all[number])
        _sum_up(formulas, ties.all[number])
    if wants_roles(formulas.tally):
        for number in range(ties.starts[hub], ties.starts[hub + 1]):
            _add_leaf_roles(formulas, hub, ties.all[number])


@inline
def _add_stars_and_paths(formulas: Formulas, hub: int, tie: Tie) -> None:
    """The stars whose last tie this is, and the paths whose middle it is."""
    ties, tally = formulas.ties, formulas.tally
    for state in states_of(tie):
        weight = weight_of(ties, tie, state)
        for second in all_states(ties):
            two_ties = placed(state, 0, 1) | placed(second, 0, 2)
            half_path = weight * strength_besides(ties, hub, tie, second)
            for third in all_states(ties):
                star = two_ties | placed(third, 0, 3)
                stars = weight * formulas.double_sums[second * STATES + third]
                add_total(tally, star, stars)
                add_role(tally, star, 0, hub, stars)

                path = two_ties | placed(third, 1, 3)
                paths = half_path * strength_besides(ties, tie.target, ties.all[tie.back], third)
                add_total(tally, path, paths / 2)
                add_role(tally, path, 0, hub, paths)


@inline
def _sum_up(formulas: Formulas, tie: Tie) -> None:
    ties = formulas.ties
    for state in states_of(tie):
        weight = weight_of(ties, tie, state)
        for other in all_states(ties):
            beyond = strength_besides(ties, tie.target, ties.all[tie.back], other)
            formulas.double_sums[state * STATES + other] += weight * formulas.single_sums[other]
            formulas.onward_sums[state * STATES + other] += weight * beyond
    for state in states_of(tie):
        formulas.single_sums[state] += weight_of(ties, tie, state)


@routine
def _add_leaf_roles(formulas: Formulas, hub: int, tie: Tie) -> None:
    """The tie's target hangs from whatever the hub's other ties make."""
    ties, tally = formulas.ties, formulas.tally
    for second in all_states(ties):
        as_second = weight_or_zero(ties, tie, second)
        for third in all_states(ties):
            place = second * STATES + third
            forks = formulas.double_sums[place] - as_second * strength_besides(ties, hub, tie, third)
            beyond = strength_besides(ties, tie.target, ties.all[tie.back], third)
            onward = formulas.onward_sums[place] - as_second * beyond
            for state in states_of(tie):
                weight = weight_of(ties, tie, state)
                two_ties = placed(state, 0, 1) | placed(second, 0, 2)
                add_role(tally, two_ties | placed(third, 0, 3), 1, tie.target, weight * forks)
                add_role(tally, two_ties | placed(third, 2, 3), 1, tie.target, weight * onward)
