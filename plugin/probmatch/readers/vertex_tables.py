"""Tables that say something about vertices, by their ids: what files of labels and of properties share."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar
from unicodedata import normalize

from probmatch.errors import InputError, shown, warn
from probmatch.readers.files import File, find_files
from probmatch.readers.found import Found, located
from probmatch.readers.options import PathName
from probmatch.readers.recognise import recognise
from probmatch.readers.text import Text

T = TypeVar("T")


@dataclass
class _Table(Generic[T]):
    file: File
    rows: dict[str, T]  # by id, in the normal form NFC
    used: bool = False


class VertexTables(Generic[T]):
    def __init__(
        self, noun: str, paths: Sequence[PathName], encoding: str | None, read: Callable[[Text], dict[str, T] | None]
    ) -> None:
        """`read` may pass over a file that was found in a folder."""
        self._noun, self._example = noun, ""
        self._tables: list[_Table[T]] = []
        for path in paths:
            files = (file for file in find_files([path]) if not file.is_document)
            found = [_Table(file, rows) for file in files if (rows := self._read(file, encoding, read))]
            if not found:
                raise InputError(f"{shown(str(path))}: the folder holds no table of {noun}; name the files themselves")
            self._tables += found
        self.paths = {table.file.path.resolve() for table in self._tables}

    def _read(
        self, file: File, encoding: str | None, read: Callable[[Text], dict[str, T] | None]
    ) -> dict[str, T] | None:
        with located(file.name):
            text = Text(file, fallback=encoding)
            if (file_format := recognise(text)) == "edges":
                return read(text)
            if file.in_folder:
                return None
            raise InputError(
                f"a {self._noun} file is a table of ids and {self._noun}, but this looks like {file_format}"
            )

    def rows_for(self, found: Found) -> Iterator[tuple[int, T]]:
        """Table by table, the positions of the vertices that it has, by id or else by alias, with their rows."""
        vertices = found.graph.vertex_ids
        self._example = self._example or next(iter(vertices), "")
        for table in self._tables:
            for position, vertex in enumerate(vertices):
                row = table.rows.get(normalize("NFC", vertex))
                if row is None and vertex in found.vertices:
                    row = next(filter(None, map(table.rows.get, found.vertices[vertex].aliases)), None)
                if row:
                    table.used = True
                    yield position, row

    def warn_of_unused(self) -> None:
        unused = [table for table in self._tables if not table.used]
        # A folder may well cover more graphs than are loaded.
        if len(unused) < len(self._tables):
            unused = [table for table in unused if not table.file.in_folder]
        for table in unused:
            warn(
                f"the {self._noun} file {table.file.name} names none of the vertices: it has ids such as "
                f"{shown(next(reversed(table.rows)))}, and they have ids such as {shown(self._example)}"
            )
