"""Settle a graph's worlds in their fixed order, by whichever search is cheaper.

Neither search wins everywhere, so they race, and are measured in steps. The cost of the single search can be foreseen:
so much a world. The batch search either finishes or does not, so it is given an allowance: a share of what the single
search has cost and is about to, which grows with the share of worlds that it matches. Once it has finished a round it
leads, and may spend all that the single search would.

Only the worlds up to the *reach* are counted, those that are still open as unknown. To count whichever were settled
first would favour the easy ones.
"""

from __future__ import annotations

from typing import NamedTuple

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
from probmatch.native.spans import Span, is_raised, words_of
from probmatch.native.structs import Int32, Struct

EITHER, BATCH, SINGLE = range(3)  # tests and benchmarks may force a search
UNPROVED, NONE_MATCH, ALL_MATCH = -1, 0, 1  # in `Race.proved`; the last two are the probability
DEEPENING = 4  # how much longer each new search of an open world is

_WINDOW = 16  # batches, at most
_TASKS = 32  # that a long round is cut into, whatever the number of threads
_LONG = 400_000  # steps that are worth waking a thread for
_SLOWER = 2  # how many steps of the single search take as long as one of the batch search
_CHEAP = 2000  # steps of a plan that is always made
_LEAST_SHARE = 1 / 8  # of the single search's steps that the batch search earns
_UNREACHABLE = 1 << 62  # worlds


class WorldCounts(NamedTuple):
    worlds: int
    matches: int
    unknown: int


class Standing(Struct):
    """How the two searches have fared on this graph."""

    pace: float  # the single search's steps for each world
    patience: int  # the most steps that the single search may take for one world
    variant: int  # of the single search's order, which changes with its patience
    credit: float  # steps that the batch search has earned and not spent
    share: float  # of the single search's steps that the batch search earns
    leads: bool  # whether the batch search finished its last round
    failed: int  # the largest allowance for a batch with which the batch search did not finish
    order: int  # the variant of the batch search's plan, which changes when it fails
    planning: int  # steps that the batch search must pay for its plan before it can begin


class Race(Struct):
    """The *window* is the batches whose worlds can still be worked on. `reach` and `tried` count from its start."""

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
    unknown: int  # before the window
    proved: int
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
    selection = race.selection
    standing = race.standing
    query = selection.query
    reseed(selection.sampler, seed)
    race.round.address = address
    race.round.allowed = selection.allowed_at
    race.round.seed = seed
    race.first_batch = race.batches = race.reach = race.tried = race.matches = race.unknown = 0
    race.proved = UNPROVED
    race.placed = False

    standing.pace = building_steps(selection) + rating_steps(selection) + 30 * query.edges
    standing.patience = 20_000 + 2 * int(standing.pace)
    standing.variant = standing.order = standing.failed = 0
    standing.credit = _SLOWER * QUICK * query.edges
    standing.share = _LEAST_SHARE
    standing.leads = False
    standing.planning = planning_steps(selection)

    # A cheap plan means a sparse selection, where the batch search often wins.
    if race.forced != SINGLE and standing.planning <= max(_CHEAP, fewest * standing.pace / 4):
        standing.credit += fewest * standing.pace / 2
        pay_for_plan(race)
        if make_plan(race.searches.stack.plan, 0) > query.delta:
            race.proved = NONE_MATCH


@inline
def pay_for_plan(race: Race) -> None:
    race.selection.meter.steps += race.standing.planning
    race.standing.planning = 0


@routine
def count_worlds(race: Race, reach: int) -> WorldCounts:
    """Count the worlds before the window, and the first `reach` in it."""
    matches = race.matches
    unknown = race.unknown
    for batch in range((reach + LANES - 1) // LANES):
        counted = first_lanes(reach - batch * LANES)
        matches += size_of(race.matched[batch] & counted)
        unknown += size_of(race.open[batch] & counted)
    return WorldCounts(race.first_batch * LANES + reach, matches, unknown)


@inline
def open_worlds(race: Race, reach: int) -> int:
    """How many of the window's first `reach` worlds are not settled."""
    return count_worlds(race, reach).unknown - race.unknown


@routine
def reach_for(race: Race, worlds: float) -> None:
    """Count more worlds, up to so many in all. A window that has been counted to its end is given up for the next."""
    if race.reach == race.batches * LANES:
        _move_window(race, worlds)
    reach = max(worlds - race.first_batch * LANES, race.reach + 1)
    race.reach = int(min(reach, race.batches * LANES))
    _skip_settled(race)


@inline
def _move_window(race: Race, worlds: float) -> None:
    counts = count_worlds(race, race.reach)
    race.matches = counts.matches
    race.unknown = counts.unknown
    race.first_batch += race.batches
    race.reach = race.tried = 0
    batches_needed = worlds / LANES - race.first_batch + 0.99
    race.batches = int(min(max(batches_needed, 1), _WINDOW))
    for batch in range(race.batches):
        race.matched[batch] = repeated(0)
        race.open[batch] = repeated(-1)


@inline
def _skip_settled(race: Race) -> None:
    """Count the worlds within reach as tried, if none of the untried ones is open."""
    if open_worlds(race, race.reach) == open_worlds(race, race.tried):
        race.tried = race.reach


@inline
def settle_window(race: Race, first_batch: int, wanted: Span[Worlds], limit: int) -> None:
    """Work on just these worlds, until all are settled or the count of steps reaches the limit."""
    meter = race.selection.meter
    race.first_batch = first_batch
    race.batches = len(wanted)
    race.reach = race.batches * LANES
    for batch in range(race.batches):
        race.matched[batch] = repeated(0)
        race.open[batch] = wanted[batch]
    while race.proved == UNPROVED and open_worlds(race, race.reach) > 0 and meter.steps < limit:
        if is_raised(meter.stop):
            return
        settle_worlds(race, limit, _UNREACHABLE, -1)


@routine
def settle_worlds(race: Race, budget: int, enough: int, few: int) -> bool:
    """Run one round on the open worlds within reach. Returns whether it was the batch search's, which goes beyond.

    The first batch answers the question if `enough` of its worlds match, or at most `few` can.
    """
    standing = race.standing
    again = race.tried == race.reach  # whether all the open worlds have been searched before
    wanted = open_worlds(race, race.reach)
    if not again:
        wanted -= open_worlds(race, race.tried)
    if has_one_world(race.selection):
        wanted = 1
    pace = DEEPENING * float(standing.patience) if again else standing.pace
    foreseen = wanted * pace
    allowance = _batch_allowance(race, wanted, foreseen)
    steps_left = max(budget - race.selection.meter.steps, 0)
    race.round.count = 0
    if race.forced != SINGLE and allowance >= 2 * (standing.failed + standing.planning):
        _run_batch_round(race, int(min(allowance, steps_left / race.batches)), enough, few)
        return True
    if again:
        race.tried = 0
        standing.variant += 1
        standing.patience = min(DEEPENING * standing.patience, budget)
    _run_single_round(race, wanted, foreseen, steps_left, again)
    return False


@inline
def _batch_allowance(race: Race, wanted: int, foreseen: float) -> float:
    """The batch search's steps for each batch, if the single search would take `foreseen` for the wanted worlds."""
    standing = race.standing
    for_the_window = open_worlds(race, race.batches * LANES) * foreseen / wanted  # the batch search takes on all of it
    earned = for_the_window
    if not standing.leads:
        earned = min(standing.credit + foreseen * standing.share, for_the_window)
    allowance = earned / race.batches / _SLOWER
    if race.forced == BATCH:
        return max(allowance, 4.0 * (standing.failed + standing.planning))
    return allowance


@inline
def _run_batch_round(race: Race, allowance: int, enough: int, few: int) -> None:
    standing = race.standing
    meter = race.selection.meter
    steps_before = meter.steps
    window = race.batches * LANES
    before = count_worlds(race, window)
    if race.first_batch > 0 or before.matches >= enough or before.matches + before.unknown <= few:
        # The first batch has not answered the question, so no count of worlds ends the round early.
        enough = _UNREACHABLE
        few = -1
    for batch in range(race.batches):
        if any_of(race.open[batch]):
            task = add_task(race.round, race.first_batch + batch, race.open[batch], False)
            task.budget = allowance
            task.enough = enough - before.matches
            task.few = few - before.matches
            task.variant = standing.order
    steps_per_batch = meter.steps / race.first_batch if race.first_batch else 0.0
    _run_tasks(race, race.round.count * steps_per_batch)
    pay_for_plan(race)

    after = count_worlds(race, window)
    standing.credit -= _SLOWER * (meter.steps - steps_before)
    standing.share = max(standing.share, (after.matches - before.matches) / window)
    all_settled = after.unknown == race.unknown
    standing.leads = all_settled or after.matches >= enough or after.matches + after.unknown <= few
    if standing.leads:
        race.reach = race.tried = window
    else:
        standing.failed = max(standing.failed, allowance)
        standing.order += 1
        standing.planning = planning_steps(race.selection)
        _skip_settled(race)


@inline
def _run_single_round(race: Race, wanted: int, foreseen: float, budget: int, again: bool) -> None:
    standing = race.standing
    meter = race.selection.meter
    _add_single_tasks(race, wanted, foreseen, budget)
    race.tried = race.reach
    steps_before = meter.steps
    _run_tasks(race, foreseen)
    spent = meter.steps - steps_before
    standing.credit += spent * standing.share
    if again:
        standing.pace += spent / race.reach
    else:
        standing.pace = spent / wanted


@inline
def _add_single_tasks(race: Race, wanted: int, foreseen: float, budget: int) -> None:
    """Divide so many of the open, untried worlds among tasks. The worlds of a task lie in one word of 64."""
    words = words_of(race.open)
    share_per_task = max(_LONG / foreseen, 1 / _TASKS)
    worlds_per_task = int(min(wanted * share_per_task, 64)) + 1
    left = wanted
    for word in range(race.tried // 64, (race.reach + 63) // 64):
        within_reach = lowest_bits(-1, race.reach - 64 * word)
        tried = lowest_bits(-1, race.tried - 64 * word)
        lanes = words[word] & within_reach & ~tried
        while lanes and left:
            chosen = lowest_bits(lanes, min(worlds_per_task, left))
            task = add_task(race.round, race.first_batch + word // WORDS, in_word(chosen, word % WORDS), True)
            task.patience = race.standing.patience
            task.variant = race.standing.variant
            task.budget = int(count_bits(chosen) * (budget / wanted))
            lanes ^= chosen
            left -= count_bits(chosen)


@routine
def _run_tasks(race: Race, foreseen: float) -> None:
    """Have the round's tasks done, and take in their outcomes in order."""
    worth_sharing = foreseen > _LONG + 4 * race.selection.arc_count  # a thread that joins must first select the graph
    run_round(race.round, race.searches, worth_sharing)
    for number in range(race.round.count):
        task = race.round.tasks[number]
        batch = task.batch - race.first_batch
        race.matched[batch] |= task.worlds[MATCHED]
        race.open[batch] &= ~(task.worlds[MATCHED] | task.worlds[UNMATCHED])
        race.selection.meter.steps += task.steps + 1
        if task.certain:
            race.proved = ALL_MATCH if any_of(task.worlds[MATCHED]) else NONE_MATCH
        if task.placed and not race.placed:
            race.placed = True
            for variable in range(len(race.selection.query.variables)):
                race.vertices[variable] = task.vertices[variable]
