"""Lines to cells: finding the delimiter, and splitting on it. A space stands for any run of blanks."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Iterator

from probmatch.errors import InputError, shown
from probmatch.readers.files.text import Line, Text
from probmatch.readers.tables.scores import is_number
from probmatch.readers.tables.table import TableRow

COMMENT_MARKS = ("#", "%", "//")
_QUOTED = re.compile(r'"[^"]*"')
_USUAL_DELIMITERS = "\t;, |"
_POSSIBLE_DELIMITERS = _USUAL_DELIMITERS + ":~^=/-"
_DELIMITER_NAMES = {"\t": "tab", " ": "space"}
_CLEAN_CELL = re.compile(r"[\w.](.*[\w.%)])?")


def find_delimiter(lines: list[str]) -> str:
    """The delimiter that leaves the cleanest cells. csv.Sniffer is misled by titles and by decimal commas."""
    if declared := re.fullmatch(r'"?sep=([^"])"?', lines[0], re.IGNORECASE):
        return declared[1]
    lines = [_QUOTED.sub("x", line[:5000]) for line in lines if line.strip(' \t,;"')]
    lines = [line for line in lines if not line.lstrip().startswith(COMMENT_MARKS)] or lines
    body = lines[len(lines) // 2 :]  # titles stand at the top
    candidates = [delimiter for delimiter in _USUAL_DELIMITERS if 2 * _count_split(body, delimiter) >= len(body)]
    if "\t" in candidates:
        return " " if _mixes_blanks(body) else "\t"

    def rank(delimiter: str) -> tuple[int, int, int]:
        """The least disorder wins, then the most lines that are split, then the most cells."""
        cells = [cell for line in body for cell in _split(line, delimiter)]
        return sum(map(_disorder, cells)), -_count_split(lines, delimiter), -len(cells)

    return min(candidates, key=rank, default=",")


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    return [cell.strip() for cell in line.strip().split(delimiter)]


def _count_split(lines: list[str], delimiter: str) -> int:
    """How many of the lines the delimiter splits."""
    return sum(len(_split(line, delimiter)) > 1 for line in lines)


def _disorder(cell: str) -> int:
    """How much a cell speaks against the delimiter that left it. Names hold spaces more often than commas."""
    if is_number(cell):
        return 0
    if "," in cell or ";" in cell:
        return 3
    return 1 if " " in cell or "|" in cell else 0


def _mixes_blanks(lines: list[str]) -> bool:
    """Whether tabs and spaces both separate cells, as in a table aligned by hand."""
    rows = [line.split() for line in lines]
    widths = {len(cells) for cells in rows}
    if len(widths) > 1 or any(re.search("[,;]\t", line) for line in lines):
        return False
    tab_counts = {line.strip().count("\t") for line in lines}
    are_scored_edges = all(len(cells) == 3 and is_number(cells[2]) and not cells[2].isdecimal() for cells in rows)
    return 0 in tab_counts or (are_scored_edges and tab_counts != {2})


def advice_on_delimiter(rows: list[TableRow], delimiter: str) -> str:
    """A clause that names another delimiter, if one would give these rows cells of one number and a clean look."""
    lines = [delimiter.join(cells) for _, cells in rows if not cells[0].startswith(COMMENT_MARKS)]
    body = lines[len(lines) // 2 :]  # titles stand at the top
    for other in _POSSIBLE_DELIMITERS.replace(delimiter, ""):
        split_rows = [_split(line[:5000], other) for line in body]
        widths = {len(cells) for cells in split_rows}
        are_clean = all(_CLEAN_CELL.fullmatch(cell) for cells in split_rows for cell in cells if cell)
        if len(widths) == 1 and widths != {1} and are_clean:
            name = _DELIMITER_NAMES.get(other, shown(other))
            return f". If {name} separates the cells, give --delimiter {name}"
    return ""


def split_lines(lines: Iterator[Line], delimiter: str, origin: Text | None = None) -> Iterator[TableRow]:
    """The rows that are not empty, with their cells trimmed. `origin` is told while a cell goes on over lines."""
    at_blanks = delimiter == " "
    for number, line in lines:
        if '"' in line and not line.startswith(COMMENT_MARKS):
            if at_blanks:
                line = line.strip().replace("\t", " ")
            cells = _split_quoted(number, line, _continuing(lines, origin), delimiter)
        elif at_blanks:
            cells = line.split()
        else:
            cells = [cell.strip() for cell in line.split(delimiter)]
        if any(cells):
            yield number, cells


def _continuing(lines: Iterator[Line], origin: Text | None) -> Iterator[Line]:
    """The further lines of a row."""
    while True:
        if origin is not None:
            origin.has_open_cell = True
        line = next(lines, None)
        if origin is not None:
            origin.has_open_cell = False
        if line is None:
            return
        yield line


def _split_quoted(number: int, line: str, rest: Iterator[Line], delimiter: str) -> list[str]:
    """A quoted cell may go on in the lines below, which are then taken from `rest`."""
    try:
        cells = next(csv.reader([line + "\n"], delimiter=delimiter, skipinitialspace=True))
        if cells[-1].endswith("\n"):
            # The quote is still open. Only now be strict, or a stray one would swallow the rows below it.
            continued = (text + "\n" for _, text in itertools.chain([(number, line)], rest))
            cells = next(csv.reader(continued, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise InputError(f"line {number}: a quoted cell is not closed, or is too long ({error})") from None
    return [cell.strip() for cell in cells]
