"""The options of a search, checked once. docs/python.md describes them."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from probmatch import limits
from probmatch.engine.sources.selection import Selection, graph_ids, parse_conditions
from probmatch.errors import OptionError, listed, shown
from probmatch.matching.placements.compiler import compile_query
from probmatch.matching.placements.query import Query
from probmatch.model.patterns.pattern import Pattern
from probmatch.options.checks import check_number, from_keywords, percentage

METHODS = ("auto", "sampling", "exact", "karp-luby")
DEFAULT_BUDGET = 500_000_000
_TOLERANCE = 0.01
_NOT_FOR = {
    "search": "by distribution",
    "probability": "by distribution threshold tolerance top where within only use_index explain scheduler like all",
    "locate": "distribution all",
    "count": "by threshold tolerance top delta connected witness explain scheduler all",
}


@dataclass(frozen=True)
class SearchOptions:
    threshold: float | None = None  # 0.5, unless `top` is given
    delta: int | str = 0  # or a share of the pattern's edges, such as "20%"
    connected: bool = False
    induced: bool = False
    parameters: Mapping[str, Any] | None = None
    like: Iterable[str] | str | None = None
    like_in: str | None = None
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
    all: bool = False
    by: Iterable[str] | str | None = None
    distribution: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.delta, str) and self.delta.rstrip().endswith("%"):
            percentage(self.delta)
        elif isinstance(self.delta, float) and 0 < self.delta < 1:
            raise OptionError(
                f"delta must be a whole number of edges; for a share of them, write {100 * self.delta:g}%"
            )
        else:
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
        if self.like_in is not None and self.like is None:
            raise OptionError("like_in names the graph in which the members of like are; give those too")
        parse_conditions(self.where if isinstance(self.where, Mapping | Sequence) else None)

    def delta_for(self, pattern: Pattern) -> int:
        """Refuses a pattern that these options do not fit."""
        edges = len(pattern.edges)
        delta = int(percentage(self.delta) * edges if isinstance(self.delta, str) else self.delta)
        if delta > limits.DELTA:
            raise OptionError(f"delta is {self.delta} of {edges} edges, which is {delta}; the limit is {limits.DELTA}")
        if delta >= edges:
            raise OptionError(f"delta must be smaller than the pattern's number of edges ({edges}), not {delta}")
        if self.induced and len(pattern.variables) > limits.INDUCED_VARIABLES:
            raise OptionError(f"induced takes patterns of up to {limits.INDUCED_VARIABLES} vertices")
        return delta

    def query_for(self, pattern: Pattern, delta: int | None = None, held: Collection[int] = ()) -> Query:
        delta = self.delta_for(pattern) if delta is None else delta
        return compile_query(pattern, delta, bool(self.connected), bool(self.induced), held)

    def keys_for(self, pattern: Pattern) -> list[int]:
        """The variables that the rows of `locate` name."""
        if self.by is None:
            return list(pattern.returned or range(len(pattern.variables)))
        if not isinstance(self.by, Iterable):
            raise OptionError(f"by takes a list of the pattern's variables, not {shown(self.by)}")
        listing = isinstance(self.by, str) and self.by not in pattern.variables
        names = (
            [own.strip() for own in str(self.by).split(",")]
            if listing
            else [self.by]
            if isinstance(self.by, str)
            else list(map(str, self.by))
        )
        if unknown := [own for own in names or [""] if own not in pattern.variables]:
            known = listed(list(map(shown, pattern.variables)), 10)
            raise OptionError(f"by names {shown(unknown[0])}, but the pattern's variables are {known}")
        return [pattern.variables.index(own) for own in dict.fromkeys(names)]

    @property
    def selection(self) -> Selection:
        return Selection(parse_conditions(self.where), graph_ids(self.only), self.within)

    @property
    def verifier(self) -> str:
        return "exact" if self.exact else self.method

    @property
    def least_probability(self) -> float:
        return 0.0 if self.top else 0.5 if self.threshold is None else float(self.threshold)

    def tolerance_at(self, threshold: float) -> float:
        """By default it shrinks with a small threshold, which a band of 0.01 would swallow."""
        return float(self.tolerance) if self.tolerance is not None else min(_TOLERANCE, threshold / 5)


def options_for(question: str, given: Mapping[str, Any]) -> SearchOptions:
    """For search, probability, locate or count. Rows can be asked for however improbable they are."""
    if question == "locate" and given.get("threshold") == 0:
        given = {**given, "threshold": 1e-300}
    options = from_keywords(SearchOptions, given)
    for name in _NOT_FOR[question].split():
        if getattr(options, name) != getattr(SearchOptions, name):
            fitting = [other for other, unfit in _NOT_FOR.items() if name not in unfit.split()]
            raise OptionError(f"{name} is an option of {' and '.join(fitting)}, not of {question}")
    if question == "count" and options.method == "karp-luby":
        raise OptionError("the method of count is auto, exact or sampling")
    if question == "locate" and isinstance(options.explain, str):
        raise OptionError("locate explains all its rows together; narrow it to one graph with only")
    return options
