"""Phase 3: decide which graphs, or which rows, are probable enough."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from probmatch.engine.answers import Answer, Stats
from probmatch.engine.answers.answer import MatchKind
from probmatch.engine.questions.accuracy import Ranking
from probmatch.engine.questions.extras import Witnessing
from probmatch.engine.questions.kinds import LocateQuestion, Question, SearchQuestion
from probmatch.engine.running.ledger import positions_where
from probmatch.engine.running.screening import Screened
from probmatch.engine.running.top import TopFinder
from probmatch.engine.running.verification import Verifying
from probmatch.matching.probabilities.outcome import EXACT, MATCH, NO_MATCH, ROUNDING, UNDECIDED
from probmatch.matching.verifier import Goal

RankedQuestion = SearchQuestion | LocateQuestion

# Sampled matches share these steps for being made exact, so that a short answer gets precise numbers.
_POLISH_STEPS = 1_000_000
_LEAST_POLISH = 4000  # a smaller share would be wasted


class Decided(NamedTuple):
    accepted: int  # by their bounds
    verified: int  # those that their bounds left open


def decide(verification: Verifying, question: RankedQuestion) -> Decided:
    """Leaves the answer in the verification's ledger."""
    if question.top is None:
        return _decide_by_threshold(verification, question)
    goal = goal_for(question, verification.ledger.asked_about, verified=0)
    return Decided(accepted=0, verified=TopFinder(verification, question, question.top, goal).find())


def goal_for(question: Question[Any], graph_count: int, verified: int) -> Goal:
    """The risk is split over all graphs, so that a graph's interval does not depend on what the index settled."""
    ranking = question.group(Ranking)
    polish = _POLISH_STEPS // max(verified, 1)
    return Goal(
        threshold=ranking.least_probability,
        tolerance=ranking.tolerance_at(ranking.least_probability),
        precision=question.precision,
        confidence=question.confidence,
        shares=2 * graph_count,  # a graph is verified twice only if it changes during the search
        method=question.verifier,
        budget=question.budget,
        seed=question.seed or 0,
        polish=polish if polish >= _LEAST_POLISH else 0,
        placements=question.group(Witnessing).witness,
    )


def answer_of(
    question: RankedQuestion, screened: Screened, matches: list[MatchKind], undecided: list[MatchKind], stats: Stats
) -> Answer[MatchKind]:
    return Answer(
        matches=matches,
        undecided=undecided,
        stats=stats,
        pattern=str(screened.pattern),
        delta=screened.semantics.delta,
        connected=question.connected,
        induced=question.induced,
        loops=question.loops,
        threshold=question.stated_threshold,
        witnessed=question.witness,
    )


def _decide_by_threshold(verification: Verifying, question: RankedQuestion) -> Decided:
    ledger = verification.ledger
    threshold = question.least_probability
    rounded_threshold = threshold * (1 - ROUNDING)  # an exact value on the threshold matches, however it was rounded
    needed = np.where(ledger.method == EXACT, rounded_threshold, threshold)
    accepted = positions_where(ledger.lower >= needed)
    ledger.decide_by_bounds(positions_where(ledger.upper < rounded_threshold), NO_MATCH)
    ledger.decide_by_bounds(accepted, MATCH)

    unsettled = ledger.having(UNDECIDED)
    decided = Decided(accepted=len(accepted), verified=len(unsettled))
    goal = goal_for(question, ledger.asked_about, decided.verified)
    changed = _estimate_accepted(verification, accepted, question, goal) if len(accepted) else []
    if changed:
        unsettled = np.union1d(unsettled, changed)
    verification.run(unsettled, goal)
    return decided


def _estimate_accepted(
    verification: Verifying, accepted: np.ndarray, question: RankedQuestion, goal: Goal
) -> list[int]:
    """Verify the accepted graphs whose bounds do not give their probability as well as is asked.

    Returns those that changed meanwhile, of which nothing is known any more.
    """
    ledger = verification.ledger
    is_demanding = question.precision is not None or question.verifier != "auto"
    is_vague = ~ledger.is_exact(accepted) if is_demanding else ledger.is_rough(accepted)
    vague = accepted[is_vague]
    if len(vague) == 0:
        return []
    ledger.status[vague] = UNDECIDED
    changed = verification.run(vague, replace(goal, threshold=0.0))
    if not is_demanding:
        ledger.decide_by_bounds(vague[ledger.status[vague] == UNDECIDED], MATCH)
    ledger.forget(changed)
    return changed
