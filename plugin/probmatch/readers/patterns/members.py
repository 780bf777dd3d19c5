"""Files of named sets of vertices, such as protein complexes: a set a line, or a member a row."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from probmatch.errors import InputError, counted, shown
from probmatch.readers.files.finding import find_files
from probmatch.readers.files.text import Text
from probmatch.readers.options import PathName
from probmatch.readers.shared import names
from probmatch.readers.shared.found import located
from probmatch.readers.shared.notes import log
from probmatch.readers.tables.cells import find_delimiter, split_lines
from probmatch.readers.tables.header import filled_width
from probmatch.readers.tables.table import SAMPLE_ROWS, TableRow, cell_at

_MEMBERS = (*names.VERTEX_IDS, "member", "members", "subunit", "subunits", "genes", "proteins", "symbol")
_COMMENT = re.compile(r"#(#|\s|$)|%|//|sep=")  # a set's name may begin with #
_SETS = ("complex", "complexid", "complexname", "set", "group", "cluster", "module", "pathway")


_IsMember = Callable[[str], object]


class _Layout(NamedTuple):
    name_column: int | None  # the column that names the sets, if one does
    member_columns: slice

    @property
    def has_a_set_a_line(self) -> bool:
        return self.member_columns.stop is None

    def __str__(self) -> str:
        if self.name_column is not None:
            return f"named in column {self.name_column + 1}"
        return "one a line" if self.has_a_set_a_line else "a member a line"


class MemberFile:
    """The layout shows in which cells are members, so the file is read first and cut into sets later."""

    def __init__(self, path: PathName) -> None:
        self._file, *others = find_files([path])
        with located(self._file.name):
            if others or self._file.in_folder:
                raise InputError("--like-file takes one file, not a folder")
            lines = [(number, line) for number, line in Text(self._file).lines() if line.strip()]
            delimiter = self._file.delimiter or find_delimiter([line for _, line in lines[:SAMPLE_ROWS]])
            rows = split_lines(iter(lines), delimiter)
            self._rows = [(number, cells) for number, cells in rows if not _COMMENT.match(cells[0])]
            if not self._rows:
                raise InputError("the file lists no member")

    def sets(self, is_member: _IsMember) -> dict[str, list[str]]:
        """The words that each set lists, by its name. `is_member` says whether the graph knows a word."""
        known = [_known_columns(cells, is_member) for _, cells in self._rows]
        if not any(known):
            _, last_cells = self._rows[-1]
            example = shown(last_cells[-1] or last_cells[0])
            raise InputError(
                f"{self._file.name}: no cell, such as {example}, is a vertex's id, name or label in that graph"
            )
        header, rows = self._header_and_rows(known)
        layout = _layout(header, rows, known)
        sets = self._gathered(rows, layout, is_member)
        log.info("%s: %s, %s", self._file.name, counted(len(sets), "set"), layout)
        return sets

    def _header_and_rows(self, known: list[set[int]]) -> tuple[list[str], list[TableRow]]:
        """The header is the last row that looks like one above the first member. It is empty if there is none."""
        first_known = next(position for position, columns in enumerate(known) if columns)
        for position in reversed(range(first_known)):
            _, cells = self._rows[position]
            if _is_header(cells):
                return cells, self._rows[position + 1 :]
        return [], self._rows

    def _gathered(self, rows: list[TableRow], layout: _Layout, is_member: _IsMember) -> dict[str, list[str]]:
        sets: dict[str, list[str]] = defaultdict(list)
        for number, cells in rows:
            if cells[0].startswith("#") and layout.name_column != 0:
                continue
            members = _words(cells[layout.member_columns], is_member)
            if layout.name_column is None:
                name = f"{self._file.graph_id}-{number}" if layout.has_a_set_a_line else self._file.graph_id
                sets[name] += members
            elif members:
                name = cell_at(cells, layout.name_column)
                if not name:
                    column = layout.name_column + 1
                    raise InputError(f"{self._file.name}: line {number}: column {column} does not name the set")
                sets[name] += members
        # What starts with # and lists no known member was a comment after all.
        return {name: members for name, members in sets.items() if name[0] != "#" or any(map(is_member, members))}


def _words(cells: list[str], is_member: _IsMember) -> list[str]:
    """A cell that is no member as it stands may list several."""
    words: list[str] = []
    for cell in cells:
        words += [cell] if is_member(cell) else re.split(r"[\s,;|]+", cell)
    return [word for word in words if word]


def _known_columns(cells: list[str], is_member: _IsMember) -> set[int]:
    """The columns in which a row has a member."""
    return {column for column, cell in enumerate(cells) if any(map(is_member, _words([cell], is_member)))}


def _is_header(cells: list[str]) -> bool:
    return any(names.plain(cell) in _MEMBERS + _SETS for cell in cells)


def _layout(header: list[str], rows: list[TableRow], known: list[set[int]]) -> _Layout:
    """`known` has, for each row, the columns in which it has a member."""
    with_members = set().union(*known)
    titled = [column for column, title in enumerate(header) if names.plain(title) in _SETS]
    untitled = with_members - set(titled)
    width = max(filled_width(cells) for _, cells in rows)
    if (titled and len(header) == width == 2) or len(untitled) == 1:
        return _layout_of_one_column(titled, untitled, width)
    starting_with_member = sum(0 in columns for columns in known)
    with_any_member = sum(bool(columns) for columns in known)
    few_start_with_member = 2 * starting_with_member < with_any_member - 1 or starting_with_member == 0
    if 0 in titled or few_start_with_member:
        return _Layout(name_column=0, member_columns=slice(1, None))
    return _Layout(name_column=None, member_columns=slice(0, None))


def _layout_of_one_column(titled: list[int], untitled: set[int], width: int) -> _Layout:
    """All members stand in one column. The header calls the columns in `titled` sets, and `untitled` has members."""
    column = 1 - titled[0] if titled and width == 2 else min(untitled)
    member_columns = slice(column, column + 1)
    if titled:
        return _Layout(titled[0], member_columns)
    if width == 1:
        return _Layout(None, member_columns)
    return _Layout(1 if column == 0 else 0, member_columns)
