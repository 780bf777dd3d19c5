"""Matrix Market. SciPy reads it once the lines are checked, since it takes 0,9 for 0 and trusts the declared sizes."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from dataclasses import replace

import scipy.io

from probmatch.errors import InputError, shown
from probmatch.readers.files.text import Text
from probmatch.readers.formats.matrix import Entries, counting_from, matrix_graph
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found

_BANNER = re.compile(
    r"%%?matrixmarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|pattern)\s+(general|symmetric)"
)
_WHOLE, _REAL = r"[0-9]{1,10}", r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?"


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    banner, *lines = text.whole().lstrip().split("\n")
    if not (kind := _BANNER.fullmatch(banner.strip().lower())) or kind.groups()[:2] == ("array", "pattern"):
        raise InputError(f"line 1: only general and symmetric matrices of real numbers are read, not {shown(banner)}")
    layout, values, symmetry = kind.groups()
    content = [(n, " ".join(line.split())) for n, line in enumerate(lines, 2) if line.strip()[:1] not in ("", "%")]
    sizes = [_WHOLE] * (3 if layout == "coordinate" else 2)
    entry = [_WHOLE] * (2 if layout == "coordinate" else 0) + [_REAL] * (values != "pattern")
    _check(content[:1] or [(len(lines), "")], sizes, "the matrix's sizes")
    _check(content[1:], entry, "an entry")
    rows, columns, *declared = map(int, content[0][1].split())
    if rows != columns or not rows:
        raise InputError(f"line {content[0][0]}: the matrix is {rows} by {columns}, and an adjacency matrix is square")
    expected = declared[0] if declared else rows * (rows + 1) // 2 if symmetry == "symmetric" else rows * rows
    if expected != len(content) - 1:
        raise InputError(
            f"line {content[0][0]} promises {expected:,} entries, but {len(content) - 1:,} follow; is it cut short?"
        )
    ids = counting_from(1, rows, text.file)
    for number, line in content[1:] if declared else ():
        if not all(1 <= int(index) <= rows for index in line.split()[:2]):
            raise InputError(f"line {number}: rows and columns are counted from 1 to {rows}")
    checked = [
        f"%%MatrixMarket matrix {layout} {'pattern' if values == 'pattern' else 'real'} {symmetry}",
        *(line.replace(" +", " ").lstrip("+") for _, line in content),
        "",
    ]
    try:
        matrix = scipy.io.mmread(io.BytesIO("\n".join(checked).encode()), spmatrix=False)
    except (ValueError, OverflowError) as error:
        raise InputError(f"the matrix cannot be read: {error}") from None
    if values == "pattern":
        options = replace(options, score_column="none")
    named = replace(text.file, graph_id=re.sub(r"(?i)(?<=.)\.mtx$", "", text.file.graph_id))
    yield matrix_graph(Entries.of(matrix), ids, ids, named, options)._replace(alias=text.file.graph_id)


def _check(lines: list[tuple[int, str]], words: list[str], what: str) -> None:
    shape = re.compile(" ".join(words))
    for number, line in lines:
        if len(line) > 1024 or not shape.fullmatch(line):
            raise InputError(f"line {number}: expected {what}, found {shown(line)}")
