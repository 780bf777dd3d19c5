"""The engine without a server: the public `search` and `probability`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from probmatch.checks import from_keywords
from probmatch.engine.answer import Match
from probmatch.engine.doubts import warn_of_doubts
from probmatch.engine.example import pattern_asked
from probmatch.engine.ledger import Ledger
from probmatch.engine.memory_source import MemorySource
from probmatch.engine.options import SearchOptions
from probmatch.engine.phases import goal_for, run_search
from probmatch.engine.restriction import Restricted
from probmatch.engine.runner import Runner
from probmatch.engine.source import Screening
from probmatch.engine.witnesses import add_witnesses
from probmatch.errors import OptionError, warn
from probmatch.matching.probabilities.outcome import UNDECIDED
from probmatch.model.convert import as_graph
from probmatch.model.correlation import modelled
from probmatch.model.graph import Graph
from probmatch.model.pattern_input import as_pattern
from probmatch.output.text import interval_text
from probmatch.result import Result

_PAIR_PRECISION = 0.005
_NOT_FOR_A_PAIR = {
    "threshold",
    "tolerance",
    "top",
    "where",
    "within",
    "only",
    "use_index",
    "explain",
    "scheduler",
    "like",
}


def search(
    graphs: Any, pattern: Any = None, threshold: float | None = None, delta: int | str = 0, **options: Any
) -> Result:
    """Search any iterable of graphs, dicts or NetworkX graphs, with no server.

    The options are those of `Collection.search`, and `correlation` and `marginals` as in `Collection.load`.
    """
    graphs = _with_model(graphs, options)
    graphs = graphs if options.get("like") is None else list(graphs)
    checked = from_keywords(SearchOptions, {"threshold": threshold, "delta": delta, **options})
    parsed = pattern_asked(pattern, checked, lambda: MemorySource(graphs, SearchOptions()))
    checked.delta_for(parsed)
    source = MemorySource(graphs, checked)
    return Result.of(run_search(lambda: source, parsed, checked))


def probability(graph: Any, pattern: Any, delta: int | str = 0, **options: Any) -> Match:
    """The probability that one graph matches: exact where that is cheap, else within `precision` (default 0.005).

    A small probability gets a relative error of 5% where its embeddings can be listed. If the budget or the timeout
    ends first, it warns, and the interval is wider than asked.
    """
    if unfit := sorted(options.keys() & _NOT_FOR_A_PAIR):
        raise OptionError(f"{unfit[0]} is an option of a search, not of one probability")
    graphs = _with_model([as_graph(graph, "graph")], options)
    checked = from_keywords(SearchOptions, {"delta": delta, **options})
    parsed = as_pattern(pattern, checked.parameters)
    checked.delta_for(parsed)
    source = MemorySource(graphs, checked)
    parsed = parsed.oriented(source.directed)
    query, goal = checked.query_for(parsed), goal_for(checked, 1, 1)
    supply = Restricted(source, parsed)
    supply.screen(Screening.none(1), query.delta, None)
    warn_of_doubts(source.vocabulary, parsed, supply.unmet)
    goal = replace(goal, threshold=0.0, precision=checked.precision or _PAIR_PRECISION, resolve_small=True)
    ledger, first = Ledger(source.ids, Screening.none(1)), np.arange(1)
    with Runner(checked) as runner:
        runner.verify(supply, ledger, first, query, goal)
        matches = ledger.matches(first)
        if checked.witness and matches[0].upper > 0:
            add_witnesses(runner, supply, ledger, matches, parsed, query, checked.budget)
    known = interval_text(matches[0])
    if ledger.status[0] == UNDECIDED or matches[0].rough:
        warn(f"the time or the budget ran out: the probability is only known to lie from {known}")
    elif matches[0].probability == 0 < matches[0].upper:
        warn(f"no sampled world matched, which does not show that none can: the probability lies from {known}")
    return matches[0]


def _with_model(graphs: object, options: dict[str, Any]) -> Iterator[Graph]:
    return modelled(graphs, options.pop("correlation", "independent"), options.pop("marginals", False))
