"""PSI-MI TAB 2.5 to 2.8, whose columns have fixed places and hold fields such as `uniprotkb:P04637(note)|...`."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from probmatch.errors import InputError, counted, shown
from probmatch.readers.files.text import Text
from probmatch.readers.formats.tabular import table_graphs
from probmatch.readers.options import ReadOptions
from probmatch.readers.recognise import is_mitab_header
from probmatch.readers.shared.found import Found, VertexFacts
from probmatch.readers.shared.names import plain
from probmatch.readers.shared.notes import Notes
from probmatch.readers.tables.cells import split_lines
from probmatch.readers.tables.columns import Columns
from probmatch.readers.tables.scores import as_number, is_number
from probmatch.readers.tables.table import SAMPLE_ROWS, RowTable, TableRow
from probmatch.support.padding import padded

# The places of columns. Interactor B's column follows each of the first three, which are interactor A's.
_IDS, _OTHER_IDS, _ALIASES = 0, 2, 4
_CONFIDENCE = 14
_NEGATIVE = 35
_PREFERRED_SCORES = ("intactmiscore", "miscore", "score")
_QUOTED = re.compile(r'"[^"]*"')
_FIELD = re.compile(r'(?:^|\|)([^:|]*):("[^"]*"|[^|(]*)(?:\(([^|]*)\))?')  # a database, a value and a description


class _Layout(NamedTuple):
    """What is taken from each row."""

    width: int
    confidence_at: int
    score_kind: str | None  # the kind of confidence value that is the score
    label_at: int | None


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    header: list[str] = []
    rows = _rows(text, header, options)
    sample = list(itertools.islice(rows, SAMPLE_ROWS))
    width = max([len(header), *(len(cells) for _, cells in sample)])
    start = RowTable(text.file, header or None, width, iter(sample))
    layout = _layout(start, options)
    vertices: dict[str, VertexFacts] = {}
    edge_rows = _edge_rows(itertools.chain(sample, rows), layout, vertices, text.file.notes, options)
    label_title = "" if layout.label_at is None else start.title(layout.label_at).strip("'")
    edge_header = ["interactor A", "interactor B", layout.score_kind or "", label_title]
    columns = Columns(
        source=0,
        target=1,
        score=None if layout.score_kind is None else 2,
        edge_label=None if layout.label_at is None else 3,
    )
    table = RowTable(text.file, edge_header, len(edge_header), edge_rows, vertices=vertices)
    yield from table_graphs(table, columns, options)


def _layout(start: RowTable, options: ReadOptions) -> _Layout:
    named_confidence = (column for column, name in enumerate(start.names) if name.startswith("confidence"))
    confidence_at = next(named_confidence, _CONFIDENCE)
    score_kind = _score_kind(start, confidence_at, options)
    label_at = None
    if options.edge_label_column is not None and options.edge_label_column != "none":
        label_at = start.find(options.edge_label_column, "--edge-label-column")
    return _Layout(start.width, confidence_at, score_kind, label_at)


def _edge_rows(
    rows: Iterator[TableRow], layout: _Layout, vertices: dict[str, VertexFacts], notes: Notes, options: ReadOptions
) -> Iterator[TableRow]:
    """Rows of two ids, a score and a label, one for each that a cell lists. `vertices` is filled on the way."""
    least_width = max(min(layout.width, _CONFIDENCE + 1), 2)
    full_width = max(layout.width, _NEGATIVE + 1)
    negatives = 0
    for number, cells in rows:
        if len(cells) < least_width:
            raise InputError(f"line {number} has only {counted(len(cells), 'cell')}; the file may be cut short")
        cells = padded(cells, full_width)
        if cells[_NEGATIVE].lower() == "true":
            negatives += 1
            continue
        scores = _confidences(cells[layout.confidence_at])
        if scores and layout.score_kind is None and options.score_column != "none":
            raise InputError(f"line {number} has the first score; give --score-column {shown(min(scores))} or none")
        first = _vertex(cells, 0, vertices)
        second = _vertex(cells, 1, vertices)
        labels = [""] if layout.label_at is None else _terms(cells[layout.label_at])
        values = scores.get(layout.score_kind or "", [""])
        if len(values) > 1 and options.duplicates in (None, "keep"):
            if len(set(map(as_number, values))) > 1:
                notes.warn(
                    f"line {number} has several scores of one kind, of which the last was taken; --duplicates max, "
                    "min or mean settles it"
                )
            values = values[-1:]
        for label, value in itertools.product(labels, values):
            # A molecule that acts on itself has "-" for its partner.
            yield number, [first or second, second or first, value, label]
    notes.count(negatives, "negative result", "left out")


def _rows(text: Text, header: list[str], options: ReadOptions) -> Iterator[TableRow]:
    """The data rows; `header` is filled on the way."""
    started = False
    for number, cells in _cells(text, options.delimiter):
        if is_mitab_header(cells[0] + "\t"):
            header[:] = cells
        elif not started and any(is_mitab_header(cell + "\t") for cell in cells):
            raise InputError(f"line {number}: MITAB's columns have fixed places, and interactor A must come first")
        elif any(cells) and not cells[0].startswith("#") and (started or any(cells[1:])):
            # R and pandas give the columns names of their own, and only names lack the colons of fields.
            may_be_header = not started and not header and options.header is not False
            if may_be_header and not any(":" in cell for cell in cells):
                header[:] = cells
            else:
                yield number, cells
            started = True


def _cells(text: Text, delimiter: str | None) -> Iterator[TableRow]:
    """In MITAB proper, quotes belong to the fields. Only a copy that a spreadsheet saved with commas is CSV."""
    first_lines = text.start.split("\n", 100)[:100]
    header = next(filter(is_mitab_header, first_lines), None)
    sample = header or "\n".join(line for line in first_lines if not line.startswith("#"))
    if "\t" not in sample:
        return split_lines(text.lines(), delimiter or max(",;", key=_QUOTED.sub("", sample).count))
    return ((number, [_unquoted(cell.strip()) for cell in line.split("\t")]) for number, line in text.lines())


def _unquoted(cell: str) -> str:
    """A spreadsheet wraps whole cells in quotes. No field starts with one."""
    return cell[1:-1].replace('""', '"') if cell[:1] == cell[-1:] == '"' else cell


def _confidences(cell: str) -> dict[str, list[str]]:
    """The numbers in a cell of confidence values, by their kind. A number that stands alone is a plain score."""
    fields = [("score", part) for part in cell.split("|") if is_number(part)]
    fields += [(plain(kind), value.strip('" ')) for kind, value, _ in _FIELD.findall(cell)]
    by_kind: dict[str, list[str]] = {}
    for kind, value in fields:
        if is_number(value):
            by_kind.setdefault(kind, []).append(value)
    return by_kind


def _score_kind(start: RowTable, confidence_at: int, options: ReadOptions) -> str | None:
    """Which of the scores in the confidence column to take."""
    asked = options.score_column
    if asked == "none":
        return None
    if isinstance(asked, int) and asked != confidence_at + 1:
        raise InputError("in MITAB, --score-column names a kind of confidence value, such as intact-miscore")
    if isinstance(asked, str) and plain(asked) not in start.names:
        return plain(asked)
    kinds = {kind for cell in start.values(confidence_at).cells for kind in _confidences(cell)}
    for kind in _PREFERRED_SCORES:
        if kind in kinds:
            return kind
    if len(kinds) > 1:
        raise InputError(f"the score could be any of {shown(sorted(kinds))}; give --score-column with one, or none")
    return next(iter(kinds), None)


def _vertex(cells: list[str], side: int, vertices: dict[str, VertexFacts]) -> str:
    """The id of interactor A (side 0) or B (side 1), or "" if there is none.

    It is the first accession, without its database unless two databases use the same accession.
    """
    ids = cells[_IDS + side]
    fields = _FIELD.findall(ids)
    if not fields:
        return "" if ids == "-" else ids
    database, value, _ = fields[0]
    accession = value.strip('" ')
    full_id = f"{database}:{accession}"
    is_taken = accession in vertices and vertices[accession].aliases[0] != full_id
    vertex = full_id if is_taken else accession
    if vertex not in vertices:
        genes = _gene_names(cells[_ALIASES + side]) or _symbols(cells[_OTHER_IDS + side])
        gene = genes[0] if genes else ""
        labels = tuple(dict.fromkeys([gene, vertex])) if gene else ()
        vertices[vertex] = VertexFacts(labels, aliases=(full_id, *genes[:1]))
    return vertex


def _gene_names(aliases: str) -> list[str]:
    return [value.strip('" ') for _, value, description in _FIELD.findall(aliases) if plain(description) == "genename"]


def _symbols(other_ids: str) -> list[str]:
    """BioGRID has a gene's symbol among its other ids, under Entrez Gene, whose real ids are numbers."""
    symbols = []
    for database, value, description in _FIELD.findall(other_ids):
        name = value.strip('" ')
        if plain(description) == "genename" or (plain(database).startswith("entrezgene") and not name.isdecimal()):
            symbols.append(name)
    return symbols


def _terms(cell: str) -> list[str]:
    """`psi-mi:"MI:0915"(physical association)` is known by its description."""
    terms = [(description or value).strip('"') for _, value, description in _FIELD.findall(cell)]
    return list(dict.fromkeys(terms or cell.strip("-").split("|")))
