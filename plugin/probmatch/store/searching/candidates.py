"""Ask the stored index which slots may hold a match. A slot that it names may no longer have a graph."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from probmatch.index.bundles import holders_of
from probmatch.index.entries import MOST_GRAPHS
from probmatch.index.features import key_of
from probmatch.index.pattern_features import PatternFeatures, StructuralFilter
from probmatch.store.database import Reading
from probmatch.store.state import State


class Unindexed(NamedTuple):
    slots: list[int]  # of the graphs that have no entries
    blocks: int  # how many the index has


def stored_feature(key: str, state: State) -> dict[str, object]:
    """A feature as the statements that read entries take it."""
    return {"key": key, "holders": holders_of(key, state.bundles)}


def read_candidates(
    reading: Reading, state: State, wanted: PatternFeatures, feature_filter: StructuralFilter
) -> np.ndarray:
    """Phase 1: the slots whose entries pass the filter."""
    features = [
        stored_feature(key_of(wanted.features[column].text), state) | {"need": need}
        for column, need in feature_filter.needs.items()
    ]
    (row,) = reading.read("search/candidates", collection=state.name, features=features, least=feature_filter.least)
    return np.array(row["slots"], np.int64)


def read_unindexed(reading: Reading, state: State) -> Unindexed:
    (row,) = reading.read("search/unindexed", collection=state.name)
    slots = [number * MOST_GRAPHS + place for number, places in row["unindexed"] for place in places]
    return Unindexed(slots, row["blocks"])
