"""Bound the edges that must be missed below each level, even with every edge present.

A dynamic programme over the plan's spanning forest. It ignores that the mapping is one-to-one, except among a level's
own children.
"""

from __future__ import annotations

from probmatch.matching.placements.batch.plan import Plan, carried, cut_off, shortage, type_from
from probmatch.matching.placements.selection import adjacency_of
from probmatch.native.jit import inline
from probmatch.native.spans import is_raised

_NEVER = 1 << 20


@inline
def look_ahead(plan: Plan) -> int:
    """Fill the forecasts, the outlooks and the branch bounds, from the last level up."""
    selection, link_types = plan.selection, plan.selection.query.link_types
    total = 0
    for position in range(plan.depth - 1, -1, -1):
        if is_raised(selection.meter.stop):
            return 0  # no search will take a step
        level, outlook = plan.levels[position], plan.outlooks[position]
        start, end = selection.domain_starts[level.domain], selection.domain_starts[level.domain + 1]
        parent_weight = plan.links[level.parent].weight if level.parent >= 0 else 0
        detached, least = outlook.if_bare + level.weight - parent_weight, _NEVER
        if level.forward:
            _add_shortages(plan, position)
        for candidate in range(start, end):
            forecast, missed = plan.forecasts[level.base + candidate], 0
            for number in range(level.first_link, level.first_link + level.links):
                link = plan.links[number]
                if number != level.parent:
                    arcs = adjacency_of(selection, link_types[link.link_type].reverse, candidate)
                    missed += link.weight if arcs.degree == 0 else 0
            forecast.attached += forecast.below
            forecast.total = missed + forecast.attached
            detached = min(detached, missed + (forecast.below if level.parent >= 0 else forecast.attached))
            least = min(least, forecast.below)
        outlook.detached, outlook.least_below = detached, least
        if level.parent < 0:
            total += detached
        else:
            _pass_up(plan, position)
    return total


@inline
def _add_shortages(plan: Plan, position: int) -> None:
    """Add to `Forecast.attached` the shortage of each group of siblings."""
    level, starts = plan.levels[position], plan.selection.domain_starts
    for child in range(position + 1, plan.depth):
        peers, link_type = plan.peers[child], type_from(plan, position, child)
        shared = peers.younger >= 0 or (level.parent >= 0 and level.parent_type == link_type)
        if link_type >= 0 and peers.elder < 0 and shared:
            for candidate in range(starts[level.domain], starts[level.domain + 1]):
                plan.forecasts[level.base + candidate].attached += shortage(plan, level, child, candidate)


@inline
def _pass_up(plan: Plan, position: int) -> None:
    selection, level, bounds = plan.selection, plan.levels[position], plan.branch_bounds
    link, alone = plan.links[level.parent], cut_off(plan, position)
    parent = plan.levels[link.level]
    start, end = selection.domain_starts[parent.domain], selection.domain_starts[parent.domain + 1]
    for candidate in range(start, end):
        bounds[level.branch_base + candidate] = alone
    number = selection.types[link.link_type].first
    while number >= 0:
        arc = selection.arcs[number]
        missed = link.weight - carried(link, arc) + plan.forecasts[level.base + arc.target].total
        bounds[level.branch_base + arc.origin] = min(bounds[level.branch_base + arc.origin], missed)
        number = arc.next_of_type
    for candidate in range(start, end):
        plan.forecasts[parent.base + candidate].below += bounds[level.branch_base + candidate]
    plan.outlooks[link.level].if_bare += alone
