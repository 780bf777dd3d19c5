"""Data frames, and other rows of Python values, as tables."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import Any

from probmatch.readers.shared.found import Source
from probmatch.readers.shared.spelling import cell_text
from probmatch.readers.tables.table import Table


def is_frame(value: object) -> bool:
    module = sys.modules.get("pandas")  # a caller who holds one has imported it
    return module is not None and isinstance(value, module.DataFrame | module.Series)


def row_table(header: list[str] | None, width: int, rows: Iterable[Iterable[Any]], source: Source) -> Table:
    cells = (list(map(cell_text, row)) for row in rows)
    return Table(source, header, width, enumerate(cells, 1), "row")


def frame_table(frame: Any, source: Source, with_index: bool = False) -> Table:
    """An index counts as columns unless it is only the numbers of the rows."""
    with_index |= frame.index.nlevels > 1 or frame.index.name is not None or frame.index.dtype.kind not in "iu"
    frame = frame.to_frame() if frame.ndim == 1 else frame
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels if with_index else 0)]
    titles = [*(level.name for level in levels), *frame.columns]
    columns = [*levels, *(frame.iloc[:, at] for at in range(frame.shape[1]))]
    header = [cell_text(title) for title in titles] if any(isinstance(own, str) for own in titles) else None
    if header and len(levels) == 2 and not any(header[:2]):  # as `stack` leaves them
        header[:2] = "source", "target"
    return row_table(header, len(columns), zip(*map(_values, columns), strict=True), source)


def _values(column: Any) -> Iterable[Any]:
    """NumPy's own scalars, so that the 0.9 of a float32 stays 0.9."""
    return (None if absent else value for value, absent in zip(column.array, column.isna(), strict=True))
