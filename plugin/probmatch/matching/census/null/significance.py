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
    rewired, differences = shuffles.rewired, shuffles.differences
    rarer_side = np.minimum(shuffles.at_most_zero, shuffles.at_least_zero)
    p_values = np.minimum(2 * (rarer_side + 1) / (len(shuffles) + 1), 1.0)
    q_values = _q_values(p_values)
    rewired_deviations, difference_deviations = rewired.deviations, differences.deviations
    return [
        Significance(
            shuffled=float(rewired.means[motif]),
            shuffled_deviation=float(rewired_deviations[motif]),
            z=_z_of(differences.means[motif], difference_deviations[motif]),
            p_value=float(p_values[motif]),
            q_value=float(q_values[motif]),
        )
        for motif in range(len(p_values))
    ]


def _z_of(mean: float, deviation: float) -> float | None:
    return float(mean / deviation) if deviation > 0 else None


def _q_values(p_values: np.ndarray) -> np.ndarray:
    """Benjamini and Hochberg's: the least share of false discoveries at which each would be a discovery."""
    largest_first = np.argsort(-p_values)
    discoveries = np.arange(len(p_values), 0, -1)  # if each p-value in turn were the largest to count as one
    false_shares = p_values[largest_first] * (len(p_values) / discoveries)
    least_shares_so_far = np.minimum.accumulate(false_shares)
    q_values = np.empty(len(p_values))
    q_values[largest_first] = least_shares_so_far
    return q_values
