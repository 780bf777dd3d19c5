"""Tables that say something about vertices: what those of labels and of properties share."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Generic, TypeVar

from probmatch.errors import InputError, shown, warn
from probmatch.readers.files.finding import File, find_files, is_path
from probmatch.readers.files.text import Text
from probmatch.readers.options import ReadOptions, as_keywords
from probmatch.readers.recognise import recognise
from probmatch.readers.shared.found import Found, Source, located
from probmatch.readers.shared.notes import Journal, Notes
from probmatch.readers.tables.frames import frame_table, is_frame, row_table
from probmatch.readers.tables.table import Table
from probmatch.readers.vertices.ids import IdColumn, VertexTable, keys_of

T = TypeVar("T")


class VertexTables(Generic[T]):
    noun: str

    def __init__(self, given: Sequence[Any] | None, options: ReadOptions) -> None:
        self._options, self._journal, self._example = options, Journal(), ""
        self._tables: list[VertexTable] = []
        self._rows: dict[tuple[VertexTable, IdColumn], dict[str, T]] = {}  # of the tables that were of use
        for own in given or ():
            found = [table for table in self._read_all(own) if table]
            if not found:
                raise InputError(
                    f"{shown(str(own))}: the folder holds no table of {self.noun}; name the files themselves"
                )
            self._tables += found
        self.paths = {own.source.path.resolve() for own in self._tables if isinstance(own.source, File)}

    def table_in(self, text: Text) -> Table | None:
        """Nothing for a file in a folder that is not such a table."""
        raise NotImplementedError

    def gathered(self, table: Table) -> VertexTable:
        return VertexTable(table, self._options.id_column)

    def by_id(self, table: VertexTable, ids: IdColumn) -> dict[str, T]:
        """What the table says, by id in the normal form NFC."""
        raise NotImplementedError

    def _read_all(self, given: Any) -> Iterator[VertexTable | None]:
        if not is_path(given):
            source = Source(Notes(f"the table of {self.noun}", self._journal, as_keywords), "", is_object=True)
            with located(source.name):
                yield self.gathered(frame_table(given, source, True) if is_frame(given) else _dict_table(given, source))
            return
        for file in (file.noted_in(self._journal) for file in find_files([given]) if not file.is_document):
            with located(file.name):
                text = Text(file, fallback=self._options.encoding)
                if (file_format := recognise(text)) != "edges" and not file.in_folder:
                    raise InputError(
                        f"a {self.noun} file is a table of ids and {self.noun}, but this looks like {file_format}"
                    )
                table = self.table_in(text) if file_format == "edges" else None
                yield self.gathered(table) if table else None

    def rows_for(self, found: Found) -> Iterator[tuple[int, T]]:
        """Table by table, the positions of the vertices that it has, by id or else by alias, with their rows."""
        keys = keys_of(found) if self._tables else {}
        self._example = self._example or next(iter(keys), "")
        # A table that does not fit as others of its layout do is about another graph, even if some names are alike.
        fitting = [table for table in self._tables if table.starts_with(keys)]
        layouts = {tuple(table.table.names) for table in fitting}
        for table in (own for own in self._tables if own in fitting or tuple(own.table.names) not in layouts):
            with located(table.source.name):
                if (ids := table.id_column(keys)) is None:
                    continue
                if (table, ids) not in self._rows:
                    self._rows[table, ids] = self.by_id(table, ids)
            rows, seen = self._rows[table, ids], set()
            for key, positions in keys.items():
                for position in positions if rows.get(key) else ():
                    if position not in seen:
                        seen.add(position)
                        yield position, rows[key]

    def close(self) -> None:
        """Tell how the tables were read, and warn of those that named no vertex."""
        used = {table for table, _ in self._rows}
        for table in self._tables:
            self._journal.add(table.source.notes)
            # A folder may well cover more graphs than are loaded.
            if table not in used and not (used and table.source.in_folder):
                warn(
                    f"{table.source.name} names none of the vertices: it has ids such as {shown(table.example)}, and "
                    f"they have ids such as {shown(self._example)}"
                )
        self._journal.close()


def _dict_table(given: Mapping[Any, Any], source: Source) -> Table:
    """From ids to a value, to a list of them, or to a dict of them by name."""
    if given and all(isinstance(own, Mapping) for own in given.values()):
        keys = list(dict.fromkeys(key for own in given.values() for key in own))
        rows: Any = ([vertex, *map(own.get, keys)] for vertex, own in given.items())
        return row_table(["id", *map(str, keys)], len(keys) + 1, rows, source)
    several = {vertex: own if isinstance(own, list | tuple | set) else [own] for vertex, own in given.items()}
    rows = (
        [vertex, value]
        for vertex, own in several.items()
        for value in (sorted(own, key=str) if isinstance(own, set) else own)
    )
    return row_table(["id", "label"], 2, rows, source)
