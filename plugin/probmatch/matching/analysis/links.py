"""Which edges must join two variables, and which must not.

All the pattern's edges between two variables form one *link*, and each of them is a *strand* of it. A *ban* says which
edges must be absent between two variables. It has strands too, and the first of them that an edge fits decides whether
that edge breaks the ban.

Links or bans that have the same domains and strands, seen from one end, have one *link type*. The work of finding what
fits in a graph is done once for each type.
"""

from __future__ import annotations

import bisect
from collections.abc import Collection, Sequence
from functools import cache
from typing import NamedTuple

from probmatch.matching.analysis.domains import NO_SET, Choice
from probmatch.matching.analysis.numbering import numbered
from probmatch.matching.analysis.shape import Around, Ends
from probmatch.model.patterns.conditions import Condition
from probmatch.model.patterns.parts import PatternEdge
from probmatch.model.patterns.pattern import Pattern

ANY_LABEL, NO_EDGE = -1, -2  # in place of a choice
CARRIES, FORBIDS, EXCUSES = range(3)  # what an edge that fits a strand does
LOOP = -1  # in place of the domain at the far end


class Strand(NamedTuple):
    choice: int  # of labels
    direction: int  # 1 leaves the origin, -1 enters it, and 0 is either
    effect: int
    edge_set: int  # the graph's set of allowed edges that it must be in, or NO_SET


Strands = tuple[Strand, ...]

_strand = cache(Strand)  # a large pattern has few distinct strands, and it is quicker to share them
_FORBID_ALL = Strand(ANY_LABEL, 0, FORBIDS, NO_SET)
_EXCUSE_ALL = Strand(ANY_LABEL, 0, EXCUSES, NO_SET)


class LinkType(NamedTuple):
    origin: int  # the domain at the end from which it is seen
    target: int  # the domain at the far end, or LOOP
    is_ban: bool
    strands: Strands

    @property
    def size(self) -> int:
        """How many edges of a graph it takes to carry the link, or to break the ban."""
        return 1 if self.is_ban else len(self.strands)

    @property
    def form(self) -> tuple[bool, Strands]:
        """All that it asks of the edges, whatever the domains at its ends."""
        return self.target == LOOP, self.strands


_TypeFields = tuple[int, int, bool, Strands]  # those of a `LinkType`, which is slower to make


class Links(NamedTuple):
    types: list[LinkType]
    links: Around
    bans: Around
    written_bans: Collection[Ends]
    edges_of: dict[Ends, list[int]]


def choice_of(edge: PatternEdge) -> Choice:
    return tuple(sorted(edge.labels))


def find_links(
    pattern: Pattern, choices: dict[Choice, int], domain_of: list[int], induced: list[Ends], doomed: Collection[Ends]
) -> Links:
    """The `induced` pairs of variables may have no edge that fits none of the pattern's.

    The `doomed` links are those that no match can keep. They fit no edge, so every bound counts them as missed.
    """
    edge_sets = numbered(pattern.edge_tests)
    links, edges_of = _gather_strands(pattern.edges, choices, edge_sets, CARRIES)
    written_bans, _ = _gather_strands(pattern.forbidden, choices, edge_sets, FORBIDS)
    bans = _induced_bans(written_bans, links, induced)
    for a, b in doomed:
        for ends in ((a, b), (b, a)):
            links[ends] = tuple(strand._replace(choice=NO_EDGE) for strand in links[ends])
    type_numbers: dict[_TypeFields, int] = {}
    typed_links = _assign_types(links, domain_of, type_numbers, is_ban=False)
    typed_bans = _assign_types(bans, domain_of, type_numbers, is_ban=True)
    types = list(map(LinkType._make, type_numbers))
    return Links(types, typed_links, typed_bans, list(written_bans), edges_of)


def _gather_strands(
    edges: Sequence[PatternEdge], choices: dict[Choice, int], edge_sets: dict[Condition, int], effect: int
) -> tuple[dict[Ends, Strands], dict[Ends, list[int]]]:
    """For each pair of variables, each way round: its strands in order, and the number of each strand's edge."""
    strands: dict[Ends, Strands] = {}
    numbers: dict[Ends, list[int]] = {}

    def add(ends: Ends, strand: Strand, number: int) -> None:
        if ends in strands:
            parallel = strands[ends]
            place = bisect.bisect(parallel, strand)
            strands[ends] = (*parallel[:place], strand, *parallel[place:])
            numbers[ends].insert(place, number)
        else:
            strands[ends] = (strand,)
            numbers[ends] = [number]

    for number, edge in enumerate(edges):
        choice = choices[choice_of(edge)] if edge.labels else ANY_LABEL
        edge_set = NO_SET if edge.test is None else edge_sets[edge.test]
        if edge.source == edge.target:
            add((edge.source, edge.source), _strand(choice, 0, effect, edge_set), number)
        else:
            direction = 1 if edge.directed else 0
            add((edge.source, edge.target), _strand(choice, direction, effect, edge_set), number)
            add((edge.target, edge.source), _strand(choice, -direction, effect, edge_set), number)
    return strands, numbers


def _induced_bans(written: dict[Ends, Strands], links: dict[Ends, Strands], pairs: list[Ends]) -> dict[Ends, Strands]:
    """The written bans, extended so that none of the pairs may have an edge that fits none of the pattern's."""
    bans = dict(written)
    for ends in pairs:
        excuses = [strand._replace(effect=EXCUSES) for strand in links.get(ends, ())]
        if _EXCUSE_ALL not in excuses:
            bans[ends] = (*written.get(ends, ()), *excuses, _FORBID_ALL)
    return bans


def _assign_types(
    strands_of: dict[Ends, Strands], domain_of: list[int], numbers: dict[_TypeFields, int], *, is_ban: bool
) -> Around:
    """Give each pair of variables the number of its type. Types that are new are added to `numbers`."""
    around: Around = [{} for _ in domain_of]
    for (a, b), strands in strands_of.items():
        target = LOOP if a == b else domain_of[b]
        around[a][b] = numbers.setdefault((domain_of[a], target, is_ban, strands), len(numbers))
    return around
