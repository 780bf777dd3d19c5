"""How often each graph has a pattern; or, with `by`, how often each way to place some of its variables has it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from probmatch import limits
from probmatch.engine.answers import Count, CountAnswer
from probmatch.engine.questions.accuracy import ANY_CHANCE
from probmatch.engine.questions.kinds import CountQuestion
from probmatch.engine.running.count_records import largest_first, record_of
from probmatch.engine.running.counters import count_each, count_goal_for, counter_for, path_counter_for
from probmatch.engine.running.naming import name_rows
from probmatch.engine.running.screening import Screened
from probmatch.engine.running.shaping import fill_values, note_folding, wanted_places, warn_of_repeated_values
from probmatch.engine.running.walking import TooManyRows, order_of_keys, walk_graphs
from probmatch.engine.sources.pinning import PinnedRows
from probmatch.engine.sources.source import graph_count_of
from probmatch.errors import OptionError, counted, listed, shown, warn
from probmatch.matching import paths
from probmatch.matching.counter import OccurrenceCount, no_occurrence
from probmatch.matching.graphs.view import Packed
from probmatch.matching.locator import RowGoal
from probmatch.model.graphs.json_types import PropertyValue
from probmatch.model.patterns.conditions import Property
from probmatch.model.patterns.output import Output
from probmatch.model.patterns.pattern import Pattern
from probmatch.native.pool import NEVER

_PropertiesOf = dict[tuple[str, ...], dict[Property, PropertyValue]]  # by `_place_of` a count: what RETURN wants


class _RowsOfAllGraphs(NamedTuple):
    supply: PinnedRows
    graphs: np.ndarray  # row -> its graph's position
    counts: list[OccurrenceCount]  # by row
    unfinished: set[int]  # the graphs that may have more rows
    is_folded: bool


class _CountedRows(NamedTuple):
    counts: list[Count]
    properties_of: _PropertiesOf
    is_folded: bool


def run_count(screened: Screened, question: CountQuestion) -> CountAnswer:
    pattern = screened.pattern
    keys = question.keys_for(pattern)
    _warn_of_return(pattern, keys)
    if keys:
        counts, properties_of, is_folded = _counts_of_rows(screened, question, keys)
    else:
        counts, properties_of, is_folded = _counts_of_graphs(screened, question), {}, False
    if keys or question.top:
        counts = largest_first(counts, question.top)
    if pattern.output.counts:
        is_folded |= any(count.mappings != count.possible for count in counts)
        counts = _as_returned(counts, properties_of, pattern.output, has_keys=bool(keys))
    if is_folded:
        note_folding()

    if question.distribution:
        lacking = sum(count.quantiles is None for count in counts)
        if lacking:
            subject = counted(lacking, "row" if keys else "graph")
            warn(f"for {subject}, the time or the budget allowed too few worlds for a distribution")
    by = [pattern.variables[key] for key in keys] or None
    return CountAnswer(counts, pattern=str(pattern), induced=question.induced, loops=question.loops, by=by)


def _warn_of_return(pattern: Pattern, keys: list[int]) -> None:
    output = pattern.output
    if output.counts:
        return
    if output.shapes_rows:
        warn("count ignores a RETURN that has no count(*); add that, or ask locate for the rows")
    elif output.keys and not keys:
        returned = listed([shown(pattern.variables[variable]) for variable in output.keys])
        warn(
            f"count ignores RETURN, and counts whole occurrences of the pattern; for a count for each vertex of "
            f"{returned}, add count(*) to it, or give --by (by=)"
        )


def _as_returned(counts: list[Count], properties_of: _PropertiesOf, output: Output, has_keys: bool) -> list[Count]:
    """Those that stand for rows which were not found come last, whatever the limit."""
    whole = [count for count in counts if count.vertices or not has_keys]
    properties = {leaf: [properties_of[_place_of(count)][leaf] for count in whole] for leaf in output.properties}
    fill_values(whole, properties, output)
    warn_of_repeated_values(whole, properties, output)
    wanted = [whole[place] for place in wanted_places(whole, properties, output)]
    return wanted + [count for count in counts if has_keys and not count.vertices]


def _place_of(count: Count) -> tuple[str, ...]:
    return count.graph, *count.vertices.values()


def _counts_of_graphs(screened: Screened, question: CountQuestion) -> list[Count]:
    """By id, for every graph that is still there. Of one that time did not allow, nothing is known."""
    ids, passed = screened.source.ids, screened.screening.passed
    goal = count_goal_for(question, len(ids))
    stop = screened.runner.pool.stop
    count_one: Callable[[Packed], OccurrenceCount]
    if screened.compiled.takes_path_matcher:
        count_one = partial(_whole_count, path_counter_for(screened.compiled, [], goal, stop))
    else:
        count_one = counter_for(screened.compiled, goal, stop)
    found_in = dict.fromkeys(np.flatnonzero(~passed).tolist(), no_occurrence(goal))
    for position, found in count_each(screened.runner, screened.supply, np.flatnonzero(passed), count_one).items():
        found_in[position] = found or OccurrenceCount()
    counts = [record_of(ids[position], found, question) for position, found in found_in.items()]
    return sorted(counts, key=lambda count: count.graph)


def _counts_of_rows(screened: Screened, question: CountQuestion, keys: list[int]) -> _CountedRows:
    """A graph that may have more rows gets one with no vertices, of which nothing is known."""
    count_them = _count_path_rows if screened.compiled.takes_path_matcher else _count_pinned_rows
    try:
        rows = count_them(screened, question, keys)
    except TooManyRows:
        raise OptionError(
            f"more than {limits.LOCATED_ROWS:,} ways to place the variables of --by have an occurrence, which is the "
            "limit; give fewer variables, or more labels"
        ) from None
    positions = [row for row, found in enumerate(rows.counts) if found.possible != 0]
    counts = [record_of(rows.supply.ids[row], rows.counts[row], question) for row in positions]
    properties = name_rows(screened.runner, rows.supply, np.array(positions, np.int64), counts, screened.pattern, keys)
    properties_of: _PropertiesOf = defaultdict(dict)
    for leaf, values in properties.items():
        for count, value in zip(counts, values, strict=True):
            properties_of[_place_of(count)][leaf] = value

    unnamed = {int(rows.graphs[row]) for row, count in zip(positions, counts, strict=True) if not count.vertices}
    named = sorted((count for count in counts if count.vertices), key=lambda count: count.graph)
    unfinished = sorted(screened.source.ids[graph] for graph in rows.unfinished | unnamed)
    unknown = [record_of(graph_id, OccurrenceCount(), question) for graph_id in unfinished]
    return _CountedRows(named + unknown, properties_of, is_folded=bool(named) and rows.is_folded)


def _count_pinned_rows(screened: Screened, question: CountQuestion, keys: list[int]) -> _RowsOfAllGraphs:
    """A walk finds the possible rows, and each is counted with its variables pinned."""
    runner = screened.runner
    every_row = RowGoal(cut=ANY_CHANCE, top=0, most=limits.LOCATED_ROWS, budget=question.budget)
    walked = walk_graphs(screened, keys, every_row)
    row_count = len(walked.rows.graphs)
    pinned = screened.compiled.pinning(keys)
    supply = PinnedRows(screened.supply, pinned.allowed_sets, walked.rows.graphs, walked.rows.vertices)
    count_one = counter_for(pinned, count_goal_for(question, row_count), runner.pool.stop)
    found_in = count_each(runner, supply, np.arange(row_count), count_one)
    counts = [found_in[row] or OccurrenceCount() for row in range(row_count)]
    return _RowsOfAllGraphs(supply, walked.rows.graphs, counts, walked.unfinished, walked.is_folded)


def _count_path_rows(screened: Screened, question: CountQuestion, keys: list[int]) -> _RowsOfAllGraphs:
    """The rows of a graph are counted together, as they share its sweeps."""
    runner = screened.runner
    goal = count_goal_for(question, graph_count_of(screened.source))
    count_one = path_counter_for(screened.compiled, keys, goal, runner.pool.stop)
    rows_in = count_each(runner, screened.supply, np.flatnonzero(screened.screening.passed), count_one)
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
    is_folded = bool(counts) and bool(order_of_keys(screened.compiled, keys, NEVER))
    return _RowsOfAllGraphs(supply, graph_of_row, counts, unfinished, is_folded)


def _whole_count(count_rows_of: Callable[[Packed], paths.CountedRows], graph: Packed) -> OccurrenceCount:
    rows = count_rows_of(graph)
    return rows.counts[0] if rows.complete else OccurrenceCount()
