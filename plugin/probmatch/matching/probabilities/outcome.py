"""What is asked about a graph, what is known of it so far, and when that is an answer."""

from __future__ import annotations

import numpy as np

from probmatch.native.jit import inline, routine
from probmatch.native.structs import Struct

UNDECIDED, MATCH, NO_MATCH = range(3)
NOT_RUN, SAMPLING, EXACT, KARP_LUBY, AUTO = range(5)

ROUNDING = 1e-12  # relative; an exact value this close under the threshold has reached it


class Target(Struct):
    """A `verifier.Goal`, as the kernels read it."""

    method: int
    budget: int
    polish: int  # steps for making a sampled match exact
    resolve_small: bool  # whether a match with a small probability should get a relative error
    seed: int
    search: int  # see `race.EITHER`
    threshold: float
    tolerance: float
    precision: float  # the widest half-interval that a match may have; 1 for any
    log_risk: float  # see `intervals.log_risk`
    fewest: int  # worlds that could decide a graph
    few: int  # a first batch decides against a graph if no more of its worlds could match
    enough: int  # a first batch decides for a graph, with a good estimate, if so many of its worlds match


class Outcome(Struct):
    status: int
    method: int
    samples: int  # worlds settled, or Karp-Luby's trials
    steps: int
    probability: float
    lower: float
    upper: float
    error: float  # how far `probability` may be off, 99 times in 100; 1 if it falls short of what was promised
    placed: bool  # whether a placement was found, and noted in the share


_UNKNOWN = Outcome.array(1)
_UNKNOWN["upper"] = _UNKNOWN["error"] = 1


def unknown_outcomes(count: int) -> np.ndarray:
    return _UNKNOWN.repeat(count)


@routine
def prove(target: Target, outcome: Outcome, lower: float, upper: float) -> None:
    """Take in bounds that are certain."""
    if lower == upper:
        outcome.status = MATCH if lower >= target.threshold * (1 - ROUNDING) else NO_MATCH
        outcome.method = EXACT
        outcome.probability = lower
        outcome.lower = lower
        outcome.upper = upper
        outcome.error = 0.0
        return
    narrow(outcome, outcome.probability, lower * (1 - ROUNDING), upper * (1 + ROUNDING))
    if upper < target.threshold * (1 - 2 * ROUNDING):
        outcome.status = NO_MATCH
        outcome.method = EXACT


@inline
def narrow(outcome: Outcome, estimate: float, lower: float, upper: float) -> None:
    """Intersect the outcome's interval with another, and move the estimate into what is left."""
    if lower > outcome.upper or upper < outcome.lower:  # an earlier interval was one of the rare wrong ones
        outcome.lower = lower
        outcome.upper = min(upper, 1.0)
    outcome.lower = max(outcome.lower, lower)
    outcome.upper = min(outcome.upper, upper)
    outcome.probability = min(max(estimate, outcome.lower), outcome.upper)


@routine
def decide(target: Target, outcome: Outcome, least: float, most: float) -> None:
    """Set the status by the interval. `least` and `most` are the rates if no unknown trial succeeds, and if all do.

    An interval that has the threshold inside decides too, if it passes it by no more than the tolerance.
    """
    threshold = target.threshold
    is_nearly_under = most < threshold and outcome.upper < threshold + target.tolerance
    is_nearly_over = most >= threshold and outcome.lower >= threshold - target.tolerance and least > 0
    if outcome.upper < threshold or is_nearly_under:
        outcome.status = NO_MATCH
    elif half_width(outcome) > target.precision:
        outcome.status = UNDECIDED
    elif outcome.lower >= threshold or is_nearly_over:
        outcome.status = MATCH


@inline
def half_width(outcome: Outcome) -> float:
    """How far the interval reaches from the estimate, on its longer side."""
    return max(outcome.upper - outcome.probability, outcome.probability - outcome.lower)
