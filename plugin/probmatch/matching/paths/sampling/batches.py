"""Run the search through whole batches of worlds, and count in how many each row holds."""

from __future__ import annotations

from probmatch.matching.paths.planning.query import NONE
from probmatch.matching.paths.sampling.judging import Judge, judge_row
from probmatch.matching.paths.sampling.search import FINISHED, PLACED, PathSearch, advance, placed_worlds, restart
from probmatch.matching.paths.scene import show_batch
from probmatch.matching.probabilities.outcome import EXACT, KARP_LUBY, NO_MATCH, Outcome, prove
from probmatch.native.bits import LANES, repeated, size_of
from probmatch.native.hashing import scramble
from probmatch.native.jit import inline, kernel, routine
from probmatch.native.spans import Span
from probmatch.native.structs import Byte, Int32, Struct

GROWTH = 2  # of the count of worlds between looks, at most

_STEPS_FOR_A_DRAW = 8  # for each of the sampler's own steps, which are larger


class Poll(Struct):
    """The sampling of a table's rows. The open rows have all been counted in the same batches."""

    search: PathSearch
    judge: Judge
    batches: int  # that are finished
    is_cut_short: bool  # whether the steps ended in the next one
    is_certain: bool  # whether a batch has met no edge but certain ones
    outcomes: Span[Outcome]  # by row, as are the next two
    is_open: Span[Byte]
    early_hits: Span[int]  # in the batch that was cut short
    starts: Span[Int32]  # the vertices that the query's starter has in open rows; or just NONE, if there is no starter


@routine
def begin_search(search: PathSearch, batch: int, start: int) -> None:
    """In this batch, with the query's starter on this vertex unless that is NONE."""
    scene, sweeper = search.scene, search.joiner.sweeper
    query = scene.query
    show_batch(scene, batch)
    restart(search)
    if query.starter != NONE:
        scene.candidates[query.starter].pin = start
    if query.is_one_sweep and len(scene.graph.nodes) == 0:
        # Sweeps from several vertices must see the same worlds, unless each has rows of its own.
        sweeper.is_alone = query.starter != NONE or scene.candidates[query.levels[0].variable].count == 1
    sweeper.counter = scramble(~scene.sampler.key + start)


@routine
def end_search(search: PathSearch) -> None:
    scene = search.scene
    search.joiner.sweeper.is_alone = False
    if scene.query.starter != NONE:
        scene.candidates[scene.query.starter].pin = NONE
    scene.meter.steps += _STEPS_FOR_A_DRAW * scene.sampler.steps
    scene.sampler.steps = 0


@routine
def fill_rows(search: PathSearch) -> int:
    """Give each row the worlds in which it holds. Returns how the search stopped."""
    outcome = advance(search)
    while outcome == PLACED:
        search.table.worlds[search.row] |= placed_worlds(search)
        outcome = advance(search)
    end_search(search)
    return outcome


@kernel
def sample_rows(poll: Poll, batches: int) -> float:
    return count_on(poll, batches)


@routine
def count_on(poll: Poll, batches: int) -> float:
    """Count on, up to so many batches, and update the open rows' outcomes. Returns how many worlds would answer all."""
    poll.is_cut_short = False
    while poll.batches < batches and not (poll.is_cut_short or poll.is_certain):
        _count_batch(poll)
    needed = 0.0
    for row in range(len(poll.outcomes)):
        if poll.is_open[row]:
            needed = max(needed, _look_at_row(poll, row))
    return needed


@inline
def _count_batch(poll: Poll) -> None:
    search = poll.search
    table = search.table
    for row in range(table.count):
        table.worlds[row] = repeated(0 if poll.is_open[row] else -1)
    for number in range(len(poll.starts)):
        if not poll.is_cut_short:
            begin_search(search, poll.batches, poll.starts[number])
            poll.is_cut_short = fill_rows(search) != FINISHED
    for row in range(table.count):
        if poll.is_cut_short:
            poll.early_hits[row] = size_of(table.worlds[row])
        elif poll.is_open[row]:
            table.hits[row] += size_of(table.worlds[row])
        table.worlds[row] = repeated(0)
    search.scene.meter.steps += 2 * table.count
    if not poll.is_cut_short:
        poll.batches += 1
        poll.is_certain = search.scene.sampler.uncertain == 0


@inline
def _look_at_row(poll: Poll, row: int) -> float:
    """Returns how many worlds would answer for it. A row that needs nothing more is closed."""
    outcome = poll.outcomes[row]
    worlds = poll.batches * LANES
    hits = poll.search.table.hits[row]
    unknown = 0
    if poll.is_cut_short:
        worlds += LANES
        hits += poll.early_hits[row]
        unknown = LANES - poll.early_hits[row]
    needed = 0.0
    if poll.is_certain:
        prove(poll.judge.target, outcome, min(hits, 1.0), min(hits, 1.0))
    elif not _is_final(outcome):
        needed = judge_row(poll.judge, outcome, worlds, hits, unknown)
    poll.is_open[row] = not _is_final(outcome)
    return needed


@inline
def _is_final(outcome: Outcome) -> bool:
    """A sampled match is not: as long as its worlds are searched anyway, they improve its estimate."""
    return outcome.status == NO_MATCH or outcome.method == EXACT or outcome.method == KARP_LUBY
