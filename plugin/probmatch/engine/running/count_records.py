"""Turn what a counter has found into the records of an answer, and rank them."""

from __future__ import annotations

import math

import numpy as np

from probmatch.engine.answers import Count
from probmatch.engine.questions.accuracy import Accuracy
from probmatch.engine.questions.kinds import CountQuestion
from probmatch.matching.counter import OccurrenceCount

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)

_FEWEST_WORLDS = 50  # that make a distribution
_TOLERATED_PRECISION = 0.1  # half the width of an estimate's interval, as a share of the estimate


def record_of(graph_id: str, found: OccurrenceCount, question: CountQuestion) -> Count:
    if found.estimated:
        method = "sampling"
    elif found.possible is not None:
        method = "exact"
    else:
        method = "none"
    count = Count(
        graph=graph_id,
        possible=found.possible,
        mappings=found.mappings,
        expected=found.expected,
        lower=found.lower,
        upper=found.upper if math.isfinite(found.upper) else None,
        method=method,
        rough=method != "exact" and falls_short(found.expected, found.lower, found.upper, question),
    )
    if len(found.in_worlds) >= _FEWEST_WORLDS:
        quantiles = np.quantile(found.in_worlds, QUANTILES, method="inverted_cdf")
        count.deviation = float(found.in_worlds.std(ddof=1))
        count.quantiles = dict(zip(QUANTILES, quantiles.tolist(), strict=True))
    return count


def falls_short(expected: float, lower: float, upper: float, asked: Accuracy) -> bool:
    """Whether an estimated number is rough."""
    if asked.verifier == "exact":
        return True
    radius = max(upper - expected, expected - lower)
    return radius > (asked.precision or _TOLERATED_PRECISION) * expected


def largest_first(counts: list[Count], top: int | None) -> list[Count]:
    """A rough count beyond the top is kept too, if its interval lets it belong there."""
    ranked = sorted(counts, key=lambda count: -count.expected)
    if top is None or len(ranked) <= top:
        return ranked
    cut = ranked[top - 1].expected
    rough_rest = [count for count in ranked[top:] if count.rough]
    rivals = [count for count in rough_rest if count.upper is None or count.upper > cut]
    return ranked[:top] + rivals
