"""Plain tables for a terminal."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence

from probmatch.output.escaping import visible

_MOST_WIDTH = 60  # a longer cell is shown whole, but does not widen its column for the other rows


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    cells = [[_cell_text(cell) for cell in row] for row in (header, *rows)]
    widths = [min(max(map(len, column)), _MOST_WIDTH) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    return "\n".join(lines)


def _cell_text(cell: object) -> str:
    return "" if cell is None else visible(str(cell))


def print_listing(records: Sequence[Mapping[str, object]], form: str, if_empty: str) -> None:
    """Print records that all have the same keys, as JSON or as a table."""
    if form == "json":
        print(json.dumps(records, indent=2))
    elif records:
        print(table(list(records[0]), [list(record.values()) for record in records]))
    else:
        print(if_empty)
