"""Settle a graph's worlds in their fixed order, by whichever search is cheaper.

Neither search wins everywhere, so they race, and are measured in steps. The cost of the single search can be foreseen:
so much a world. The batch search either finishes or does not, so it is given an allowance: a share of what the single
search has cost and is about to, which grows with the share of worlds that it matches. Once it has finished a round it
leads, and may spend all that the single search would.

Only the worlds up to the *reach* are counted, those that are still open as unknown. To count whichever were settled
first would favour the easy ones.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.graphs.sampler import Worlds, reseed
from probmatch.matching.placements.batch.planner import make_plan, planning_steps
from probmatch.matching.placements.batch.worlds import QUICK
from probmatch.matching.placements.rounds import Round, Searches, add_task, make_round, run_round
from probmatch.matching.placements.selection import Selection, has_one_world
from probmatch.matching.placements.single.roles import rating_steps
from probmatch.matching.placements.single.world import building_steps
from probmatch.matching.placements.task import MATCHED, UNMATCHED
from probmatch.native.bits import (
    LANES,
    WORDS,
    any_of,
    bits_array,
    count_bits,
    first_lanes,
    in_word,
    lowest_bits,
    repeated,
    size_of,
)
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Span, words_of
from probmatch.native.structs import Int32, Struct

EITHER, BATCH, SINGLE = range(3)  # tests and benchmarks may force a search
DEEPENING = 4  # how much longer each new search of an open world is

_WINDOW = 16  # batches whose worlds can still be worked on
_TASKS = 32  # that a long round is cut into, whatever the number of threads
_LONG = 400_000  # steps that are worth waking a thread for
_SLOWER = 2  # a step of the batch search, than one of the single search
_CHEAP = 2000  # steps of a plan that is always made
_LEAST_SHARE = 1 / 8
_UNREACHABLE = 1 << 62


class Standing(Struct):
    """How the two searches have fared on this graph."""

    pace: float  # the single search's steps for each world
    patience: int  # and the most that it may take for one
    variant: int  # of its order, which changes with its patience
    credit: float  # steps that the batch search has earned and not spent
    share: float  # of the single search's steps that it earns
    leads: bool  # whether it finished its last round
    failed: int  # the largest allowance for a batch that it did not finish with
    order: int  # the variant of its plan, which changes when it fails
    planning: int  # what it must pay before it can begin


class Race(Struct):
    """`reach` and `tried` count from the first world of the window."""

    selection: Selection
    searches: Searches
    round: Round
    standing: Standing
    forced: int  # a search, or EITHER
    first_batch: int  # of the window
    batches: int
    reach: int
    tried: int  # worlds that have had a search as long as the present patience
    matches: int  # before the window
    unknown: int
    proved: int  # 1 or 0 once it is known that all worlds match, or none; else -1
    placed: bool  # whether `vertices` holds anything
    matched: Span[Worlds]  # by batch of the window
    open: Span[Worlds]
    vertices: Span[Int32]  # the first placement found


def make_race(searches: Searches, variables: int) -> Race:
    return Race(
        selection=searches.stack.selection,
        searches=searches,
        round=make_round(variables),
        standing=Standing(),
        matched=bits_array(_WINDOW),
        open=bits_array(_WINDOW),
        vertices=np.empty(variables, np.int32),
    )


@routine
def start_race(race: Race, address: int, seed: int, fewest: int) -> None:
    """Begin on the selected graph, of which at least so many worlds will be needed."""
    selection, standing, query = race.selection, race.standing, race.selection.query
    reseed(selection.sampler, seed)
    race.round.address, race.round.allowed, race.round.seed = address, selection.allowed_at, seed
    race.first_batch = race.batches = race.reach = race.tried = race.matches = race.unknown = 0
    race.proved, race.placed = -1, False
    standing.pace = building_steps(selection) + rating_steps(selection) + 30 * query.edges
    standing.patience, standing.variant = 20_000 + 2 * int(standing.pace), 0
    standing.credit, standing.leads, standing.failed = _SLOWER * QUICK * query.edges, False, 0
    standing.share, standing.order, standing.planning = _LEAST_SHARE, 0, planning_steps(selection)
    # A cheap plan means a sparse selection, where the batch search often wins.
    if race.forced != SINGLE and standing.planning <= max(_CHEAP, fewest * standing.pace / 4):
        standing.credit += fewest * standing.pace / 2
        pay_for_plan(race)
        race.proved = 0 if make_plan(race.searches.stack.plan, 0) > query.delta else -1


@inline
def pay_for_plan(race: Race) -> None:
    race.selection.meter.steps += race.standing.planning
    race.standing.planning = 0


@routine
def count_worlds(race: Race, reach: int) -> tuple[int, int, int]:
    """How many worlds there are up to this one of the window, how many of them match, and how many are unknown."""
    matches, unknown = race.matches, race.unknown
    for batch in range((reach + LANES - 1) // LANES):
        counted = first_lanes(reach - batch * LANES)
        matches += size_of(race.matched[batch] & counted)
        unknown += size_of(race.open[batch] & counted)
    return race.first_batch * LANES + reach, matches, unknown


@inline
def open_worlds(race: Race, reach: int) -> int:
    return count_worlds(race, reach)[2] - race.unknown


@routine
def reach_for(race: Race, worlds: float) -> None:
    """Count more worlds, up to so many in all. A window that has been counted to its end is given up for the next."""
    if race.reach == race.batches * LANES:
        _, race.matches, race.unknown = count_worlds(race, race.reach)
        race.first_batch, race.reach, race.tried = race.first_batch + race.batches, 0, 0
        race.batches = int(min(max(worlds / LANES - race.first_batch + 0.99, 1), _WINDOW))
        for batch in range(race.batches):
            race.matched[batch], race.open[batch] = repeated(0), repeated(-1)
    race.reach = int(min(max(worlds - race.first_batch * LANES, race.reach + 1), race.batches * LANES))
    _skip_settled(race)


@inline
def _skip_settled(race: Race) -> None:
    if open_worlds(race, race.reach) == open_worlds(race, race.tried):
        race.tried = race.reach


@routine
def settle_worlds(race: Race, budget: int, enough: int, few: int) -> bool:
    """Run one round on the open worlds within reach. Returns whether it was the batch search's, which goes beyond.

    The first batch answers the question if `enough` of its worlds match, or at most `few` can.
    """
    standing, again = race.standing, race.tried == race.reach
    wanted = open_worlds(race, race.reach) - (0 if again else open_worlds(race, race.tried))
    wanted = 1 if has_one_world(race.selection) else wanted
    foreseen = wanted * (DEEPENING * float(standing.patience) if again else standing.pace)
    whole = open_worlds(race, race.batches * LANES) * foreseen / wanted  # for all that the batch search takes on
    earned = whole if standing.leads else min(standing.credit + foreseen * standing.share, whole)
    allowance = earned / race.batches / _SLOWER
    if race.forced == BATCH:
        allowance = max(allowance, 4.0 * (standing.failed + standing.planning))
    left = max(budget - race.selection.meter.steps, 0)
    race.round.count = 0
    if race.forced != SINGLE and allowance >= 2 * (standing.failed + standing.planning):
        _together(race, int(min(allowance, left / race.batches)), enough, few)
        return True
    if again:
        race.tried, standing.variant = 0, standing.variant + 1
        standing.patience = min(DEEPENING * standing.patience, budget)
    _singly(race, wanted, foreseen, left, again)
    return False


@inline
def _together(race: Race, allowance: int, enough: int, few: int) -> None:
    standing, shared, meter = race.standing, race.round, race.selection.meter
    before, window = meter.steps, race.batches * LANES
    _, matches, unknown = count_worlds(race, window)
    if race.first_batch > 0 or matches >= enough or matches + unknown <= few:  # more than that is asked
        enough, few = _UNREACHABLE, -1
    for batch in range(race.batches):
        if any_of(race.open[batch]):
            task = add_task(shared, race.first_batch + batch, race.open[batch], False)
            task.budget, task.enough, task.few = allowance, enough - matches, few - matches
            task.variant = standing.order
    _run(race, shared.count * (meter.steps / race.first_batch if race.first_batch else 0.0))
    pay_for_plan(race)
    _, found, left = count_worlds(race, window)
    standing.credit -= _SLOWER * (meter.steps - before)
    standing.share = max(standing.share, (found - matches) / window)
    standing.leads = left == race.unknown or found >= enough or found + left <= few
    if standing.leads:
        race.reach = race.tried = window
    else:
        standing.failed, standing.order = max(standing.failed, allowance), standing.order + 1
        standing.planning = planning_steps(race.selection)
        _skip_settled(race)


@inline
def _singly(race: Race, wanted: int, foreseen: float, budget: int, again: bool) -> None:
    standing, shared, meter, words = race.standing, race.round, race.selection.meter, words_of(race.open)
    size, left = int(min(wanted * max(_LONG / foreseen, 1 / _TASKS), 64)) + 1, wanted
    for word in range(race.tried // 64, (race.reach + 63) // 64):
        lanes = words[word] & lowest_bits(-1, race.reach - 64 * word) & ~lowest_bits(-1, race.tried - 64 * word)
        while lanes and left:
            chosen = lowest_bits(lanes, min(size, left))
            task = add_task(shared, race.first_batch + word // WORDS, in_word(chosen, word % WORDS), True)
            task.patience, task.variant = standing.patience, standing.variant
            task.budget = int(count_bits(chosen) * (budget / wanted))
            lanes, left = lanes ^ chosen, left - count_bits(chosen)
    before, race.tried = meter.steps, race.reach
    _run(race, foreseen)
    standing.credit += (meter.steps - before) * standing.share
    if again:
        standing.pace += (meter.steps - before) / race.reach
    else:
        standing.pace = (meter.steps - before) / wanted


@routine
def _run(race: Race, foreseen: float) -> None:
    """Have the tasks done, and take in their outcomes in order."""
    shared, meter = race.round, race.selection.meter
    run_round(shared, race.searches, foreseen > _LONG + 4 * race.selection.arc_count)
    for number in range(shared.count):
        task = shared.tasks[number]
        batch = task.batch - race.first_batch
        race.matched[batch] |= task.worlds[MATCHED]
        race.open[batch] &= ~(task.worlds[MATCHED] | task.worlds[UNMATCHED])
        meter.steps += task.steps + 1
        if task.certain:
            race.proved = int(any_of(task.worlds[MATCHED]))
        if task.placed and not race.placed:
            race.placed = True
            for variable in range(len(race.selection.query.variables)):
                race.vertices[variable] = task.vertices[variable]
