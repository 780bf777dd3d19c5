"""How often each graph has a pattern."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from probmatch.engine.answers import Count
from probmatch.engine.questions.options import SearchOptions
from probmatch.engine.running import warm_up
from probmatch.engine.running.phases import screened
from probmatch.engine.sources.source import Source
from probmatch.errors import counted, warn
from probmatch.matching.counter import Counted, Demands, count_in
from probmatch.matching.occurrences.course import chart
from probmatch.model.patterns.pattern import Pattern

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
_PRECISION, _ROUGH = 0.01, 0.1  # as shares of an estimate: what is aimed at, and what will do
_FEWEST_WORLDS = 50


def run_count(open_source: Callable[[], Source], pattern: Pattern, options: SearchOptions) -> list[Count]:
    """By the graphs' ids."""
    with screened(open_source, pattern, options, warm_up.for_counting) as own:
        ids, stop = own.source.ids, own.runner.pool.stop
        charted = chart(own.query, range(len(pattern.variables)), bool(options.induced))
        risk, precision = (1 - options.confidence) / max(len(ids), 1), options.precision or _PRECISION
        seed = int(options.seed or 0) % (1 << 63)
        demands = Demands(int(options.budget), seed, risk, precision, options.verifier, bool(options.distribution))
        never = Counted(0, upper=0.0, in_worlds=np.zeros(_FEWEST_WORLDS * demands.distribution))
        found = {position: Counted() if passed else never for position, passed in enumerate(own.screening.passed)}
        for chunk, fetched in own.runner.fetch(own.supply, np.flatnonzero(own.screening.passed).tolist(), stop):
            results = own.runner.map(
                partial(count_in, query=own.query, charted=charted, demands=demands, stop=stop), fetched.graphs
            )
            found |= {position: result for position, result in zip(chunk, results, strict=True) if result}
            for position in fetched.gone:
                del found[position]
    counts = [_record(ids[position], own, charted.symmetries, options) for position, own in found.items()]
    if lacking := sum(demands.distribution and count.quantiles is None for count in counts):
        warn(f"for {counted(lacking, 'graph')}, the time or the budget allowed too few worlds for a distribution")
    return sorted(counts, key=lambda count: count.graph)


def _record(graph: str, found: Counted, symmetries: int, options: SearchOptions) -> Count:
    possible = 0 if found.upper == 0 else found.possible
    method = "exact" if possible is not None else "sampling" if found.estimated else "none"
    radius = max(found.upper - found.expected, found.expected - found.lower)
    rough = method != "exact" and (
        options.verifier == "exact" or radius > (options.precision or _ROUGH) * found.expected
    )
    upper = found.upper if math.isfinite(found.upper) else None
    count = Count(
        graph, possible, possible and possible * symmetries, found.expected, found.lower, upper, method, rough
    )
    if len(found.in_worlds) >= _FEWEST_WORLDS:
        count.deviation = float(found.in_worlds.std(ddof=1))
        count.quantiles = dict(
            zip(QUANTILES, np.quantile(found.in_worlds, QUANTILES, method="inverted_cdf").tolist(), strict=True)
        )
    return count
