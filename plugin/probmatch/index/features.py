"""Features, the rows of the PMI. Each is a small pattern, known by a key that isomorphic features share."""

from __future__ import annotations

import hashlib
import itertools
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from probmatch.matching.placements.compiler import compile_query
from probmatch.matching.placements.query import Query
from probmatch.model.patterns.conditions import quoted
from probmatch.model.patterns.given import as_pattern
from probmatch.model.patterns.pattern import Pattern, PatternEdge

EITHER, DIRECTED, LOOP = range(3)
_KEY_CHARACTERS = 400  # Neo4j's index keys hold about 8 kB


def key_of(text: str) -> str:
    return text if len(text) <= _KEY_CHARACTERS else "sha256:" + hashlib.sha256(text.encode()).hexdigest()


class EdgeType(NamedTuple):
    """A feature of one edge. None stands for any label; with EITHER the ends are in order, None last."""

    source: str | None
    label: str | None
    target: str | None
    shape: int

    @property
    def text(self) -> str:
        source, label, target = ("" if name is None else ":" + quoted(name) for name in self[:3])
        edge = f"-[{label}]-" if label else "--"
        if self.shape == LOOP:
            return f"(v{source}){edge}(v)"
        return f"({source}){edge}{'>' * (self.shape == DIRECTED)}({target})"

    @property
    def pattern(self) -> Pattern:
        ends = [() if name is None else (name,) for name in (self.source, self.target)]
        if self.shape == LOOP:
            return Pattern(("a",), (ends[0],), (PatternEdge(0, 0, self.label),))
        return Pattern(("a", "b"), tuple(ends), (PatternEdge(0, 1, self.label, self.shape == DIRECTED),))


def edge_type_of(pattern: Pattern, edge: PatternEdge, directed: bool) -> EdgeType:
    """The narrowest indexed type that has every graph edge which this pattern edge could match.

    It mirrors `edge_entries._type_codes`, which decides what is indexed.
    """
    source, target = (min(pattern.labels[end], default=None) for end in edge[:2])
    label = edge.sure_label
    if edge.source == edge.target:
        return EdgeType(source, label if source else None, None, LOOP)
    if source is None or target is None:
        known = source or target
        return EdgeType(known, None if known else label, None, EITHER)
    if edge.directed:
        return EdgeType(source, label, target, DIRECTED)
    return EdgeType(min(source, target), None if directed else label, max(source, target), EITHER)


@dataclass(frozen=True)
class Feature:
    """A mined feature: connected, of several edges, with one label on every vertex."""

    pattern: Pattern

    @cached_property
    def text(self) -> str:
        return str(self.pattern)

    @cached_property
    def query(self) -> Query:
        return compile_query(self.pattern, 0)

    @cached_property
    def edge_types(self) -> frozenset[EdgeType]:
        return frozenset(edge_type_of(self.pattern, edge, bool(edge.directed)) for edge in self.pattern.edges)


@lru_cache(maxsize=4096)
def feature_from_text(text: str) -> Feature:
    return Feature(canonical(as_pattern(text)))


def canonical(pattern: Pattern) -> Pattern:
    """The least numbering of the vertices, among those that order them by label and degree."""
    degrees = [sum(vertex in edge[:2] for edge in pattern.edges) for vertex in range(len(pattern.labels))]
    ranks = list(zip(pattern.labels, degrees, strict=True))
    order = sorted(range(len(ranks)), key=ranks.__getitem__)
    classes = [list(members) for _, members in itertools.groupby(order, ranks.__getitem__)]

    def edges_under(choice: tuple[tuple[int, ...], ...]) -> list[tuple[int, int, str, bool]]:
        number = {vertex: position for position, vertex in enumerate(itertools.chain(*choice))}
        pairs = [(number[edge.source], number[edge.target]) for edge in pattern.edges]
        return sorted(
            (*((a, b) if edge.directed or a < b else (b, a)), edge.sure_label or "", bool(edge.directed))
            for (a, b), edge in zip(pairs, pattern.edges, strict=True)
        )

    least = min(map(edges_under, itertools.product(*map(itertools.permutations, classes))))
    return Pattern(
        tuple(chr(ord("a") + position) for position in range(len(order))),
        tuple(pattern.labels[vertex] for vertex in order),
        tuple(PatternEdge(a, b, label or None, directed) for a, b, label, directed in least),
    )
