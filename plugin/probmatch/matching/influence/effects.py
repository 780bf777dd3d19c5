"""What is known so far of a graph's probability and of its edges' effects, and whether that is an answer."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from probmatch.matching.graphs.view import Packed
from probmatch.matching.probabilities.listed import Terms


@dataclass(frozen=True)
class InfluenceGoal:
    """All the intervals of a graph hold except with probability (1 - confidence) / shares."""

    top: int
    precision: float  # the widest half-interval that a listed effect may have
    confidence: float
    shares: int
    method: str  # auto, sampling or exact
    budget: int  # steps for each graph
    seed: int


class Estimate(NamedTuple):
    value: float
    lower: float
    upper: float

    @property
    def is_exact(self) -> bool:
        return self.lower == self.upper

    @property
    def half_width(self) -> float:
        return max(self.upper - self.value, self.value - self.lower)


class Effects:
    """Each array has a place for each edge that may matter. Any other edge is proved to have no effect."""

    def __init__(self, graph: Packed, terms: Terms | None) -> None:
        table = graph.edge_table()
        rows, leading_rows = graph.mask_rows()
        may_matter = table.probabilities < 1
        if terms is not None:
            is_in_a_term = np.isin(rows, terms.rows)
            may_matter &= np.isin(leading_rows, leading_rows[is_in_a_term])

        self.own = Estimate(0.0, 0.0, 1.0)  # the pattern's probability in the graph as it is
        self.edges = np.flatnonzero(may_matter)
        self.rows = rows[may_matter]
        self.leading_rows = leading_rows[may_matter]
        self.is_tabled = self.rows != self.edges
        self.probabilities = table.probabilities[may_matter]
        self.if_present = np.zeros(len(self.edges))
        self.if_absent = np.zeros(len(self.edges))
        self.lower = np.full(len(self.edges), -1.0)
        self.upper = np.ones(len(self.edges))
        self.is_exact = np.zeros(len(self.edges), bool)

    def __len__(self) -> int:
        return len(self.edges)

    @property
    def are_exact(self) -> bool:
        return self.own.is_exact and bool(self.is_exact.all())

    @property
    def values(self) -> np.ndarray:
        return self.if_present - self.if_absent

    @property
    def gains(self) -> np.ndarray:
        return self._weights * np.abs(self.values)

    @property
    def half_widths(self) -> np.ndarray:
        return np.maximum(self.upper - self.values, self.values - self.lower)

    def leaders(self, count: int) -> np.ndarray:
        """The places of the edges to list, by falling gain. An edge whose effect may be 0 is not among them."""
        shown_to_matter = np.flatnonzero((self.lower > 0) | (self.upper < 0))
        return shown_to_matter[np.argsort(-self.gains[shown_to_matter], kind="stable")[:count]]

    def unlisted_gain(self, leaders: np.ndarray) -> float:
        """What no other edge's gain exceeds."""
        highest_gains = self._weights * np.maximum(self.upper, -self.lower)
        return float(np.delete(highest_gains, leaders).max(initial=0.0))

    def is_ranked(self, leaders: np.ndarray, goal: InfluenceGoal) -> bool:
        """Whether no other edge can beat the last leader's gain by more than the precision."""
        to_beat = self.gains[leaders[-1]] if len(leaders) == goal.top else 0.0
        return bool(self.unlisted_gain(leaders) <= to_beat + goal.precision)

    def narrow(self, places: np.ndarray | int, lower: np.ndarray | float, upper: np.ndarray | float) -> None:
        """All the intervals hold together, so their overlap does. Where there is none, the new one is taken."""
        new_lower = np.maximum(self.lower[places], lower)
        new_upper = np.minimum(self.upper[places], upper)
        self.lower[places] = np.where(new_lower <= new_upper, new_lower, lower)
        self.upper[places] = np.where(new_lower <= new_upper, new_upper, upper)

    def set_exactly(self, place: int, if_present: float, if_absent: float, rounding: float) -> None:
        """An effect that is smaller than the rounding error is none."""
        if abs(if_present - if_absent) <= rounding:
            if_present = if_absent
        self.if_present[place] = if_present
        self.if_absent[place] = if_absent
        self.lower[place] = self.upper[place] = if_present - if_absent
        self.is_exact[place] = True

    @property
    def _weights(self) -> np.ndarray:
        return 2 * self.probabilities * (1 - self.probabilities)
