"""Files that hold several others: zip archives, and workbooks, whose sheets are handed on as text."""

from __future__ import annotations

import io
import os
import zipfile
from collections.abc import Callable
from functools import partial
from typing import IO, NamedTuple

from probmatch import limits
from probmatch.errors import InputError, shown
from probmatch.readers.files.unpack import check_size, unpacking

Opener = Callable[[], IO[bytes]]
_OTHER_ZIPS = {
    "xl/workbook.bin": "a binary workbook; save it as .xlsx or CSV",
    "META-INF/manifest.xml": "an OpenDocument file; save it as .xlsx or CSV",
    ".npy": "a NumPy or SciPy archive; load it in Python, and give the matrix to probmatch.read",
    "cysession.xml": "a Cytoscape session; export the network as GraphML",
    ".xgmml": "a Cytoscape session or XGMML; export the network from Cytoscape as GraphML",
}


class Part(NamedTuple):
    names: tuple[str, ...]  # the path inside
    open: Opener
    is_sheet: bool = False
    delimiter: str | None = None


def parts(opener: Opener, name: str, nested: bool) -> list[Part] | None:
    """Nothing for an ordinary file. A `nested` one, itself in an archive, may be a workbook but no archive."""
    with unpacking(), opener() as file:
        start = file.read(4)
        if start not in (b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0"):
            return None
        size = file.seek(0, os.SEEK_END)
        archive = zipfile.ZipFile(_Reopening(opener, size)) if start.startswith(b"PK") else None
    members = archive.infolist() if archive else []
    if archive is None or any(member.filename == "xl/workbook.xml" for member in members):
        from probmatch.readers.files.workbooks import sheets

        if max(size, sum(member.file_size for member in members)) > limits.DOCUMENT_BYTES:
            raise InputError(f"the workbook unpacks to more than the limit of {limits.DOCUMENT_BYTES:,} bytes; use CSV")
        _check(members, size)
        return [Part((title,), own, True, delimiter) for title, own, delimiter in sheets(opener, name)]
    _check(members, size)
    if nested:
        raise InputError("the file is an archive inside an archive; unpack the outer one")
    return [
        Part(tuple(filter(None, member.filename.split("/"))), partial(archive.open, member))
        for member in sorted(members, key=lambda member: member.filename.split("/"))
        if member.filename[-1:] not in ("", "/")
    ]


def _check(members: list[zipfile.ZipInfo], size: int) -> None:
    """The declared sizes can be trusted, because a deflated member is never read past its own."""
    check_size(sum(member.file_size for member in members), size)
    for member in members:
        for ending, what in _OTHER_ZIPS.items():
            if member.filename.endswith(ending):
                raise InputError(f"the file is {what}")
        if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{shown(member.filename)} is encrypted, or packed in an unusual way; unpack the archive")


class _Reopening(io.RawIOBase):
    """A file that is open only during a read, so that a folder's archives can all keep their lists of members."""

    def __init__(self, opener: Opener, size: int) -> None:
        self._opener, self._size, self._position = opener, size, 0

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max((0, self._position, self._size)[whence] + offset, 0)
        return self._position

    def read(self, size: int = -1) -> bytes:
        with self._opener() as file:
            file.seek(self._position)
            content = file.read(min(size, self._size))
        self._position += len(content)
        return content
