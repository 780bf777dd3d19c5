"""How often each graph has a pattern."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from probmatch.engine.answers import Count, CountAnswer
from probmatch.engine.questions.kinds import CountQuestion
from probmatch.engine.running.screening import Screened
from probmatch.errors import counted, warn
from probmatch.matching.counter import CountGoal, OccurrenceCount, count_occurrences, no_occurrence
from probmatch.matching.occurrences.planner import plan_walk
from probmatch.native.pool import once

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)

_FEWEST_WORLDS = 50  # that make a distribution

# Half the width of an estimate's interval, as a share of the estimate.
_AIMED_PRECISION = 0.01
_TOLERATED_PRECISION = 0.1


def run_count(screened: Screened, question: CountQuestion) -> CountAnswer:
    found_in = _count_graphs(screened, _goal_for(question, len(screened.source.ids)))
    counts = [_record(screened.source.ids[position], found, question) for position, found in found_in.items()]
    counts.sort(key=lambda count: count.graph)

    if question.distribution:
        lacking = sum(count.quantiles is None for count in counts)
        if lacking:
            warn(f"for {counted(lacking, 'graph')}, the time or the budget allowed too few worlds for a distribution")
    return CountAnswer(counts, pattern=str(screened.pattern), induced=question.induced, loops=question.loops)


def _goal_for(question: CountQuestion, graph_count: int) -> CountGoal:
    return CountGoal(
        budget=question.budget,
        seed=(question.seed or 0) % (1 << 63),
        risk=(1 - question.confidence) / max(graph_count, 1),
        precision=question.precision or _AIMED_PRECISION,
        method=question.verifier,
        distribution=question.distribution,
    )


def _count_graphs(screened: Screened, goal: CountGoal) -> dict[int, OccurrenceCount]:
    """By position, for every graph that is still there. Of one that time did not allow, nothing is known."""
    runner = screened.runner
    passed = screened.screening.passed
    never = no_occurrence(goal)
    unknown = OccurrenceCount()
    found_in = {position: unknown if has_passed else never for position, has_passed in enumerate(passed)}

    planned = once(
        partial(plan_walk, screened.compiled.analysis, screened.compiled.analysis.variables, runner.pool.stop)
    )
    count_one = partial(
        count_occurrences, query=screened.compiled.query, planned=planned, goal=goal, stop=runner.pool.stop
    )
    for chunk in runner.fetch(screened.supply, np.flatnonzero(passed).tolist(), runner.pool.stop):
        results = runner.map(count_one, chunk.fetched.graphs)
        for position, found in zip(chunk.positions, results, strict=True):
            if found is not None:
                found_in[position] = found
        for position in chunk.fetched.gone:
            del found_in[position]
    return found_in


def _record(graph_id: str, found: OccurrenceCount, question: CountQuestion) -> Count:
    if found.possible is not None:
        method = "exact"
    elif found.estimated:
        method = "sampling"
    else:
        method = "none"
    count = Count(
        graph=graph_id,
        possible=found.possible,
        mappings=found.mappings,
        expected=found.expected,
        lower=found.lower,
        upper=found.upper if math.isfinite(found.upper) else None,
        method=method,
        rough=method != "exact" and _falls_short(found, question),
    )
    if len(found.in_worlds) >= _FEWEST_WORLDS:
        quantiles = np.quantile(found.in_worlds, QUANTILES, method="inverted_cdf")
        count.deviation = float(found.in_worlds.std(ddof=1))
        count.quantiles = dict(zip(QUANTILES, quantiles.tolist(), strict=True))
    return count


def _falls_short(estimate: OccurrenceCount, question: CountQuestion) -> bool:
    if question.verifier == "exact":
        return True
    radius = max(estimate.upper - estimate.expected, estimate.expected - estimate.lower)
    return radius > (question.precision or _TOLERATED_PRECISION) * estimate.expected
