"""One pass over the vertices, which applies every formula.

A vertex looks only through its lower neighbours, which have fewer neighbours than it has, so a hub costs little.
"""

from __future__ import annotations

from probmatch.matching.census.formulas.state import NONE, Formulas
from probmatch.matching.census.formulas.ties import STATES, PairList, Tie, lay_out, states_of, weight_of
from probmatch.matching.census.formulas.trees import add_paths_of_three, add_trees_of_four, clear
from probmatch.matching.census.formulas.triangles import add_cliques, add_corner, add_tail_roles, add_triangle
from probmatch.matching.census.formulas.wedges import add_pairs_of_wedges
from probmatch.matching.census.tally import keep_induced, wants_roles
from probmatch.native.jit import inline, routine
from probmatch.native.meter import exhausted


@routine
def apply_formulas(formulas: Formulas, pairs: PairList, steps: int) -> bool:
    """Fill the tally with the occurrences. Returns False if the steps ran out, and the tally then means nothing."""
    ties, tally, meter = formulas.ties, formulas.tally, formulas.meter
    meter.limit = meter.steps + steps
    clear(tally.totals)
    clear(tally.roles)
    clear(formulas.corners)
    lay_out(ties, pairs)
    vertices = len(ties.middles)
    for vertex in range(vertices):
        _add_at(formulas, vertex)
        if exhausted(meter):
            return False
    if wants_roles(tally) and tally.size == 4:
        for vertex in range(vertices):
            add_tail_roles(formulas, vertex)
    keep_induced(tally)
    return True


@inline
def _add_at(formulas: Formulas, near: int) -> None:
    ties = formulas.ties
    start, end = ties.starts[near], ties.starts[near + 1]
    for number in range(start, end):
        formulas.tie_to[ties.all[number].target] = number
    if formulas.tally.size == 3:
        add_paths_of_three(formulas, near)
    else:
        add_trees_of_four(formulas, near)
        _add_cycles(formulas, near)
    formulas.meter.steps += _steps_of_one(formulas) * (end - start)

    for number in range(start, ties.middles[near]):
        if exhausted(formulas.meter):
            break
        if formulas.tally.size == 3:
            _add_triangles(formulas, near, ties.all[number])
        else:
            _add_all_with_triangles(formulas, near, ties.all[number])
    for number in range(start, end):
        formulas.tie_to[ties.all[number].target] = NONE


@inline
def _steps_of_one(formulas: Formulas) -> int:
    """About what a tie or a wedge costs."""
    return 3 * (STATES - formulas.ties.first_state)


@routine
def _add_cycles(formulas: Formulas, near: int) -> None:
    """Those whose highest vertex this is."""
    ties = formulas.ties
    count = 0
    for near_tie in range(ties.starts[near], ties.middles[near]):
        apex = ties.all[near_tie].target
        for number in range(ties.starts[apex], ties.starts[apex + 1]):
            onward = ties.all[number]
            wedge = formulas.wedges[count]
            wedge.apex, wedge.far = apex, onward.target
            wedge.near_tie, wedge.far_tie = near_tie, onward.back
            count += int(onward.target < near)  # another wedge is overwritten, which is quicker than a branch
    add_pairs_of_wedges(formulas, near, count, 0, 1.0)
    formulas.meter.steps += _steps_of_one(formulas) * count


@routine
def _gather_triangles(formulas: Formulas, near: int, far: int, first_tie: int) -> int:
    """List the wedges whose far tie is this one or a later one. Returns how many there are."""
    ties = formulas.ties
    end = ties.starts[far + 1]
    count = 0
    for far_tie in range(first_tie, end):
        apex = ties.all[far_tie].target
        wedge = formulas.wedges[count]
        wedge.apex, wedge.far = apex, far
        wedge.near_tie, wedge.far_tie = formulas.tie_to[apex], far_tie
        count += int(wedge.near_tie != NONE)
    formulas.meter.steps += (end - first_tie) // 2
    return count


@inline
def _add_triangles(formulas: Formulas, near: int, base: Tie) -> None:
    """Those whose two lowest vertices the base joins."""
    count = _gather_triangles(formulas, near, base.target, formulas.ties.middles[base.target])
    for number in range(count):
        if formulas.wedges[number].apex > near:
            add_triangle(formulas, near, base, formulas.wedges[number])
    formulas.meter.steps += 2 * count


@inline
def _add_all_with_triangles(formulas: Formulas, near: int, base: Tie) -> None:
    ties = formulas.ties
    far = base.target
    count = _gather_triangles(formulas, near, far, ties.starts[far])
    for number in range(count):
        wedge = formulas.wedges[number]
        near_tie, far_tie = ties.all[wedge.near_tie], ties.all[wedge.far_tie]
        add_corner(formulas, near, base, near_tie, far_tie)
        add_corner(formulas, far, ties.all[base.back], far_tie, near_tie)
    formulas.meter.steps += 3 * _steps_of_one(formulas) * count
    if count < 2:
        return
    for state in states_of(base):
        add_pairs_of_wedges(formulas, near, count, state, weight_of(ties, base, state))

    higher = 0
    for number in range(count):
        formulas.wedges[higher] = formulas.wedges[number]
        higher += int(formulas.wedges[higher].apex > near)
    add_cliques(formulas, near, base, higher)
