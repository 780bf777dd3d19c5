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
from probmatch.readers.files.archives import Opener, Part, parts
from probmatch.readers.shared.found import Source, located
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
    *(f"{of}_{what}" for of in ("node", "edge", "graph") for what in ("labels", "attributes")),
)


@dataclass(kw_only=True)
class File(Source):
    path: Path  # it goes on inside an archive
    open: Opener
    delimiter: str | None = None  # if it is known
    one_of_several: bool = False  # in its archive
    companions: dict[str, File] = field(default_factory=dict)  # the other files of a TUDataset

    @property
    def is_document(self) -> bool:
        return self.in_folder and bool(_DOCUMENTS.fullmatch(self.path.name.lower()))

    @property
    def named_like_labels(self) -> bool:
        return self.in_folder and bool(_LABELS.search(self.graph_id.lower()))

    def noted_in(self, journal: Journal) -> File:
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
        if not os.path.exists(path) and (matches := sorted(filter(os.path.exists, glob.glob(str(path))))):
            files += find_files(matches)  # the shells of Windows leave wildcards to the program
            continue
        if given == "" or not os.path.exists(path):
            files += _inside(path, printable(os.fsdecode(given)))
            continue
        on_disk = [_file(inside, True) for inside in _walk(path, set())] if path.is_dir() else [_file(path, False)]
        if not on_disk:
            raise InputError(f"{printable(path)}: the folder holds no files")
        files += [own for file in on_disk for own in (_expanded(file) if os.path.isfile(file.path) else [file])]
    return _with_companions(files)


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
        found = [part for part in found if part.is_sheet or not any(own.startswith(_HIDDEN) for own in part.names)]
        if not found:
            raise InputError("it holds nothing to read")
    members = [_member(file, part) for part in found]
    if len(content := [member for member in members if not member.is_document]) == 1:
        content[0].in_folder, content[0].one_of_several = file.in_folder, False
        content[0].graph_id = file.graph_id if found[0].is_sheet else content[0].graph_id
    return members if found[0].is_sheet else [own for member in members for own in _expanded(member, True)]


def _member(whole: File, part: Part) -> File:
    file = _file(whole.path.joinpath(*part.names), True, part.open)
    graph_id = f"{whole.graph_id}-{part.names[0]}" if part.is_sheet else file.graph_id
    return replace(file, graph_id=graph_id, delimiter=part.delimiter, one_of_several=True)


def _inside(path: Path, given: str) -> list[File]:
    """A path such as supplement.xlsx/Edges."""
    whole = next((parent for parent in path.parents if os.path.isfile(parent)), None)
    members = [] if whole is None else [file for file in _expanded(_file(whole, False)) if file.path != whole]
    if named := [replace(file, in_folder=False, one_of_several=False) for file in members if file.path == path]:
        return named
    if below := [file for file in members if path in file.path.parents]:
        return below
    there = f"; there are {listed([file.name for file in members])}" if members else ""
    raise InputError(f"{given}: there is no such file or folder{there}")


def _with_companions(files: list[File]) -> list[File]:
    """The file NAME_A.txt of a TUDataset stands for all of them."""
    by_path = {file.path: file for file in files}
    taken: set[Path] = set()
    for file in files:
        if match := re.fullmatch(r"(.+)_A(\.txt(\.gz)?)", file.path.name):
            paths = {part: file.path.with_name(f"{match[1]}_{part}{match[2]}") for part in _DATASET_PARTS}
            paths = {part: path for part, path in paths.items() if path in by_path or os.path.isfile(path)}
            if "graph_indicator" in paths:
                file.companions = {part: by_path.get(path) or _file(path, True) for part, path in paths.items()}
                taken.update(paths.values())
    return [file for file in files if file.path not in taken]
