"""From the paths a user gives to the files to read, and their names. An archive or a workbook is a folder."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import IO

from probmatch.errors import InputError, OptionError, listed, shown
from probmatch.readers.files.archives import Part, parts
from probmatch.readers.files.unpack import Opener
from probmatch.readers.shared.found import InputSource, located
from probmatch.readers.shared.notes import Journal, Notes

_ENDINGS = re.compile(
    r"(?<=.)(\.(txt|[ct]sv|tab|dat|data|jsonl?|ndjson|xml|graphml|gml|gspan|lg|mitab|edges|edgelist|sif|cypher|cyjs"
    r"|xls[xm]?))?(\.(gz|bz2|xz))?$",
    re.IGNORECASE,
)
_DOCUMENTS = re.compile(
    r"(read[ _]?me|licen[cs]e|legend)(\.\w+)?|notes|contents|about|thumbs\.db"
    r"|.*\.(md|rst|pdf|png|jpe?g|svg|html?|py|r|sh|ipynb|docx?|pptx?)"
    r"|.*\.(fa|faa|fasta)(\.gz)?"
    # What STRING's web site saves beside a network.
    r"|.*string_(node_degrees|network_coordinates|mapping|\w*clusters\w*|summary|\w+_annotations)( \(\d+\))?\.\w+"
    r"|enrichment\.\w+( \(\d+\))?\.tsv"
)
_LABELS = re.compile(r"(^|[._ -])(labels?|cogs?|info|aliases|annotations?)([._ -]|$)")
_HIDDEN = (".", "~$", "__MACOSX")
_DATASET_PARTS = (
    "graph_indicator",
    "node_labels",
    "node_attributes",
    "edge_labels",
    "edge_attributes",
    "graph_labels",
    "graph_attributes",
)


@dataclass(kw_only=True)
class File(InputSource):
    """A file on disk, a member of an archive, or a sheet of a workbook."""

    path: Path  # for a member or a sheet, the path of the whole and then its name
    open: Opener
    delimiter: str | None = None  # known only for a sheet
    one_of_several: bool = False  # whether its archive or workbook holds other data too
    companions: dict[str, File] = field(default_factory=dict)  # the other files of a TUDataset, by their part

    @property
    def is_document(self) -> bool:
        return self.in_folder and bool(_DOCUMENTS.fullmatch(self.path.name.lower()))

    @property
    def named_like_labels(self) -> bool:
        return self.in_folder and bool(_LABELS.search(self.graph_id.lower()))

    def noted_in(self, journal: Journal) -> File:
        """A copy with fresh notes, for one reading."""
        return replace(self, notes=Notes(self.name, journal))


def printable(path: os.PathLike[str] | str) -> str:
    text = os.fspath(path)
    return text if text.isprintable() and text else repr(text)


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def find_files(paths: Iterable[object]) -> list[File]:
    """Only regular files are opened here: a pipe can be read only once."""
    files = []
    for given in paths:
        if not isinstance(given, str | os.PathLike):
            raise OptionError(f"{shown(given)} is not a path")
        path = Path(os.path.expanduser(os.fsdecode(given)))
        if given != "" and os.path.exists(path):  # Path takes the empty text for the current folder
            files += _files_at(path)
        elif matches := _wildcard_matches(path):
            files += find_files(matches)
        else:
            files += _inside(path, printable(os.fsdecode(given)))
    return _with_companions(files)


def _wildcard_matches(path: Path) -> list[str]:
    """The shells of Windows leave wildcards to the program."""
    if os.path.exists(path):
        return []
    return sorted(filter(os.path.exists, glob.glob(str(path))))


def _files_at(path: Path) -> list[File]:
    if path.is_dir():
        on_disk = [_file(inside, in_folder=True) for inside in _walk(path, set())]
    else:
        on_disk = [_file(path, in_folder=False)]
    if not on_disk:
        raise InputError(f"{printable(path)}: the folder holds no files")
    files = []
    for file in on_disk:
        files += _expanded(file) if os.path.isfile(file.path) else [file]
    return files


def _open(path: Path) -> IO[bytes]:
    return open(path, "rb")


def _file(path: Path, in_folder: bool, opener: Opener | None = None) -> File:
    graph_id = _ENDINGS.sub("", path.name, count=1)
    return File(Notes(printable(path)), graph_id, in_folder, path=path, open=opener or partial(_open, path))


def _walk(folder: Path, visited: set[Path]) -> Iterator[Path]:
    visited.add(folder.resolve())  # links may form a loop
    try:
        entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith(_HIDDEN))
    except OSError as error:
        raise InputError(f"{printable(folder)}: the folder cannot be read: {error.strerror}") from None
    for entry in entries:
        if not os.path.isdir(entry):
            if os.path.isfile(entry) or not os.path.exists(entry):  # a broken link is reported when it is opened
                yield entry
        elif entry.resolve() not in visited:
            yield from _walk(entry, visited)


def _expanded(file: File, nested: bool = False) -> list[File]:
    """The file itself, or what it holds."""
    with located(file.name):
        found = None if file.is_document else parts(file.open, file.name, nested)
        if found is None:
            return [file]
        visible = [part for part in found if not _is_hidden(part)]
        if not visible:
            raise InputError("it holds nothing to read")
    is_workbook = visible[0].is_sheet
    members = [_member(file, part) for part in visible]
    content = [member for member in members if not member.is_document]
    if len(content) == 1:  # it stands for the whole
        content[0].in_folder = file.in_folder
        content[0].one_of_several = False
        if is_workbook:
            content[0].graph_id = file.graph_id
    if is_workbook:
        return members
    return [inner for member in members for inner in _expanded(member, nested=True)]


def _is_hidden(part: Part) -> bool:
    return not part.is_sheet and any(name.startswith(_HIDDEN) for name in part.names)


def _member(whole: File, part: Part) -> File:
    file = _file(whole.path.joinpath(*part.names), in_folder=True, opener=part.open)
    graph_id = f"{whole.graph_id}-{part.names[0]}" if part.is_sheet else file.graph_id
    return replace(file, graph_id=graph_id, delimiter=part.delimiter, one_of_several=True)


def _inside(path: Path, given: str) -> list[File]:
    """The files at a path that leads into an archive or a workbook, such as supplement.xlsx/Edges."""
    whole = next((parent for parent in path.parents if os.path.isfile(parent)), None)
    members = []
    if whole is not None:
        members = [file for file in _expanded(_file(whole, in_folder=False)) if file.path != whole]
    if named := [file for file in members if file.path == path]:
        return [replace(file, in_folder=False, one_of_several=False) for file in named]
    if below := [file for file in members if path in file.path.parents]:
        return below
    there = f"; there are {listed([file.name for file in members])}" if members else ""
    raise InputError(f"{given}: there is no such file or folder{there}")


def _with_companions(files: list[File]) -> list[File]:
    """The file NAME_A.txt of a TUDataset stands for all its files."""
    by_path = {file.path: file for file in files}
    taken: set[Path] = set()
    for file in files:
        companions = _companions(file, by_path)
        if "graph_indicator" in companions:
            file.companions = companions
            taken.update(companion.path for companion in companions.values())
    return [file for file in files if file.path not in taken]


def _companions(file: File, by_path: dict[Path, File]) -> dict[str, File]:
    """The parts of a TUDataset that lie beside NAME_A.txt, whether or not they were given."""
    match = re.fullmatch(r"(?P<dataset>.+)_A(?P<ending>\.txt(\.gz)?)", file.path.name)
    if not match:
        return {}
    companions = {}
    for part in _DATASET_PARTS:
        path = file.path.with_name(f"{match['dataset']}_{part}{match['ending']}")
        if path in by_path:
            companions[part] = by_path[path]
        elif os.path.isfile(path):
            companions[part] = _file(path, in_folder=True)
    return companions
