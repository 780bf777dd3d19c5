"""Rows that give the same edge, and what merging them may lose."""

from __future__ import annotations

import re
from collections.abc import Iterator

from probmatch.errors import counted, shown
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared import names
from probmatch.readers.tables.columns import Columns, advice_on_worlds, may_number_worlds, spare_columns
from probmatch.readers.tables.edge_set import Repeats
from probmatch.readers.tables.merging import EACH_ROW_COUNTS, counted_both_ways
from probmatch.readers.tables.table import SAMPLE_ROWS, RowTable
from probmatch.support.padding import padded

_SCORES_OF_A_PAIR = ("miscore", "combinedscore")  # IntAct's and STRING's scores sum up all rows of a pair
_LINK_IDS = re.compile("(edge|link|rel|relationship)(id|key|name)?|s?u?id|key")


def repeated_rows(table: RowTable, columns: Columns, directed: bool) -> Iterator[tuple[list[str], list[str]]]:
    """Pairs of rows at the start that give one edge."""
    parting = [column for column in (columns.graph, columns.edge_label, columns.world) if column is not None]
    first_rows: dict[tuple[str, ...], list[str]] = {}
    for cells in table.sample:
        cells = padded(cells, table.width)
        ends = [cells[columns.source], cells[columns.target]]
        if not directed:
            ends.sort()
        edge = (*ends, *(cells[column] for column in parting))
        first = first_rows.setdefault(edge, cells)
        if first is not cells:
            yield first, cells


def doubts_of_grouping(table: RowTable, columns: Columns, options: ReadOptions) -> Iterator[str]:
    """A column without a role may part the first rows into worlds, graphs or kinds of edge."""
    if options.duplicates == "keep":
        return
    named_worlds = [column for column in _columns_of_worlds(table, columns, options) if table.names[column]]
    if named_worlds:
        yield _doubt_of_worlds(table, named_worlds[0])
    elif (column := _distinguishing_column(table, columns, options)) is not None:
        advice = _advice(table, columns, column, options)
        yield f"rows that differ in {table.title(column)} are merged into one edge; {advice}"


def _columns_of_worlds(table: RowTable, columns: Columns, options: ReadOptions) -> list[int]:
    if options.graph_column is not None or options.world_column is not None:
        return []
    return [column for column in spare_columns(table, columns) if may_number_worlds(table, column)]


def _doubt_of_worlds(table: RowTable, column: int) -> str:
    return f"{advice_on_worlds(table, column)}, or --world-column none"


def _advice(table: RowTable, columns: Columns, column: int, options: ReadOptions) -> str:
    argument = table.argument(column)
    advice = f"--edge-label-column {argument} or --graph-column {argument} keeps them apart"
    if not options.learns:
        advice += ", as does --duplicates keep"
    if options.world_column is None:
        advice += f", --world-column {argument} learns probabilities from them"
    label = "none" if columns.edge_label is None else table.argument(columns.edge_label)
    return f"{advice}, and --edge-label-column {label} confirms the merge"


def _distinguishing_column(table: RowTable, columns: Columns, options: ReadOptions) -> int | None:
    """A column that tells apart rows which become one edge."""
    kinds = _columns_of_kinds(table, columns, options)
    if not kinds:
        return None
    spare = spare_columns(table, columns)
    for first, second in repeated_rows(table, columns, options.directed):
        # A pair that is listed both ways has what is said of its ends in each other's places.
        is_reversed = first[columns.source] != second[columns.source]
        if is_reversed and sorted(first[column] for column in spare) == sorted(second[column] for column in spare):
            continue
        for column in kinds:
            if first[column] != second[column]:
                return column
    return None


def _columns_of_kinds(table: RowTable, columns: Columns, options: ReadOptions) -> list[int]:
    """The columns without a role whose values recur, unless the user has settled which rows are one edge."""
    if options.edge_label_column is not None or _has_score_of_a_pair(table, columns):
        return []
    return [column for column in spare_columns(table, columns) if _holds_kinds(table, column)]


def _has_score_of_a_pair(table: RowTable, columns: Columns) -> bool:
    return columns.score is not None and table.names[columns.score].endswith(_SCORES_OF_A_PAIR)


def _holds_kinds(table: RowTable, column: int) -> bool:
    values = table.values(column)
    if values.fractional or values.running or values.truths:
        return False
    if names.channel_named(table.names[column]) or _holds_link_ids(table, column):
        return False
    return len(values.distinct) <= max(len(values.cells) // 2, 5)


def doubts_of_merges(table: RowTable, columns: Columns, repeats: Repeats, options: ReadOptions) -> Iterator[str]:
    """What shows only once all rows are merged, and the first rows have not shown already."""
    if columns.world is not None:
        return
    lists_links = _lists_links(table, columns)
    if not lists_links:
        yield from doubts_of_ways_back(repeats, options)
    if options.duplicates == "keep":
        return
    example = " and ".join(map(shown, repeats.first_ends))
    if options.duplicates is None and lists_links and _distinguishing_column(table, columns, options) is None:
        yield f"parallel edges, as between {example}, are merged into one, {_outcome_of_merge(table, columns)}"
    if _has_score_of_a_pair(table, columns) or any(doubts_of_grouping(table, columns, options)):
        return
    worlds = [] if repeats.are_ways_back else _columns_of_worlds(table, columns, options)
    if worlds:
        yield _doubt_of_worlds(table, worlds[0])
    elif not lists_links and (kinds := _kinds_that_may_differ_later(table, columns, repeats, options)):
        yield (
            f"{counted(repeats.row_count, 'row')} gave an edge again, as between {example}, perhaps with another "
            f"value in {table.titles(kinds)}; {_advice(table, columns, kinds[0], options)}"
        )


def _outcome_of_merge(table: RowTable, columns: Columns) -> str:
    if _has_score_of_a_pair(table, columns):
        return (
            "which has the score of their pair; --duplicates max confirms the merge, and --duplicates keep gives that "
            "score to each as a link of its own"
        )
    return (
        "which keeps the probability of a single link; --duplicates keep or an --edge-label-column keeps them apart, "
        "--duplicates any gives the probability that at least one is present, and --duplicates max confirms the merge"
    )


def doubts_of_ways_back(repeats: Repeats | None, options: ReadOptions) -> Iterator[str]:
    if repeats and repeats.are_ways_back and options.duplicates in EACH_ROW_COUNTS:
        yield counted_both_ways(options.duplicates)


def _lists_links(table: RowTable, columns: Columns) -> bool:
    """A row that has an id is a link by itself."""
    return table.lists_links or any(_holds_link_ids(table, column) for column in spare_columns(table, columns))


def _holds_link_ids(table: RowTable, column: int) -> bool:
    return bool(_LINK_IDS.fullmatch(table.names[column])) and table.values(column).unique


def _kinds_that_may_differ_later(
    table: RowTable, columns: Columns, repeats: Repeats, options: ReadOptions
) -> list[int]:
    """A file that is sorted by kind or by world has its repeats far apart, where the first rows cannot show them."""
    is_settled = options.duplicates is not None or options.world_column is not None
    if is_settled or len(table.sample) < SAMPLE_ROWS or repeats.are_ways_back:
        return []
    return [column for column in _columns_of_kinds(table, columns, options) if table.values(column).given]
