"""The options of a search, checked once. docs/python.md describes them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from probmatch import limits
from probmatch.checks import check_number
from probmatch.engine.narrowing import parse_conditions
from probmatch.errors import OptionError, shown
from probmatch.model.pattern import Pattern

METHODS = ("auto", "sampling", "exact", "karp-luby")
DEFAULT_BUDGET = 500_000_000
_TOLERANCE = 0.01


@dataclass(frozen=True)
class SearchOptions:
    threshold: float | None = None  # 0.5, unless `top` is given
    delta: int = 0
    connected: bool = False
    top: int | None = None
    confidence: float = 0.99
    tolerance: float | None = None
    precision: float | None = None
    exact: bool = False
    method: str = "auto"
    seed: int | None = 0
    threads: int | None = None
    timeout: float | None = None
    budget: int = DEFAULT_BUDGET
    witness: bool = False
    where: Mapping[str, Any] | Iterable[str] | str | None = None
    within: str | None = None
    only: Iterable[str] | str | None = None
    use_index: bool = True
    explain: bool | str = False
    scheduler: Any = None

    def __post_init__(self) -> None:
        check_number("delta", self.delta, 0, limits.DELTA, whole=True)
        check_number("confidence", self.confidence, 0, 1, above=True, below=True)
        check_number("budget", self.budget, 1, 1e18, whole=True)
        for name, high in (("threshold", 1), ("tolerance", 0.5), ("precision", 0.5), ("timeout", 1e9)):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), 0, high, above=True)
        for name, low, high in (("top", 1, 1e9), ("threads", 1, 1024), ("seed", -1e38, 1e38)):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), low, high, whole=True)
        if self.method not in METHODS:
            raise OptionError(f"method must be one of {', '.join(METHODS)}, not {shown(self.method)}")
        if self.exact and self.method not in ("auto", "exact"):
            raise OptionError(f"exact and the method {self.method} exclude each other")
        if self.top is not None and self.threshold is not None:
            raise OptionError("top and threshold exclude each other: top finds the most probable graphs at any level")
        if self.within is not None and not isinstance(self.within, str):
            raise OptionError("within must be the text of a Cypher query; to give graph ids, use only")
        parse_conditions(self.where if isinstance(self.where, Mapping | Sequence) else None)

    def check_fits(self, pattern: Pattern) -> None:
        if self.delta >= len(pattern.edges):
            raise OptionError(
                f"delta must be smaller than the pattern's number of edges ({len(pattern.edges)}), not {self.delta}"
            )

    @property
    def verifier(self) -> str:
        return "exact" if self.exact else self.method

    @property
    def least_probability(self) -> float:
        return 0.0 if self.top else 0.5 if self.threshold is None else float(self.threshold)

    def tolerance_at(self, threshold: float) -> float:
        """By default it shrinks with a small threshold, which a band of 0.01 would swallow."""
        return float(self.tolerance) if self.tolerance is not None else min(_TOLERANCE, threshold / 5)
