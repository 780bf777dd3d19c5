"""Rare edge types that are stored together.

Where vertices are labelled by their ids, every edge has a type of its own, and to store each as a feature takes ten
times as long as to store the edges. A block of such graphs deals its rare types into *bundles*, by a hash of their
keys. A bundle is stored as one feature is, and has a key for each of its entries besides.

Only a collection that was loaded with `bundle` has them, since a user's own Cypher may look for a feature by its key.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from probmatch.index.entries import FeatureRow
from probmatch.index.typed_entries import TypedEntries
from probmatch.matching.graphs.view import Packed, labels_in
from probmatch.model.graphs import packed

_RARE = 16  # a type is rare if fewer of the block's graphs have it
_LEAST_BUNDLED = 256  # types; to store fewer as features takes no time
_ENTRIES_IN_A_BUNDLE = 64  # or up to twice that, on average


class Bundle(NamedTuple):
    key: str
    entry_keys: list[str]  # for each entry, the key of its type; the entries of one type follow each other
    row: FeatureRow


def are_labelled_by_id(graphs: Sequence[Packed]) -> bool:
    """Whether every vertex has one label, which no other vertex of its graph has. The label need not be the id."""
    for graph in graphs:
        vertex_labels, _ = labels_in([graph])
        vertex_count = graph.count(packed.VERTICES)
        has_one_label_each = graph.count(packed.MEMBERS) == vertex_count
        if not has_one_label_each or len(vertex_labels) != vertex_count:
            return False
    return True


def without_rare_types(typed: TypedEntries) -> tuple[TypedEntries, list[Bundle]]:
    """Of entries that are sorted by type: those that stay, and the bundles that the others go into."""
    holder_counts = np.diff(typed.type_cuts())
    is_rare_type = holder_counts < _RARE
    if is_rare_type.sum() < _LEAST_BUNDLED:
        return typed, []
    is_rare = np.repeat(is_rare_type, holder_counts)
    return typed.at(np.flatnonzero(~is_rare)), _dealt(typed.at(np.flatnonzero(is_rare)))


def _dealt(rare: TypedEntries) -> list[Bundle]:
    """Their number is a power of two, so that a collection has few different ones. A bundle may be empty."""
    keys = np.array(rare.keys(), object)
    count = 1 << max((len(keys) // _ENTRIES_IN_A_BUNDLE).bit_length() - 1, 0)
    numbers = np.array([_number_of(key, count) for key in keys])
    order = np.argsort(numbers, kind="stable")
    cuts = np.searchsorted(numbers[order], np.arange(count + 1))
    keys_by_bundle = np.split(keys[order], cuts[1:-1])
    rows = rare.at(order).rows_between(cuts)
    return [
        Bundle(_key_of_bundle(number, count), keys_by_bundle[number].tolist(), rows[number]) for number in range(count)
    ]


def holders_of(key: str, bundle_counts: Iterable[int]) -> list[str]:
    """The keys under which a feature's entries may be stored, where blocks have these numbers of bundles."""
    return [key, *(_key_of_bundle(_number_of(key, count), count) for count in bundle_counts)]


def _number_of(key: str, count: int) -> int:
    return zlib.crc32(key.encode()) % count


def _key_of_bundle(number: int, count: int) -> str:
    return f"bundle {number} of {count}"
