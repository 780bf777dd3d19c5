"""What is written of an edge or a path, apart from its ends."""

from __future__ import annotations

from typing import NamedTuple

import lark

from probmatch.model.patterns.lengths import read_lengths
from probmatch.model.patterns.parts import Lengths, PatternEdge
from probmatch.model.patterns.syntax import Node
from probmatch.model.patterns.terms import Terms


class Arrow(NamedTuple):
    node: Node
    left_head: lark.Token | None
    name: lark.Token | None
    labels: Node | None
    range: Node | None  # as in -[*1..3]-
    properties: Node | None
    where: Node | None
    right_head: lark.Token | None
    repeats: Node | None  # as in -->{1,3}

    @property
    def is_directed(self) -> bool:
        """One with two heads has no direction."""
        return bool(self.left_head) != bool(self.right_head)

    @property
    def is_path(self) -> bool:
        return self.range is not None or self.repeats is not None

    def edge_between(self, before: int, after: int, terms: Terms) -> PatternEdge:
        """Its direction and its lengths. Its labels are among its conditions, which are read apart."""
        lengths = self._lengths(terms)
        if before == after and not self.is_directed and lengths is not None and lengths.most is None:
            raise terms.fault(self.node, "a cycle with no direction needs an upper limit, as in (a)-[*3..6]-(a)")
        if self.is_directed and self.left_head:
            return PatternEdge(after, before, directed=True, lengths=lengths)
        return PatternEdge(before, after, directed=self.is_directed, lengths=lengths)

    def _lengths(self, terms: Terms) -> Lengths | None:
        if self.range is not None and self.repeats is not None:
            raise terms.fault(self.repeats, "this path has its lengths twice; give them once, as in -[*..4]-")
        written = self.range or self.repeats
        return None if written is None else read_lengths(written, terms)


def arrow_of(edge: Node) -> Arrow:
    left_head, details, right_head, repeats = edge.children
    name, labels, written_range, asked = [None] * 4 if details is None else details.children
    properties, *where = [None] if asked is None else asked.children
    return Arrow(
        node=edge,
        left_head=left_head,
        name=name,
        labels=labels,
        range=written_range,
        properties=properties,
        where=where[0] if where else None,
        right_head=right_head,
        repeats=repeats,
    )
