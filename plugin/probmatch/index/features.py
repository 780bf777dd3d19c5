"""Features, the rows of the PMI. Each is a small pattern, known by a key that isomorphic features share.

A feature's text is stored, and so never changes: it spells labels as they are, with no Unicode escapes.
"""

from __future__ import annotations

import hashlib
import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from probmatch.matching.analysis.meaning import Semantics
from probmatch.matching.placements.compiler import compile_query
from probmatch.matching.placements.query import Query
from probmatch.model.patterns.given import as_pattern
from probmatch.model.patterns.lexing import safe_from_escapes, with_escapes_read
from probmatch.model.patterns.parts import PatternEdge
from probmatch.model.patterns.pattern import Pattern
from probmatch.model.patterns.spelling import quoted

EITHER, DIRECTED, LOOP = range(3)  # the shape of an edge type
_KEY_CHARACTERS = 400  # Neo4j's index keys hold about 8 kB


def key_of(text: str) -> str:
    """The key under which the feature with this text is stored."""
    if len(text) <= _KEY_CHARACTERS:
        return text
    return "sha256:" + hashlib.sha256(text.encode()).hexdigest()


class EdgeType(NamedTuple):
    """A feature of one edge. None stands for any label; with EITHER the ends are in order, None last."""

    source: str | None
    label: str | None
    target: str | None
    shape: int

    @property
    def text(self) -> str:
        return edge_type_text(label_text(self.source), label_text(self.label), label_text(self.target), self.shape)

    @property
    def pattern(self) -> Pattern:
        source_labels = () if self.source is None else (self.source,)
        target_labels = () if self.target is None else (self.target,)
        if self.shape == LOOP:
            return Pattern(variables=("a",), labels=(source_labels,), edges=(PatternEdge(0, 0, self.label),))
        edge = PatternEdge(0, 1, self.label, directed=self.shape == DIRECTED)
        return Pattern(variables=("a", "b"), labels=(source_labels, target_labels), edges=(edge,))


def label_text(label: str | None) -> str:
    return "" if label is None else ":" + with_escapes_read(quoted(label))


def edge_type_text(source: str, label: str, target: str, shape: int) -> str:
    """From the `label_text` of each of its labels."""
    edge = f"-[{label}]-" if label else "--"
    if shape == LOOP:
        return f"(v{source}){edge}(v)"
    if shape == DIRECTED:
        edge += ">"
    return f"({source}){edge}({target})"


def edge_type_of(pattern: Pattern, edge: PatternEdge, directed: bool) -> EdgeType:
    """The narrowest indexed type that has every graph edge which this pattern edge could match.

    It mirrors `type_codes._list_codes`, which decides what is indexed.
    """
    source = min(pattern.labels[edge.source], default=None)
    target = min(pattern.labels[edge.target], default=None)
    label = edge.sure_label
    if edge.source == edge.target:
        return EdgeType(source, label if source else None, None, LOOP)
    if source is None and target is None:
        return EdgeType(None, label, None, EITHER)
    if source is None or target is None:
        return EdgeType(source or target, None, None, EITHER)
    if edge.directed:
        return EdgeType(source, label, target, DIRECTED)
    return EdgeType(min(source, target), None if directed else label, max(source, target), EITHER)


@dataclass(frozen=True)
class Feature:
    """A mined feature: connected, of several edges, with one label on every vertex."""

    pattern: Pattern

    @cached_property
    def text(self) -> str:
        return with_escapes_read(str(self.pattern))

    @cached_property
    def query(self) -> Query:
        return compile_query(self.pattern, Semantics())

    @cached_property
    def edge_types(self) -> frozenset[EdgeType]:
        return frozenset(edge_type_of(self.pattern, edge, bool(edge.directed)) for edge in self.pattern.edges)


AnyFeature = EdgeType | Feature


@lru_cache(maxsize=4096)
def feature_from_text(text: str) -> Feature:
    return Feature(canonical(as_pattern(safe_from_escapes(text))))


def canonical(pattern: Pattern) -> Pattern:
    """The pattern under the numbering of its vertices that gives the least list of edges.

    Only the numberings that order the vertices by label and degree are tried.
    """
    vertices = range(len(pattern.labels))
    degrees = [sum(vertex in (edge.source, edge.target) for edge in pattern.edges) for vertex in vertices]
    rank_of = list(zip(pattern.labels, degrees, strict=True)).__getitem__
    by_rank = sorted(vertices, key=rank_of)
    ties = [list(tied) for _, tied in itertools.groupby(by_rank, rank_of)]
    tie_breaks = itertools.product(*map(itertools.permutations, ties))
    least = min(_sortable_edges(pattern, itertools.chain(*tie_break)) for tie_break in tie_breaks)
    return Pattern(
        variables=tuple(chr(ord("a") + number) for number in vertices),
        labels=tuple(pattern.labels[vertex] for vertex in by_rank),
        edges=tuple(PatternEdge(source, target, label or None, directed) for source, target, label, directed in least),
    )


def _sortable_edges(pattern: Pattern, order: Iterable[int]) -> list[tuple[int, int, str, bool]]:
    """The fields of each `PatternEdge`, with "" for any label, once the vertices are numbered in this order.

    They are plain tuples because mining makes very many of them.
    """
    number_of = {vertex: number for number, vertex in enumerate(order)}
    edges = []
    for edge in pattern.edges:
        source = number_of[edge.source]
        target = number_of[edge.target]
        if not edge.directed and source > target:
            source, target = target, source
        edges.append((source, target, edge.sure_label or "", bool(edge.directed)))
    return sorted(edges)
