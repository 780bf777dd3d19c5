"""The candidates that a level of `backtrack` tries, in the order of their bounds.

First come those next to a placed neighbour, then those next to none, and last the level is left bare. Of mappings that
are equally good in every world, only one is offered:

- Twins take candidates in descending order.
- A variable is placed only where it could carry an edge.
- A variable is not left bare if it has more such candidates than later levels could take, unless it has a ban.
"""

from __future__ import annotations

from probmatch.matching.graphs.sampler import Worlds
from probmatch.matching.placements.batch.plan import carried, counts_on_arc, cut_off, parent_of, shortage
from probmatch.matching.placements.batch.stack import (
    ADJACENT,
    APART,
    BARE,
    DONE,
    EVERY_CAUSE,
    Offer,
    Stack,
    cause,
    is_placed,
    lessens_deficit,
    within_delta,
)
from probmatch.matching.placements.selection import adjacency_of, domain_size
from probmatch.native.bits import any_of
from probmatch.native.jit import inline, routine


@inline
def open_level(stack: Stack, position: int) -> None:
    """Take this level's own bound out of what lies ahead, and gather the candidates next to its placed neighbours."""
    cursor = stack.cursors[position]
    refund = _settle_scarcity(stack, position)
    stack.bounds[position].ahead -= _promised(stack, position)
    stack.clock += 1
    cursor.stamp = stack.clock
    cursor.supported = 0
    gathered = _gather_adjacent(stack, position, refund)
    cursor.phase = ADJACENT
    free = _fill_buckets(stack, position, gathered)
    # Each of the levels like this one needs a free candidate of the same neighbours, or it misses an edge.
    alike = stack.plan.peers[position].alike
    short = alike - free if stack.plan.levels[position].parent >= 0 else 0
    if alike > 1 and stack.bounds[position].missed + short > stack.query.delta:
        cursor.phase = DONE
        cursor.causes = EVERY_CAUSE


@inline
def _promised(stack: Stack, position: int) -> int:
    """The part of `Bound.ahead` that stands for the level's branch."""
    plan = stack.plan
    level = plan.levels[position]
    if level.parent < 0:
        return plan.outlooks[position].detached
    parent = stack.cursors[parent_of(plan, level)]
    if is_placed(parent):
        return plan.branch_bounds[level.branch_base + parent.candidate]
    return cut_off(plan, position)


@inline
def _gather_adjacent(stack: Stack, position: int, refund: int) -> int:
    """Make offers of the candidates that a placed neighbour has an arc to. Returns the head of their chain, or -1."""
    selection = stack.selection
    plan = stack.plan
    level = plan.levels[position]
    cursor = stack.cursors[position]
    gathered = -1
    scanned = 0
    for number in range(level.first_link, level.first_link + level.links):
        link = plan.links[number]
        if link.level == position:
            continue
        cursor.causes |= cause(link.level)
        neighbour = stack.cursors[link.level]
        if not is_placed(neighbour):
            continue
        arc_number = adjacency_of(selection, link.link_type, neighbour.candidate).first
        while arc_number >= 0:
            arc = selection.arcs[arc_number]
            offer = stack.offers[level.base + arc.target]
            forecast = plan.forecasts[level.base + arc.target]
            if offer.stamp != cursor.stamp:
                offer.stamp = cursor.stamp
                offer.missed = level.weight
                offer.ahead = forecast.below - refund
                offer.attached = 0
                offer.support = -1
                offer.next = gathered
                gathered = arc.target
            if number == level.parent:
                offer.ahead = forecast.attached
                offer.attached = 1
            _add_support(stack, offer, number, arc_number)
            arc_number = arc.next
            scanned += 1
    stack.meter.steps += scanned // 2
    return gathered


@inline
def next_offer(stack: Stack, position: int, wanted: Worlds) -> tuple[int, int]:
    """The level's next candidate and its bound. When a phase has ended there is none, and the bound is over delta."""
    plan = stack.plan
    delta = stack.query.delta
    level = plan.levels[position]
    cursor = stack.cursors[position]
    bound = stack.bounds[position]
    while cursor.following < 0 and cursor.bucket < delta:
        cursor.bucket += 1
        cursor.following = stack.buckets[level.variable * (delta + 1) + cursor.bucket]
    candidate = cursor.following
    if candidate >= 0 and any_of(within_delta(stack, position, max(cursor.bucket, bound.floor)) & wanted):
        cursor.following = stack.offers[level.base + candidate].next
        return candidate, cursor.bucket

    if_unlinked = bound.missed + bound.ahead + level.weight - stack.scarcities[position].refund
    if cursor.phase == ADJACENT and (level.forward or level.loop >= 0):
        cursor.phase = APART
        loop_weight = plan.links[level.loop].weight if level.loop >= 0 else 0
        if_apart = if_unlinked - loop_weight
        least = max(if_apart + plan.outlooks[position].least_below, bound.floor)
        if least <= stack.ceiling and any_of(within_delta(stack, position, least) & wanted):
            _gather_apart(stack, position, stack.ceiling - if_apart)
            return -1, delta + 1

    cursor.phase = DONE
    variable = stack.query.variables[level.variable]
    has_spare_candidate = cursor.supported > plan.peers[position].competitors
    if variable.held or (has_spare_candidate and variable.bans == 0):
        return -1, delta + 1
    return BARE, if_unlinked + plan.outlooks[position].if_bare


@inline
def _settle_scarcity(stack: Stack, position: int) -> int:
    """Take over the deficit and the shortage from the level's peers. Returns its refund."""
    plan = stack.plan
    level = plan.levels[position]
    peers = plan.peers[position]
    scarcity = stack.scarcities[position]
    scarcity.deficit = plan.outlooks[position].deficit
    scarcity.shortage = scarcity.refund = 0
    if peers.same_domain >= 0:
        scarcity.deficit = stack.scarcities[peers.same_domain].deficit
        if lessens_deficit(stack, peers.same_domain):
            scarcity.deficit -= 1
    if level.parent < 0:
        return 0
    parent = parent_of(plan, level)
    if not stack.cursors[parent].attached:
        return 0
    parent_candidate = stack.cursors[parent].candidate
    sibling = peers.previous_sibling
    if sibling < 0:
        scarcity.shortage = shortage(plan, plan.levels[parent], position, parent_candidate)
        scarcity.had_shortage = scarcity.shortage > 0
    else:
        inherited = stack.scarcities[sibling]
        scarcity.shortage = inherited.shortage
        if inherited.refund and not stack.cursors[sibling].attached:  # that sibling has gone without an arc
            scarcity.shortage -= 1
        scarcity.had_shortage = inherited.had_shortage
        if scarcity.had_shortage:
            stack.cursors[position].causes |= cause(sibling)
    scarcity.refund = scarcity.shortage > 0 and counts_on_arc(plan, position, parent_candidate)
    return scarcity.refund


@inline
def _add_support(stack: Stack, offer: Offer, link_number: int, arc_number: int) -> None:
    link = stack.plan.links[link_number]
    arc = stack.selection.arcs[arc_number]
    support = stack.supports[link.base + arc.target]
    support.arc = arc_number
    support.link = link_number
    support.next = offer.support
    offer.support = link.base + arc.target
    offer.missed -= carried(link, arc)


@inline
def _fill_buckets(stack: Stack, position: int, candidate: int) -> int:
    """Put a chain of candidates into buckets by their bound, if they can serve. Returns how many may be free."""
    selection = stack.selection
    plan = stack.plan
    level = plan.levels[position]
    cursor = stack.cursors[position]
    so_far = stack.bounds[position]
    first_bucket = level.variable * (stack.query.delta + 1)
    for bound in range(stack.query.delta + 1):
        stack.buckets[first_bucket + bound] = -1
    twin = plan.peers[position].twin
    limit = len(selection.candidates)  # only candidates under it are offered
    if twin >= 0:
        limit = stack.cursors[twin].candidate
        cursor.causes |= cause(twin)
    free = 0
    while candidate >= 0:
        offer = stack.offers[level.base + candidate]
        following = offer.next
        if level.loop >= 0:
            arc_number = adjacency_of(selection, plan.links[level.loop].link_type, candidate).first
            if arc_number >= 0:
                _add_support(stack, offer, level.loop, arc_number)
        bound = so_far.missed + so_far.ahead + offer.missed + offer.ahead
        free += int(candidate < limit)  # this loop is the search's hottest, so it counts without branches
        if bound <= stack.ceiling and candidate < limit:
            holder = stack.used[selection.candidates[candidate].vertex] - stack.search
            if holder >= 0:
                cursor.causes |= cause(holder)
                free -= 1
            else:
                offer.next = stack.buckets[first_bucket + bound]
                stack.buckets[first_bucket + bound] = candidate
                cursor.supported += int(offer.support >= 0)
        candidate = following
    cursor.bucket = cursor.following = -1
    return free


@routine
def _gather_apart(stack: Stack, position: int, most_below: int) -> None:
    """Gather the candidates next to no placed neighbour, from which a loop or a later link could still be carried."""
    selection = stack.selection
    plan = stack.plan
    level = plan.levels[position]
    variable = stack.query.variables[level.variable]
    start = selection.domain_starts[level.domain]
    end = selection.domain_starts[level.domain + 1]
    gathered = -1
    for candidate in range(end - 1, start - 1, -1):
        offer = stack.offers[level.base + candidate]
        forecast = plan.forecasts[level.base + candidate]
        if offer.stamp == stack.cursors[position].stamp or forecast.below > most_below:
            continue
        for place in range(variable.first_link, variable.first_link + variable.links):
            incidence = stack.query.incidences[place]
            onward = plan.standings[incidence.other].position >= position
            if onward and adjacency_of(selection, incidence.link_type, candidate).degree:
                offer.missed = level.weight
                offer.attached = level.parent < 0  # a root has no parent to be cut off from
                offer.ahead = forecast.attached if offer.attached else forecast.below
                offer.ahead -= stack.scarcities[position].refund
                offer.support = -1
                offer.next = gathered
                gathered = candidate
                break
    stack.meter.steps += domain_size(selection, level.domain) // 4
    _fill_buckets(stack, position, gathered)
