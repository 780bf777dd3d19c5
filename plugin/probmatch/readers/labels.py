"""Labels files: vertex ids in the first column, their labels in another."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from unicodedata import normalize

from probmatch import limits
from probmatch.errors import InputError, counted, shown, warn
from probmatch.readers import names
from probmatch.readers.files import File, find_files
from probmatch.readers.found import Found, located, log
from probmatch.readers.options import ReadOptions
from probmatch.readers.recognise import recognise
from probmatch.readers.tables.collect import check_name
from probmatch.readers.tables.delimited import read_table
from probmatch.readers.tables.table import Table
from probmatch.readers.text import Text

_SEPARATORS = re.compile(r"[,;|]")
_PROSE = ("preferredname", "annotation", "description")  # a comma there is part of the name


@dataclass
class _LabelsFile:
    file: File
    labels: dict[str, tuple[str, ...]] = field(default_factory=dict)
    used: bool = False


class Labels:
    """All the labels files of one load."""

    def __init__(self, options: ReadOptions) -> None:
        self._files: list[_LabelsFile] = []
        self._example = ""
        for path in options.label_paths:
            files = find_files([path])
            found = [labels for file in files if (labels := _read(file, options))]
            if not found:
                raise InputError(f"{shown(str(path))}: the folder holds no table of labels; name the files themselves")
            self._files += found
        self.paths = {labels.file.path.resolve() for labels in self._files}

    def of(self, found: Found) -> dict[str, tuple[str, ...]]:
        """The labels of a graph's vertices, each looked up by its id and then by its aliases."""
        result: dict[str, tuple[str, ...]] = {}
        vertices = found.graph.vertex_ids
        self._example = self._example or next(iter(vertices), "")
        for source in self._files:
            for vertex in vertices:
                labels = source.labels.get(normalize("NFC", vertex))
                if labels is None and vertex in found.vertices:
                    labels = next(filter(None, map(source.labels.get, found.vertices[vertex].aliases)), None)
                if labels:
                    source.used = True
                    result[vertex] = _joined(vertex, result[vertex], labels) if vertex in result else labels
        return result

    def warn_of_unused(self) -> None:
        unused = [source for source in self._files if not source.used]
        # A folder of labels may well cover more graphs than are loaded.
        if len(unused) < len(self._files):
            unused = [source for source in unused if not source.file.in_folder]
        for source in unused:
            warn(
                f"the labels file {source.file.name} names none of the vertices: it has ids such as "
                f"{shown(next(reversed(source.labels)))}, and they have ids such as {shown(self._example)}"
            )


def _joined(vertex: str, labels: tuple[str, ...], more: tuple[str, ...]) -> tuple[str, ...]:
    joined = tuple(dict.fromkeys(labels + more))
    if len(joined) > limits.VERTEX_LABELS:
        raise InputError(f"the vertex {shown(vertex)} has more than the limit of {limits.VERTEX_LABELS} labels")
    return joined


def _read(file: File, options: ReadOptions) -> _LabelsFile | None:
    """Nothing for a file in a folder that is not a table of labels."""
    if file.is_document:
        return None
    with located(file.name):
        text = Text(file, fallback=options.encoding)
        if (file_format := recognise(text)) != "edges":
            if file.in_folder:
                return None
            raise InputError(f"a labels file is a table of ids and labels, but this looks like {file_format}")
        table = read_table(text, None, None, lambda cells: _is_header(cells, options), ragged=True)
        is_labels = names.names_labels(table.header or []) or file.named_like_labels
        if file.in_folder and (not is_labels or names.named_ends(table.header or [])):
            return None
        column = table.find(options.label_column or 2, "--label-column")
        labels = _collect(table, column)
    log.info("%s: labels for %s from %s", file.name, counted(len(labels), "id"), table.title(column))
    return _LabelsFile(file, labels)


def _is_header(cells: list[str], options: ReadOptions) -> bool:
    if isinstance(options.label_column, str) and names.plain(options.label_column) in map(names.plain, cells):
        return True
    return len(cells) > 1 and bool(names.names_labels(cells) or names.named_ends(cells) or _starts_with_id(cells))


def _starts_with_id(cells: list[str]) -> bool:
    return names.plain(cells[0]) in names.VERTEX_IDS


def _collect(table: Table, column: int) -> dict[str, tuple[str, ...]]:
    labels: dict[str, tuple[str, ...]] = {}
    for number, cells in table.rows:
        cell = cells[column] if column < len(cells) else ""
        parts = [cell] if table.names[column] in _PROSE else _SEPARATORS.split(cell)
        try:
            if own := tuple(check_name("a label", part.strip()) for part in parts if part.strip()):
                vertex = normalize("NFC", check_name("the id", cells[0]))  # systems differ in how they spell an accent
                labels[vertex] = _joined(vertex, labels.get(vertex, ()), own)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    if not labels:
        raise InputError(f"{table.title(column)} holds no label; choose another with --label-column")
    return labels
