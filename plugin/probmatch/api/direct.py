"""The engine without a server: the public `search`, `locate`, `count` and `probability`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from probmatch.api.result import Counts, Result
from probmatch.engine.answers import Match
from probmatch.engine.questions.example import pattern_asked
from probmatch.engine.questions.options import SearchOptions, options_for
from probmatch.engine.running import warm_up
from probmatch.engine.running.counting import run_count
from probmatch.engine.running.ledger import Ledger
from probmatch.engine.running.locating import run_locate
from probmatch.engine.running.phases import goal_for, run_search, screened
from probmatch.engine.running.witnesses import add_witnesses
from probmatch.engine.sources.memory import MemorySource
from probmatch.engine.sources.source import Screening, Source
from probmatch.errors import warn
from probmatch.matching.probabilities.outcome import UNDECIDED
from probmatch.model.correlations.from_scores import modelled
from probmatch.model.graphs.graph import Graph
from probmatch.model.patterns.pattern import Pattern
from probmatch.output.text import interval_text
from probmatch.readers import graphs_of
from probmatch.readers.graphs import one_graph
from probmatch.readers.options import take_reading

_PAIR_PRECISION = 0.005


def search(
    graphs: Any, pattern: Any = None, threshold: float | None = None, delta: int | str = 0, **options: Any
) -> Result:
    """Search whatever `read` takes or returns, with no server.

    The options are those of `Collection.search`, and those of `Collection.load` for reading and for correlations.
    """
    return Result.of(
        run_search(*_asked("search", graphs, pattern, {"threshold": threshold, "delta": delta, **options}))
    )


def locate(
    graphs: Any,
    pattern: Any = None,
    threshold: float | None = None,
    delta: int | str = 0,
    by: Any = None,
    **options: Any,
) -> Result:
    """As `Collection.locate`, with no server."""
    given = {"threshold": threshold, "delta": delta, "by": by, **options}
    return Result.of(run_locate(*_asked("locate", graphs, pattern, given)))


def count(graphs: Any, pattern: Any = None, **options: Any) -> Counts:
    """As `Collection.count`, with no server."""
    return Counts(run_count(*_asked("count", graphs, pattern, options)))


def probability(graph: Any, pattern: Any, delta: int | str = 0, **options: Any) -> Match:
    """The probability that one graph matches: exact where that is cheap, else within `precision` (default 0.005).

    A small probability gets a relative error of 5% where its embeddings can be listed. If the budget or the timeout
    ends first, it warns, and the interval is wider than asked.
    """
    open_source, parsed, checked = _asked(
        "probability", [one_graph(graph, "graph", take_reading(options))], pattern, {"delta": delta, **options}
    )
    goal = replace(
        goal_for(checked, 1, 1), threshold=0.0, precision=checked.precision or _PAIR_PRECISION, resolve_small=True
    )
    with screened(open_source, parsed, checked, warm_up.for_searching) as own:
        ledger, first = Ledger(own.source.ids, Screening.none(1)), np.arange(1)
        own.runner.verify(own.supply, ledger, first, own.query, goal)
        (match,) = ledger.matches(first)
        if checked.witness and match.upper > 0:
            query_at = partial(checked.query_for, own.pattern)
            add_witnesses(own.runner, own.supply, ledger, {0: match}, own.pattern, query_at, checked.budget)
    known = interval_text(match)
    if ledger.status[0] == UNDECIDED or match.rough:
        warn(f"the time or the budget ran out: the probability is only known to lie from {known}")
    elif match.probability == 0 < match.upper:
        warn(f"no sampled world matched, which does not show that none can: the probability lies from {known}")
    return match


def _asked(
    question: str, given: object, pattern: Any, options: dict[str, Any]
) -> tuple[Callable[[], Source], Pattern, SearchOptions]:
    model = options.pop("correlation", "independent"), options.pop("marginals", False)
    reading = take_reading(options)
    checked = options_for(question, options)
    graphs: Iterator[Graph] | list[Graph] = modelled(graphs_of(given, reading), *model)
    graphs = graphs if checked.like is None else list(graphs)
    parsed = pattern_asked(pattern, checked, lambda: MemorySource(graphs))
    checked.delta_for(parsed)
    source = MemorySource(graphs, checked.selection)
    return lambda: source, parsed, checked
