"""From the paths a user gives to the files to read, and their names."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from probmatch.errors import InputError, OptionError, shown

_ENDINGS = re.compile(
    r"(?<=.)(\.(txt|[ct]sv|tab|dat|data|jsonl?|ndjson|xml|graphml|gml|gspan|lg|mitab|edges|edgelist|sif|cypher))?(\.gz)?$",
    re.IGNORECASE,
)
_DOCUMENTS = re.compile(r"(readme|licen[cs]e)(\.\w+)?|.*\.(md|rst|pdf|png|jpe?g|svg|html?|py|r|sh|ipynb)|thumbs\.db")
_LABELS = re.compile(r"(^|[._ -])(labels?|cogs?|info|aliases|annotations?)([._ -]|$)")


class File(NamedTuple):
    path: Path
    in_folder: bool = False  # found in a folder, not named by the user

    @property
    def name(self) -> str:
        """The path for a message."""
        return printable(self.path)

    @property
    def graph_id(self) -> str:
        return _ENDINGS.sub("", self.path.name, count=1)

    @property
    def is_document(self) -> bool:
        return self.in_folder and bool(_DOCUMENTS.fullmatch(self.path.name.lower()))

    @property
    def named_like_labels(self) -> bool:
        return self.in_folder and bool(_LABELS.search(self.path.name.lower()))


def printable(path: os.PathLike[str] | str) -> str:
    text = os.fspath(path)
    return text if text.isprintable() and text else repr(text)


def find_files(paths: Iterable[object]) -> list[File]:
    """Nothing is opened here: a pipe can be read only once."""
    files = []
    for given in paths:
        if not isinstance(given, str | os.PathLike):
            raise OptionError(f"{shown(given)} is not a path; give each file or folder as an argument of its own")
        path = Path(os.path.expanduser(os.fsdecode(given)))
        if given == "" or not os.path.exists(path):
            raise InputError(f"{printable(os.fsdecode(given))}: there is no such file or folder")
        found = [File(inside, True) for inside in _walk(path, set())] if path.is_dir() else [File(path)]
        if not found:
            raise InputError(f"{printable(path)}: the folder holds no files")
        files += found
    return files


def _walk(folder: Path, visited: set[Path]) -> Iterator[Path]:
    visited.add(folder.resolve())  # links may form a loop
    try:
        entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith((".", "~$", "__MACOSX")))
    except OSError as error:
        raise InputError(f"{printable(folder)}: the folder cannot be read: {error.strerror}") from None
    for entry in entries:
        if not os.path.isdir(entry):
            if os.path.isfile(entry) or not os.path.exists(entry):  # a broken link is reported when it is opened
                yield entry
        elif entry.resolve() not in visited:
            yield from _walk(entry, visited)
