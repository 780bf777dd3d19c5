"""PSI-MI TAB 2.5 to 2.8, whose columns have fixed places and hold fields such as `uniprotkb:P04637(note)|...`."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

from probmatch.errors import InputError, counted, shown
from probmatch.readers.files.text import Text
from probmatch.readers.formats.tabular import table_graphs
from probmatch.readers.options import ReadOptions
from probmatch.readers.recognise import is_mitab_header
from probmatch.readers.shared.found import Found, Vertex
from probmatch.readers.shared.names import plain
from probmatch.readers.tables.cells import split_lines
from probmatch.readers.tables.columns import Columns
from probmatch.readers.tables.scores import is_number
from probmatch.readers.tables.table import SAMPLE_ROWS, Row, Table

_CONFIDENCE, _NEGATIVE = 14, 35
_PREFERRED_SCORES = ("intactmiscore", "miscore", "score")
_FIELD = re.compile(r'(?:^|\|)([^:|]*):("[^"]*"|[^|(]*)(?:\(([^|]*)\))?')


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    header: list[str] = []
    rows = _rows(text, header, options.header)
    sample = list(itertools.islice(rows, SAMPLE_ROWS))
    table = Table(text.file, header or None, max([len(header), *(len(cells) for _, cells in sample)]), iter(sample))
    confidence_at = next((at for at, name in enumerate(table.names) if name.startswith("confidence")), _CONFIDENCE)
    kinds = {kind for cell in table.values(confidence_at).cells for kind in _confidences(cell)}
    kind = _score_kind(kinds, options, table, confidence_at)
    label_at = None
    if options.edge_label_column not in (None, "none"):
        label_at = table.find(options.edge_label_column or "", "--edge-label-column")
    vertices: dict[str, Vertex] = {}

    def edges() -> Iterator[Row]:
        negatives = 0
        for number, cells in itertools.chain(sample, rows):
            if len(cells) < min(table.width, _CONFIDENCE + 1) or len(cells) < 2:
                raise InputError(f"line {number} has only {counted(len(cells), 'cell')}; the file may be cut short")
            cells += [""] * (max(table.width, _NEGATIVE + 1) - len(cells))
            if cells[_NEGATIVE].lower() == "true":
                negatives += 1
                continue
            scores = _confidences(cells[confidence_at])
            if scores and kind is None and options.score_column != "none":
                raise InputError(f"line {number} has the first score; give --score-column {shown(min(scores))} or none")
            ends = [_vertex(cells[end::2], vertices) for end in (0, 1)]
            label = "" if label_at is None else _term(cells[label_at])
            # A molecule that acts on itself has "-" for its partner.
            yield number, [ends[0] or ends[1], ends[1] or ends[0], scores.get(kind or "", ""), label]
        text.file.notes.count(negatives, "negative result", "left out")

    names = ["interactor A", "interactor B", kind or "", "" if label_at is None else table.title(label_at).strip("'")]
    columns = Columns(0, 1, None if kind is None else 2, None, None if label_at is None else 3)
    edge_table = replace(table, header=names, width=len(names), rows=edges(), vertices=vertices)
    yield from table_graphs(edge_table, columns, options)


def _rows(text: Text, header: list[str], has_header: bool | None) -> Iterator[Row]:
    """The data rows; `header` is filled on the way."""
    started = False
    for number, cells in _cells(text):
        if is_mitab_header(cells[0] + "\t"):
            header[:] = cells
        elif not started and any(is_mitab_header(cell + "\t") for cell in cells):
            raise InputError(f"line {number}: MITAB's columns have fixed places, and interactor A must come first")
        elif any(cells) and not cells[0].startswith("#") and (started or any(cells[1:])):
            # R and pandas give the columns names of their own, and only names lack the colons of fields.
            if not started and not header and has_header is not False and not any(":" in cell for cell in cells):
                header[:] = cells
            else:
                yield number, cells
            started = True


def _cells(text: Text) -> Iterator[Row]:
    """In MITAB proper, quotes belong to the fields. Only a copy that a spreadsheet saved with commas is CSV."""
    header = next(filter(is_mitab_header, text.start.split("\n", 100)[:100]), "\t")
    if "\t" not in header:
        return split_lines(text.lines(), ";" if ";" in header else ",")
    return ((number, [_unquoted(cell.strip()) for cell in line.split("\t")]) for number, line in text.lines())


def _unquoted(cell: str) -> str:
    """A spreadsheet wraps whole cells in quotes. No field starts with one."""
    return cell[1:-1].replace('""', '"') if cell[:1] == cell[-1:] == '"' else cell


def _confidences(cell: str) -> dict[str, str]:
    if is_number(cell):
        return {"score": cell}
    values = ((plain(kind), value.strip('" ')) for kind, value, _ in _FIELD.findall(cell))
    return {kind: value for kind, value in values if is_number(value)}


def _score_kind(kinds: set[str], options: ReadOptions, table: Table, confidence_at: int) -> str | None:
    """Which of the scores in the confidence column to take."""
    asked = options.score_column
    if asked == "none":
        return None
    if isinstance(asked, int) and asked != confidence_at + 1:
        raise InputError("in MITAB, --score-column names a kind of confidence value, such as intact-miscore")
    if isinstance(asked, str) and plain(asked) not in table.names:
        return plain(asked)
    preferred = [kind for kind in _PREFERRED_SCORES if kind in kinds]
    if not preferred and len(kinds) > 1:
        raise InputError(f"the score could be any of {shown(sorted(kinds))}; give --score-column with one, or none")
    return next(iter(preferred or kinds), None)


def _vertex(cells: list[str], vertices: dict[str, Vertex]) -> str:
    """The first accession, without its database unless two databases use the same one. `cells` are one interactor's."""
    ids, other_ids, aliases = cells[:3]
    fields = _FIELD.findall(ids)
    if not fields:
        return "" if ids == "-" else ids
    accession = fields[0][1].strip('" ')
    full = f"{fields[0][0]}:{accession}"
    vertex = full if accession in vertices and vertices[accession].aliases[0] != full else accession
    if vertex not in vertices:
        genes = [name.strip('" ') for _, name, note in _FIELD.findall(aliases) if plain(note) == "genename"][:1]
        genes = genes or _symbols(other_ids)[:1]
        vertices[vertex] = Vertex(tuple(dict.fromkeys([*genes, vertex])) if any(genes) else (), (full, *genes))
    return vertex


def _symbols(other_ids: str) -> list[str]:
    """BioGRID has a gene's symbol among its other ids, under Entrez Gene, whose own ids are numbers."""
    fields = ((plain(database), name.strip('" '), plain(note)) for database, name, note in _FIELD.findall(other_ids))
    return [
        name
        for database, name, note in fields
        if note == "genename" or (database.startswith("entrezgene") and not name.isdecimal())
    ]


def _term(cell: str) -> str:
    """`psi-mi:"MI:0915"(physical association)` is known by its description."""
    fields = _FIELD.findall(cell)
    return (fields[0][2] or fields[0][1]).strip('"') if fields else cell.strip("-")
