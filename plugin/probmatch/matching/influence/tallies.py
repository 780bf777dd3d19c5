"""Count, for many edges in the same worlds, what their effects are estimated from.

An effect is a rate of *rises* less a rate of *falls*. There are two ways to count those.

- *Flipping* needs the terms, and an edge that no table covers. Each world is judged with the edge and without it. It is
  a rise if it matches only with the edge, and a fall if only without. Most are neither, so the rates vary little.
- *Comparing* needs only to know which worlds match. The rises are the matches among the worlds that have the edge, and
  the falls are those among the others.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.graphs.inference import row_in
from probmatch.matching.graphs.sampler import Sampler, Worlds, draw_row, miss, turn_to
from probmatch.matching.probabilities.intervals import confidence_limits
from probmatch.matching.probabilities.listed import TermDesk, Terms
from probmatch.native.bits import LANES, bits_array, repeated, size_of
from probmatch.native.jit import inline, kernel
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

_STEPS_FOR_A_DRAW = 8  # for each of the sampler's own steps, which are larger
_STEPS_FOR_A_LITERAL = 10  # in each batch
_STEPS_FOR_A_TALLY = 6


class EdgeTally(Struct):
    row: int  # of the edge's mask
    rises: int
    rise_trials: int
    falls: int
    fall_trials: int
    either_way: int  # flipped worlds that match with the edge and without


class Counting(Struct):
    """Some edges, and some batches that follow each other."""

    tallies: Span[EdgeTally]
    places: Span[int]  # of the tallies that are counted
    first_batch: int
    matched: Span[Worlds]  # by batch. Flipping fills it, and comparing reads it


class Flipper(Struct):
    terms: Terms
    use_starts: Span[Int32]  # edge, by its place in `Counting.places` -> the terms that have it, ascending
    uses: Span[Int32]  # a term, or the complement of one that needs the edge to be absent
    # A binary tree, of which each node is the union of its two children. Its leaves are the terms, in the second half.
    holding: Span[Worlds]
    # By term, the worlds that are one edge away from the other outcome:
    barely: Span[Worlds]  # it holds, but could not lose another edge
    short: Span[Worlds]  # it lacks one edge too many
    spoilt: Span[Worlds]  # it has one forbidden edge
    ladder: Span[Worlds]


def make_flipper(terms: Terms, rows: np.ndarray) -> Flipper:
    """For the edges with these ascending mask rows."""
    literals = terms.literals[:]
    term_count = len(terms.ends)
    term_of = np.repeat(np.arange(term_count), np.diff(terms.ends[:], prepend=0))
    row_of = terms.rows
    flipped = np.flatnonzero(np.isin(row_of, rows))
    flipped = flipped[np.argsort(row_of[flipped], kind="stable")]
    uses = np.where(literals[flipped] >= 0, term_of[flipped], ~term_of[flipped])
    use_starts = np.append(np.searchsorted(row_of[flipped], rows), len(flipped))
    return Flipper(
        terms=terms,
        use_starts=use_starts.astype(np.int32),
        uses=uses.astype(np.int32),
        holding=bits_array(2 * term_count + 2),
        barely=bits_array(term_count),
        short=bits_array(term_count),
        spoilt=bits_array(term_count),
        ladder=bits_array(terms.allowances[:].max(initial=0) + 2),
    )


@kernel
def flip_edges(desk: TermDesk, flipper: Flipper, counting: Counting) -> None:
    sampler = desk.trials.sampler
    term_count = len(flipper.terms.ends)
    for batch in range(len(counting.matched)):
        turn_to(sampler, counting.first_batch + batch)
        for term in range(term_count):
            _judge_term(flipper, sampler, term)
        for node in range(term_count - 1, 0, -1):
            flipper.holding[node] = flipper.holding[2 * node] | flipper.holding[2 * node + 1]
        counting.matched[batch] = flipper.holding[1]
        for edge in range(len(counting.places)):
            _flip(flipper, sampler, edge, counting.tallies[counting.places[edge]])
        desk.meter.steps += _STEPS_FOR_A_LITERAL * len(flipper.terms.literals) + _STEPS_FOR_A_DRAW * sampler.steps + 1


@inline
def _judge_term(flipper: Flipper, sampler: Sampler, term: int) -> None:
    terms, ladder = flipper.terms, flipper.ladder
    allowance = terms.allowances[term]
    for rung in range(allowance + 2):
        ladder[rung] = repeated(-1)
    none_forbidden = repeated(-1)
    one_forbidden = repeated(0)
    for place in range(terms.ends[term - 1] if term else 0, terms.ends[term]):
        literal = terms.literals[place]
        present = draw_row(sampler, row_in(literal))
        if literal >= 0:
            miss(ladder, 0, allowance + 1, present)
        else:
            one_forbidden = (one_forbidden & ~present) | (none_forbidden & present)
            none_forbidden &= ~present
    holds = ladder[allowance] & none_forbidden
    flipper.holding[len(terms.ends) + term] = holds
    flipper.barely[term] = holds & ~ladder[allowance - 1] if allowance else holds
    flipper.short[term] = ladder[allowance + 1] & ~ladder[allowance] & none_forbidden
    flipper.spoilt[term] = ladder[allowance] & one_forbidden


@inline
def _flip(flipper: Flipper, sampler: Sampler, edge: int, tally: EdgeTally) -> None:
    term_count = len(flipper.terms.ends)
    present = draw_row(sampler, tally.row)
    regardless = repeated(0)  # the worlds in which a term holds that does not have the edge
    with_it = repeated(0)
    without_it = repeated(0)
    next_term = 0
    for place in range(flipper.use_starts[edge], flipper.use_starts[edge + 1]):
        use = flipper.uses[place]
        term = use if use >= 0 else ~use
        holds = flipper.holding[term_count + term]
        if use >= 0:
            with_it |= holds | (flipper.short[term] & ~present)
            without_it |= holds & ~(flipper.barely[term] & present)
        else:
            without_it |= holds | (flipper.spoilt[term] & present)
        regardless |= _any_holding(flipper, next_term, term)
        next_term = term + 1
    regardless |= _any_holding(flipper, next_term, term_count)

    with_it |= regardless
    without_it |= regardless
    tally.rises += size_of(with_it & ~without_it)
    tally.falls += size_of(without_it & ~with_it)
    tally.either_way += size_of(with_it & without_it)
    tally.rise_trials += LANES
    tally.fall_trials += LANES


@inline
def _any_holding(flipper: Flipper, first_term: int, end_term: int) -> Worlds:
    """The worlds in which one of these terms holds, from the few nodes of the tree that cover just them."""
    worlds = repeated(0)
    low = first_term + len(flipper.terms.ends)
    high = end_term + len(flipper.terms.ends)
    while low < high:
        if low & 1:
            worlds |= flipper.holding[low]
        if high & 1:
            worlds |= flipper.holding[high - 1]
        low = (low + 1) >> 1
        high >>= 1
    return worlds


@kernel
def compare_worlds(desk: TermDesk, counting: Counting) -> None:
    sampler = desk.trials.sampler
    for batch in range(len(counting.matched)):
        turn_to(sampler, counting.first_batch + batch)
        matched = counting.matched[batch]
        matches = size_of(matched)
        for edge in range(len(counting.places)):
            tally = counting.tallies[counting.places[edge]]
            present = draw_row(sampler, tally.row)
            worlds_with_it = size_of(present)
            matches_with_it = size_of(matched & present)
            tally.rises += matches_with_it
            tally.rise_trials += worlds_with_it
            tally.falls += matches - matches_with_it
            tally.fall_trials += LANES - worlds_with_it
        desk.meter.steps += _STEPS_FOR_A_TALLY * len(counting.places) + _STEPS_FOR_A_DRAW * sampler.steps


@kernel
def limits_of_rates(successes: np.ndarray, trials: np.ndarray, log_risk: float) -> tuple[np.ndarray, np.ndarray]:
    lower = np.empty(len(trials))
    upper = np.empty(len(trials))
    for place in range(len(trials)):
        lower[place] = 0.0
        upper[place] = 1.0
        if trials[place]:
            lower[place], upper[place] = confidence_limits(trials[place], successes[place], 0, log_risk)
    return lower, upper
