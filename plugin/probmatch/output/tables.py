"""Plain tables for a terminal."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

from probmatch.output.escaping import visible


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    cells = [[visible("" if cell is None else str(cell)) for cell in row] for row in (header, *rows)]
    widths = [min(max(map(len, column)), 60) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def print_listing(rows: list[dict[str, Any]], form: str, if_empty: str) -> None:
    if form == "json":
        print(json.dumps(rows, indent=2))
    else:
        print(table(list(rows[0]), [list(row.values()) for row in rows]) if rows else if_empty)
