"""Lines to cells: finding the delimiter, and splitting on it. A space stands for any run of blanks."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Iterator

from probmatch.errors import InputError
from probmatch.readers.tables.scores import is_number
from probmatch.readers.tables.table import Row

COMMENT_MARKS = ("#", "%", "//")
_QUOTED = re.compile(r'"[^"]*"')


def find_delimiter(lines: list[str]) -> str:
    """The delimiter that leaves the cleanest cells. csv.Sniffer is misled by titles and by decimal commas."""
    if declared := re.fullmatch(r'"?sep=([^"])"?', lines[0], re.IGNORECASE):
        return declared[1]
    lines = [_QUOTED.sub("x", line[:5000]) for line in lines if line.strip(' \t,;"')]
    lines = [line for line in lines if not line.lstrip().startswith(COMMENT_MARKS)] or lines
    body = lines[len(lines) // 2 :]  # titles stand at the top

    def split(line: str, delimiter: str) -> list[str]:
        return line.split() if delimiter == " " else [cell.strip() for cell in line.strip().split(delimiter)]

    def splits(some: list[str], delimiter: str) -> int:
        return sum(len(split(line, delimiter)) > 1 for line in some)

    def disorder(delimiter: str) -> tuple[int, int, int]:
        cells = [cell for line in body for cell in split(line, delimiter)]
        left = sum(3 if "," in c or ";" in c else " " in c or "|" in c for c in cells if not is_number(c))
        return left, -splits(lines, delimiter), -len(cells)

    candidates = [delimiter for delimiter in "\t;, |" if 2 * splits(body, delimiter) >= len(body)]
    if "\t" in candidates:
        return " " if _mixes_blanks(body) else "\t"
    return min(candidates, key=disorder, default=",")


def _mixes_blanks(lines: list[str]) -> bool:
    """Whether tabs and spaces both separate cells, as in a table aligned by hand."""
    rows = [line.split() for line in lines]
    if len({len(row) for row in rows}) > 1 or any(re.search("[,;]\t", line) for line in lines):
        return False
    tabs = {line.strip().count("\t") for line in lines}
    scored = all(len(row) == 3 and is_number(row[2]) and not row[2].isdecimal() for row in rows)
    return 0 in tabs or (scored and tabs != {2})


def split_lines(lines: Iterator[tuple[int, str]], delimiter: str) -> Iterator[Row]:
    """The rows that are not empty, with their cells trimmed."""
    blanks = delimiter == " "
    for number, line in lines:
        if '"' in line and not line.startswith(COMMENT_MARKS):
            cells = _split_quoted(number, line.strip().replace("\t", " ") if blanks else line, lines, delimiter)
        elif blanks:
            cells = line.split()
        else:
            cells = [cell.strip() for cell in line.split(delimiter)]
        if any(cells):
            yield number, cells


def _split_quoted(number: int, line: str, rest: Iterator[tuple[int, str]], delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line + "\n"], delimiter=delimiter, skipinitialspace=True))
        if cells[-1].endswith("\n"):
            # The quote is still open. Only now be strict, or a stray one would swallow the rows below it.
            continued = (text + "\n" for _, text in itertools.chain([(number, line)], rest))
            cells = next(csv.reader(continued, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise InputError(f"line {number}: a quoted cell is not closed, or is too long ({error})") from None
    return [cell.strip() for cell in cells]
