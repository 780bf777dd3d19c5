"""An answer as rows: CSV, and a pandas frame."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from probmatch.engine.answer import Answer
from probmatch.errors import ProbmatchError
from probmatch.output.escaping import spreadsheet_text

if TYPE_CHECKING:
    import pandas

COLUMNS = ["graph", "probability", "lower", "upper", "method", "status"]
WITNESS_COLUMNS = ["witness", "left_out", "witness_probability", "most_probable"]


def placement_text(vertices: Mapping[str, str | None]) -> str:
    return " ".join(f"{variable}={vertex}" for variable, vertex in vertices.items() if vertex is not None)


def columns_of(result: Answer) -> list[str]:
    return [
        *COLUMNS,
        *WITNESS_COLUMNS * result._witnessed,
        "rough",
        *["names"] * result._witnessed,
    ]  # scripts may count columns


def rows_of(result: Answer) -> list[dict[str, Any]]:
    rows = []
    for status, matches in (("match", result.matches), ("undecided", result.undecided)):
        for match in matches:
            row = {name: getattr(match, name) for name in COLUMNS[:-1]} | {"status": status, "rough": match.rough}
            if own := match.witness:
                values = (
                    placement_text(own.vertices),
                    ", ".join(map(str, own.left_out)),
                    own.probability,
                    own.most_probable,
                )
                row |= zip(WITNESS_COLUMNS, values, strict=True)
                row["names"] = placement_text(own.names)
            rows.append(row)
    return rows


def to_csv(rows: Iterable[Mapping[str, Any]], columns: list[str], header: bool = True) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    if header:
        writer.writeheader()
    for row in rows:
        writer.writerow({key: spreadsheet_text(own) if isinstance(own, str) else own for key, own in row.items()})
    return text.getvalue()


def to_frame(result: Answer) -> pandas.DataFrame:
    try:
        import pandas
    except ImportError:
        raise ProbmatchError("to_pandas needs pandas: install it, or probmatch with its extra [pandas]") from None
    return pandas.DataFrame(rows_of(result), columns=columns_of(result))
