"""The three phases of a search: structure, bounds, verification."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from probmatch.cluster import cluster_client
from probmatch.engine.answer import Answer, Stats
from probmatch.engine.doubts import warn_of_doubts
from probmatch.engine.explain import explain
from probmatch.engine.ledger import Ledger
from probmatch.engine.options import SearchOptions
from probmatch.engine.restriction import Restricted
from probmatch.engine.runner import OutOfTime, Runner
from probmatch.engine.source import Screening, Source, Supply
from probmatch.engine.top import find_top
from probmatch.engine.witnesses import add_witnesses
from probmatch.errors import DatabaseError, OptionError, shown
from probmatch.matching.placements.query import Query
from probmatch.matching.probabilities.outcome import MATCH, NO_MATCH, ROUNDING, UNDECIDED
from probmatch.matching.verifier import Goal
from probmatch.model.pattern import Pattern

# Sampled matches share these steps for being made exact, so that a short answer gets precise numbers.
_POLISH_STEPS, _LEAST_POLISH = 1_000_000, 4000


def run_search(open_source: Callable[[], Source], pattern: Pattern, options: SearchOptions) -> Answer:
    options.delta_for(pattern)
    with cluster_client(options.scheduler) as client, Runner(replace(options, scheduler=client)) as runner:
        started = time.perf_counter()
        try:
            source = runner.in_time(open_source)
        except OutOfTime:
            raise DatabaseError("the timeout passed before Neo4j had listed the graphs; allow more time") from None
        opened = time.perf_counter()
        pattern = pattern.oriented(source.directed)
        query, supply = options.query_for(pattern), Restricted(source, pattern)
        watched = _position_to_explain(source, options)
        screening = Screening.none(len(source.ids))
        try:
            screening = runner.in_time(source.screen, pattern, query, watched) if options.use_index else screening
            screening = runner.in_time(supply.screen, screening, query.delta, watched)
            if source.ids:
                runner.in_time(warn_of_doubts, source.vocabulary, pattern, supply.unmet)
        except OutOfTime:
            pass  # every graph that was not screened stays undecided
        screened = time.perf_counter()

        ledger = Ledger(source.ids, screening)
        stats = Stats(len(source.ids), int(screening.passed.sum()))
        if options.top:
            stats.verified = find_top(runner, supply, ledger, query, options, goal_for(options, len(source.ids), 0))
        else:
            stats.accepted, stats.verified = _find_above_threshold(runner, supply, ledger, query, options)
        stats.pruned = stats.candidates - stats.accepted - stats.verified
        matches, undecided = ledger.matches(ledger.having(MATCH)), ledger.matches(ledger.having(UNDECIDED))
        if options.witness:
            add_witnesses(runner, supply, ledger, matches, pattern, query, options.budget)
        finished = time.perf_counter()

    stats.structure_seconds = opened - started + screening.structure_seconds
    stats.bounds_seconds = screened - opened - screening.structure_seconds
    stats.verification_seconds, stats.total_seconds = finished - screened, finished - started
    threshold = None if options.top else options.least_probability
    explanation = explain(source, screening, ledger, watched) if options.explain else None
    asked = str(pattern), query.delta, bool(query.connected), threshold
    return Answer(matches, undecided, stats, *asked, explanation, bool(options.witness), bool(options.induced))


def goal_for(options: SearchOptions, graphs: int, verified: int) -> Goal:
    """The risk is split over all graphs, so that a graph's interval does not depend on what the index settled."""
    polish = _POLISH_STEPS // max(verified, 1)
    return Goal(
        threshold=options.least_probability,
        tolerance=options.tolerance_at(options.least_probability),
        precision=options.precision,
        confidence=options.confidence,
        shares=2 * graphs,  # a graph is verified twice only if it changes during the search
        method=options.verifier,
        budget=int(options.budget),
        seed=int(options.seed or 0),
        polish=polish if polish >= _LEAST_POLISH else 0,
        placements=bool(options.witness),
    )


def _find_above_threshold(
    runner: Runner, source: Supply, ledger: Ledger, query: Query, options: SearchOptions
) -> tuple[int, int]:
    """Returns how many graphs the bounds accepted, and how many they left to verify."""
    threshold = options.least_probability
    accepted = np.flatnonzero(ledger.lower >= threshold)
    ledger.decide_by_bounds(ledger.upper < threshold * (1 - ROUNDING), NO_MATCH)
    ledger.decide_by_bounds(accepted, MATCH)
    unsettled = ledger.having(UNDECIDED)
    goal, verified = goal_for(options, len(source.ids), len(unsettled)), len(unsettled)
    # A graph that its bounds accept is still verified, where they do not give its probability as well as is asked.
    demanding = bool(options.precision) or options.verifier != "auto"
    vague = accepted if demanding else accepted[ledger.is_rough(accepted)]
    if len(vague):
        ledger.status[vague] = UNDECIDED
        changed = runner.verify(source, ledger, vague, query, replace(goal, threshold=0.0))
        if not demanding:
            ledger.decide_by_bounds(vague[ledger.status[vague] == UNDECIDED], MATCH)
        ledger.forget(changed)
        unsettled = np.union1d(unsettled, np.array(changed, int))
    runner.verify(source, ledger, unsettled, query, goal)
    return len(accepted), verified


def _position_to_explain(source: Source, options: SearchOptions) -> int | None:
    if not isinstance(options.explain, str):
        return None
    if options.explain not in source.ids:
        raise OptionError(f"there is no graph {shown(options.explain)} to explain among those searched")
    return source.ids.index(options.explain)
