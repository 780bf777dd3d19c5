"""What the count of its sampled worlds says about a row, and how many more worlds it needs.

An interval that is valid at every count pays for that with about a third more worlds. Where a precision e is asked for,
a second test avoids the price. For the true p, the likelihood ratios of p + e and of p - e to p are martingales, and
Ville's inequality bounds each. If the rate's Chernoff limit on one side lies within e of it, and p lay beyond e, then
by convexity one of them would have passed its bound. The interval and this test take half of the risk each.
"""

from __future__ import annotations

import math
from dataclasses import replace

from probmatch.matching.probabilities.intervals import lower_limit, upper_limit
from probmatch.matching.probabilities.outcome import MATCH, UNDECIDED, Outcome, Target, half_width, narrow
from probmatch.matching.probabilities.sampling import is_answered, take_count, worlds_to_answer, worlds_to_enclose
from probmatch.matching.verifier import Goal, target_of
from probmatch.native.jit import inline, routine
from probmatch.native.structs import Struct

_INWARDS = 1 - 1e-9  # so that rounding does not spoil the precision
_BOTH_SIDES = math.log(2)


class Judge(Struct):
    target: Target  # with no precision
    precision: float  # 1 for any


def judge_for(goal: Goal) -> Judge:
    if goal.precision is None:
        return Judge(target=target_of(goal), precision=1.0)
    return Judge(target=target_of(replace(goal, precision=None, shares=2 * goal.shares)), precision=goal.precision)


@routine
def judge_row(judge: Judge, outcome: Outcome, worlds: int, hits: int, unknown: int) -> float:
    """Update the outcome. Returns how many worlds would answer for it, or 0 if these do."""
    target = judge.target
    level = target.log_risk + _BOTH_SIDES
    radius = judge.precision * _INWARDS
    if unknown == worlds:
        return worlds + 1.0
    if judge.precision < 1 and unknown == 0:
        _narrow_to(outcome, worlds, hits, radius, level)
    take_count(target, outcome, worlds, hits, unknown)
    needed = 0.0 if is_answered(outcome) else worlds_to_answer(target, outcome, worlds, hits, unknown)
    if outcome.status == MATCH and half_width(outcome) > judge.precision:
        outcome.status = UNDECIDED
        return max(needed, worlds_to_enclose(hits / worlds, (hits + unknown) / worlds, radius, level), worlds + 1.0)
    return needed


@inline
def _narrow_to(outcome: Outcome, worlds: int, hits: int, radius: float, level: float) -> None:
    rate = hits / worlds
    lower = rate - radius if lower_limit(hits, worlds, level) >= rate - radius else 0.0
    upper = rate + radius if upper_limit(hits, worlds, level) <= rate + radius else 1.0
    narrow(outcome, outcome.probability, max(lower, 0.0), min(upper, 1.0))
