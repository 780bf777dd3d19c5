"""Binary search in a part of an ascending span. Both look at the places from `low` up to, but not at, `high`."""

from __future__ import annotations

from probmatch.native.jit import inline
from probmatch.native.spans import Span


@inline
def first_at_least(ascending: Span[int], low: int, high: int, value: int) -> int:
    """The first place that holds the value or more, or else `high`."""
    while low < high:
        middle = (low + high) >> 1
        if ascending[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def first_above(ascending: Span[float], low: int, high: int, value: float) -> int:
    """The first place that holds more than the value, or else `high`."""
    while low < high:
        middle = (low + high) >> 1
        if ascending[middle] > value:
            high = middle
        else:
            low = middle + 1
    return low
