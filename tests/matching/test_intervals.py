import math

import pytest
from scipy.stats import binom

from probmatch.matching.probabilities.intervals import interval


@pytest.mark.parametrize("trials", [512, 3072, 1_000_000])
@pytest.mark.parametrize("log_risk", [3.0, 19.0])
def test_each_side_errs_at_most_as_often_as_its_share_and_is_not_needlessly_wide(trials, log_risk):
    for successes in (0, 1, 7, trials // 3, trials // 2, trials - 1, trials):
        lower, upper = interval(successes, trials, log_risk)
        assert lower <= successes / trials <= upper
        assert upper == 1 or math.exp(-log_risk) / 100 < binom.cdf(successes, trials, upper) <= math.exp(-log_risk)
        assert lower == 0 or binom.sf(successes - 1, trials, lower) <= math.exp(-log_risk)
