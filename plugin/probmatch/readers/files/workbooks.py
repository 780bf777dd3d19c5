"""An Excel workbook's sheets as tab-separated text, a row a line, so that every reader of tables takes them."""

from __future__ import annotations

import contextlib
import datetime
import io
import itertools
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import IO, Any, NamedTuple

from probmatch import limits
from probmatch.errors import InputError, shown, warn
from probmatch.readers.files.unpack import Opener
from probmatch.readers.shared.spelling import cell_text
from probmatch.support.padding import padded

_MOST_ROWS = 1 << 20  # Excel's limit; a damaged row number would otherwise have us count empty rows for ever
_SAMPLE_ROWS = 100  # the filled rows that show a sheet's width
_Rows = Callable[[], Iterable[Sequence[object]]]


class Sheet(NamedTuple):
    title: str
    open: Opener
    delimiter: str | None  # None for a sheet of one column, which may be a pasted CSV


def sheets(opener: Opener, name: str) -> list[Sheet]:
    """The visible sheets that are not empty."""
    found = []
    with _opened(opener) as book:
        for title, rows in book.items():
            width = _filled_width(rows)
            if width:
                is_wide = width > 1
                open_sheet = partial(_as_text, opener, title, name, is_wide)
                found.append(Sheet(title, open_sheet, "\t" if is_wide else None))
    return found


def _filled_width(rows: _Rows) -> int:
    """The most cells that one of the first rows fills."""
    widths = (sum(cell not in (None, "") for cell in row) for row in _bounded(rows))
    return max(itertools.islice(filter(None, widths), _SAMPLE_ROWS), default=0)


@contextlib.contextmanager
def _opened(opener: Opener) -> Iterator[dict[str, _Rows]]:
    """The visible sheets by title. They are parsed as they are read, so the guard covers the caller's block too."""
    with opener() as file:
        content = file.read()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions, which hold no cell
            yield _xlsx(content) if content.startswith(b"PK") else _xls(content)
    except InputError:
        raise
    except Exception as error:  # the libraries raise whatever a damaged part leads to
        cause = shown(str(error) or type(error).__name__)
        raise InputError(f"the workbook is damaged or encrypted ({cause}); save it again, or as CSV") from None


def _xlsx(content: bytes) -> dict[str, _Rows]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs declare wrong ones
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return {sheet.title: partial(sheet.iter_rows, values_only=True) for sheet in visible}


def _xls(content: bytes) -> dict[str, _Rows]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)

    def value_of(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value)
        return cell.value

    def rows(sheet: Any) -> Iterator[list[object]]:
        for row in sheet.get_rows():
            yield [value_of(cell) for cell in row]

    return {sheet.name: partial(rows, sheet) for sheet in book.sheets() if sheet.visibility == 0}


def _bounded(rows: _Rows) -> Iterator[Sequence[object]]:
    for number, row in enumerate(rows()):
        if number > _MOST_ROWS:
            raise InputError(f"the workbook is damaged: a sheet has more than {_MOST_ROWS:,} rows")
        yield row


def _as_text(opener: Opener, title: str, name: str, is_wide: bool) -> IO[bytes]:
    text = io.BytesIO()
    text.write("\ufeff".encode())  # so that --encoding leaves it alone
    width = 0
    dates = _Dates()
    with _opened(opener) as book:
        for number, row in enumerate(_bounded(book[title]), 1):
            dates.look_at(number, row)
            width = max(width, len(row))
            cells = padded([_as_cell(value, is_wide) for value in row], width)
            text.write(("\t".join(cells) + "\n").encode(errors="replace"))
            if text.tell() > limits.DOCUMENT_BYTES:
                raise InputError(f"the sheet is larger than the limit of {limits.DOCUMENT_BYTES:,} bytes; use CSV")
    if date := dates.first_among_text():
        warn(f"{name}: row {date.row} of {shown(title)} has the date {date.text} among text; was it a gene like SEPT1?")
    text.seek(0)
    return text


def _as_cell(value: object, is_wide: bool) -> str:
    """On one line and without tabs. In a sheet of one column, quotes may be those of a pasted CSV, and stay."""
    cell = " ".join(cell_text(value).replace("\t", " ").splitlines())
    if is_wide and '"' in cell:
        return '"' + cell.replace('"', '""') + '"'
    return cell


class _Date(NamedTuple):
    row: int
    text: str


class _Dates:
    """Excel turns the names of some genes into dates, which then stand in a column of text."""

    def __init__(self) -> None:
        self._first_dates: dict[int, _Date] = {}  # by column
        self._text_counts: Counter[int] = Counter()

    def look_at(self, number: int, row: Sequence[object]) -> None:
        for column, value in enumerate(row):
            if isinstance(value, str) and value:
                self._text_counts[column] += 1
            elif isinstance(value, datetime.date) and column not in self._first_dates:
                self._first_dates[column] = _Date(number, cell_text(value))

    def first_among_text(self) -> _Date | None:
        """One text in a column is only its header."""
        return next((date for column, date in self._first_dates.items() if self._text_counts[column] > 1), None)
