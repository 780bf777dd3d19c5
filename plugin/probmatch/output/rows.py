"""An answer as rows: CSV, and a pandas frame."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from probmatch.engine.answers import Answer, Count, Fullest, Row
from probmatch.errors import ProbmatchError
from probmatch.output.escaping import spreadsheet_text

if TYPE_CHECKING:
    import pandas

COLUMNS = ["graph", "probability", "lower", "upper", "method", "status"]
WITNESS_COLUMNS = ["witness", "left_out", "witness_probability", "most_probable"]
LATER_COLUMNS = ["names", "fullest", "lacks", "edges"]  # of a witness too
COUNT_COLUMNS = ["graph", "possible", "mappings", "expected", "lower", "upper", "method", "rough"]


def placement_text(vertices: Mapping[str, str | None]) -> str:
    return " ".join(f"{variable}={vertex}" for variable, vertex in vertices.items() if vertex is not None)


def score_text(chance: float) -> str:
    """An edge's own probability. Only a certain one reads 1."""
    return f"{chance if chance >= 1 else min(chance, 0.999):.3g}" if chance else "absent"


def edges_text(fullest: Fullest) -> str:
    return ", ".join(f"{edge} {score_text(edge.probability)}" for edge in fullest.edges)


def _variable_columns(result: Answer) -> dict[str, tuple[str, str]]:
    """For each variable of the rows, the columns of its vertex's id and name. They are named apart from all others."""
    taken, columns = {"pattern", *COLUMNS, *WITNESS_COLUMNS, *LATER_COLUMNS, "rough"}, {}
    for variable in result.by or ():
        own = variable
        while not taken.isdisjoint((own, f"{own}_name")):
            own = "vertex_" + own
        columns[variable] = own, f"{own}_name"
        taken.update(columns[variable])
    return columns


def columns_of(result: Answer) -> list[str]:
    """New columns go last, as scripts may count them."""
    named = any(isinstance(own, Row) and own.names for own in result.matches + result.undecided)
    variables = [own for pair in _variable_columns(result).values() for own in pair[: 1 + named]]
    return [
        COLUMNS[0],
        *variables,
        *COLUMNS[1:],
        *WITNESS_COLUMNS * result.witnessed,
        "rough",
        *LATER_COLUMNS * result.witnessed,
    ]


def rows_of(result: Answer) -> list[dict[str, Any]]:
    rows, variables = [], _variable_columns(result)
    for status, matches in result.by_status.items():
        for match in matches:
            row = {name: getattr(match, name) for name in COLUMNS[:-1]} | {"status": status, "rough": match.rough}
            if isinstance(match, Row):
                row |= {variables[variable][0]: vertex for variable, vertex in match.vertices.items()}
                row |= {variables[variable][1]: name for variable, name in match.names.items()}
            if own := match.witness:
                values = (
                    placement_text(own.vertices),
                    ", ".join(map(str, own.left_out)),
                    own.probability,
                    own.most_probable,
                )
                later = (
                    placement_text(own.names),
                    placement_text(own.fullest.vertices),
                    ", ".join(map(str, own.fullest.lacks)),
                )
                row |= zip(WITNESS_COLUMNS + LATER_COLUMNS, (*values, *later, edges_text(own.fullest)), strict=True)
            rows.append(row)
    return rows


def count_rows(counts: list[Count]) -> list[dict[str, Any]]:
    return [
        {
            key: value
            for key, value in vars(count).items()
            if key != "quantiles" and (key != "deviation" or count.quantiles)
        }
        | {f"quantile_{level}": value for level, value in (count.quantiles or {}).items()}
        for count in counts
    ]


def count_columns(counts: list[Count]) -> list[str]:
    return list(dict.fromkeys([*COUNT_COLUMNS, *(key for row in count_rows(counts) for key in row)]))


def to_csv(rows: Iterable[Mapping[str, Any]], columns: list[str], header: bool = True) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    if header:
        writer.writerow({column: spreadsheet_text(column) for column in columns})
    for row in rows:
        writer.writerow({key: spreadsheet_text(own) if isinstance(own, str) else own for key, own in row.items()})
    return text.getvalue()


def to_frame(rows: list[dict[str, Any]], columns: list[str]) -> pandas.DataFrame:
    try:
        import pandas
    except ImportError:
        raise ProbmatchError("to_pandas needs pandas: install it, or probmatch with its extra [pandas]") from None
    return pandas.DataFrame(rows, columns=columns)
