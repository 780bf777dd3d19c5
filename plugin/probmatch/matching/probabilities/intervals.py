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
    """The share of successes among the known trials, and how far off that may be. It is moved if that makes it good."""
    share = successes / max(trials - unknown, 1)
    lower, upper = (
        lower_limit(successes, trials, ESTIMATE_LEVEL),
        upper_limit(successes + unknown, trials, ESTIMATE_LEVEL),
    )
    if unknown and upper - lower <= 2 * ACCURACY:  # without unknown trials the share is unbiased, and worth waiting for
        share = min(max(share, upper - ACCURACY), lower + ACCURACY)
        return share, min(max(upper - share, share - lower), ACCURACY)
    return share, max(upper - share, share - lower)


@routine
def trials_to_exclude(rate: float, limit: float, level: float) -> float:
    """After how many trials at this rate the Chernoff limit on that side has come in as far as `limit`."""
    if not 0 < limit < 1:
        return 0.0
    divergence = rate * math.log(rate / limit) if rate > 0 else 0.0
    divergence += (1 - rate) * math.log((1 - rate) / (1 - limit)) if rate < 1 else 0.0
    return level / max(divergence, 1e-18)


@routine
def upper_limit(successes: int, trials: int, level: float) -> float:
    if successes >= trials:
        return 1.0
    rate, divergence = successes / trials, level / trials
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
def lower_limit(successes: int, trials: int, level: float) -> float:
    return max(0.0, 1 - upper_limit(trials - successes, trials, level))


@kernel
def inferences(trials: int, successes: int, unknown: int, log_risk: float) -> tuple[float, float, float, float]:
    """The interval, the estimate, and its error."""
    return confidence_limits(trials, successes, unknown, log_risk) + estimate(trials, successes, unknown)
