"""Which of a table's first rows is its header: by its names, by its shape, or by its words."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable

from probmatch.errors import InputError
from probmatch.readers.shared.names import SCORES, plain
from probmatch.readers.tables.cells import COMMENT_MARKS
from probmatch.readers.tables.scores import is_missing, is_number, is_numeric
from probmatch.readers.tables.table import Row

_WORDS = re.compile(
    r"(ids?|names?|genes?|proteins?|nodes?|vertex|sources?|targets?|from|to|type|mode|locus|symbol|label|relation"
    r"|interactors?|partner|accession|uniprot|entity|species|parent|child|sender|receiver|predator|prey|user|item"
    r"|drug|compound|disease|regulator|ligand|receptor|actor|person|origin|destination|first|second|left|right)[12ab]?"
)


def is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(COMMENT_MARKS)


def filled_width(cells: list[str]) -> int:
    return max(position for position, cell in enumerate(cells, 1) if cell)


def header_names(cells: list[str]) -> list[str]:
    """A header's names. It may be written as a comment."""
    first = cells[0].lstrip("#%/ ")
    return [first, *cells[1:]] if first or not cells[0] else cells[1:]


def _recurs(position: int, top: list[Row]) -> bool:
    """Whether a row starts with ids that the rows below use too, which makes it data whatever it looks like."""
    cells = top[position][1]
    below = {cell for _, other in top[position + 1 :] if other != cells for cell in other[:2]}
    return any(cell in below for cell in cells[:2] if cell and not is_number(cell))


def by_names(top: list[Row], width: int, knows: Callable[[list[str]], bool]) -> int | None:
    found = None
    passed = 0
    for position, (_, cells) in enumerate(top):
        names = header_names(cells)
        if len(names) >= width - 1 and not any(map(is_number, names[:3])) and knows(names):
            if not is_comment(cells):
                if any(plain(name) in SCORES for name in names[2:]) or not _recurs(position, top):
                    return position
            # A comment that merely mentions such names has another number of words than the table has columns.
            elif re.match(r"#+\w+$", cells[0]) or (len(names) == width and not passed):
                found = position
        passed += not is_comment(cells) and filled_width(cells) > 1
        if passed > 20 or (passed and filled_width(cells) == width and is_number(cells[width - 1]) and width > 2):
            break
    return found


def by_shape(top: list[Row], body: list[list[str]], width: int, header: bool | None) -> tuple[int | None, int]:
    """The header's position and the first data row's, where the names tell nothing: numbers start below a header."""
    numeric = [column for column in range(width) if is_numeric([row[column] for row in body if column < len(row)])]
    header_at = None
    for position, (_, cells) in enumerate(top):
        if is_comment(cells) or filled_width(cells) < 2:
            continue
        fits = len(cells) >= width >= filled_width(cells)
        if fits and header:
            return position, position + 1
        values = [cells[column] for column in numeric if column < len(cells)]
        if fits and (header is False or any(map(is_number, values)) or all(map(is_missing, values))):
            return header_at, position
        if not header and _recurs(position, top):
            return header_at, position
        header_at = position if fits else None
    raise InputError(f"line {top[0][0]}: no table starts here or below; the file needs --delimiter or --file-format")


def has_header_words(first: list[str], below: list[list[str]]) -> bool:
    """Whether a row that fits those below is a header all the same, such as regulator_name,gene_name or V1,V2."""

    def is_worded(cell: str) -> bool:
        words = re.findall(r"[a-z0-9]{2,}", re.sub("(?<=[a-z])(?=[A-Z])", " ", cell).lower())
        known = sum(bool(_WORDS.fullmatch(word)) for word in words)
        return bool(known) and (known == len(words) or " " not in cell)  # "protein kinase A" is a vertex

    names = first[not first[0] :]
    places = [str(place) for place in range(len(names) + 1)]
    if names == places[:-1] and len(names) > 1:  # as pandas writes them
        return bool(below) and not any(
            cells[len(first) - len(names)].isdecimal() for cells in below if len(cells) >= len(first)
        )
    if set(names) & {cell for cells in below for cell in cells} or not below:
        return False
    if names in ([letter + place for place in places[1:]] for letter in "VX"):  # as R does
        return not any(re.fullmatch(r"[VX]\d+", cell) for cells in below for cell in cells)
    if "".join(first[:2]) in ("uv", "ij", "xy") and all(first[:2]):
        return all(len(cell) > 1 or cell.isdecimal() for cells in below for cell in cells[:2])
    worded = [column for column, cell in enumerate(first) if is_worded(cell)]
    return len(worded) >= 2 and not any(is_worded(cells[c]) for cells in below for c in worded if c < len(cells))


def stands_out(first: list[str], below: list[list[str]]) -> bool:
    """Whether a row of unknown words is unlike those below: they share values, or have digits, and it does not."""
    counts = Counter(cell for cells in below for cell in set(cells))
    if len(below) < 2 or any(cell in counts or re.search(r"\d\d|^\d", cell) for cell in first):
        return False
    columns = zip(first, *below, strict=False)
    if any(not re.search(r"\d", top) and all(re.search(r"\d", cell) for cell in cells) for top, *cells in columns):
        return True
    return 2 * sum(any(counts[cell] > 1 for cell in cells) for cells in below) >= len(below)
