"""Sample worlds until they decide a graph and estimate its probability, and no longer."""

from __future__ import annotations

from probmatch.matching.placements.race import DEEPENING, Race, count_worlds, open_worlds, reach_for, settle_worlds
from probmatch.matching.probabilities.intervals import (
    ACCURACY,
    ESTIMATE_LEVEL,
    confidence_limits,
    estimate,
    sequence_level,
    trials_to_exclude,
)
from probmatch.matching.probabilities.outcome import (
    MATCH,
    NO_MATCH,
    SAMPLING,
    UNDECIDED,
    Outcome,
    Target,
    decide,
    narrow,
    prove,
)
from probmatch.native.bits import LANES
from probmatch.native.jit import inline, routine

_NEVER = 1e18  # worlds
_GROWTH = 1.5  # of the count between looks, while the rate may still be far off
_ESTIMATE_GROWTH = 3.5  # and once only the estimate is lacking


@inline
def is_answered(outcome: Outcome) -> bool:
    return outcome.status == NO_MATCH or (outcome.status == MATCH and outcome.error <= ACCURACY)


@routine
def sample_on(race: Race, target: Target, outcome: Outcome, budget: int) -> None:
    """One more round, on further worlds or on those that are still open, whichever promises the answer sooner."""
    again = race.tried == race.reach
    if again:
        worlds, _, unknown = count_worlds(race, race.reach)
        needed = max(worlds_needed(race, target, outcome), 1.1 * worlds + 1)
        further = min(needed, (_GROWTH if outcome.status == UNDECIDED else _ESTIMATE_GROWTH) * worlds + target.fewest)
        deeper = 2.0 * open_worlds(race, race.reach) * DEEPENING * race.standing.patience
        # Where only the open worlds stand in the way, and they are more than the noise, further ones cannot help.
        blocked = needed >= _NEVER and unknown * unknown > worlds
        if deeper == 0 or not (blocked or deeper < (min(needed, 4.0 * worlds) - worlds) * race.standing.pace):
            reach_for(race, further)
            again = False
    beyond = False
    if again or race.tried < race.reach:
        beyond = settle_worlds(race, budget, target.enough, target.few)
    if race.proved >= 0:
        prove(target, outcome, 1.0 * race.proved, 1.0 * race.proved)
        return
    _look(race, target, outcome, race.reach)
    if beyond and race.reach < race.batches * LANES:
        _look(race, target, outcome, race.batches * LANES)


@routine
def _look(race: Race, target: Target, outcome: Outcome, reach: int) -> None:
    worlds, matches, unknown = count_worlds(race, reach)
    share, error = estimate(worlds, matches, unknown)
    if error <= outcome.error:
        outcome.probability, outcome.error = share, error
    lower, upper = confidence_limits(worlds, matches, unknown, target.log_risk)
    narrow(outcome, outcome.probability, lower, upper)
    outcome.method, outcome.samples = SAMPLING, max(outcome.samples, worlds - unknown)
    decide(target, outcome, matches / worlds, (matches + unknown) / worlds)


@routine
def worlds_needed(race: Race, target: Target, outcome: Outcome) -> float:
    """How many worlds would answer, if they went on matching and staying open as those so far have."""
    worlds, matches, unknown = count_worlds(race, race.reach)
    if worlds == 0:
        return target.fewest
    low, high, level = matches / worlds, (matches + unknown) / worlds, sequence_level(2 * worlds, target.log_risk)
    if outcome.status != MATCH and high < target.threshold:
        return trials_to_exclude(high, target.threshold + target.tolerance, level) + 1
    needed = 0.0
    if outcome.status != MATCH:
        if low <= target.threshold - target.tolerance:
            return _NEVER
        needed = trials_to_exclude(low, target.threshold - target.tolerance, level)
        needed = max(needed, _worlds_to_enclose(low, high, target.precision, level))
    return max(needed, _worlds_to_enclose(low, high, ACCURACY, ESTIMATE_LEVEL)) + 1


@inline
def _worlds_to_enclose(low: float, high: float, radius: float, level: float) -> float:
    if high - low >= 2 * radius:
        return _NEVER
    middle = (low + high) / 2
    return max(trials_to_exclude(low, middle - radius, level), trials_to_exclude(high, middle + radius, level))
