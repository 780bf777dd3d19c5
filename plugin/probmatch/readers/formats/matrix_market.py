"""Matrix Market. SciPy reads it once the lines are checked, since it takes 0,9 for 0 and trusts the declared sizes."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import scipy.io

from probmatch.errors import InputError, shown
from probmatch.readers.files.text import Line, Text
from probmatch.readers.formats.matrix import Entries, counting_from, matrix_graph
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found

_BANNER = re.compile(
    r"%%?matrixmarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|pattern)\s+(general|symmetric)"
)
_WHOLE = r"[0-9]{1,10}"
_REAL = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?"
_LINE_CHARACTERS = 1024  # the format's limit
_ENDING = re.compile(r"(?<=.)\.mtx$", re.IGNORECASE)


class _Banner(NamedTuple):
    """What the first line says."""

    layout: str  # "coordinate" lists entries with their row and column, and "array" lists all values
    field: str  # "pattern" has no values
    symmetry: str

    @property
    def is_sparse(self) -> bool:
        return self.layout == "coordinate"

    @property
    def has_values(self) -> bool:
        return self.field != "pattern"


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    first_line, *lines = text.whole().lstrip().split("\n")
    banner = _banner(first_line)
    content = [
        (number, " ".join(line.split())) for number, line in enumerate(lines, 2) if line.strip()[:1] not in ("", "%")
    ]
    size_line = content[0] if content else (len(lines), "")
    entry_lines = content[1:]
    _check_shapes(banner, size_line, entry_lines)
    size = _checked_size(banner, size_line, len(entry_lines))
    ids = counting_from(1, size, text.file)
    if banner.is_sparse:
        _check_indices(entry_lines, size)
    entries = _entries(banner, content)
    if not banner.has_values:
        options = replace(options, score_column="none")
    file = replace(text.file, graph_id=_ENDING.sub("", text.file.graph_id))
    yield matrix_graph(entries, ids, ids, file, options)._replace(alias=text.file.graph_id)


def _banner(line: str) -> _Banner:
    if match := _BANNER.fullmatch(line.strip().lower()):
        banner = _Banner(layout=match[1], field=match[2], symmetry=match[3])
        if banner.is_sparse or banner.has_values:
            return banner
    raise InputError(f"line 1: only general and symmetric matrices of real numbers are read, not {shown(line)}")


def _check_shapes(banner: _Banner, size_line: Line, entry_lines: list[Line]) -> None:
    size_words = [_WHOLE, _WHOLE]
    entry_words = []
    if banner.is_sparse:
        size_words.append(_WHOLE)
        entry_words += [_WHOLE, _WHOLE]
    if banner.has_values:
        entry_words.append(_REAL)
    _check_lines([size_line], size_words, "the matrix's sizes")
    _check_lines(entry_lines, entry_words, "an entry")


def _check_lines(lines: list[Line], words: list[str], what: str) -> None:
    shape = re.compile(" ".join(words))
    for number, line in lines:
        if len(line) > _LINE_CHARACTERS or not shape.fullmatch(line):
            raise InputError(f"line {number}: expected {what}, found {shown(line)}")


def _checked_size(banner: _Banner, size_line: Line, entry_count: int) -> int:
    """The number of rows."""
    number, line = size_line
    rows, columns, *declared_count = map(int, line.split())
    if rows != columns or not rows:
        raise InputError(f"line {number}: the matrix is {rows} by {columns}, and an adjacency matrix is square")
    if banner.is_sparse:
        expected = declared_count[0]
    elif banner.symmetry == "symmetric":
        expected = rows * (rows + 1) // 2
    else:
        expected = rows * rows
    if expected != entry_count:
        raise InputError(f"line {number} promises {expected:,} entries, but {entry_count:,} follow; is it cut short?")
    return rows


def _check_indices(entry_lines: list[Line], size: int) -> None:
    for number, line in entry_lines:
        if not all(1 <= int(index) <= size for index in line.split()[:2]):
            raise InputError(f"line {number}: rows and columns are counted from 1 to {size}")


def _entries(banner: _Banner, content: list[Line]) -> Entries:
    """SciPy gets the checked lines in the plainest spelling: as real numbers, without plus signs."""
    field = "real" if banner.has_values else "pattern"
    lines = [f"%%MatrixMarket matrix {banner.layout} {field} {banner.symmetry}"]
    lines += (line.replace(" +", " ").lstrip("+") for _, line in content)
    document = "\n".join(lines) + "\n"
    try:
        matrix = scipy.io.mmread(io.BytesIO(document.encode()), spmatrix=False)
    except (ValueError, OverflowError) as error:
        raise InputError(f"the matrix cannot be read: {error}") from None
    return Entries.of(matrix)
