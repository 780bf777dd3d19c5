"""How often each graph has a pattern; or, with `by`, how often each way to place some of its variables has it."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from probmatch import limits
from probmatch.engine.answers import Count, CountAnswer
from probmatch.engine.questions.accuracy import ANY_CHANCE
from probmatch.engine.questions.kinds import CountQuestion
from probmatch.engine.running.compiling import Compiled
from probmatch.engine.running.naming import name_rows
from probmatch.engine.running.runner import Runner
from probmatch.engine.running.screening import Screened
from probmatch.engine.running.walking import TooManyRows, walk_graphs
from probmatch.engine.sources.pinning import PinnedRows
from probmatch.engine.sources.source import Supply
from probmatch.errors import OptionError, counted, listed, shown, warn
from probmatch.matching.counter import CountGoal, OccurrenceCount, count_occurrences, no_occurrence
from probmatch.matching.graphs.view import Packed
from probmatch.matching.locator import RowGoal
from probmatch.matching.occurrences.planner import plan_walk
from probmatch.matching.paths.counter import CountedRows, count_rows
from probmatch.matching.paths.planning.planner import plan_paths
from probmatch.matching.paths.planning.query import PathQuery
from probmatch.matching.paths.planning.symmetry import precedence_of_keys, precedence_of_others
from probmatch.native.pool import once

Found = TypeVar("Found")

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)

_FEWEST_WORLDS = 50  # that make a distribution

# Half the width of an estimate's interval, as a share of the estimate.
_AIMED_PRECISION = 0.01
_TOLERATED_PRECISION = 0.1


class _CountedRows(NamedTuple):
    supply: PinnedRows
    graphs: np.ndarray  # row -> its graph's position
    counts: list[OccurrenceCount]  # by row
    unfinished: set[int]  # the graphs that may have more rows


def run_count(screened: Screened, question: CountQuestion) -> CountAnswer:
    pattern = screened.pattern
    keys = question.keys_for(pattern)
    if pattern.returned and not keys:
        returned = [pattern.variables[variable] for variable in pattern.returned]
        warn(
            f"count ignores RETURN, and counts whole occurrences of the pattern; for a count for each vertex of "
            f"{listed([shown(name) for name in returned])}, give --by (by=)"
        )
    counts = _counts_of_rows(screened, question, keys) if keys else _counts_of_graphs(screened, question)
    if keys or question.top:
        counts = _largest_first(counts, question.top)

    if question.distribution:
        lacking = sum(count.quantiles is None for count in counts)
        if lacking:
            subject = counted(lacking, "row" if keys else "graph")
            warn(f"for {subject}, the time or the budget allowed too few worlds for a distribution")
    by = [pattern.variables[key] for key in keys] or None
    return CountAnswer(counts, pattern=str(pattern), induced=question.induced, loops=question.loops, by=by)


def _largest_first(counts: list[Count], top: int | None) -> list[Count]:
    """One of which too little is known stays beyond the top, if it may belong there."""
    ranked = sorted(counts, key=lambda count: -count.expected)
    if top is None or len(ranked) <= top:
        return ranked
    cut = ranked[top - 1].expected
    return ranked[:top] + [count for count in ranked[top:] if count.rough and (count.upper or math.inf) > cut]


def _goal_for(question: CountQuestion, shares: int) -> CountGoal:
    return CountGoal(
        budget=question.budget,
        seed=(question.seed or 0) % (1 << 63),
        risk=(1 - question.confidence) / max(shares, 1),
        precision=question.precision or _AIMED_PRECISION,
        method=question.verifier,
        distribution=question.distribution,
    )


def _counts_of_graphs(screened: Screened, question: CountQuestion) -> list[Count]:
    """By id, for every graph that is still there. Of one that time did not allow, nothing is known."""
    ids, passed = screened.source.ids, screened.screening.passed
    goal = _goal_for(question, len(ids))
    stop = screened.runner.pool.stop
    count_one: Callable[[Packed], OccurrenceCount]
    if screened.pattern.has_paths:
        count_one = partial(_whole_count, _path_counter(screened.compiled, [], goal, stop))
    else:
        count_one = _counter(screened.compiled, goal, stop)
    found_in = dict.fromkeys(np.flatnonzero(~passed).tolist(), no_occurrence(goal))
    for position, found in _count_each(screened.runner, screened.supply, np.flatnonzero(passed), count_one).items():
        found_in[position] = found or OccurrenceCount()
    counts = [_record(ids[position], found, question) for position, found in found_in.items()]
    return sorted(counts, key=lambda count: count.graph)


def _counts_of_rows(screened: Screened, question: CountQuestion, keys: list[int]) -> list[Count]:
    """A graph that may have more rows gets one with no vertices, of which nothing is known."""
    count_them = _count_path_rows if screened.pattern.has_paths else _count_pinned_rows
    try:
        rows = count_them(screened, question, keys)
    except TooManyRows:
        raise OptionError(
            f"more than {limits.LOCATED_ROWS:,} ways to place the variables of --by have an occurrence, which is the "
            "limit; give fewer variables, or more labels"
        ) from None
    positions = [row for row, found in enumerate(rows.counts) if found.possible != 0]
    counts = [_record(rows.supply.ids[row], rows.counts[row], question) for row in positions]
    variables = [screened.pattern.variables[key] for key in keys]
    name_rows(screened.runner, rows.supply, np.array(positions, np.int64), counts, variables)

    unnamed = {int(rows.graphs[row]) for row, count in zip(positions, counts, strict=True) if not count.vertices}
    named = sorted((count for count in counts if count.vertices), key=lambda count: count.graph)
    unfinished = sorted(screened.source.ids[graph] for graph in rows.unfinished | unnamed)
    return named + [_record(graph_id, OccurrenceCount(), question) for graph_id in unfinished]


def _count_pinned_rows(screened: Screened, question: CountQuestion, keys: list[int]) -> _CountedRows:
    """A walk finds the possible rows, and each is counted with its variables pinned."""
    runner = screened.runner
    every_row = RowGoal(cut=ANY_CHANCE, top=0, most=limits.LOCATED_ROWS, budget=question.budget)
    walked = walk_graphs(screened, keys, every_row)
    row_count = len(walked.rows.graphs)
    pinned = screened.compiled.pinning(keys)
    supply = PinnedRows(screened.supply, pinned.allowed_sets, walked.rows.graphs, walked.rows.vertices)
    count_one = _counter(pinned, _goal_for(question, row_count), runner.pool.stop)
    found_in = _count_each(runner, supply, np.arange(row_count), count_one)
    counts = [found_in[row] or OccurrenceCount() for row in range(row_count)]
    return _CountedRows(supply, walked.rows.graphs, counts, walked.unfinished)


def _count_path_rows(screened: Screened, question: CountQuestion, keys: list[int]) -> _CountedRows:
    """The rows of a graph are counted together, as they share its sweeps."""
    runner = screened.runner
    count_one = _path_counter(screened.compiled, keys, _goal_for(question, len(screened.source.ids)), runner.pool.stop)
    rows_in = _count_each(runner, screened.supply, np.flatnonzero(screened.screening.passed), count_one)
    graphs: list[int] = []
    vertices = [np.empty((0, len(keys)), np.int32)]
    counts: list[OccurrenceCount] = []
    unfinished = set()
    for position, rows in rows_in.items():
        if rows is None or not rows.complete:
            unfinished.add(position)
        if rows is not None:
            graphs += [position] * len(rows.counts)
            vertices.append(rows.vertices)
            counts += rows.counts
            if rows.too_many or len(counts) > limits.LOCATED_ROWS:
                raise TooManyRows
    graph_of_row = np.array(graphs, np.int64)
    allowed_sets = screened.compiled.pinning(keys).allowed_sets
    supply = PinnedRows(screened.supply, allowed_sets, graph_of_row, np.concatenate(vertices))
    return _CountedRows(supply, graph_of_row, counts, unfinished)


def _counter(compiled: Compiled, goal: CountGoal, stop: np.ndarray) -> Callable[[Packed], OccurrenceCount]:
    planned = once(partial(plan_walk, compiled.analysis, compiled.analysis.variables, stop))
    return partial(count_occurrences, query=compiled.query, planned=planned, goal=goal, stop=stop)


def _path_counter(
    compiled: Compiled, keys: list[int], goal: CountGoal, stop: np.ndarray
) -> Callable[[Packed], CountedRows]:
    """The pattern's symmetries are found within the call, as that can take long."""
    pattern = compiled.pattern

    @once
    def planned() -> tuple[PathQuery, int]:
        of_others = precedence_of_others(pattern, keys, stop)
        pairs = precedence_of_keys(pattern, keys, stop).pairs + of_others.pairs
        return plan_paths(pattern, compiled.holding(keys).semantics, pairs), of_others.symmetries

    return lambda graph: count_rows(graph, *planned(), goal, stop)


def _whole_count(count_rows_of: Callable[[Packed], CountedRows], graph: Packed) -> OccurrenceCount:
    rows = count_rows_of(graph)
    return rows.counts[0] if rows.complete else OccurrenceCount()


def _count_each(
    runner: Runner, supply: Supply, positions: np.ndarray, count_one: Callable[[Packed], Found]
) -> dict[int, Found | None]:
    """By position, for each that is still there. One that time did not allow has None."""
    found_in: dict[int, Found | None] = dict.fromkeys(positions.tolist())
    for chunk in runner.fetch(supply, positions.tolist(), runner.pool.stop):
        found_in.update(zip(chunk.positions, runner.map(count_one, chunk.fetched.graphs), strict=True))
        for position in chunk.fetched.gone:
            del found_in[position]
    return found_in


def _record(graph_id: str, found: OccurrenceCount, question: CountQuestion) -> Count:
    if found.estimated:
        method = "sampling"
    elif found.possible is not None:
        method = "exact"
    else:
        method = "none"
    count = Count(
        graph=graph_id,
        possible=found.possible,
        mappings=found.mappings,
        expected=found.expected,
        lower=found.lower,
        upper=found.upper if math.isfinite(found.upper) else None,
        method=method,
        rough=method != "exact" and _falls_short(found, question),
    )
    if len(found.in_worlds) >= _FEWEST_WORLDS:
        quantiles = np.quantile(found.in_worlds, QUANTILES, method="inverted_cdf")
        count.deviation = float(found.in_worlds.std(ddof=1))
        count.quantiles = dict(zip(QUANTILES, quantiles.tolist(), strict=True))
    return count


def _falls_short(estimate: OccurrenceCount, question: CountQuestion) -> bool:
    if question.verifier == "exact":
        return True
    radius = max(estimate.upper - estimate.expected, estimate.expected - estimate.lower)
    return radius > (question.precision or _TOLERATED_PRECISION) * estimate.expected
