"""Try the exact solver or Karp-Luby on rows, by listing their terms."""

from __future__ import annotations

from probmatch.matching.paths.planning.query import NONE
from probmatch.matching.paths.sampling.search import PathSearch, advance, restart
from probmatch.matching.paths.scene import show_every_edge
from probmatch.matching.paths.solving.listing import Lister, list_terms, solve_terms
from probmatch.matching.probabilities.karp_luby import ROUNDING_MARGIN, Trials, run_until_answered, weigh_terms
from probmatch.matching.probabilities.outcome import AUTO, EXACT, Outcome, Target, narrow, prove
from probmatch.matching.probabilities.terms import MOST_TERMS
from probmatch.native.bits import LANES
from probmatch.native.jit import inline, kernel
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

NO_ROW = -1  # in place of a row: take the pins off

_SUCCESSES_FOR_A_FAILURE = 4


class Attempt(Struct):
    lister: Lister
    trials: Trials
    target: Target
    outcomes: Span[Outcome]  # by row
    rows: Span[Int32]  # those to try, in order
    steps: int  # for each of them
    limit: int  # the count of steps at which the whole attempt ends
    failures: int  # that it puts up with, beyond those that its successes make up for


@inline
def _pin_to(search: PathSearch, row: int) -> None:
    scene, table = search.scene, search.table
    for key in range(table.width):
        vertex = NONE if row == NO_ROW else table.vertices[row * table.width + key]
        scene.candidates[scene.query.keys[key]].pin = vertex


@kernel
def pin_to(search: PathSearch, row: int) -> None:
    """Let the search meet this row alone, and begin it anew with every edge there."""
    _pin_to(search, row)
    show_every_edge(search.scene)
    restart(search)


@kernel
def next_placement(search: PathSearch) -> int:
    return advance(search)


@kernel
def solve_rows(attempt: Attempt) -> None:
    lister = attempt.lister
    meter = lister.clauses.meter
    patience = _SUCCESSES_FOR_A_FAILURE * attempt.failures
    for number in range(len(attempt.rows)):
        if patience < 0 or meter.steps >= attempt.limit:
            break
        outcome = attempt.outcomes[attempt.rows[number]]
        end = min(meter.steps + attempt.steps, attempt.limit)
        meter.limit = (meter.steps + end) // 2
        _pin_to(lister.search, attempt.rows[number])
        if list_terms(lister, MOST_TERMS):
            meter.limit = end
            lower, upper = solve_terms(lister.solver)
            prove(attempt.target, outcome, lower, upper)
        patience += 1 if outcome.method == EXACT else -_SUCCESSES_FOR_A_FAILURE
    _pin_to(lister.search, NO_ROW)


@kernel
def try_karp_luby(attempt: Attempt, row: int, batch_steps: float) -> None:
    """Run it if the row's terms can be listed, and if it beats sampling, which takes `batch_steps` for a batch."""
    lister, trials, target = attempt.lister, attempt.trials, attempt.target
    terms, outcome = trials.terms, attempt.outcomes[row]
    terms.meter.limit = min(terms.meter.steps + attempt.steps, attempt.limit)
    _pin_to(lister.search, row)
    total = weigh_terms(trials) if list_terms(lister, MOST_TERMS) else -1.0
    _pin_to(lister.search, NO_ROW)
    if total < 0:
        return
    if (terms.count == 1 and target.method == AUTO) or total == 0 or terms.sure:
        prove(target, outcome, min(total, 1.0), min(total, 1.0))
        return
    narrow(outcome, outcome.probability, 0.0, total * (1 + ROUNDING_MARGIN))
    literals = terms.each[terms.count - 1].end
    steps_for_a_batch_of_trials = LANES * (4 + literals // terms.count) + literals // 4
    if total * steps_for_a_batch_of_trials <= batch_steps:
        run_until_answered(trials, target, outcome, total, attempt.limit)


@kernel
def take_bounds(attempt: Attempt, row: int, lower: float, upper: float) -> None:
    """Bounds that are certain."""
    prove(attempt.target, attempt.outcomes[row], lower, upper)
