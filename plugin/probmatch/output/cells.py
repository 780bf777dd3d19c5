"""The cells of the tables that people read, whether in a terminal or in a notebook."""

from __future__ import annotations

import decimal
from collections.abc import Sequence
from typing import NamedTuple

from probmatch.engine.answers import Count, Fullest, Influence, Match, Row
from probmatch.output.wording import (
    edges_text,
    interval_text,
    number_text,
    placement_text,
    probability_text,
    routes_text,
    value_text,
)
from probmatch.support.padding import padded

# The title of the table for each status. That of the matches has none.
TITLES = {"match": "", "undecided": "Undecided (the time or the budget ran out)", "no match": "No match"}


class Cells(NamedTuple):
    header: list[str]
    rows: list[list[str]]

    def without_empty(self, *headings: str) -> Cells:
        """Without those of these columns that say nothing in any row."""
        kept = [
            column
            for column, heading in enumerate(self.header)
            if heading not in headings or any(row[column] for row in self.rows)
        ]
        return Cells([self.header[column] for column in kept], [[row[column] for column in kept] for row in self.rows])


def has_graph_names(records: Sequence[Match | Count | Influence]) -> bool:
    return any(record.graph_name is not None for record in records)


def graph_header(is_named: bool) -> list[str]:
    return ["graph", "name"] if is_named else ["graph"]


def graph_cells(record: Match | Count | Influence, is_named: bool) -> list[str]:
    return [record.graph, record.graph_name or ""] if is_named else [record.graph]


def probability_cells(match: Match, status: str) -> list[str]:
    """The probability, its interval and its method."""
    interval = "-" if match.lower == match.upper else interval_text(match)
    return [probability_text(match, status), interval, match.method]


def match_cells(matches: Sequence[Match], status: str, by: list[str] | None) -> Cells:
    """A row for each match. Of a witness, people see the fullest placement."""
    variables = by or []
    columns = value_names([match for match in matches if isinstance(match, Row)])
    header = ["graph", *variables, *columns, "probability", "interval", "method"]
    if any(match.witness for match in matches):
        header += ["lacks", "vertices", "edges"]
    if any(match.witness and match.witness.fullest.routes for match in matches):
        header.append("routes")
    return _as_rectangle(header, [_match_row(match, status, variables, columns) for match in matches])


def _match_row(match: Match, status: str, variables: list[str], columns: list[str]) -> list[str]:
    row = [match.graph]
    if variables:
        row += _vertex_cells(match.vertices | match.names if isinstance(match, Row) else {}, variables)
    if isinstance(match, Row):
        row += [value_text(match.values.get(column)) for column in columns]
    row += probability_cells(match, status)
    if match.witness:
        row += _witness_cells(match.witness.fullest)
    return row


def _vertex_cells(placed: dict[str, str], variables: list[str]) -> list[str]:
    """A row with no vertices stands for the rows that were not found in time, and its first cell says so."""
    first, *others = variables
    return [placed.get(first, "(more may follow)"), *(placed.get(variable, "") for variable in others)]


def _witness_cells(fullest: Fullest) -> list[str]:
    lacks = ", ".join(map(str, fullest.lacks)) or "-"
    if not fullest.proved:
        lacks += " (best found)"
    cells = [lacks, placement_text(fullest.vertices | fullest.names), edges_text(fullest) or "-"]
    return [*cells, routes_text(fullest.routes)] if fullest.routes else cells


def count_cells(counts: Sequence[Count]) -> Cells:
    variables = counted_by(counts)
    columns = value_names(counts)
    header = ["graph", *variables, *columns, "possible", "mappings", "expected", "interval", "method"]
    if any(count.quantiles for count in counts):
        header += ["deviation", "5%, 25%, 50%, 75%, 95%"]
    return _as_rectangle(header, [_count_row(count, variables, columns) for count in counts])


def counted_by(counts: Sequence[Count]) -> list[str]:
    """The variables that the counts name."""
    return next((list(count.vertices) for count in counts if count.vertices), [])


def value_names(records: Sequence[Row | Count]) -> list[str]:
    """The columns that RETURN gave them."""
    return next((list(record.values) for record in records if record.values), [])


def _count_row(count: Count, variables: list[str], columns: list[str]) -> list[str]:
    lower = number_text(count.lower, decimal.ROUND_FLOOR)
    upper = number_text(count.upper, decimal.ROUND_CEILING)
    expected = f"≥ {lower}" if count.rough else number_text(count.expected)
    interval = "-" if count.method == "exact" else f"{lower} to {upper}"
    row = [count.graph]
    if variables:
        row += _vertex_cells(count.vertices | count.names, variables)
    for column in columns:
        value = count.values.get(column)
        is_the_count = type(value) is float and value == count.expected
        row.append(expected if is_the_count else value_text(value))
    row += [number_text(count.possible), number_text(count.mappings), expected, interval, count.method]
    if count.quantiles:
        quantiles = "; ".join(number_text(int(quantile)) for quantile in count.quantiles.values())
        row += [number_text(count.deviation), quantiles]
    return row


def _as_rectangle(header: list[str], rows: list[list[str]]) -> Cells:
    """Empty cells make every row as long as the header."""
    return Cells(header, [padded(row, len(header)) for row in rows])
