"""Matrix Market. SciPy reads it once the lines are checked, since it takes 0,9 for 0 and trusts the declared sizes."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.io

from probmatch.errors import InputError, shown
from probmatch.readers.files.text import Line, Text
from probmatch.readers.formats.matrix import counting_from, matrix_graph
from probmatch.readers.formats.matrix_entries import Entries
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found, InputSource

_BANNER = re.compile(
    r"%%?matrixmarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|unsigned-integer|pattern)"
    r"\s+(general|symmetric|hermitian|skew-symmetric)"
)
_WHOLE = r"[0-9]{1,10}"
_REAL = r"([-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?|-?(?i:nan))"
_LINE_CHARACTERS = 1024  # the format's limit


class _Banner(NamedTuple):
    """What the first line says."""

    layout: str  # "coordinate" lists entries with their row and column, and "array" lists all values
    field: str  # "pattern" has no values
    symmetry: str  # any but "general" lists one triangle; for real numbers, "hermitian" is "symmetric"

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
    entries = _without_repeats(entries, text.file, options)
    file = replace(text.file, graph_id=text.file.id_without(".mtx"))
    yield matrix_graph(entries, ids, ids, file, options)._replace(alias=text.file.graph_id)


def _banner(line: str) -> _Banner:
    if match := _BANNER.fullmatch(line.strip().lower()):
        banner = _Banner(layout=match[1], field=match[2], symmetry=match[3])
        if banner.is_sparse or banner.has_values:
            return banner
    raise InputError(f"line 1: only matrices of real numbers are read, not {shown(line)}; save the scores as real ones")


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
        raise InputError(
            f"line {number}: the matrix is {rows} by {columns}, and an adjacency matrix is square; for two kinds of "
            "vertex, write an edge list with other ids for each kind"
        )
    if banner.is_sparse:
        expected = declared_count[0]
    elif banner.symmetry == "general":
        expected = rows * rows
    elif banner.symmetry == "skew-symmetric":  # its diagonal is zero, and is not listed
        expected = rows * (rows - 1) // 2
    else:
        expected = rows * (rows + 1) // 2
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
    symmetry = "general" if banner.is_sparse else banner.symmetry  # SciPy would mirror what is listed both ways
    lines = [f"%%MatrixMarket matrix {banner.layout} {field} {symmetry}"]
    lines += (line.replace(" +", " ").lstrip("+") for _, line in content)
    document = "\n".join(lines) + "\n"
    try:
        matrix = scipy.io.mmread(io.BytesIO(document.encode()), spmatrix=False)
    except (ValueError, OverflowError) as error:
        raise InputError(f"the matrix cannot be read: {error}") from None
    entries = Entries.of(matrix)
    return entries if symmetry == banner.symmetry else _with_mirror_images(entries, banner)


def _with_mirror_images(listed: Entries, banner: _Banner) -> Entries:
    """Some programs call a matrix symmetric and still list both triangles. What they list is not added again."""
    sign = -1 if banner.symmetry == "skew-symmetric" else 1
    images = Entries(listed.columns, listed.rows, sign * listed.values).where(listed.rows != listed.columns)
    if (listed.rows < listed.columns).any() and (listed.rows > listed.columns).any():
        known = set(listed.triples())
        images = images.where(np.array([image not in known for image in images.triples()]))
    return Entries(*(np.concatenate(parts) for parts in zip(listed, images, strict=True)))


def _without_repeats(entries: Entries, source: InputSource, options: ReadOptions) -> Entries:
    """The format does not say what repeated entries mean, so they count as repeated rows of an edge list do."""
    earlier, later = entries.repeats()
    if not later.size:
        return entries
    if options.duplicates is None and options.score_column != "none":
        differs = entries.values[earlier] != entries.values[later]
        example = np.argmax(differs)  # the first that differs, or else the first
        first, second = earlier[example], later[example]
        doubt = (
            f"row {entries.rows[first] + 1}, column {entries.columns[first] + 1} has repeated entries, "
            f"{entries.values[first]:g} and {entries.values[second]:g}"
        )
        remedy = (
            "give --duplicates max, min, mean or any, --duplicates keep for parallel edges, or to add them up, call "
            "SciPy's sum_duplicates before saving"
        )
        if differs.any():
            raise InputError(f"{doubt}; {remedy}")
        source.notes.warn(f"{doubt}, which were merged into one; {remedy}")
    return entries.with_repeats_merged(options)
