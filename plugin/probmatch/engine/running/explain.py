"""Say what settled the graphs of a search."""

from __future__ import annotations

from collections import Counter

from probmatch.engine.answers import Explanation, GraphStory
from probmatch.engine.running.ledger import BOUND, Ledger
from probmatch.engine.sources.source import Screening, Source
from probmatch.index.bounds import UPPER_RULES
from probmatch.matching.probabilities.outcome import MATCH, NO_MATCH, UNDECIDED

_ANSWERS = {MATCH: "match", NO_MATCH: "no match", UNDECIDED: "undecided"}


def explain(source: Source, screening: Screening, ledger: Ledger, watched: int | None) -> Explanation:
    """`watched` is the position of the graph whose whole story is wanted."""
    settled_by = Counter(_decider(screening, ledger, position) for position in range(len(source.ids)))
    settled_by += Counter(structure=source.left_out)
    story = None if watched is None else _story(screening, ledger, watched)
    return Explanation(source.statements, dict(settled_by.most_common()), story)


def _decider(screening: Screening, ledger: Ledger, position: int) -> str:
    if not screening.passed[position]:
        return "structure"
    if ledger.status[position] == UNDECIDED:
        return "undecided"
    if ledger.method[position] != BOUND:
        return ledger.method_name(position)
    if ledger.status[position] == MATCH:
        return "lower bound"
    bounds = screening.bounds[position]
    tightest_rule = min(UPPER_RULES, key=lambda rule: bounds[rule])
    return f"{tightest_rule} bound"


def _story(screening: Screening, ledger: Ledger, position: int) -> GraphStory:
    outcome = ledger.outcomes[position]
    story = GraphStory(
        graph=ledger.ids[position],
        answer=_ANSWERS[int(outcome["status"])],
        decided_by=_decider(screening, ledger, position),
        probability=float(outcome["probability"]),
        lower=float(outcome["lower"]),
        upper=float(outcome["upper"]),
        rough=bool(ledger.is_rough(position)),
        filters=screening.filters,
    )
    if screening.unmet:
        story["unmet"] = screening.unmet
    if screening.passed[position]:
        bounds = screening.bounds[position]
        story["bounds"] = {rule: float(bounds[rule]) for rule in (*UPPER_RULES, "lower")}
    if ledger.method[position] != BOUND:
        story["samples"] = int(outcome["samples"])
        story["steps"] = int(outcome["steps"])
    return story
