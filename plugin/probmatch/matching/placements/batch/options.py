"""The candidates that a level of `backtrack` tries, in the order of their bounds.

First come those next to a placed neighbour, then those next to none, and last the level is left bare. Of mappings that
are equally good in every world only one is offered: twins take candidates in descending order, as they are offered; a
variable is placed only where it could carry an edge; and it is not left bare where it has more such candidates than
later levels could take, unless a ban could come of placing it.
"""

from __future__ import annotations

from probmatch.matching.graphs.sampler import Worlds
from probmatch.matching.placements.batch.plan import carried, counts_on_arc, cut_off, shortage
from probmatch.matching.placements.batch.stack import (
    ADJACENT,
    APART,
    BARE,
    DONE,
    EVERY_CAUSE,
    Option,
    Stack,
    cause,
    is_placed,
    lessens_deficit,
)
from probmatch.matching.placements.selection import adjacency_of, domain_size
from probmatch.native.bits import any_of
from probmatch.native.jit import inline, routine


@inline
def open_level(stack: Stack, position: int) -> None:
    """Take this level's own bound out of what lies ahead, and gather the candidates next to its placed neighbours."""
    selection, plan = stack.selection, stack.plan
    level, frame, refund = plan.levels[position], stack.frames[position], _settle_scarcity(stack, position)
    promised = plan.outlooks[position].detached
    if level.parent >= 0:
        parent = stack.frames[plan.links[level.parent].level]
        promised = cut_off(plan, position)
        if is_placed(parent):
            promised = plan.branch_bounds[level.branch_base + parent.candidate]
    stack.bounds[position].ahead -= promised
    stack.clock += 1
    frame.stamp, frame.supported = stack.clock, 0
    gathered, scanned = -1, 0
    for number in range(level.first_link, level.first_link + level.links):
        link = plan.links[number]
        if link.level == position:
            continue
        frame.causes |= cause(link.level)
        if not is_placed(stack.frames[link.level]):
            continue
        arc_number = adjacency_of(selection, link.link_type, stack.frames[link.level].candidate).first
        while arc_number >= 0:
            arc = selection.arcs[arc_number]
            option, forecast = stack.options[level.base + arc.target], plan.forecasts[level.base + arc.target]
            if option.stamp != frame.stamp:
                option.stamp, option.missed, option.support, option.next = frame.stamp, level.weight, -1, gathered
                option.ahead, option.attached = forecast.below - refund, 0
                gathered = arc.target
            if number == level.parent:
                option.ahead, option.attached = forecast.attached, 1
            _add_support(stack, option, number, arc_number)
            arc_number = arc.next
            scanned += 1
    stack.meter.steps += scanned // 2
    frame.phase = ADJACENT
    free = _fill_buckets(stack, position, gathered)
    # Each of the levels like this one needs a free candidate of the same neighbours, or it misses an edge.
    short = plan.peers[position].alike - free if level.parent >= 0 else 0
    if plan.peers[position].alike > 1 and stack.bounds[position].missed + short > stack.query.delta:
        frame.phase, frame.causes = DONE, EVERY_CAUSE


@inline
def next_option(stack: Stack, position: int, wanted: Worlds) -> tuple[int, int]:
    """The level's next candidate and its bound; a bound over delta when a phase has ended."""
    plan, delta, rungs = stack.plan, stack.query.delta, stack.query.delta + 1
    level, frame, bound = plan.levels[position], stack.frames[position], stack.bounds[position]
    while frame.following < 0 and frame.bucket < delta:
        frame.bucket += 1
        frame.following = stack.buckets[level.variable * rungs + frame.bucket]
    candidate = frame.following
    if candidate >= 0 and any_of(stack.ladders[position * rungs + delta - max(frame.bucket, bound.floor)] & wanted):
        frame.following = stack.options[level.base + candidate].next
        return candidate, frame.bucket
    unlinked = bound.missed + bound.ahead + level.weight - stack.scarcities[position].refund
    if frame.phase == ADJACENT and (level.forward or level.loop >= 0):
        frame.phase = APART
        apart = unlinked - (plan.links[level.loop].weight if level.loop >= 0 else 0)
        least = max(apart + plan.outlooks[position].least_below, bound.floor)
        if least <= stack.ceiling and any_of(stack.ladders[position * rungs + delta - least] & wanted):
            _gather_apart(stack, position, stack.ceiling - apart)
            return -1, delta + 1
    frame.phase = DONE
    variable = stack.query.variables[level.variable]
    if variable.held or (frame.supported > plan.peers[position].competitors and variable.bans == 0):
        return -1, delta + 1
    return BARE, unlinked + plan.outlooks[position].if_bare


@inline
def _settle_scarcity(stack: Stack, position: int) -> int:
    """Take over the deficit and the shortage from the level's peers. Returns its refund."""
    plan = stack.plan
    level, peers, own = plan.levels[position], plan.peers[position], stack.scarcities[position]
    own.deficit, own.shortage, own.refund = plan.outlooks[position].deficit, 0, 0
    if peers.same_domain >= 0:
        own.deficit = stack.scarcities[peers.same_domain].deficit - lessens_deficit(stack, peers.same_domain)
    if level.parent < 0 or not stack.frames[plan.links[level.parent].level].attached:
        return 0
    parent = plan.links[level.parent].level
    if peers.elder < 0:
        own.shortage = shortage(plan, plan.levels[parent], position, stack.frames[parent].candidate)
        own.had_shortage = own.shortage > 0
    else:
        elder = stack.scarcities[peers.elder]
        own.shortage = elder.shortage - (elder.refund and not stack.frames[peers.elder].attached)
        own.had_shortage = elder.had_shortage
        stack.frames[position].causes |= cause(peers.elder) * own.had_shortage
    own.refund = own.shortage > 0 and counts_on_arc(plan, position, stack.frames[parent].candidate)
    return own.refund


@inline
def _add_support(stack: Stack, option: Option, link_number: int, arc_number: int) -> None:
    link, arc = stack.plan.links[link_number], stack.selection.arcs[arc_number]
    support = stack.supports[link.base + arc.target]
    support.arc, support.link, support.next = arc_number, link_number, option.support
    option.support = link.base + arc.target
    option.missed -= carried(link, arc)


@inline
def _fill_buckets(stack: Stack, position: int, candidate: int) -> int:
    """Put a chain of candidates into buckets by their bound, if they can serve. Returns how many may be free."""
    selection, plan = stack.selection, stack.plan
    level, frame, twin = plan.levels[position], stack.frames[position], plan.peers[position].twin
    buckets, before = level.variable * (stack.query.delta + 1), stack.bounds[position]
    for bound in range(stack.query.delta + 1):
        stack.buckets[buckets + bound] = -1
    under, free = len(selection.candidates), 0
    if twin >= 0:
        under = stack.frames[twin].candidate
        frame.causes |= cause(twin)
    while candidate >= 0:
        option = stack.options[level.base + candidate]
        following = option.next
        if level.loop >= 0:
            arc_number = adjacency_of(selection, plan.links[level.loop].link_type, candidate).first
            if arc_number >= 0:
                _add_support(stack, option, level.loop, arc_number)
        bound = before.missed + before.ahead + option.missed + option.ahead
        free += candidate < under
        if bound <= stack.ceiling and candidate < under:
            user = stack.used[selection.candidates[candidate].vertex] - stack.search
            if user >= 0:
                frame.causes |= cause(user)
                free -= 1
            else:
                option.next = stack.buckets[buckets + bound]
                stack.buckets[buckets + bound] = candidate
                frame.supported += option.support >= 0
        candidate = following
    frame.bucket, frame.following = -1, -1
    return free


@routine
def _gather_apart(stack: Stack, position: int, room: int) -> None:
    """The candidates next to no placed neighbour, from which a loop or a later link could still be carried."""
    selection, plan, level = stack.selection, stack.plan, stack.plan.levels[position]
    variable, gathered = stack.query.variables[level.variable], -1
    for candidate in range(
        selection.domain_starts[level.domain + 1] - 1, selection.domain_starts[level.domain] - 1, -1
    ):
        option, forecast = stack.options[level.base + candidate], plan.forecasts[level.base + candidate]
        if option.stamp == stack.frames[position].stamp or forecast.below > room:
            continue
        for place in range(variable.first_link, variable.first_link + variable.links):
            incidence = stack.query.incidences[place]
            onward = plan.choices[incidence.other].position >= position
            if onward and adjacency_of(selection, incidence.link_type, candidate).degree:
                option.missed, option.support, option.next = level.weight, -1, gathered
                option.attached = level.parent < 0  # a root has no parent to be cut off from
                option.ahead = forecast.attached if option.attached else forecast.below
                option.ahead -= stack.scarcities[position].refund
                gathered = candidate
                break
    stack.meter.steps += domain_size(selection, level.domain) // 4
    _fill_buckets(stack, position, gathered)
