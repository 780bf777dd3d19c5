"""Arrow's tables, as Parquet and Feather files hold them, read like the data frames that they were saved from."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from probmatch.errors import InputError, shown
from probmatch.readers.shared.found import InputSource
from probmatch.readers.shared.spelling import cell_text
from probmatch.readers.tables.frames import column_table
from probmatch.readers.tables.table import RowTable

_RUN_ROWS = 1 << 16  # so many values of a column are Python objects at a time


class _Column(NamedTuple):
    title: str  # empty for a level of the index that has no name
    values: Any  # an array of Arrow, or a range


class NamedMatrix(NamedTuple):
    values: np.ndarray
    row_names: list[str]
    column_names: list[str]


def is_arrow(value: object) -> bool:
    module = sys.modules.get("pyarrow")  # a caller who holds one has imported it
    return module is not None and isinstance(value, module.Table)


def arrow_table(table: Any, source: InputSource, with_index: bool = False) -> RowTable:
    """An index that only numbers the rows is left out, unless `with_index` asks for it. Any other becomes columns."""
    index, data = _index_and_data(table)
    if _only_numbers_rows(index) and not with_index:
        index = []
    columns = index + data
    return column_table(_header(index, columns), len(columns), lambda column: _values(columns[column]), source)


def _header(index: list[_Column], columns: list[_Column]) -> list[str] | None:
    header = [column.title for column in columns]
    if not any(title and not title.isdecimal() for title in header):  # pandas numbers the columns that have no name
        return None
    if len(index) == 2 and not any(header[:2]):  # as `stack` leaves them
        header[:2] = "source", "target"
    return header


def arrow_matrix(table: Any, is_asked: bool) -> NamedMatrix | None:
    """Unless one `is_asked` for, a table is a matrix if it holds numbers and its rows are named like its columns."""
    index, data = _index_and_data(table)
    is_numbered = not index or _only_numbers_rows(index)
    if is_numbered and data and not _is_numeric(data[0]):  # programs without an index put the names first
        index, data = data[:1], data[1:]
        is_numbered = False
    is_square = table.num_rows == len(data)
    if not data or len(index) > 1 or not all(map(_is_numeric, data)):
        if is_asked:
            raise InputError("a matrix holds only numbers, after one column at most with the names of its rows")
        return None
    if not (is_asked or is_square):
        return None
    column_names = [column.title for column in data]
    row_names = list(map(cell_text, _values(index[0]) if index else range(table.num_rows)))
    if set(row_names) != set(column_names):
        if not is_asked:
            return None
        if is_numbered and is_square:
            row_names = column_names
    values = np.column_stack([column.values.to_numpy(zero_copy_only=False) for column in map(_as_floats, data)])
    return NamedMatrix(values, row_names, column_names)


def _index_and_data(table: Any) -> tuple[list[_Column], list[_Column]]:
    """pandas saves its index as the last columns, or as a range, and says so beside the table."""
    data = [_Column(title.strip(), values) for title, values in zip(table.column_names, table.columns, strict=True)]
    index = []
    taken = set()
    try:
        for level in (table.schema.pandas_metadata or {}).get("index_columns", []):
            if isinstance(level, dict):
                numbers = range(level["start"], level["stop"], level["step"])
                if len(numbers) == table.num_rows:  # or else another program has changed the table since
                    index.append(_Column(cell_text(level["name"]), numbers))
            elif level in table.column_names:
                position = table.column_names.index(level)
                index.append(_Column("" if level.startswith("__index_level_") else level, data[position].values))
                taken.add(position)
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        raise InputError("what pandas noted of the table's index is damaged; fetch or save the file again") from None
    return index, [column for position, column in enumerate(data) if position not in taken]


def _only_numbers_rows(index: list[_Column]) -> bool:
    from pyarrow import types

    if len(index) != 1 or index[0].title:
        return False
    return isinstance(index[0].values, range) or types.is_integer(index[0].values.type)


def _is_numeric(column: _Column) -> bool:
    from pyarrow import types

    return any(test(column.values.type) for test in (types.is_integer, types.is_floating, types.is_boolean))


def _as_floats(column: _Column) -> _Column:
    import pyarrow

    if pyarrow.types.is_floating(column.values.type):
        return column
    return column._replace(values=column.values.cast(pyarrow.float64(), safe=False))


def _values(column: _Column) -> Iterator[object]:
    import pyarrow

    if isinstance(column.values, range):
        yield from column.values
        return
    try:
        for start in range(0, len(column.values), _RUN_ROWS):
            yield from _python_values(column.values.slice(start, _RUN_ROWS))
    except (pyarrow.ArrowException, ValueError, OverflowError, KeyError) as error:
        raise InputError(
            f"the column {shown(column.title)} cannot be read ({shown(str(error))}); save it as text"
        ) from None


def _python_values(values: Any) -> Iterable[object]:
    import pyarrow
    from pyarrow import types

    if types.is_dictionary(values.type):
        values = values.cast(values.type.value_type)
    if types.is_floating(values.type):  # as NumPy's scalars, the 0.9 of a float32 stays 0.9
        return values.to_numpy(zero_copy_only=False)
    if types.is_timestamp(values.type):  # Python has no nanoseconds
        values = values.cast(pyarrow.timestamp("us", values.type.tz), safe=False)
    elif types.is_binary(values.type) or types.is_large_binary(values.type):  # some programs do not mark their text
        with contextlib.suppress(pyarrow.ArrowInvalid):
            values = values.cast(pyarrow.large_string())
    elif (types.is_list(values.type) or types.is_large_list(values.type)) and types.is_floating(values.type.value_type):
        return values.to_numpy(zero_copy_only=False)
    return values.to_pylist()
