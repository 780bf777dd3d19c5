"""What a count of successes says about their probability, however often it is looked at.

Both statements here come from the Chernoff limits, the values of p at which n KL(rate, p) reaches some level.

- The *interval* is a confidence sequence. The likelihood of the trials, averaged over Jeffreys' prior and divided by
  their likelihood under the true p, is a martingale, so by Ville's inequality it ever passes 1/risk with probability at
  most the risk. That average is at least the maximum likelihood over 2 sqrt(n) (Krichevsky and Trofimov), which gives
  the level log(2 sqrt(n) / risk) for every n at once.
- An *estimate* is good if the limits at the level log(200) lie within 0.1 of it. Ville's inequality for the likelihood
  ratio of p + 0.1 to p, and of p - 0.1 to p, leaves each side a chance of 1 in 200 of ever passing off a bad one.

A trial whose outcome is unknown counts as a failure for a lower limit, and as a success for an upper one.
"""

from __future__ import annotations

import math

from probmatch.native.jit import inline, kernel, routine

ACCURACY = 0.1
ESTIMATE_LEVEL = math.log(200)
_ESTIMATORS = 2  # sampled worlds and Karp-Luby may both be tried on a graph


def log_risk(confidence: float, shares: int) -> float:
    """Minus the logarithm of the risk that one confidence sequence may take, when the whole has so many shares."""
    return math.log(max(shares, 1) * _ESTIMATORS / (1 - confidence))


@inline
def sequence_level(trials: float, log_risk: float) -> float:
    return log_risk + 0.5 * math.log(4 * trials)


@routine
def confidence_limits(trials: int, successes: int, unknown: int, log_risk: float) -> tuple[float, float]:
    level = sequence_level(trials, log_risk)
    return lower_limit(successes, trials, level), upper_limit(successes + unknown, trials, level)


@routine
def estimate(trials: int, successes: int, unknown: int) -> tuple[float, float]:
    """The share of successes among the known trials, and how far off that may be.

    The share is moved if that makes it good. Without unknown trials it never is: it is unbiased, and worth waiting for.
    """
    share = successes / max(trials - unknown, 1)
    lower = lower_limit(successes, trials, ESTIMATE_LEVEL)
    upper = upper_limit(successes + unknown, trials, ESTIMATE_LEVEL)
    if unknown and upper - lower <= 2 * ACCURACY:
        share = min(max(share, upper - ACCURACY), lower + ACCURACY)
        error = max(upper - share, share - lower)
        return share, min(error, ACCURACY)  # rounding must not spoil it
    return share, max(upper - share, share - lower)


@routine
def trials_to_exclude(rate: float, limit: float, level: float) -> float:
    """After how many trials at this rate the Chernoff limit on that side has come in as far as `limit`."""
    if not 0 < limit < 1:
        return 0.0
    divergence = 0.0
    if rate > 0:
        divergence += rate * math.log(rate / limit)
    if rate < 1:
        divergence += (1 - rate) * math.log((1 - rate) / (1 - limit))
    return level / max(divergence, 1e-18)


@routine
def upper_limit(successes: int, trials: int, level: float) -> float:
    """The Chernoff limit above the rate, rounded outwards."""
    if successes >= trials:
        return 1.0
    rate = successes / trials
    divergence = level / trials
    entropy = rate * math.log(rate) if successes else 0.0
    # Both starting points lie beyond the root, and Newton's method on a convex function stays beyond it.
    start_for_few_trials = 1 - (1 - rate) * math.exp((entropy - divergence) / (1 - rate))
    start_for_many_trials = rate + divergence + math.sqrt(divergence * (divergence + 2 * rate))
    limit = min(start_for_few_trials, start_for_many_trials)
    if limit > 1 - 1e-12:
        return 1.0
    if successes:  # without any, the first starting point is the root
        for _ in range(4):
            excess = entropy - rate * math.log(limit) + (1 - rate) * math.log((1 - rate) / (1 - limit)) - divergence
            limit -= excess * limit * (1 - limit) / (limit - rate)
    return limit + 1e-13


@inline
def lower_limit(successes: int, trials: int, level: float) -> float:
    return max(0.0, 1 - upper_limit(trials - successes, trials, level))


@kernel
def inferences(trials: int, successes: int, unknown: int, log_risk: float) -> tuple[float, float, float, float]:
    """For callers in Python: the interval's lower and upper ends, the estimate, and its error."""
    lower, upper = confidence_limits(trials, successes, unknown, log_risk)
    share, error = estimate(trials, successes, unknown)
    return lower, upper, share, error
