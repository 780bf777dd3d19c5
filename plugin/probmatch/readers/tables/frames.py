"""Data frames, and other rows of Python values, as tables."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from probmatch.readers.shared.found import InputSource
from probmatch.readers.shared.spelling import cell_text
from probmatch.readers.tables.table import RowTable, ValuesOf


def is_frame(value: object) -> bool:
    module = sys.modules.get("pandas")  # a caller who holds one has imported it
    return module is not None and isinstance(value, module.DataFrame | module.Series)


def row_table(header: list[str] | None, width: int, rows: Iterable[Sequence[object]], source: InputSource) -> RowTable:
    """It must be possible to go through `rows` again."""

    def values_of(column: int) -> Iterator[object]:
        return (row[column] if column < len(row) else None for row in rows)

    return _typed_table(header, width, rows, values_of, source)


def column_table(header: list[str] | None, width: int, values_of: ValuesOf, source: InputSource) -> RowTable:
    rows = zip(*map(values_of, range(width)), strict=True)
    return _typed_table(header, width, rows, values_of, source)


def _typed_table(
    header: list[str] | None, width: int, rows: Iterable[Iterable[object]], values_of: ValuesOf, source: InputSource
) -> RowTable:
    cells = (list(map(cell_text, row)) for row in rows)
    return RowTable(source, header, width, enumerate(cells, 1), "row", typed_values=values_of)


def frame_table(frame: Any, source: InputSource, with_index: bool = False) -> RowTable:
    """An index that only numbers the rows is left out, unless `with_index` asks for it. Any other becomes columns."""
    index = frame.index
    only_numbers_rows = index.nlevels == 1 and index.name is None and index.dtype.kind in "iu"
    levels = []
    if with_index or not only_numbers_rows:
        levels = [index.get_level_values(level) for level in range(index.nlevels)]
    if frame.ndim == 1:
        frame = frame.to_frame()
    titles = [*(level.name for level in levels), *frame.columns]
    columns = [*levels, *(frame.iloc[:, position] for position in range(frame.shape[1]))]
    header = None
    if any(isinstance(title, str) for title in titles):
        header = [cell_text(title) for title in titles]
        if len(levels) == 2 and not any(header[:2]):  # as `stack` leaves them
            header[:2] = "source", "target"
    return column_table(header, len(columns), lambda column: _values(columns[column]), source)


def _values(column: Any) -> Iterable[object]:
    """The values stay NumPy's scalars, so that the 0.9 of a float32 stays 0.9."""
    return (None if is_absent else value for value, is_absent in zip(column.array, column.isna(), strict=True))
