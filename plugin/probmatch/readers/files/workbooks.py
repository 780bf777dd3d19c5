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
from typing import IO, Any

from probmatch import limits
from probmatch.errors import InputError, shown, warn
from probmatch.readers.shared.spelling import cell_text

_ROWS = 1 << 20  # Excel's own limit; a damaged row number would otherwise have us count empty rows for ever
Rows = Callable[[], Iterable[Sequence[Any]]]


def sheets(opener: Callable[[], IO[bytes]], name: str) -> list[tuple[str, Callable[[], IO[bytes]], str | None]]:
    """Each visible sheet that is not empty: its title, how to open it, and its delimiter.

    A sheet of one column has none of ours, since it may be a pasted CSV.
    """
    found = []
    with _opened(opener) as book:
        for title, rows in book.items():
            filled = (sum(cell not in (None, "") for cell in row) for row in _bounded(rows))
            if width := max(itertools.islice(filter(None, filled), 100), default=0):
                found.append((title, width > 1))
    return [(title, partial(_as_text, opener, title, name, wide), "\t" if wide else None) for title, wide in found]


@contextlib.contextmanager
def _opened(opener: Callable[[], IO[bytes]]) -> Iterator[dict[str, Rows]]:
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


def _xlsx(content: bytes) -> dict[str, Rows]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs declare wrong ones
    return {
        own.title: partial(own.iter_rows, values_only=True) for own in book.worksheets if own.sheet_state == "visible"
    }


def _xls(content: bytes) -> dict[str, Rows]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
    meanings: dict[int, Callable[[Any], Any]] = {
        xlrd.XL_CELL_DATE: lambda value: xlrd.xldate_as_datetime(value, book.datemode),
        xlrd.XL_CELL_BOOLEAN: bool,
        xlrd.XL_CELL_ERROR: xlrd.error_text_from_code.get,
    }

    def rows(sheet: Any) -> Iterator[list[Any]]:
        for row in sheet.get_rows():
            yield [meanings[cell.ctype](cell.value) if cell.ctype in meanings else cell.value for cell in row]

    return {sheet.name: partial(rows, sheet) for sheet in book.sheets() if not sheet.visibility}


def _bounded(rows: Rows) -> Iterator[Sequence[Any]]:
    for number, row in enumerate(rows()):
        if number > _ROWS:
            raise InputError(f"the workbook is damaged: a sheet has more than {_ROWS:,} rows")
        yield row


def _as_text(opener: Callable[[], IO[bytes]], title: str, name: str, wide: bool) -> IO[bytes]:
    text, width = io.BytesIO(), 0
    text.write("\ufeff".encode())  # so that --encoding leaves it alone
    dates: dict[int, tuple[int, str]] = {}
    words: Counter[int] = Counter()
    with _opened(opener) as book:
        for number, row in enumerate(_bounded(book[title]), 1):
            cells = [" ".join(cell_text(cell).replace("\t", " ").splitlines()) for cell in row]
            for column, cell in enumerate(row):
                words[column] += isinstance(cell, str) and bool(cell)
                if isinstance(cell, datetime.date):
                    dates.setdefault(column, (number, cells[column]))
            width = max(width, len(cells))
            cells = ['"' + cell.replace('"', '""') + '"' if wide and '"' in cell else cell for cell in cells]
            text.write(("\t".join(cells + [""] * (width - len(cells))) + "\n").encode(errors="replace"))
            if text.tell() > limits.DOCUMENT_BYTES:
                raise InputError(f"the sheet is larger than the limit of {limits.DOCUMENT_BYTES:,} bytes; use CSV")
    for number, date in [own for column, own in dates.items() if words[column] > 1][:1]:
        warn(f"{name}: row {number} of {shown(title)} has the date {date} among text; was it a gene like SEPT1?")
    text.seek(0)
    return text
