"""What the index may ask for the matcher of paths: that the graph has some *outlines* of the pattern, which are plain.

A path's edges are not known, so it promises no more than one fitting edge at each end. The index's upper bound on an
outline is one on the pattern. Its lower bound says nothing.

Outlines serve a pattern whose variables may go unplaced too, with a delta that covers the edges of those.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from probmatch import limits
from probmatch.engine.sources.source import Outline, Screening
from probmatch.index.bounds import UPPER_RULES
from probmatch.matching.analysis.meaning import Semantics
from probmatch.matching.analysis.numbering import numbered
from probmatch.matching.placements.compiler import compile_query
from probmatch.matching.placements.query import Query
from probmatch.model.patterns.parts import PatternEdge
from probmatch.model.patterns.pattern import Pattern

Screen = Callable[[Pattern, Query, int | None], Screening]  # as `Source.screen`

_MOST_OUTLINES = 4  # each is screened on its own


def outlines_of(pattern: Pattern, delta: int) -> list[Outline]:
    """A world that has the pattern, give or take delta, has each of these, give or take delta."""
    if delta > limits.DELTA:
        return []
    plain_patterns = _plain_patterns_in(pattern, delta)[:_MOST_OUTLINES]
    return [Outline(plain, compile_query(plain, Semantics(delta=delta))) for plain in plain_patterns]


def screen_by_outlines(screen: Screen, listed: int, outlines: Sequence[Outline], watched: int | None) -> Screening:
    whole = Screening.none(listed)
    for outline in outlines:
        screening = screen(outline.pattern, outline.query, watched)
        whole.passed &= screening.passed
        for rule in UPPER_RULES:
            whole.bounds[rule] = np.minimum(whole.bounds[rule], screening.bounds[rule])
        whole.structure_seconds += screening.structure_seconds
        whole.filters += screening.filters
    return whole


def _plain_patterns_in(pattern: Pattern, delta: int) -> list[Pattern]:
    outlines = []
    single_edges = [edge._replace(test=None) for edge in pattern.edges if not edge.is_path]
    if len(single_edges) > delta:
        outlines.append(_made_of(single_edges, pattern.labels))
    if delta == 0:  # or else the path may be what is dropped
        outlines += _end_edges(pattern)
    return list(dict.fromkeys(outlines))


def _end_edges(pattern: Pattern) -> Iterator[Pattern]:
    """Those that say anything: they have a label. A cycle's edge may be a loop, so it has none."""
    anywhere = len(pattern.variables)
    labels = (*pattern.labels, ())
    for path in pattern.edges:
        if not path.is_path or path.source == path.target:
            continue
        for source, target in ((path.source, anywhere), (anywhere, path.target)):
            if path.sure_label or labels[source] or labels[target]:
                yield _made_of([PatternEdge(source, target, path.label, path.directed)], labels)


def _made_of(edges: list[PatternEdge], labels: Sequence[tuple[str, ...]]) -> Pattern:
    number_of = numbered(end for edge in edges for end in edge.ends)
    return Pattern(
        variables=tuple(map(str, number_of.values())),
        labels=tuple(labels[variable] for variable in number_of),
        edges=tuple(edge._replace(source=number_of[edge.source], target=number_of[edge.target]) for edge in edges),
    )
