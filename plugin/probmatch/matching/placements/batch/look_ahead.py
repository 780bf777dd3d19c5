"""Bound the edges that must be missed below each level, even with every edge present.

A dynamic programme over the plan's spanning forest. It ignores that the mapping is one-to-one, except among a level's
own children.
"""

from __future__ import annotations

from probmatch.matching.placements.batch.plan import Plan, carried, cut_off, hangs_by, shortage, type_from
from probmatch.matching.placements.selection import adjacency_of
from probmatch.native.jit import inline
from probmatch.native.spans import is_raised

_NEVER = 1 << 20  # more edges than any pattern can miss


@inline
def look_ahead(plan: Plan) -> int:
    """Fill the forecasts, the outlooks and the branch bounds, from the last level up. Returns the bound for all."""
    total = 0
    for position in range(plan.depth - 1, -1, -1):
        if is_raised(plan.selection.meter.stop):
            return 0  # no search will take a step
        level = plan.levels[position]
        if level.forward:
            _add_shortages(plan, position)
        _forecast_level(plan, position)
        if level.parent < 0:
            total += plan.outlooks[position].detached
        else:
            _pass_up(plan, position)
    return total


@inline
def _forecast_level(plan: Plan, position: int) -> None:
    """Complete the forecast of each of the level's candidates, and take the level's outlook from the best."""
    selection = plan.selection
    link_types = selection.query.link_types
    level = plan.levels[position]
    outlook = plan.outlooks[position]
    has_parent = level.parent >= 0
    parent_weight = plan.links[level.parent].weight if has_parent else 0
    detached = outlook.if_bare + level.weight - parent_weight
    least_below = _NEVER
    for candidate in range(selection.domain_starts[level.domain], selection.domain_starts[level.domain + 1]):
        missed = 0  # in the links to earlier levels, but for the parent
        for number in range(level.first_link, level.first_link + level.links):
            link = plan.links[number]
            if number != level.parent:
                adjacency = adjacency_of(selection, link_types[link.link_type].reverse, candidate)
                missed += link.weight if adjacency.degree == 0 else 0
        forecast = plan.forecasts[level.base + candidate]
        forecast.attached += forecast.below
        forecast.total = missed + forecast.attached
        in_branches = forecast.below if has_parent else forecast.attached
        detached = min(detached, missed + in_branches)
        least_below = min(least_below, forecast.below)
    outlook.detached = detached
    outlook.least_below = least_below


@inline
def _add_shortages(plan: Plan, position: int) -> None:
    """Add to `Forecast.attached` the shortage of each group of siblings."""
    level = plan.levels[position]
    starts = plan.selection.domain_starts
    for child in range(position + 1, plan.depth):
        peers = plan.peers[child]
        link_type = type_from(plan, position, child)
        is_first_sibling = link_type >= 0 and peers.previous_sibling < 0
        competes_for_arcs = peers.next_sibling >= 0 or hangs_by(level, link_type)
        if is_first_sibling and competes_for_arcs:
            for candidate in range(starts[level.domain], starts[level.domain + 1]):
                plan.forecasts[level.base + candidate].attached += shortage(plan, level, child, candidate)


@inline
def _pass_up(plan: Plan, position: int) -> None:
    """Bound the level's branch for each candidate of its parent, and add that to the parent's forecasts."""
    selection = plan.selection
    level = plan.levels[position]
    link = plan.links[level.parent]
    parent = plan.levels[link.level]
    bounds = plan.branch_bounds
    without_arc = cut_off(plan, position)
    start = selection.domain_starts[parent.domain]
    end = selection.domain_starts[parent.domain + 1]
    for candidate in range(start, end):
        bounds[level.branch_base + candidate] = without_arc
    number = selection.types[link.link_type].first
    while number >= 0:
        arc = selection.arcs[number]
        missed = link.weight - carried(link, arc) + plan.forecasts[level.base + arc.target].total
        place = level.branch_base + arc.origin
        bounds[place] = min(bounds[place], missed)
        number = arc.next_of_type
    for candidate in range(start, end):
        plan.forecasts[parent.base + candidate].below += bounds[level.branch_base + candidate]
    plan.outlooks[link.level].if_bare += without_arc
