"""The three phases of a search: structure, bounds, verification."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from probmatch.engine.answers import Answer, Match, Stats
from probmatch.engine.questions.doubts import warn_of_doubts, warn_of_loose_pins
from probmatch.engine.questions.options import SearchOptions
from probmatch.engine.running import warm_up
from probmatch.engine.running.explain import explain
from probmatch.engine.running.ledger import Ledger
from probmatch.engine.running.runner import OutOfTime, Runner
from probmatch.engine.running.top import find_top
from probmatch.engine.running.witnesses import add_witnesses
from probmatch.engine.sources.restriction import Restricted
from probmatch.engine.sources.source import Screening, Source, Supply
from probmatch.errors import DatabaseError, OptionError, shown
from probmatch.matching.placements.query import Query
from probmatch.matching.probabilities.outcome import EXACT, MATCH, NO_MATCH, ROUNDING, UNDECIDED
from probmatch.matching.verifier import Goal
from probmatch.model.patterns.pattern import Pattern
from probmatch.support.cluster import cluster_client

# Sampled matches share these steps for being made exact, so that a short answer gets precise numbers.
_POLISH_STEPS, _LEAST_POLISH = 1_000_000, 4000


@dataclass
class Screened:
    """A question after phases 1 and 2."""

    runner: Runner
    source: Source
    supply: Restricted
    pattern: Pattern  # oriented
    query: Query
    screening: Screening
    watched: int | None  # the graph to explain
    stats: Stats
    finished_at: float

    def answer(self, options: SearchOptions, matches: list[Match], undecided: list[Match]) -> Answer:
        stats = self.stats
        stats.pruned = stats.candidates - stats.accepted - stats.verified
        stats.verification_seconds = time.perf_counter() - self.finished_at
        stats.total_seconds = stats.structure_seconds + stats.bounds_seconds + stats.verification_seconds
        asked = (
            str(self.pattern),
            self.query.delta,
            bool(self.query.connected),
            None if options.top else options.least_probability,
        )
        return Answer(matches, undecided, stats, *asked, None, bool(options.witness), bool(options.induced))


@contextlib.contextmanager
def screened(
    open_source: Callable[[], Source], pattern: Pattern, options: SearchOptions, *needs: Callable[[], None]
) -> Iterator[Screened]:
    options.delta_for(pattern)
    with cluster_client(options.scheduler) as client, Runner(replace(options, scheduler=client), *needs) as runner:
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
        stats, finished = Stats(len(source.ids), int(screening.passed.sum())), time.perf_counter()
        stats.structure_seconds = opened - started + screening.structure_seconds
        stats.bounds_seconds = finished - opened - screening.structure_seconds
        yield Screened(runner, source, supply, pattern, query, screening, watched, stats, finished)


def run_search(open_source: Callable[[], Source], pattern: Pattern, options: SearchOptions) -> Answer:
    with screened(open_source, pattern, options, warm_up.for_searching) as own:
        warn_of_loose_pins(own.pattern, own.query.delta)
        ledger = Ledger(own.source.ids, own.screening)
        own.stats.accepted, own.stats.verified = decide(own.runner, own.supply, ledger, own.query, options)
        found = ledger.ranked(MATCH)
        matches = ledger.matches(found)
        if options.witness:
            placed, query_at = dict(zip(found.tolist(), matches, strict=True)), partial(options.query_for, own.pattern)
            add_witnesses(own.runner, own.supply, ledger, placed, own.pattern, query_at, options.budget)
        answer = own.answer(options, matches, ledger.matches(ledger.ranked(UNDECIDED)))
    answer.others = ledger.matches(ledger.ranked(NO_MATCH)) if options.all else None
    answer.explanation = explain(own.source, own.screening, ledger, own.watched) if options.explain else None
    return answer


def decide(runner: Runner, source: Supply, ledger: Ledger, query: Query, options: SearchOptions) -> tuple[int, int]:
    """Phase 3. Returns how many the bounds accepted, and how many they left to verify."""
    if options.top:
        return 0, find_top(runner, source, ledger, query, options, goal_for(options, len(source.ids), 0))
    return _find_above_threshold(runner, source, ledger, query, options)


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
    threshold = options.least_probability
    accepted = np.flatnonzero(ledger.lower >= threshold * (1 - ROUNDING * (ledger.method == EXACT)))
    ledger.decide_by_bounds(ledger.upper < threshold * (1 - ROUNDING), NO_MATCH)
    ledger.decide_by_bounds(accepted, MATCH)
    unsettled = ledger.having(UNDECIDED)
    goal, verified = goal_for(options, len(source.ids), len(unsettled)), len(unsettled)
    # A graph that its bounds accept is still verified, where they do not give its probability as well as is asked.
    demanding = bool(options.precision) or options.verifier != "auto"
    vague = accepted[~ledger.is_exact(accepted) if demanding else ledger.is_rough(accepted)]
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
