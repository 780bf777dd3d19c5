"""The stopping rules, against the exact chance that a run of coin flips ever reaches a wrong statement."""

import functools
import math
from typing import NamedTuple

import numpy as np
import pytest
from scipy.stats import binom

from probmatch.matching.probabilities.intervals import inferences

TRIALS = 600
RISK = 0.05
LOG_RISK = -math.log(RISK)
CHANCES = [0.003, 0.05, 0.101, 0.2, 0.35, 0.5, 0.62, 0.8, 0.88, 0.899, 0.97]


class Statement(NamedTuple):
    """What `inferences` returns. Each field may also be an array, by the number of true successes."""

    lower: float
    upper: float
    estimate: float
    error: float


def statement(trials, successes, log_risk):
    return Statement(*inferences(trials, successes, 0, log_risk))


@functools.cache
def statements(unknown_share_of_successes, unknown_share_of_failures):
    """A `Statement` of arrays for each count of trials, if such shares of the trials stay unknown."""
    by_trials = []
    for trials in range(1, TRIALS + 1):
        by_successes = []
        for successes in range(trials + 1):
            unknown_successes = int(unknown_share_of_successes * successes)
            unknown = unknown_successes + int(unknown_share_of_failures * (trials - successes))
            by_successes.append(inferences(trials, successes - unknown_successes, unknown, LOG_RISK))
        by_trials.append(Statement(*np.array(by_successes).T))
    return by_trials


def chance_of_ever(is_wrong, by_trials, truth):
    never_wrong = np.ones(1)  # successes -> the chance of getting there without a wrong statement
    for stated in by_trials:
        never_wrong = np.convolve(never_wrong, [1 - truth, truth])
        never_wrong[is_wrong(stated, truth)] = 0
    return 1 - never_wrong.sum()


def excludes(stated, truth):
    return (truth < stated.lower) | (truth > stated.upper)


def misleads(stated, truth):
    return (stated.error <= 0.1) & (abs(stated.estimate - truth) > 0.1)


@pytest.mark.parametrize("unknown_shares", [(0, 0), (0.08, 0), (0, 0.08)])
@pytest.mark.parametrize(("is_wrong", "promised"), [(excludes, RISK), (misleads, 0.01)])
def test_no_way_of_stopping_is_wrong_more_often_than_promised(is_wrong, promised, unknown_shares):
    worst = max(chance_of_ever(is_wrong, statements(*unknown_shares), chance) for chance in CHANCES)
    assert promised / 20 < worst <= promised


def test_a_clear_case_needs_few_trials():
    assert statement(trials=10, successes=10, log_risk=math.log(100)).lower > 0.5
    assert statement(trials=10, successes=0, log_risk=math.log(100)).upper < 0.5
    assert statement(trials=50, successes=50, log_risk=1.0).error > 0.1
    assert statement(trials=51, successes=51, log_risk=1.0).error <= 0.1


@pytest.mark.parametrize("trials", [3072, 1_000_000])
def test_long_runs_are_neither_too_bold_nor_needlessly_wide(trials):
    risk_of_one_look = RISK / (2 * math.sqrt(trials))
    for successes in (0, 1, 7, trials // 3, trials // 2, trials - 1, trials):
        stated = statement(trials, successes, LOG_RISK)
        assert stated.lower <= successes / trials <= stated.upper
        if stated.upper != 1:
            assert risk_of_one_look / 100 < binom.cdf(successes, trials, stated.upper) <= risk_of_one_look
        if stated.lower != 0:
            assert binom.sf(successes - 1, trials, stated.lower) <= risk_of_one_look
