"""The options that say how probable a match must be, and how exactly that must be known."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Literal

from probmatch.errors import OptionError
from probmatch.options.checks import check_number
from probmatch.options.declaring import Options, option
from probmatch.options.values import SWITCH, Takes, number, one_of, whole_number

_THRESHOLD = 0.5
_TOLERANCE = 0.01
ANY_CHANCE = math.ulp(0.0)  # the least float above 0, which is what a threshold of 0 asks for


def _checked_seed(name: str, seed: Any) -> int:
    if seed is None:
        return 0
    check_number(name, seed, -1e38, 1e38, whole=True)
    return int(seed)


@dataclass(frozen=True, kw_only=True)
class Ranking(Options):
    """Which graphs or rows make the answer: those over a threshold, or the most probable."""

    threshold: float | None = option(
        None,
        number("P", 0, 1, above=True),
        f"The least probability of a match. Default {_THRESHOLD}.",
        flags=("--threshold", "-t"),
        served=True,
    )
    top: int | None = option(
        None, whole_number("K", 1, 1e9), "So many of the most probable, in place of a threshold.", served=True
    )
    tolerance: float | None = option(
        None,
        number("P", 0, 0.5, above=True),
        f"What is this near the threshold may go either way. Default {_TOLERANCE}, or a fifth of a smaller threshold.",
        served=True,
    )

    def check_together(self) -> None:
        super().check_together()
        if self.top is not None and self.threshold is not None:
            raise OptionError("top and threshold exclude each other: top finds the most probable graphs at any level")

    @property
    def stated_threshold(self) -> float | None:
        """The threshold as an answer states it. There is none where the most probable are asked for."""
        if self.top is not None:
            return None
        return _THRESHOLD if self.threshold is None else self.threshold

    @property
    def least_probability(self) -> float:
        """What a probability must reach to match. It is 0 only where there is no threshold."""
        threshold = self.stated_threshold
        if threshold is None:
            return 0.0
        return threshold if threshold > 0 else ANY_CHANCE

    def tolerance_at(self, threshold: float) -> float:
        """By default it shrinks with a small threshold, which a band of 0.01 would swallow."""
        if self.tolerance is not None:
            return self.tolerance
        return min(_TOLERANCE, threshold / 5)


@dataclass(frozen=True, kw_only=True)
class Accuracy(Options):
    """How narrow the intervals are, and how surely they hold."""

    exact: bool = option(False, SWITCH, "Compute exact values, however hopeless that seems.", served=True)
    precision: float | None = option(
        None, number("P", 0, 0.5, above=True), "Narrow each match's interval to plus or minus this.", served=True
    )
    method: Literal["auto", "sampling", "exact", "karp-luby"] = option(
        "auto", one_of("auto", "sampling", "exact", "karp-luby"), "Force a verifier.", served=True
    )
    confidence: float = option(
        0.99, number("P", 0, 1, above=True, below=True), "That the whole answer is right.", served=True
    )
    seed: int | None = option(
        0, Takes(_checked_seed, "N", flag_type=int), "The same seed gives the same answer.", served=True
    )

    def check_together(self) -> None:
        super().check_together()
        if self.exact and self.method not in ("auto", "exact"):
            raise OptionError(f"exact and the method {self.method} exclude each other")

    @property
    def kernel_seed(self) -> int:
        """The seed as a word that kernels can hold."""
        return (self.seed or 0) % (1 << 63)

    @property
    def verifier(self) -> str:
        """The method, with `exact` taken into account."""
        return "exact" if self.exact else self.method
