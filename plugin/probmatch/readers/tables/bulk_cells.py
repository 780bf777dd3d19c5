"""Megabytes of lines to columns of cells, by Arrow's CSV reader, where that cuts them as `split_lines` would."""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import numpy as np

from probmatch.readers.files.decode import count_line_ends
from probmatch.readers.tables.cells import COMMENT_MARKS

_ARROW_BYTES = 8 << 20  # what each of Arrow's threads parses at a time
_OTHER_BLANKS = "\t\v\f\x1c\x1d\x1e\x1f"  # besides the space, the ASCII characters that `str.split` parts cells at
_QUOTE = '"'


class BulkColumn(NamedTuple):
    cells: list[str]  # the different ones, not yet trimmed
    of_rows: np.ndarray  # for each row, the position of its cell among those

    def at(self, rows: np.ndarray) -> BulkColumn:
        """The column of these rows alone."""
        of_rows = self.of_rows.take(rows)
        is_used = np.bincount(of_rows, minlength=len(self.cells)) > 0
        new_positions = np.cumsum(is_used, dtype=np.int32) - 1
        return BulkColumn(list(itertools.compress(self.cells, is_used.tolist())), new_positions.take(of_rows))


def bulk_columns(
    texts: list[str], delimiter: str, width: int, used: set[int], uses_every_row: bool
) -> dict[int, BulkColumn] | None:
    """The used columns by position; or None, unless every line is a row of this width and all are cut plainly.

    Each text has whole lines, and is looked at alone, while it is in the processor's cache.
    """
    has_unused_cells = len(used) < width or not uses_every_row
    has_quotes = False
    contents = []
    for lines in texts:
        contents.append(lines.encode(errors="surrogatepass"))
        if not _splits_plainly(lines, delimiter, has_unused_cells):
            return None
        if _QUOTE in lines:
            has_quotes = True
            if not _quotes_whole_cells(lines, contents[-1], delimiter):
                return None
    parsed = _parsed(b"\n".join(contents), delimiter, width, used, has_quotes)
    if parsed is None or not has_quotes:
        return parsed
    line_count = sum(count_line_ends(content) + 1 for content in contents)
    has_cell_over_two_lines = len(parsed[min(used)].of_rows) < line_count
    return None if has_cell_over_two_lines else parsed


def _splits_plainly(lines: str, delimiter: str, has_unused_cells: bool) -> bool:
    """Whether cutting at each delimiter, as Arrow does, gives the cells that `split_lines` would."""
    if not delimiter.isascii() or delimiter == _QUOTE or not lines or lines.endswith("\n") or "#" in lines:
        return False
    if delimiter != " ":
        return True
    if any(blank in lines for blank in _OTHER_BLANKS):
        return False
    # Arrow takes a stray blank for an empty cell. That shows in the cells that are used, unless others hide it.
    return not has_unused_cells or not _may_have_stray_blanks(lines)


def _may_have_stray_blanks(lines: str) -> bool:
    if lines.startswith(" ") or lines.endswith(" ") or not lines.isascii():
        return True
    characters = np.frombuffer(lines.encode(), np.uint8)  # to search a text for two characters is far slower
    parts_cells = characters <= ord(" ")
    return bool((parts_cells[1:] & parts_cells[:-1]).any())


def _quotes_whole_cells(lines: str, content: bytes, delimiter: str) -> bool:
    """Whether quotes take turns to open a cell and to close it. All readers of CSV agree on those."""
    for mark in COMMENT_MARKS:  # in such a line, `split_lines` takes a quote for any other character
        if mark[0] in lines and (lines.startswith(mark) or f"\n{mark}" in lines):
            return False
    characters = np.frombuffer(b"\n" + content + b"\n", np.uint8)
    quotes = np.flatnonzero(characters == ord(_QUOTE))
    if len(quotes) % 2:
        return False
    quotes[::2] -= 1
    quotes[1::2] += 1
    outside = characters.take(quotes)
    return bool(((outside == ord(delimiter)) | (outside == ord("\n"))).all())


def _parsed(
    content: bytes, delimiter: str, width: int, used: set[int], has_quotes: bool
) -> dict[int, BulkColumn] | None:
    try:
        import pyarrow
        from pyarrow import csv
    except ImportError:  # it has no wheel for some platforms
        return None
    all_names = [str(column) for column in range(width)]
    used_names = [str(column) for column in used]
    as_dictionary = pyarrow.dictionary(pyarrow.int32(), pyarrow.string())
    quote = _QUOTE if has_quotes else False
    try:
        arrow_table = csv.read_csv(
            pyarrow.py_buffer(content),
            csv.ReadOptions(column_names=all_names, block_size=_ARROW_BYTES),
            csv.ParseOptions(
                delimiter=delimiter, quote_char=quote, newlines_in_values=has_quotes, ignore_empty_lines=False
            ),
            csv.ConvertOptions(column_types=dict.fromkeys(used_names, as_dictionary), include_columns=used_names),
            pyarrow.system_memory_pool(),
        )
    except (pyarrow.ArrowException, ValueError):
        return None
    parsed = {}
    for column, chunks in zip(used, arrow_table.unify_dictionaries().columns, strict=True):
        whole = chunks.combine_chunks()
        parsed[column] = BulkColumn(whole.dictionary.to_pylist(), _as_numpy(whole.indices))
    return parsed


def _as_numpy(indices: Any) -> np.ndarray:
    """Arrow's conversion would import pandas."""
    _validity, data = indices.buffers()
    return np.frombuffer(data, np.int32, count=len(indices), offset=4 * indices.offset)
