"""Tables that say something about vertices: what those of labels and of properties share."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Generic, TypeVar

from probmatch.errors import InputError, shown, warn
from probmatch.readers.files.binary import Binary, open_content
from probmatch.readers.files.finding import File, find_files, is_path
from probmatch.readers.files.text import Text
from probmatch.readers.options import ReadOptions, as_keywords
from probmatch.readers.recognise import UnreadFormatError, recognise
from probmatch.readers.shared.found import Found, InputSource, located
from probmatch.readers.shared.notes import Journal, Notes
from probmatch.readers.tables.arrow_tables import arrow_table
from probmatch.readers.tables.frames import frame_table, is_frame, row_table
from probmatch.readers.tables.table import RowTable
from probmatch.readers.vertices.ids import IdColumn, Keys, VertexTable, keys_of

T = TypeVar("T")  # what a table says about one vertex


class VertexTables(Generic[T]):
    """The tables are read at once, and joined to each graph as it arrives. `paths` has their files."""

    noun: str  # what the tables hold, for messages
    lone_column = "label"  # what the values of a dict are, unless each is a dict itself

    def __init__(self, given: Sequence[object] | None, options: ReadOptions) -> None:
        self._options = options
        self._journal = Journal()
        self._example_vertex = ""
        self._tables: list[VertexTable] = []
        self._rows: dict[tuple[VertexTable, IdColumn], dict[str, T]] = {}  # of the tables that were of use
        for path_or_object in given or ():
            if is_path(path_or_object):
                self._tables += self._tables_at(path_or_object)
            else:
                self._tables.append(self._table_of_object(path_or_object))
        self.paths = {table.source.path.resolve() for table in self._tables if isinstance(table.source, File)}

    def table_in(self, text: Text) -> RowTable | None:
        """None for a file in a folder that is not such a table."""
        raise NotImplementedError

    def is_meant(self, header: list[str], file: File) -> bool:
        """Whether a table that lies in a folder is of this kind."""
        raise NotImplementedError

    def gathered(self, table: RowTable) -> VertexTable:
        """The table with all its rows read."""
        raise NotImplementedError

    def by_id(self, table: VertexTable, ids: IdColumn) -> dict[str, T]:
        """What the table says, by the ids that `IdColumn.ids` gives."""
        raise NotImplementedError

    def _table_of_object(self, given: Any) -> VertexTable:
        source = InputSource(Notes(f"the table of {self.noun}", self._journal, as_keywords), "", is_object=True)
        with located(source.name):
            if is_frame(given):
                return self.gathered(frame_table(given, source, with_index=True))
            return self.gathered(_dict_table(given, source, self.lone_column))

    def _tables_at(self, path: object) -> list[VertexTable]:
        tables = []
        for file in find_files([path]):
            if file.is_document:
                continue
            with located(file.name):
                table = self._table_of_file(file.noted_in(self._journal))
                if table is not None:
                    tables.append(self.gathered(table))
        if not tables:
            raise InputError(f"{shown(str(path))}: the folder holds no table of {self.noun}; name the files themselves")
        return tables

    def _table_of_file(self, file: File) -> RowTable | None:
        text = open_content(file, fallback=self._options.encoding)
        if isinstance(text, Binary):
            return self._binary_table(text, file)
        try:
            file_format = recognise(text)
        except UnreadFormatError:
            if file.in_folder:
                return None
            raise
        if file_format == "edges":  # as any delimited text is called
            return self.table_in(text)
        if file.in_folder:
            return None
        raise InputError(f"a {self.noun} file is a table of ids and {self.noun}, but this looks like {file_format}")

    def _binary_table(self, binary: Binary, file: File) -> RowTable | None:
        """One in a folder must show by its names that it is about vertices."""
        if not binary.holds_table:
            if file.in_folder:
                return None
            raise InputError(f"an array has no ids; put the {self.noun} in a table, or in Python in a dict by id")
        table = arrow_table(binary.value(), file, with_index=True)
        if not file.in_folder:
            return table
        header = [name for name in table.header or [] if name]
        return table if header and self.is_meant(header, file) else None

    def rows_for(self, found: Found) -> Iterator[tuple[int, T]]:
        """Table by table, the positions of the vertices that it has, by id or else by alias, with their rows."""
        if not self._tables:
            return
        keys = keys_of(found)
        self._example_vertex = self._example_vertex or next(iter(keys), "")
        for table in self._tables_about(keys):
            rows = self._rows_of(table, keys)
            if rows is None:
                continue
            seen = set()
            for key, positions in keys.items():
                if not rows.get(key):
                    continue
                for position in positions:
                    if position not in seen:
                        seen.add(position)
                        yield position, rows[key]

    def _tables_about(self, keys: Keys) -> list[VertexTable]:
        """A table that does not fit as others of its layout do is about another graph, even if some names are alike."""
        fitting = [table for table in self._tables if table.fits_by_first_column(keys)]
        layouts = {tuple(table.table.names) for table in fitting}
        return [table for table in self._tables if table in fitting or tuple(table.table.names) not in layouts]

    def _rows_of(self, table: VertexTable, keys: Keys) -> dict[str, T] | None:
        """None if no column of the table names these vertices."""
        with located(table.source.name):
            ids = table.id_column(keys)
            if ids is None:
                return None
            if (table, ids) not in self._rows:
                self._rows[table, ids] = self.by_id(table, ids)
        return self._rows[table, ids]

    def close(self) -> None:
        """Tell how the tables were read, and warn of those that named no vertex."""
        used = {table for table, _ in self._rows}
        for table in self._tables:
            self._journal.add(table.source.notes)
            # A folder may well cover more graphs than are loaded.
            if table not in used and not (used and table.source.in_folder):
                warn(
                    f"{table.source.name} names none of the vertices: it has ids such as {shown(table.example)}, and "
                    f"they have ids such as {shown(self._example_vertex)}"
                )
        self._journal.close()


def _dict_table(given: Mapping[object, Any], source: InputSource, lone_column: str) -> RowTable:
    """The dict leads from ids to a value, to a list of them, or to a dict of them by name."""
    if given and all(isinstance(values, Mapping) for values in given.values()):
        keys = list(dict.fromkeys(key for values in given.values() for key in values))
        wide_rows = ([vertex, *(_listed(values.get(key)) for key in keys)] for vertex, values in given.items())
        return row_table(["id", *map(str, keys)], len(keys) + 1, wide_rows, source)
    rows = ([vertex, _listed(values)] for vertex, values in given.items())
    return row_table(["id", lone_column], 2, rows, source)


def _listed(value: object) -> object:
    """Unlike an id, a value need not keep a tuple's spelling."""
    return list(value) if isinstance(value, tuple) else value
