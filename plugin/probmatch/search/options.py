"""The options of a search, checked once. docs/python.md describes them."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, TypeVar

from probmatch import limits
from probmatch.errors import OptionError, shown
from probmatch.ranges import check_number

METHODS = ("auto", "sampling", "exact", "karp-luby")
DEFAULT_BUDGET = 500_000_000
_TOLERANCE = 0.01

T = TypeVar("T")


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

    @property
    def verifier(self) -> str:
        return "exact" if self.exact else self.method

    @property
    def least_probability(self) -> float:
        return 0.0 if self.top else 0.5 if self.threshold is None else float(self.threshold)

    def tolerance_at(self, threshold: float) -> float:
        """By default it shrinks with a small threshold, which a band of 0.01 would swallow."""
        return float(self.tolerance) if self.tolerance is not None else min(_TOLERANCE, threshold / 5)


def from_keywords(kind: type[T], given: Mapping[str, Any]) -> T:
    """An options dataclass from keyword arguments; a misspelt one gets a suggestion."""
    known = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    for name in given.keys() - set(known):
        close = difflib.get_close_matches(name, known, 1)
        hint = f"did you mean {close[0]}?" if close else f"the options are {', '.join(known)}"
        raise OptionError(f"unknown option {shown(name)}; {hint}")
    return kind(**given)
