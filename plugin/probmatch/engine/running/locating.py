"""Where a pattern is. A walk through each graph finds the rows that may be probable enough, with bounds on each.

The rows are then decided as graphs are in a search, and so under its guarantee.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from probmatch import limits
from probmatch.engine.answers import Answer, Explanation, Match, Row
from probmatch.engine.questions.options import SearchOptions
from probmatch.engine.running import warm_up
from probmatch.engine.running.ledger import Ledger
from probmatch.engine.running.phases import Screened, decide, screened
from probmatch.engine.running.runner import OutOfTime
from probmatch.engine.running.witnesses import add_witnesses
from probmatch.engine.sources.pinning import PinnedRows
from probmatch.engine.sources.source import Screening, Source
from probmatch.errors import OptionError
from probmatch.matching.locator import Wish, locate_rows
from probmatch.matching.occurrences import rows as gathering
from probmatch.matching.occurrences.course import chart
from probmatch.matching.probabilities.outcome import EXACT, MATCH, UNDECIDED
from probmatch.model.patterns.pattern import Pattern

_SLACK = 1 - 1e-9  # on the threshold, for the walk's rounding
_TOGETHER = 16  # graphs that are walked with one cut; a fixed number, so that threads do not change which ties win


class _Found(NamedTuple):
    graphs: np.ndarray  # row -> its graph's position
    bounds: np.ndarray
    vertices: np.ndarray

    def only(self, rows: np.ndarray) -> _Found:
        return _Found(*(column[rows] for column in self))


def run_locate(open_source: Callable[[], Source], pattern: Pattern, options: SearchOptions) -> Answer:
    keys = options.keys_for(pattern)
    with screened(open_source, pattern, options, warm_up.for_locating, warm_up.for_searching) as own:
        found, unfinished = _walk(own, options, keys)
        supply = PinnedRows(own.supply, own.pattern, keys, found.graphs, found.vertices)
        ledger, query_at = _ledger(supply, found), partial(options.query_for, supply.pattern, held=keys)
        decide(own.runner, supply, ledger, query_at(None), options)
        by = [own.pattern.variables[key] for key in keys]
        listed = [
            _rows(own, supply, ledger, ledger.ranked(status), found, by, unfinished) for status in (MATCH, UNDECIDED)
        ]
        if options.witness:
            add_witnesses(own.runner, supply, ledger, listed[0], own.pattern, query_at, options.budget)
        uppers = own.screening.upper
        rest = [
            Row(own.source.ids[graph], 0.0, 0.0, float(uppers[graph]), "none", None, True)
            for graph in sorted(unfinished | supply.changed)
        ]
        answer = own.answer(options, list(listed[0].values()), [*listed[1].values(), *rest])
    answer.by = by
    if options.explain:
        methods = Counter(map(ledger.method_name, range(len(supply.ids))))
        answer.explanation = Explanation(
            own.source.statements, {f"{name} (rows)": count for name, count in methods.most_common()}
        )
    return answer


def _walk(own: Screened, options: SearchOptions, keys: list[int]) -> tuple[_Found, set[int]]:
    """The rows, and the graphs that may have more. No row is more probable than its graph."""
    query = options.query_for(own.pattern, held=keys)
    course, top = chart(query, keys, bool(options.induced)).course, int(options.top or 0)
    wish = Wish(options.least_probability * _SLACK, top, limits.LOCATED_ROWS, int(options.budget))
    positions = np.flatnonzero((own.screening.upper >= wish.cut) & (own.screening.upper > 0)).tolist()
    own.stats.verified, unfinished, count = len(positions), set(positions), 0
    parts = [_Found(np.empty(0, np.int64), gathering.Row.array(0), np.empty((0, len(keys)), np.int32))]
    for chunk, fetched in own.runner.fetch(own.supply, positions, own.runner.pool.stop):
        unfinished.difference_update(fetched.gone)
        for start in range(0, len(chunk), _TOGETHER):
            task = partial(locate_rows, query=query, course=course, wish=wish, stop=own.runner.pool.stop)
            results = own.runner.map(task, fetched.graphs[start : start + _TOGETHER])
            for position, located in zip(chunk[start:], results, strict=False):
                if located is not None:
                    count += len(located.bounds)
                    parts.append(_Found(np.full(len(located.bounds), position), located.bounds, located.vertices))
                    unfinished -= {position} if located.complete else set()
            if top:
                parts, floor = _leading(_joined(parts), top)
                wish, count = wish._replace(cut=floor * gathering.TIE), len(parts[0].graphs)
            if count > wish.most or any(located and located.too_many for located in results):
                remedy = (
                    "a smaller --top, fewer variables in --by, or more labels"
                    if top
                    else "--top K for the most probable"
                )
                raise OptionError(
                    f"more than {wish.most:,} rows may be probable enough, which is the limit; give {remedy}"
                    + ", or a higher threshold" * (not top)
                )
    found = _joined(parts)
    return found.only(np.lexsort((*found.vertices.T[::-1], found.graphs))), unfinished


def _joined(parts: list[_Found]) -> _Found:
    return _Found(*map(np.concatenate, zip(*parts, strict=True)))


def _leading(found: _Found, top: int) -> tuple[list[_Found], float]:
    """The rows that can still be among the first, and the probability that so many are known to reach."""
    floor = float(np.partition(found.bounds["lower"], -top)[-top]) if len(found.graphs) >= top else 0.0
    return [found.only(found.bounds["upper"] >= floor)], floor


def _ledger(supply: PinnedRows, found: _Found) -> Ledger:
    screening = Screening.none(len(found.graphs))
    screening.bounds["sum"], screening.bounds["lower"] = found.bounds["upper"], found.bounds["lower"]
    ledger = Ledger(supply.ids, screening)
    ledger.method[ledger.lower == ledger.upper] = EXACT
    return ledger


def _rows(
    own: Screened,
    supply: PinnedRows,
    ledger: Ledger,
    ranked: np.ndarray,
    found: _Found,
    by: list[str],
    unfinished: set[int],
) -> dict[int, Match]:
    """By their position. A graph whose vertices cannot be named, having changed or time being up, is unfinished."""
    wanted = dict(zip(ranked.tolist(), found.vertices[ranked].tolist(), strict=True))
    try:
        named = supply.vertices(wanted) if supply.at_hand else own.runner.in_time(supply.vertices, wanted)
    except OutOfTime:
        named = {}
    unfinished.update(found.graphs[[row for row in wanted if row not in named]].tolist())
    rows = {number: row for number, row in zip(wanted, ledger.matches(ranked, Row), strict=True) if number in named}
    for number, row in cast("dict[int, Row]", rows).items():
        row.vertices = {variable: vertex.id for variable, vertex in zip(by, named[number], strict=True)}
        row.names = {
            variable: vertex.name
            for variable, vertex in zip(by, named[number], strict=True)
            if vertex.properties and vertex.name
        }
    return rows
