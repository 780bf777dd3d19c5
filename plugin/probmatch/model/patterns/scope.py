"""The names that a pattern's MATCH clauses bring, and what each one stands for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import lark

from probmatch.errors import shown
from probmatch.model.patterns.conditions import Subject
from probmatch.model.patterns.terms import Terms, name_of

# What a name can stand for, as a message words it.
VERTEX = "a vertex"
EDGE = "an edge"
EDGES = "the edges of a path"  # as in -[r*]-
PATH = "a path"  # as in p = (a)--(b)


class Meaning(NamedTuple):
    kind: str
    clause: int  # the number of the MATCH that brought the name
    variables: Sequence[int]  # the vertex itself, the edge's ends, or the path's vertices
    edges: Sequence[int] = ()  # places in `Pattern.edges`


class Scope:
    """As in Cypher, a name stands for one thing, and a pattern in WHERE knows no name that a later MATCH brings."""

    def __init__(self, terms: Terms) -> None:
        self._terms = terms
        self.meanings: dict[str, Meaning] = {}

    def declare(self, token: lark.Token | None, meaning: Meaning) -> None:
        """Only a vertex's name may be declared again. The token is None where the text gives no name."""
        if token is None:
            return
        name = name_of(token)
        earlier = self.meanings.setdefault(name, meaning)
        if earlier is not meaning and not meaning.kind == earlier.kind == VERTEX:
            raise self._terms.fault(token, f"{shown(name)} already names {earlier.kind}; name this differently")

    def known_by(self, token: lark.Token | None, clause: int) -> Meaning | None:
        """What the name stands for in this clause, if it stands for anything yet."""
        meaning = self.meanings.get(name_of(token))
        return meaning if meaning is not None and meaning.clause <= clause else None

    def meaning(self, token: lark.Token) -> Meaning:
        name = name_of(token)
        if name not in self.meanings:
            raise self._terms.fault(token, f"MATCH has no variable {shown(name)}; if it is text, put it in quotes")
        return self.meanings[name]

    def subject(self, token: lark.Token) -> Subject:
        """The vertex or the edge that a label or a property is of."""
        meaning = self.meaning(token)
        if meaning.kind == VERTEX:
            return Subject(is_edge=False, number=meaning.variables[0])
        if meaning.kind == EDGE:
            return Subject(is_edge=True, number=meaning.edges[0])
        edges = token if meaning.kind == EDGES else f"relationships({token})"
        raise self._terms.fault(
            token,
            f"{shown(name_of(token))} names {meaning.kind}, which has no properties of its own; "
            f"test each edge, as in all(e IN {edges} WHERE e.probability > 0.5)",
        )
