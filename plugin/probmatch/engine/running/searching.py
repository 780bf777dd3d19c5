"""Whether graphs contain a pattern: `search`, and `probability` for one graph."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from probmatch.engine.answers import Answer, Match, ProbabilityAnswer
from probmatch.engine.questions.doubts import warn_of_ignored_return, warn_of_loose_pins
from probmatch.engine.questions.kinds import ProbabilityQuestion, SearchQuestion
from probmatch.engine.running.deciding import answer_of, decide, goal_for
from probmatch.engine.running.examples import show_members, warn_if_example_fails
from probmatch.engine.running.explain import explain
from probmatch.engine.running.ledger import Ledger
from probmatch.engine.running.path_verification import PathVerification
from probmatch.engine.running.reasons import add_reasons
from probmatch.engine.running.screening import Screened
from probmatch.engine.running.verification import Verification, Verifying
from probmatch.engine.running.witnesses import add_witnesses
from probmatch.matching.probabilities.outcome import MATCH, NO_MATCH, UNDECIDED

_PAIR_PRECISION = 0.005


def run_search(screened: Screened, question: SearchQuestion) -> Answer[Match]:
    warn_of_loose_pins(screened.pattern, screened.semantics)
    warn_of_ignored_return(screened.pattern, question.name)
    source, screening = screened.source, screened.screening
    ledger = Ledger(source.ids, screening.lower, screening.upper, source.left_out)
    verification = _verification_of(screened, ledger)
    decided = decide(verification, question)

    matching = ledger.ranked(MATCH)
    matches = ledger.records(matching, Match)
    if question.witness:
        match_at = dict(zip(matching.tolist(), matches, strict=True))
        add_witnesses(screened, verification, match_at, screened.compiled, question.budget)

    undecided = ledger.records(ledger.ranked(UNDECIDED), Match)
    answer = answer_of(question, screened, matches, undecided, screened.final_stats(decided.accepted, decided.verified))
    if question.lists_all:
        failing = ledger.ranked(NO_MATCH)
        answer.others = ledger.records(failing, Match)
        if question.why:
            add_reasons(screened, dict(zip(failing.tolist(), answer.others, strict=True)), undecided, question)
    answer.reasoned = question.why
    show_members(screened, answer, question)
    warn_if_example_fails(screened, answer)
    if question.explain:
        answer.explanation = explain(source, screening, ledger, screened.watched)
    return answer


def run_probability(screened: Screened, question: ProbabilityQuestion) -> ProbabilityAnswer:
    """The source has one graph, which is verified whatever its bounds."""
    warn_of_ignored_return(screened.pattern, question.name)
    only_graph = np.arange(1)
    ledger = Ledger(screened.source.ids, lower=np.zeros(1), upper=np.ones(1))
    verification = _verification_of(screened, ledger)
    goal = goal_for(question, graph_count=1, verified=1)
    precision = question.precision or _PAIR_PRECISION
    verification.run(only_graph, replace(goal, threshold=0.0, precision=precision, resolve_small=True))

    (match,) = ledger.records(only_graph, Match)
    if question.witness and match.upper > 0:
        add_witnesses(screened, verification, {0: match}, screened.compiled, question.budget)
    return ProbabilityAnswer(match, is_settled=ledger.status[0] != UNDECIDED and not match.rough)


def _verification_of(screened: Screened, ledger: Ledger) -> Verifying:
    runner, supply, compiled = screened.runner, screened.supply, screened.compiled
    if not screened.compiled.takes_path_matcher:
        query = compiled.union if screened.semantics.missing_vertices else compiled.query
        return Verification(runner, supply, ledger, query)
    return PathVerification(
        runner,
        supply,
        ledger,
        compiled.path_query,
        graphs=supply,
        graph_of_row=np.arange(len(ledger)),
        vertices=np.empty((len(ledger), 0), np.int32),
    )
