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

_NEVER = 1e18  # in place of a number of worlds, where none would do
_GROWTH = 1.5  # of the count of worlds between looks, while the graph is undecided
_ESTIMATE_GROWTH = 3.5  # the same, once only the estimate is lacking


@inline
def is_answered(outcome: Outcome) -> bool:
    return outcome.status == NO_MATCH or (outcome.status == MATCH and outcome.error <= ACCURACY)


@routine
def sample_on(race: Race, target: Target, outcome: Outcome, budget: int) -> None:
    """One more round, on further worlds or on those that are still open, whichever promises the answer sooner."""
    deepens = False
    if race.tried == race.reach:
        deepens = not _reach_further_if_cheaper(race, target, outcome)
    went_beyond_reach = False
    if deepens or race.tried < race.reach:
        went_beyond_reach = settle_worlds(race, budget, target.enough, target.few)
    if race.proved >= 0:
        prove(target, outcome, float(race.proved), float(race.proved))
        return
    _look(race, target, outcome, race.reach)
    whole_window = race.batches * LANES
    if went_beyond_reach and race.reach < whole_window:
        _look(race, target, outcome, whole_window)


@inline
def _reach_further_if_cheaper(race: Race, target: Target, outcome: Outcome) -> bool:
    """Count more worlds, unless searching the open ones for longer promises more. Returns whether it did."""
    worlds, _, unknown = count_worlds(race, race.reach)
    needed = max(worlds_needed(race, target, outcome), 1.1 * worlds + 1)
    deepening_steps = 2.0 * open_worlds(race, race.reach) * DEEPENING * race.standing.patience
    further_steps = (min(needed, 4.0 * worlds) - worlds) * race.standing.pace
    # Where only the open worlds stand in the way, and they are more than the noise, further ones cannot help.
    is_blocked = needed >= _NEVER and unknown * unknown > worlds
    if deepening_steps != 0 and (is_blocked or deepening_steps < further_steps):
        return False
    growth = _GROWTH if outcome.status == UNDECIDED else _ESTIMATE_GROWTH
    reach_for(race, min(needed, growth * worlds + target.fewest))
    return True


@routine
def _look(race: Race, target: Target, outcome: Outcome, reach: int) -> None:
    """Update the outcome from the worlds up to `reach`."""
    worlds, matches, unknown = count_worlds(race, reach)
    take_count(target, outcome, worlds, matches, unknown)


@inline
def take_count(target: Target, outcome: Outcome, worlds: int, matches: int, unknown: int) -> None:
    """Update the outcome from so many worlds, of which some match and some are still open."""
    share, error = estimate(worlds, matches, unknown)
    if error <= outcome.error:
        outcome.probability = share
        outcome.error = error
    lower, upper = confidence_limits(worlds, matches, unknown, target.log_risk)
    narrow(outcome, outcome.probability, lower, upper)
    outcome.method = SAMPLING
    outcome.samples = max(outcome.samples, worlds - unknown)
    decide(target, outcome, matches / worlds, (matches + unknown) / worlds)


@routine
def worlds_needed(race: Race, target: Target, outcome: Outcome) -> float:
    worlds, matches, unknown = count_worlds(race, race.reach)
    return worlds_to_answer(target, outcome, worlds, matches, unknown)


@inline
def worlds_to_answer(target: Target, outcome: Outcome, worlds: int, matches: int, unknown: int) -> float:
    """How many worlds would answer, if they went on matching and staying open as those so far have."""
    if worlds == 0:
        return target.fewest
    low_rate = matches / worlds
    high_rate = (matches + unknown) / worlds
    level = sequence_level(2 * worlds, target.log_risk)
    to_decide = 0.0
    if outcome.status != MATCH:
        if high_rate < target.threshold:
            return trials_to_exclude(high_rate, target.threshold + target.tolerance, level) + 1
        if low_rate <= target.threshold - target.tolerance:
            return _NEVER
        to_accept = trials_to_exclude(low_rate, target.threshold - target.tolerance, level)
        to_decide = max(to_accept, worlds_to_enclose(low_rate, high_rate, target.precision, level))
    to_estimate = worlds_to_enclose(low_rate, high_rate, ACCURACY, ESTIMATE_LEVEL)
    return max(to_decide, to_estimate) + 1


@inline
def worlds_to_enclose(low_rate: float, high_rate: float, radius: float, level: float) -> float:
    """After how many worlds both Chernoff limits lie within `radius` of the middle of the two rates."""
    if high_rate - low_rate >= 2 * radius:
        return _NEVER
    middle = (low_rate + high_rate) / 2
    from_below = trials_to_exclude(low_rate, middle - radius, level)
    from_above = trials_to_exclude(high_rate, middle + radius, level)
    return max(from_below, from_above)
