"""A pattern compiled into the arrays that the kernels read.

The pattern's vertices are *variables*, and those with the same labels have one *domain*. All edges between two
variables form a *link*, each of them a *strand* of it. Links with the same domains and strands, seen from one end, have
one *link type*. The work of finding what fits in a graph is done once for each domain and link type.

Piece 0 is the whole pattern. The others are its edge-disjoint parts, in tiers of growing size.
"""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict

import numpy as np

from probmatch.matching.placements.structure import Links, cut_into_parts, essential_links, twin_classes
from probmatch.model.pattern import Pattern
from probmatch.native.spans import Span
from probmatch.native.structs import Byte, Int32, Struct

_PART_SIZES = (5, 10, 20, 40)


class LinkType(Struct):
    origin: Int32  # domain
    target: Int32  # domain
    reverse: Int32  # the same link, seen from its other end
    first_strand: Int32
    size: Int32  # strands
    need: Int32  # how many of the pattern's links have it; 0 for the later of a type and its reverse
    next: Int32  # between the same domains, or -1


class Strand(Struct):
    label: Int32  # -1 is any
    direction: Int32  # 1 leaves the origin, -1 enters it, 0 is either


class Piece(Struct):
    first_variable: Int32
    variables: Int32
    edges: Int32
    tier: Int32


class Variable(Struct):
    domain: Int32
    twins: Int32  # the same for variables that can be swapped
    first_link: Int32  # in `Query.incidences`
    links: Int32


class Incidence(Struct):
    """A link, seen from one of its ends."""

    other: Int32  # the variable at the far end, counted within the piece
    link_type: Int32
    essential: Int32  # whether `connected` forbids dropping it
    first_edge: Int32  # where `Query.pattern_edges` lists its strands


class Query(Struct):
    delta: int
    connected: bool
    edges: int
    label_starts: Span[Int32]
    label_text: Span[Byte]
    domain_starts: Span[Int32]  # domain -> the labels that it asks for
    domain_labels: Span[Int32]
    first_type: Span[Int32]  # origin domain * (domains + 1) + target domain -> link type; the last column is for loops
    link_types: Span[LinkType]
    strands: Span[Strand]
    pieces: Span[Piece]
    variables: Span[Variable]
    incidences: Span[Incidence]
    pattern_edges: Span[Int32]


def compile_query(pattern: Pattern, delta: int, connected: bool = False) -> Query:
    """`pattern` must be oriented."""
    labels = _numbered([*itertools.chain(*pattern.labels), *(e.label for e in pattern.edges if e.label is not None)])
    label_sets = [tuple(sorted(labels[label] for label in own)) for own in pattern.labels]
    domains = _numbered(label_sets)
    domain_of = [domains[own] for own in label_sets]

    bundles: dict[tuple[int, int], list[tuple[int, int, int]]] = defaultdict(list)
    for number, (source, target, label, directed) in enumerate(pattern.edges):
        label_number = -1 if label is None else labels[label]
        direction = int(bool(directed) and source != target)
        bundles[source, target].append((label_number, direction, number))
        if source != target:
            bundles[target, source].append((label_number, -direction, number))
    signatures = {
        (a, b): (
            domain_of[a],
            len(domains) if a == b else domain_of[b],
            tuple(strand[:2] for strand in sorted(strands)),
        )
        for (a, b), strands in bundles.items()
    }
    type_numbers = _numbered(list(signatures.values()))
    type_of = {ends: type_numbers[signature] for ends, signature in signatures.items()}
    reverse = {number: type_of[b, a] for (a, b), number in type_of.items()}
    need = Counter(min(number, reverse[number]) for (a, b), number in type_of.items() if a <= b)

    first_type = np.full(len(domains) * (len(domains) + 1), -1, np.int32)
    link_types, strands = [], []  # type: list[tuple[int, ...]], list[tuple[int, int]]
    for (origin, target, own), number in type_numbers.items():
        cell = origin * (len(domains) + 1) + target
        ends = (origin, origin if target == len(domains) else target)
        link_types.append((*ends, reverse[number], len(strands), len(own), need[number], first_type[cell]))
        first_type[cell] = number
        strands += own

    links: Links = {ends: len(own) for ends, own in bundles.items() if ends[0] <= ends[1]}
    essential = essential_links(links, delta) if connected else set()
    tiers = [[links], *(cut_into_parts(links, size, domain_of) for size in _PART_SIZES if 2 * size <= len(links))]
    pieces, variables, incidences, pattern_edges = [], [], [], []  # type: list, list, list, list[int]
    for tier, piece in ((tier, piece) for tier, parts in enumerate(tiers) for piece in parts):
        around: dict[int, dict[int, int]] = defaultdict(dict)
        for a, b in piece:
            around[a][b], around[b][a] = type_of[a, b], type_of[b, a]
        local = _numbered(sorted(around))
        twins = twin_classes(around, domain_of)
        pieces.append((len(variables), len(local), sum(piece.values()), tier))
        for a in local:
            variables.append((domain_of[a], twins[a], len(incidences), len(around[a])))
            for b, link_type in around[a].items():
                is_essential = tier == 0 and (min(a, b), max(a, b)) in essential
                incidences.append((local[b], link_type, is_essential, len(pattern_edges)))
                pattern_edges += [strand[2] for strand in sorted(bundles[a, b])]

    texts = [label.encode() for label in labels]
    return Query(
        delta=delta,
        connected=connected,
        edges=len(pattern.edges),
        label_starts=np.cumsum([0, *map(len, texts)], dtype=np.int32),
        label_text=np.frombuffer(b"".join(texts), np.uint8),
        domain_starts=np.cumsum([0, *map(len, domains)], dtype=np.int32),
        domain_labels=np.array(list(itertools.chain(*domains)), np.int32),
        first_type=first_type,
        link_types=np.array(link_types, LinkType.dtype),
        strands=np.array(strands, Strand.dtype),
        pieces=np.array(pieces, Piece.dtype),
        variables=np.array(variables, Variable.dtype),
        incidences=np.array(incidences, Incidence.dtype),
        pattern_edges=np.array(pattern_edges, np.int32),
    )


def _numbered(values: list) -> dict:
    return {value: number for number, value in enumerate(dict.fromkeys(values))}
