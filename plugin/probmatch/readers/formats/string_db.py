"""What is special about STRING's tables: their scale, and their two kinds of id."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from probmatch.errors import shown
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import VertexFacts
from probmatch.readers.shared.names import channel_named
from probmatch.readers.tables.columns import Columns
from probmatch.readers.tables.scores import is_number
from probmatch.readers.tables.table import RowTable, TableRow

API_HEADER = [
    *("stringId_A", "stringId_B", "preferredName_A", "preferredName_B", "ncbiTaxonId", "score"),
    *("nscore", "fscore", "pscore", "ascore", "escore", "dscore", "tscore"),
]
_DOWNLOADS = (
    {"protein1", "protein2", "combinedscore"},
    {"group1", "group2", "combinedscore"},
    {"group1", "group2", "associationscore"},
    {"chemical", "protein", "combinedscore"},
    {"itemida", "itemidb", "mode", "score"},
)
_STRING_ID = re.compile(r"\d+\.\w")  # it starts with the taxon, as in 9606.ENSP00000269305
_FRACTION = re.compile(r"0?[.,]\d*[1-9]\d*")
# For a column of gene names, the columns that may have the same proteins' STRING ids.
_ID_COLUMNS = {
    "node1": ("node1externalid", "node1stringid"),
    "node2": ("node2externalid", "node2stringid"),
    "preferrednamea": ("stringida",),
    "preferrednameb": ("stringidb",),
}


class _NameAndId(NamedTuple):
    """The two columns of one end."""

    name_at: int
    id_at: int


def is_bare_api_table(table: RowTable) -> bool:
    """Whether a table is in the API's format tsv-no-header."""
    if table.header is not None or table.width != len(API_HEADER):
        return False
    first_number = API_HEADER.index("ncbiTaxonId")
    return all(
        len(cells) == table.width and _STRING_ID.match(cells[0]) and all(map(is_number, cells[first_number:]))
        for cells in table.sample
    )


def bare_download_columns(table: RowTable, options: ReadOptions) -> dict[str, int]:
    """In a download that has lost its header, the combined score follows those of the channels."""
    if table.header is not None or table.width < 6 or options.score_column is not None or options.names_ends:
        return {}
    has_string_ids = all(map(_STRING_ID.match, table.values(0).cells))
    score_columns = map(table.values, range(2, table.width))
    if has_string_ids and all(values.numbers and not values.fractional for values in score_columns):
        return {"source": 0, "target": 1, "score": table.width - 1}
    return {}


def is_download(table: RowTable, score: int) -> bool:
    """Downloads hold whole numbers out of 1000. Fractions under the same header have been rescaled by someone."""
    if not any(columns <= set(table.names) for columns in _DOWNLOADS):
        return False
    name = table.names[score]
    if not channel_named(name) and name not in ("combinedscore", "associationscore", "score", "homology"):
        return False
    return not any(_FRACTION.fullmatch(cell[:30]) for cell in table.values(score).cells)


def with_aliases(rows: Iterator[TableRow], table: RowTable, columns: Columns) -> Iterator[TableRow]:
    """The rows, whose STRING ids are noted on the way as other names of their vertices."""
    ends = []
    for end in columns.ends:
        id_columns = [name for name in _ID_COLUMNS.get(table.names[end], ()) if name in table.names]
        if id_columns:
            ends.append(_NameAndId(end, table.names.index(id_columns[0])))
    return _aliased(rows, table, ends) if ends else rows


def _aliased(rows: Iterator[TableRow], table: RowTable, ends: list[_NameAndId]) -> Iterator[TableRow]:
    """Of two proteins with one name, the second keeps its STRING id."""
    vertices = table.vertices
    for number, cells in rows:
        for name_at, id_at in ends:
            if max(name_at, id_at) >= len(cells) or not cells[name_at] or not cells[id_at]:
                continue
            name = cells[name_at]
            string_id = cells[id_at]
            first_so_named = vertices.setdefault(name, VertexFacts(aliases=(string_id,)))
            if first_so_named.aliases == (string_id,):
                continue
            if string_id not in vertices:
                table.source.notes.warn(
                    f"two proteins are named {shown(name)}; the second has the id {shown(string_id)}"
                )
                vertices[string_id] = VertexFacts(labels=(name,), aliases=(name,))
            cells[name_at] = string_id
        yield number, cells
