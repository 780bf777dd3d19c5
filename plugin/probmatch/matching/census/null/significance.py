"""How surprising each motif's number is, given the shuffles of its graph."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from probmatch.matching.census.null.shuffling import Shuffles


class Significance(NamedTuple):
    shuffled: float
    shuffled_deviation: float
    z: float | None  # None if the differences are all the same
    p_value: float
    q_value: float


def significance_of(shuffles: Shuffles) -> list[Significance]:
    """For each motif."""
    differences = zip(shuffles.differences.means.tolist(), shuffles.differences.deviations.tolist(), strict=True)
    z_scores = [mean / deviation if deviation > 0 else None for mean, deviation in differences]
    rarer_side = np.minimum(shuffles.at_most_zero, shuffles.at_least_zero)
    p_values = np.minimum(2 * (rarer_side + 1) / (len(shuffles) + 1), 1.0)
    means, deviations = shuffles.rewired.means.tolist(), shuffles.rewired.deviations.tolist()
    return list(map(Significance, means, deviations, z_scores, p_values.tolist(), _q_values(p_values).tolist()))


def _q_values(p_values: np.ndarray) -> np.ndarray:
    """Benjamini and Hochberg's: the least share of false discoveries at which each would be a discovery."""
    falling = np.argsort(-p_values)
    ranks = np.arange(len(p_values), 0, -1)
    q_values = np.empty(len(p_values))
    q_values[falling] = np.minimum.accumulate(p_values[falling] * (len(p_values) / ranks))
    return q_values
