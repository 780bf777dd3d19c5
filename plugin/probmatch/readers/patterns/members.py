"""Files of named sets of vertices, such as protein complexes: a set a line, or a member a row."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable

from probmatch.errors import InputError, counted, shown
from probmatch.readers.files.finding import find_files
from probmatch.readers.files.text import Text
from probmatch.readers.options import PathName
from probmatch.readers.shared import names
from probmatch.readers.shared.found import located
from probmatch.readers.shared.notes import log
from probmatch.readers.tables.cells import find_delimiter, split_lines
from probmatch.readers.tables.table import Row

_MEMBERS = (*names.VERTEX_IDS, "member", "members", "subunit", "subunits", "genes", "proteins", "symbol")
_COMMENT = re.compile(r"#(#|\s|$)|%|//|sep=")  # a set's name may begin with #
_SETS = ("complex", "complexid", "complexname", "set", "group", "cluster", "module", "pathway")


class MemberFile:
    """The layout shows in which cells are members, so the file is read first and cut into sets later."""

    def __init__(self, path: PathName) -> None:
        self._file, *others = find_files([path])
        with located(self._file.name):
            if others or self._file.in_folder:
                raise InputError("--like-file takes one file, not a folder")
            lines = [own for own in Text(self._file, None).lines() if own[1].strip()]
            delimiter = self._file.delimiter or find_delimiter([line for _, line in lines[:200]])
            rows = split_lines(iter(lines), delimiter)
            self._rows = [row for row in rows if not _COMMENT.match(row[1][0])]
            if not self._rows:
                raise InputError("the file lists no member")

    def sets(self, is_member: Callable[[str], object]) -> dict[str, list[str]]:
        def members(cells: list[str]) -> list[str]:
            return [
                own for cell in cells for own in ([cell] if is_member(cell) else re.split(r"[\s,;|]+", cell)) if own
            ]

        known = [
            {column for column, cell in enumerate(cells) if any(map(is_member, members([cell])))}
            for _, cells in self._rows
        ]
        if not any(known):
            example = shown(self._rows[-1][1][-1] or self._rows[-1][1][0])
            raise InputError(
                f"{self._file.name}: no cell, such as {example}, is a vertex's id, name or label in that graph"
            )
        first = next(number for number, columns in enumerate(known) if columns)
        headers = [number for number, (_, cells) in enumerate(self._rows[:first]) if _is_header(cells)]
        rows = self._rows[headers[-1] + 1 if headers else 0 :]
        named, listing = _layout(self._rows[headers[-1]][1] if headers else [], rows, known)
        found: dict[str, list[str]] = defaultdict(list)
        for number, cells in rows:
            own = members(cells[listing])
            if cells[0].startswith("#") and named != 0:
                continue
            if named is None:
                found[self._file.graph_id + f"-{number}" * (listing.stop is None)] += own
            elif own and not "".join(cells[named : named + 1]):
                raise InputError(f"{self._file.name}: line {number}: column {named + 1} does not name the set")
            elif own:
                found[cells[named]] += own
        found = {name: own for name, own in found.items() if name[0] != "#" or any(map(is_member, own))}
        how = (
            f"named in column {named + 1}"
            if named is not None
            else "one a line"
            if listing.stop is None
            else "a member a line"
        )
        log.info("%s: %s, %s", self._file.name, counted(len(found), "set"), how)
        return found


def _is_header(cells: list[str]) -> bool:
    return any(names.plain(cell) in _MEMBERS + _SETS for cell in cells)


def _layout(header: list[str], rows: list[Row], known: list[set[int]]) -> tuple[int | None, slice]:
    """The column that names the sets, if any, and the columns of the members. `known` are those, row by row."""
    columns, titles = set().union(*known), list(map(names.plain, header))
    titled = [column for column, title in enumerate(titles) if title in _SETS]
    width = max(max(column for column, cell in enumerate(cells) if cell) + 1 for _, cells in rows)
    if (titled and len(header) == width == 2) or len(columns - set(titled)) == 1:
        column = 1 - titled[0] if titled and width == 2 else min(columns - set(titled))
        named = titled[0] if titled else None if width == 1 else int(column == 0)
        return named, slice(column, column + 1)
    if titled[:1] == [0] or 2 * sum(0 in own for own in known) < sum(map(bool, known)) - 1 or 0 not in columns:
        return 0, slice(1, None)
    return None, slice(0, None)
