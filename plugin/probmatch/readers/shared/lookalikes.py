"""Names that differ, but look the same."""

from __future__ import annotations

import itertools
import unicodedata
from collections.abc import Collection

from probmatch.model.graphs.graph import Graph
from probmatch.readers.shared.notes import Notes

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))  # as `str.translate` deletes them
_ODD_ASCII_BLANKS = ("  ", "\t", "\n")
_LONGEST_SHOWN = 80


def appearance(name: str) -> str:
    """The name with plain single blanks, no invisible characters, and one way of spelling each accent."""
    if not name.isascii():
        name = unicodedata.normalize("NFC", name.translate(_INVISIBLE))
    return " ".join(name.split())


def warn_of_lookalikes(graph: Graph, notes: Notes) -> None:
    names_by_noun: dict[str, Collection[str]] = {
        "vertices": graph.vertex_ids,
        "edge labels": graph.distinct_edge_labels(),
    }
    if graph.labelled_by_id < len(graph.vertex_ids):
        names_by_noun["vertex labels"] = set(itertools.chain.from_iterable(graph.vertex_labels))
    for noun, names in names_by_noun.items():
        if pair := _first_lookalikes(names):
            first, second = (ascii(name[:_LONGEST_SHOWN]) for name in pair)
            notes.warn(
                f"{first} and {second} were taken for two {noun}, but differ only in a blank or in how an accent is "
                "spelt; if they are one, spell them alike"
            )
            return


def _first_lookalikes(names: Collection[str]) -> tuple[str, str] | None:
    all_names = "|".join(names)
    if all_names.isascii() and not any(blank in all_names for blank in _ODD_ASCII_BLANKS):
        return None
    first_that_looks: dict[str, str] = {}
    for name in sorted(names):
        first = first_that_looks.setdefault(appearance(name), name)
        if first != name:
            return first, name
    return None
