"""The entries of a block's edge types, from one table for each graph to one row for each type."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from probmatch.index.edge_entries import TypeEntries
from probmatch.index.entries import ENTRY, FeatureRow, rounded_down, rounded_up
from probmatch.index.features import EdgeType, edge_type_text, key_of, label_text
from probmatch.index.type_codes import ANY_LABEL, decode_types

_RAW_ENTRY = np.dtype((np.void, ENTRY.itemsize))  # NumPy joins and reorders these much faster than records


@dataclass(frozen=True)
class TypedEntries:
    """Entries in their stored form, not yet cut into rows."""

    label_names: list[str | None]  # of the whole block, with None for any label
    types: np.ndarray  # entry -> its type, as `decode_types` gives it
    entries: np.ndarray  # of _RAW_ENTRY
    tails: np.ndarray

    def at(self, places: np.ndarray) -> TypedEntries:
        """The entries at these places, in this order."""
        old_starts = self._tail_starts()
        sizes = np.diff(old_starts)[places]
        new_starts = np.cumsum(sizes) - sizes
        tail_places = np.repeat(old_starts[places] - new_starts, sizes) + np.arange(sizes.sum())
        return TypedEntries(self.label_names, self.types[places], self.entries[places], self.tails[tail_places])

    def type_cuts(self) -> np.ndarray:
        """Of entries that are sorted by type: where those of each type start, and then where the last end."""
        is_new_type = np.diff(self.types, axis=0, prepend=-1).any(axis=1)
        return np.append(np.flatnonzero(is_new_type), len(self.types))

    def rows_between(self, cuts: np.ndarray) -> list[FeatureRow]:
        entry_spans = itertools.pairwise(cuts.tolist())
        tail_spans = itertools.pairwise(self._tail_starts()[cuts].tolist())
        entries = self.entries.view(ENTRY)
        return [
            FeatureRow(entries[start:end], self.tails[tails_start:tails_end])
            for (start, end), (tails_start, tails_end) in zip(entry_spans, tail_spans, strict=True)
        ]

    def rows_by_type(self) -> dict[EdgeType, FeatureRow]:
        """Of entries that are sorted by type."""
        cuts = self.type_cuts()
        names = self.label_names
        edge_types = [
            EdgeType(names[source], names[label], names[target], shape)
            for source, label, target, shape in self.types[cuts[:-1]].tolist()
        ]
        return dict(zip(edge_types, self.rows_between(cuts), strict=True))

    def keys(self) -> list[str]:
        """For each entry, the key of its type."""
        label_texts = np.array([label_text(name) for name in self.label_names], object)
        sources, labels, targets, shapes = self.types.T
        texts = map(edge_type_text, label_texts[sources], label_texts[labels], label_texts[targets], shapes.tolist())
        return list(map(key_of, texts))

    def _tail_starts(self) -> np.ndarray:
        """Where each entry's tail starts, and then where the last ends."""
        return np.concatenate([[0], np.cumsum(self.entries.view(ENTRY)["tail"], dtype=np.int64)])


def sorted_by_type(entries_by_place: dict[int, TypeEntries], labels_by_place: list[list[str]]) -> TypedEntries:
    """The entries of all the graphs. The sort is stable, so those of one type stay in the order of their graphs."""
    label_names: list[str | None] = [None, *sorted(set().union(*labels_by_place))]
    label_numbers = {label: number for number, label in enumerate(label_names)}
    types = [np.empty((0, len(EdgeType._fields)), np.int32)]
    entries = [np.empty(0, _RAW_ENTRY)]
    tails = [np.empty(0, np.float32)]
    for place, computed in entries_by_place.items():
        new_labels = np.array([ANY_LABEL, *(label_numbers[label] for label in labels_by_place[place])], np.int32)
        types.append(decode_types(computed.codes, new_labels))
        stored = _rounded(computed, place)
        entries.append(stored.entries.view(_RAW_ENTRY))
        tails.append(stored.tails)
    joined = TypedEntries(label_names, np.concatenate(types), np.concatenate(entries), np.concatenate(tails))
    return joined.at(np.lexsort(joined.types.T))


def _rounded(computed: TypeEntries, place: int) -> FeatureRow:
    """One graph's entries. The first chance of each tail moves into the entry, as its upper bound."""
    tails = rounded_up(computed.tails)
    tail_starts = np.cumsum(computed.tail_sizes) - computed.tail_sizes
    entries = np.empty(len(computed.codes), ENTRY)
    entries["graph"] = place
    entries["tail"] = computed.tail_sizes - 1
    entries["count"] = computed.counts
    entries["lower"] = rounded_down(computed.lower, computed.certain)
    entries["upper"] = tails[tail_starts]
    return FeatureRow(entries, np.delete(tails, tail_starts))
