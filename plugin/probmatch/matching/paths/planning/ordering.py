"""The order in which a search places the variables.

A path costs a sweep for each vertex that its earlier variable takes, so the variables with few vertices come first.
"""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from probmatch.model.patterns.conditions import listed_values
from probmatch.model.patterns.parts import PatternEdge
from probmatch.model.patterns.pattern import Pattern

# How many vertices a variable promises to have, from the fewest to the most.
_ONE, _LISTED, _TESTED, _LABELLED, _ANY = range(5)
# How a variable is joined to those before it, from the best to the worst.
_NOT_NEEDED, _BY_EDGE, _BY_PATH, _APART = range(4)


class _Rank(NamedTuple):
    """The least is placed next."""

    joining: int
    breadth: int
    is_not_key: bool
    minus_parts: int
    variable: int


def breadths(pattern: Pattern) -> list[int]:
    """For each variable, how many vertices it promises to have."""
    breadth_of = [_LABELLED if labels else _ANY for labels in pattern.labels]
    for variable, condition in pattern.conditions:
        breadth = _TESTED if variable in pattern.tests else _LABELLED
        listed = listed_values(condition)
        if listed and listed[0] in ("id", "name"):
            _key, values = listed
            breadth = _ONE if len(values) == 1 else _LISTED
        breadth_of[variable] = min(breadth_of[variable], breadth)
    return breadth_of


def placing_order(parts: Sequence[PatternEdge], breadth_of: Sequence[int], keys: Collection[int]) -> list[int]:
    """The variables that these parts touch."""
    parts_at = Counter(end for part in parts for end in part.ends)
    neighbours = defaultdict(list)
    for part in parts:
        joining = _BY_PATH if part.is_path else _BY_EDGE
        neighbours[part.source].append((part.target, joining))
        neighbours[part.target].append((part.source, joining))

    def rank(variable: int, joining: int) -> _Rank:
        breadth = breadth_of[variable]
        if breadth == _ONE:
            joining = _NOT_NEEDED
        return _Rank(joining, breadth, variable not in keys, -parts_at[variable], variable)

    waiting = sorted(rank(variable, _APART) for variable in parts_at)
    order: dict[int, None] = {}
    while waiting:
        variable = heapq.heappop(waiting).variable
        if variable not in order:
            order[variable] = None
            for neighbour, joining in neighbours[variable]:
                heapq.heappush(waiting, rank(neighbour, joining))
    return list(order)
