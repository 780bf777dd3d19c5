"""Whether graphs contain a pattern: `search`, and `probability` for one graph."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from probmatch.engine.answers import Answer, Match, ProbabilityAnswer
from probmatch.engine.questions.doubts import warn_of_loose_pins
from probmatch.engine.questions.kinds import ProbabilityQuestion, SearchQuestion
from probmatch.engine.running.compiling import query_at_delta
from probmatch.engine.running.deciding import answer_of, decide, goal_for
from probmatch.engine.running.explain import explain
from probmatch.engine.running.ledger import Ledger
from probmatch.engine.running.screening import Screened
from probmatch.engine.running.verification import Verification
from probmatch.engine.running.witnesses import add_witnesses
from probmatch.matching.probabilities.outcome import MATCH, NO_MATCH, UNDECIDED

_PAIR_PRECISION = 0.005


def run_search(screened: Screened, question: SearchQuestion) -> Answer[Match]:
    warn_of_loose_pins(screened.pattern, screened.query.delta)
    ledger = Ledger(screened.source.ids, screened.screening.lower, screened.screening.upper)
    verification = Verification(screened.runner, screened.supply, ledger, screened.query)
    decided = decide(verification, question)

    matching = ledger.ranked(MATCH)
    matches = ledger.records(matching, Match)
    if question.witness:
        match_at = dict(zip(matching.tolist(), matches, strict=True))
        query_at = partial(query_at_delta, screened.pattern, screened.analysis.semantics)
        add_witnesses(verification, match_at, screened.pattern, query_at, question.budget)

    undecided = ledger.records(ledger.ranked(UNDECIDED), Match)
    answer = answer_of(question, screened, matches, undecided, screened.final_stats(decided.accepted, decided.verified))
    if question.all:
        answer.others = ledger.records(ledger.ranked(NO_MATCH), Match)
    if question.explain:
        answer.explanation = explain(screened.source, screened.screening, ledger, screened.watched)
    return answer


def run_probability(screened: Screened, question: ProbabilityQuestion) -> ProbabilityAnswer:
    """The source has one graph, which is verified whatever its bounds."""
    only_graph = np.arange(1)
    ledger = Ledger(screened.source.ids, lower=np.zeros(1), upper=np.ones(1))
    verification = Verification(screened.runner, screened.supply, ledger, screened.query)
    goal = goal_for(question, graph_count=1, verified=1)
    precision = question.precision or _PAIR_PRECISION
    verification.run(only_graph, replace(goal, threshold=0.0, precision=precision, resolve_small=True))

    (match,) = ledger.records(only_graph, Match)
    if question.witness and match.upper > 0:
        query_at = partial(query_at_delta, screened.pattern, screened.analysis.semantics)
        add_witnesses(verification, {0: match}, screened.pattern, query_at, question.budget)
    return ProbabilityAnswer(match, is_settled=ledger.status[0] != UNDECIDED and not match.rough)
