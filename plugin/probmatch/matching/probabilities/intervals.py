"""Confidence intervals that stay valid however often they are looked at.

A sample is judged only at sizes fixed beforehand, at most LOOKS of them, and each side of each look gets an equal
share of the risk. One side is the Chernoff bound: a mean of n trials falls from q to p with probability at most
exp(-n KL(p, q)).
"""

from __future__ import annotations

import math

from probmatch.native.jit import inline, kernel, routine

LOOKS = 48
_ESTIMATORS = 2  # sampled worlds and Karp-Luby may both be tried on a graph


def log_risk(confidence: float, shares: int) -> float:
    """Minus the logarithm of the risk that one side of one look may take, when the whole risk has so many shares."""
    return math.log(max(shares, 1) * _ESTIMATORS * 2 * LOOKS / (1 - confidence))


@inline
def next_look(batches: int) -> int:
    return batches + max(1, batches * 2 // 5)


@routine
def upper_limit(successes: int, trials: int, log_risk: float) -> float:
    if successes >= trials:
        return 1.0
    rate, divergence = successes / trials, log_risk / trials
    entropy = rate * math.log(rate) if successes else 0.0
    # Both starting points lie beyond the root, and Newton's method on a convex function stays beyond it.
    limit = min(
        1 - (1 - rate) * math.exp((entropy - divergence) / (1 - rate)),
        rate + divergence + math.sqrt(divergence * (divergence + 2 * rate)),
    )
    if limit > 1 - 1e-12:
        return 1.0
    for _ in range(4 if successes else 0):
        excess = entropy - rate * math.log(limit) + (1 - rate) * math.log((1 - rate) / (1 - limit)) - divergence
        limit -= excess * limit * (1 - limit) / (limit - rate)
    return limit + 1e-13


@inline
def lower_limit(successes: int, trials: int, log_risk: float) -> float:
    return max(0.0, 1 - upper_limit(trials - successes, trials, log_risk))


@kernel
def interval(successes: int, trials: int, log_risk: float) -> tuple[float, float]:
    return lower_limit(successes, trials, log_risk), upper_limit(successes, trials, log_risk)
