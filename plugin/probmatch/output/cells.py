"""The cells of the tables that people read, whether in a terminal or in a notebook."""

from __future__ import annotations

import decimal
from collections.abc import Callable, Sequence
from typing import NamedTuple

from probmatch.engine.answers import Answer, Count, Fullest, Match, MotifCount, OfGraph, Role, Row
from probmatch.output.wording import (
    edges_text,
    forbidden_text,
    interval_text,
    number_text,
    placement_notes,
    placement_text,
    probability_text,
    reason_text,
    routes_text,
    status_text,
    value_text,
)
from probmatch.support.padding import padded

_TITLES = {"match": "", "undecided": "Undecided (the time or the budget ran out)"}


class Cells(NamedTuple):
    header: list[str]
    rows: list[list[str]]

    def with_column(self, heading: str, cells: Sequence[str]) -> Cells:
        """With one more column, unless it says nothing."""
        if not any(cells):
            return self
        return Cells([*self.header, heading], [[*row, cell] for row, cell in zip(self.rows, cells, strict=True)])


class Section(NamedTuple):
    """The matches that share a table."""

    title: str  # that of the matches proper is empty
    status: str
    matches: list[Match]


def sections_of(answer: Answer) -> list[Section]:
    sections: dict[str, Section] = {}
    for status, matches in answer.by_status.items():
        for match in matches:
            title = _TITLES[status] if status in _TITLES else status_text(match, status, answer).capitalize()
            sections.setdefault(title, Section(title, status, [])).matches.append(match)
    return list(sections.values())


def has_graph_names(records: Sequence[OfGraph]) -> bool:
    return any(record.graph_name is not None for record in records)


def graph_header(is_named: bool) -> list[str]:
    return ["graph", "graph name"] if is_named else ["graph"]


def graph_cells(record: OfGraph, is_named: bool) -> list[str]:
    return [record.graph, record.graph_name or ""] if is_named else [record.graph]


def probability_cells(match: Match, status: str) -> list[str]:
    """The probability, its interval and its method."""
    interval = "-" if match.lower == match.upper else interval_text(match)
    return [probability_text(match, status), interval, match.method]


def match_cells(matches: Sequence[Match], status: str, by: list[str] | None) -> Cells:
    """A row for each match. Of a witness, people see the fullest placement."""
    is_named = has_graph_names(matches)
    variables = by or []
    columns = value_names([match for match in matches if isinstance(match, Row)])
    header = [*graph_header(is_named), *variables, *columns, "probability", "interval", "method"]
    rows = [graph_cells(match, is_named) + _match_row(match, status, variables, columns) for match in matches]

    cells = Cells(header, rows).with_column("note", [placement_notes(match) for match in matches])
    placements = [match.witness.fullest if match.witness else None for match in matches]
    for heading, text_of in _WITNESS_COLUMNS.items():
        cells = cells.with_column(heading, ["" if fullest is None else text_of(fullest) for fullest in placements])
    return cells.with_column("reason", [reason_text(match) for match in matches])


def _match_row(match: Match, status: str, variables: list[str], columns: list[str]) -> list[str]:
    row = []
    if variables:
        row += _vertex_cells(match.vertices | match.names if isinstance(match, Row) else {}, variables)
    if isinstance(match, Row):
        row += [value_text(match.values.get(column)) for column in columns]
    return row + probability_cells(match, status)


def _vertex_cells(placed: dict[str, str], variables: list[str]) -> list[str]:
    """A row with no vertices stands for the rows that were not found in time, and its first cell says so."""
    first, *others = variables
    return [placed.get(first, "(more may follow)"), *(placed.get(variable, "") for variable in others)]


def _lacks_cell(fullest: Fullest) -> str:
    lacks = ", ".join(map(str, fullest.lacks)) or "-"
    return lacks if fullest.proved else f"{lacks} (best found)"


_WITNESS_COLUMNS: dict[str, Callable[[Fullest], str]] = {
    "lacks": _lacks_cell,
    "vertices": lambda fullest: placement_text(fullest.vertices | fullest.names),
    "edges": lambda fullest: edges_text(fullest) or "-",
    "routes": lambda fullest: routes_text(fullest.routes),
    "forbidden": forbidden_text,
}


def count_cells(counts: Sequence[Count]) -> Cells:
    variables = counted_by(counts)
    columns = value_names(counts)
    is_named = has_graph_names(counts)
    header = [*graph_header(is_named), *variables, *columns, "possible", "mappings", "expected", "interval", "method"]
    if any(count.quantiles for count in counts):
        header += ["deviation", "5%, 25%, 50%, 75%, 95%"]
    rows = [graph_cells(count, is_named) + _count_row(count, variables, columns) for count in counts]
    return Cells(header, [padded(row, len(header)) for row in rows])


def counted_by(counts: Sequence[Count]) -> list[str]:
    """The variables that the counts name."""
    return next((list(count.vertices) for count in counts if count.vertices), [])


def value_names(records: Sequence[Row | Count]) -> list[str]:
    """The columns that RETURN gave them."""
    return next((list(record.values) for record in records if record.values), [])


def expected_cells(count: Count | MotifCount | Role) -> tuple[str, str]:
    """The expected number and its interval."""
    lower = number_text(count.lower, decimal.ROUND_FLOOR)
    upper = number_text(count.upper, decimal.ROUND_CEILING)
    expected = f"≥ {lower}" if count.rough else number_text(count.expected)
    interval = "-" if count.method == "exact" else f"{lower} to {upper}"
    return expected, interval


def _count_row(count: Count, variables: list[str], columns: list[str]) -> list[str]:
    expected, interval = expected_cells(count)
    row = []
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
