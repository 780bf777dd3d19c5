"""Tables of labels, as annotation pipelines and databases write them."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import replace

from probmatch import limits
from probmatch.errors import InputError, OptionError, listed, shown
from probmatch.readers.files.text import Text
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared import names
from probmatch.readers.shared.found import Found
from probmatch.readers.shared.spelling import cell_text
from probmatch.readers.tables.collect import check_name
from probmatch.readers.tables.delimited import read_cells, read_table
from probmatch.readers.tables.dialects import without_inner_quotes
from probmatch.readers.tables.header import filled_width
from probmatch.readers.tables.scores import is_number
from probmatch.readers.tables.table import Table
from probmatch.readers.vertices.ids import ID_NAMES, IdColumn, VertexTable
from probmatch.readers.vertices.tables import VertexTables

_SEPARATORS = re.compile(r"[,;|]")
_WHOLE = re.compile("preferredname|annotation|description")  # a comma there is part of the name
_NONE = frozenset({"-", "--", "NA", "N/A", "#N/A", "n/a", "NaN", "<NA>", "NULL", "null", "\\N"})
_LEVELS = re.compile(r"@(\d+\|[^,]*|\d+|\w*NOG)(?=,|$)")  # eggNOG's COG0593@2|Bacteria
_GO_TERMS = re.compile(r"\[(GO:\d{7})\]")  # UniProt's "DNA repair [GO:0006281]"
_FAMILY = re.compile(r"(COG|KOG|NOG|arCOG)\d{4,}")
_GROUPS = ("label", "labels", "cog", "orthologousgroup", "orthogroup", "eggnogogs", "family", "goid")
_KINDS = ("category", "class", "preferredname")
_NO_LABELS = re.compile("position|start|^end$|degree|size|length|evalue|score|identifier|seedortholog|reviewed")
_GAF = ["DB", "DB Object ID", "DB Object Symbol", "Qualifier", "GO ID", "Reference", "Evidence Code"]


class Labels(VertexTables[tuple[str, ...]]):
    """All the tables of labels of one reading. With none, `--label-column` names a property of the vertices."""

    noun = "labels"

    def __init__(self, options: ReadOptions) -> None:
        super().__init__(options.labels, options)

    def of(self, found: Found) -> dict[str, tuple[str, ...]]:
        if self._options.label_column is not None and not self._tables:
            return _from_property(found, str(self._options.label_column))
        result: dict[str, tuple[str, ...]] = {}
        for position, labels in sorted(self.rows_for(found), key=lambda row: row[0]):
            vertex = found.graph.vertex_ids[position]
            result[vertex] = tuple(dict.fromkeys(result[vertex] + labels)) if vertex in result else labels
            if len(result[vertex]) > limits.VERTEX_LABELS:
                raise InputError(
                    f"the vertex {shown(vertex)} has more than the limit of {limits.VERTEX_LABELS:,} labels; keep only "
                    "the rows of one category, or choose another --label-column"
                )
        return result

    def table_in(self, text: Text) -> Table | None:
        if re.match(r"!gaf-version", text.start):
            return _gene_annotations(text)
        table = without_inner_quotes(read_table(read_cells(text, None), None, self._is_header, ragged=True))
        is_labels = names.names_labels(table.header or []) or text.file.named_like_labels
        if text.file.in_folder and (not is_labels or names.named_ends(table.header or [])):
            return None
        first = next((cells for cells in table.sample if filled_width(cells) > 2), [])
        if (
            table.header is None
            and not any(map(is_number, first))
            and {*ID_NAMES, *_GROUPS} & {*map(names.plain, first)}
        ):
            # It stays a row as well, which is harmless unless it is one.
            return replace(table, header=first + [""] * (table.width - len(first)))
        return table

    def _is_header(self, cells: list[str]) -> bool:
        asked = (self._options.label_column, self._options.id_column)
        if any(isinstance(own, str) and names.plain(own) in map(names.plain, cells) for own in asked):
            return True
        if len(cells) < 2:
            return False
        starts_with_id = names.plain(cells[0]) in ID_NAMES or (not cells[0] and not any(map(is_number, cells)))
        return bool(starts_with_id or names.names_labels(cells) or names.named_ends(cells))

    def gathered(self, table: Table) -> VertexTable:
        asked = self._options.label_column
        column = None if asked is None else table.find(asked, "--label-column")
        return VertexTable(table, self._options.id_column, column)

    def by_id(self, table: VertexTable, ids: IdColumn) -> dict[str, tuple[str, ...]]:
        column = _label_column(table.table, ids.column) if table.content is None else table.content
        notes, title = table.source.notes, table.table.title
        parts = {cell: _split(cell, table.table.names[column]) for cell in table.distinct[column]}
        labels: dict[str, dict[str, None]] = defaultdict(dict)
        for position, vertex in table.rows(ids):
            for label in parts[table.columns[column][position]]:
                labels[vertex][check_name(f"{table.table.unit} {table.lines[position]}: a label", label)] = None
        if not labels:
            raise InputError(f"{title(column)} holds no label; choose another with --label-column")
        notes.taken = f"labels from {title(column)} for the ids in {title(ids.column)}"
        return {vertex: tuple(own) for vertex, own in labels.items()}


def _split(cell: str, name: str) -> list[str]:
    if _WHOLE.search(name):
        parts = [cell]
    else:
        parts = _GO_TERMS.findall(cell) or _SEPARATORS.split(cell if cell in _NONE else _LEVELS.sub("", cell))
    return [part.strip() for part in parts if part.strip() and part.strip() not in _NONE]


def _label_column(table: Table, ids: int) -> int:
    """The one after the ids, unless it cannot hold labels."""
    others = [column for column in range(table.width) if column != ids and not table.is_index(column)]
    groups = [own for own in others if table.names[own] in _GROUPS or _holds_families(table, own)]
    if len(others) == 1 or (ids == 0 and table.names[1] in (*names.VERTEX_LABELS, *_GROUPS)):
        return others[0]
    values = table.values(1)
    is_measure = _NO_LABELS.search(table.names[1]) or values.fractional or (table.header is None and values.numbers)
    if groups and (ids != 0 or is_measure or groups[0] == 1):
        return groups[0]
    if ids != 0:
        if len(named := [column for column in others if table.names[column] in _KINDS]) == 1:
            return named[0]
        raise InputError(f"the ids are in {table.title(ids)}; name one of {table.titles(others)} with --label-column")
    table.source.notes.warn(
        f"the labels were taken from {table.title(1)}, as in {shown(''.join(values.cells[-1:]))}; --label-column "
        f"chooses among {table.titles(others)}"
    )
    return 1


def _holds_families(table: Table, column: int) -> bool:
    given = table.values(column).given
    return 2 * sum(bool(_FAMILY.match(cell)) for cell in given) > len(given)


def _gene_annotations(text: Text) -> Table:
    """The Gene Ontology's GAF, in which a row may also say that a gene does NOT have a function."""
    rows = ((number, line.split("\t")[: len(_GAF)]) for number, line in text.lines() if line and line[0] != "!")
    return Table(text.file, _GAF, len(_GAF), (row for row in rows if not "".join(row[1][3:4]).startswith("NOT")))


def _from_property(found: Found, name: str) -> dict[str, tuple[str, ...]]:
    graph = found.graph
    keys = sorted({key for own in graph.vertex_properties.values() for key in own})
    if not (key := name if name in keys else next((own for own in keys if names.plain(own) == names.plain(name)), "")):
        there = f", which have {listed(list(map(shown, keys)), 20)}" if keys else ""
        raise OptionError(
            f"--label-column is {shown(name)}, but no table was given with --labels, and it is no attribute of the "
            f"vertices of {shown(graph.id)}{there}"
        )
    given = {graph.vertex_ids[at]: own[key] for at, own in graph.vertex_properties.items() if key in own}
    texts = {vertex: map(cell_text, own if isinstance(own, list) else [own]) for vertex, own in given.items()}
    labels = {
        vertex: [check_name("a label", own) for own in cells if own and own not in _NONE]
        for vertex, cells in texts.items()
    }
    return {vertex: tuple(dict.fromkeys(own)) for vertex, own in labels.items() if own}
