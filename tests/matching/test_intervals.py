"""The stopping rules, against the exact chance that a run of coin flips ever reaches a wrong statement."""

import functools
import math

import numpy as np
import pytest
from scipy.stats import binom

from probmatch.matching.probabilities.intervals import inferences

TRIALS, RISK = 600, 0.05
CHANCES = [0.003, 0.05, 0.101, 0.2, 0.35, 0.5, 0.62, 0.8, 0.88, 0.899, 0.97]


@functools.cache
def statements(unknown_successes, unknown_failures):
    """For each count of trials and of true successes: lower, upper, estimate and error, if such shares stay unknown."""
    rows = []
    for trials in range(1, TRIALS + 1):
        hidden = [(int(unknown_successes * s), int(unknown_failures * (trials - s))) for s in range(trials + 1)]
        rows.append(np.array([inferences(trials, s - a, a + b, -math.log(RISK)) for s, (a, b) in enumerate(hidden)]).T)
    return rows


def chance_of_ever(is_wrong, rows, chance):
    innocent = np.ones(1)
    for row in rows:
        innocent = np.convolve(innocent, [1 - chance, chance]) * ~is_wrong(*row, chance)
    return 1 - innocent.sum()


def excludes(lower, upper, _estimate, _error, truth):
    return (truth < lower) | (truth > upper)


def misleads(_lower, _upper, estimate, error, truth):
    return (error <= 0.1) & (abs(estimate - truth) > 0.1)


@pytest.mark.parametrize("unknown", [(0, 0), (0.08, 0), (0, 0.08)])
@pytest.mark.parametrize(("is_wrong", "promised"), [(excludes, RISK), (misleads, 0.01)])
def test_no_way_of_stopping_is_wrong_more_often_than_promised(is_wrong, promised, unknown):
    worst = max(chance_of_ever(is_wrong, statements(*unknown), chance) for chance in CHANCES)
    assert promised / 20 < worst <= promised


def test_a_clear_case_needs_few_trials():
    assert inferences(10, 10, 0, math.log(100))[0] > 0.5 > inferences(10, 0, 0, math.log(100))[1]
    assert [inferences(trials, trials, 0, 1.0)[3] <= 0.1 for trials in (50, 51)] == [False, True]


@pytest.mark.parametrize("trials", [3072, 1_000_000])
def test_long_runs_are_neither_too_bold_nor_needlessly_wide(trials):
    share = RISK / (2 * math.sqrt(trials))
    for successes in (0, 1, 7, trials // 3, trials // 2, trials - 1, trials):
        lower, upper, *_ = inferences(trials, successes, 0, -math.log(RISK))
        assert lower <= successes / trials <= upper
        assert upper == 1 or share / 100 < binom.cdf(successes, trials, upper) <= share
        assert lower == 0 or binom.sf(successes - 1, trials, lower) <= share
