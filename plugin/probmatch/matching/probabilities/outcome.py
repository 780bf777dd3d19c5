"""What is asked about a graph, what is known of it so far, and when that is an answer."""

from __future__ import annotations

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
    precision: float  # 1 for any
    log_risk: float
    fewest: int  # worlds that could decide a graph
    few: int  # a first batch decides against a graph if no more of its worlds could match
    enough: int  # and for it, with a good estimate, if so many do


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


@routine
def prove(target: Target, outcome: Outcome, lower: float, upper: float) -> None:
    """Take in bounds that are certain."""
    if lower == upper:
        outcome.method, outcome.probability, outcome.lower, outcome.upper = EXACT, lower, lower, upper
        outcome.status, outcome.error = MATCH if lower >= target.threshold * (1 - ROUNDING) else NO_MATCH, 0.0
        return
    narrow(outcome, outcome.probability, lower * (1 - ROUNDING), upper * (1 + ROUNDING))
    if upper < target.threshold * (1 - 2 * ROUNDING):
        outcome.status, outcome.method = NO_MATCH, EXACT


@inline
def narrow(outcome: Outcome, estimate: float, lower: float, upper: float) -> None:
    if lower > outcome.upper or upper < outcome.lower:  # an earlier interval was one of the rare wrong ones
        outcome.lower, outcome.upper = lower, min(upper, 1.0)
    outcome.lower, outcome.upper = max(outcome.lower, lower), min(outcome.upper, upper)
    outcome.probability = min(max(estimate, outcome.lower), outcome.upper)


@routine
def decide(target: Target, outcome: Outcome, least: float, most: float) -> None:
    """Set the status by the interval. `least` and `most` are the rates if no unknown trial succeeds, and if all do."""
    threshold, tolerance = target.threshold, target.tolerance
    if outcome.upper < threshold or (most < threshold and outcome.upper < threshold + tolerance):
        outcome.status = NO_MATCH
    elif half_width(outcome) > target.precision:
        outcome.status = UNDECIDED
    elif outcome.lower >= threshold or (most >= threshold and outcome.lower >= threshold - tolerance and least > 0):
        outcome.status = MATCH


@inline
def half_width(outcome: Outcome) -> float:
    return max(outcome.upper - outcome.probability, outcome.probability - outcome.lower)
