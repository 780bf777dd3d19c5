"""A pattern compiled into the arrays that the kernels read.

Pattern vertices with the same labels are of one *kind*. All edges between two pattern vertices form a *link*, each
of them a *strand* of it. Links with the same kinds and strands, seen from one end, have one *link type*. The work
of finding what fits in a graph is done once for each kind and link type.

Piece 0 is the whole pattern. The others are its edge-disjoint parts, in tiers of growing size.
"""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from probmatch.matching.structure import Links, cut_into_parts, essential_links, twin_classes
from probmatch.model.pattern import Pattern
from probmatch.native.spans import Span

_PART_SIZES = (5, 10, 20, 40)


def record(fields: str, kind: str = "i4", **others: str) -> np.dtype:
    """A structured type with the named fields of one kind, and further groups of fields by their kind."""
    groups = {kind: fields, **others}
    return np.dtype([(name, kind) for kind, names in groups.items() for name in names.split()], align=True)


LINK_TYPE = record("origin target reverse first size need next")  # kinds; strands; links that need it; same kinds
STRAND = record("label direction")  # label -1 is any; direction 1 leaves the origin, -1 enters it, 0 is either
PIECE = record("first vertices edges tier")
VERTEX = record("kind twins first links")
INCIDENCE = record("other link_type essential strands")  # strands: where `pattern_edges` lists them


class Query(NamedTuple):
    delta: int
    connected: int
    label_starts: Span
    label_text: Span
    kind_starts: Span
    kind_labels: Span
    first_type: Span  # origin kind * (kinds + 1) + target kind -> link type; the extra column is for loops
    link_types: Span
    strands: Span
    pieces: Span
    vertices: Span
    incidences: Span
    pattern_edges: Span


def compile_query(pattern: Pattern, delta: int, connected: bool = False) -> Query:
    """`pattern` must be oriented."""
    labels = _numbered([*itertools.chain(*pattern.labels), *(e.label for e in pattern.edges if e.label is not None)])
    label_sets = [tuple(sorted(labels[label] for label in own)) for own in pattern.labels]
    kinds = _numbered(label_sets)
    kind_of = [kinds[own] for own in label_sets]

    bundles: dict[tuple[int, int], list[tuple[int, int, int]]] = defaultdict(list)
    for number, (source, target, label, directed) in enumerate(pattern.edges):
        label_number = -1 if label is None else labels[label]
        direction = int(bool(directed) and source != target)
        bundles[source, target].append((label_number, direction, number))
        if source != target:
            bundles[target, source].append((label_number, -direction, number))
    signatures = {
        (a, b): (kind_of[a], len(kinds) if a == b else kind_of[b], tuple(strand[:2] for strand in sorted(strands)))
        for (a, b), strands in bundles.items()
    }
    type_numbers = _numbered(list(signatures.values()))
    type_of = {ends: type_numbers[signature] for ends, signature in signatures.items()}
    reverse = {number: type_of[b, a] for (a, b), number in type_of.items()}
    need = Counter(min(number, reverse[number]) for (a, b), number in type_of.items() if a <= b)

    first_type = np.full(len(kinds) * (len(kinds) + 1), -1, np.int32)
    link_types, strands = [], []  # type: list[tuple[int, ...]], list[tuple[int, int]]
    for (origin, target, own), number in type_numbers.items():
        cell = origin * (len(kinds) + 1) + target
        ends = (origin, origin if target == len(kinds) else target)
        link_types.append((*ends, reverse[number], len(strands), len(own), need[number], first_type[cell]))
        first_type[cell] = number
        strands += own

    links: Links = {ends: len(own) for ends, own in bundles.items() if ends[0] <= ends[1]}
    essential = essential_links(links, delta) if connected else set()
    tiers = [[links], *(cut_into_parts(links, size, kind_of) for size in _PART_SIZES if 2 * size <= len(links))]
    pieces, vertices, incidences, pattern_edges = [], [], [], []  # type: list, list, list, list[int]
    for tier, piece in ((tier, piece) for tier, parts in enumerate(tiers) for piece in parts):
        around: dict[int, dict[int, int]] = defaultdict(dict)
        for a, b in piece:
            around[a][b], around[b][a] = type_of[a, b], type_of[b, a]
        local = _numbered(sorted(around))
        twins = twin_classes(around, kind_of)
        pieces.append((len(vertices), len(local), sum(piece.values()), tier))
        for a in local:
            vertices.append((kind_of[a], twins[a], len(incidences), len(around[a])))
            for b, link_type in around[a].items():
                is_essential = tier == 0 and (min(a, b), max(a, b)) in essential
                incidences.append((local[b], link_type, is_essential, len(pattern_edges)))
                pattern_edges += [strand[2] for strand in sorted(bundles[a, b])]

    texts = [label.encode() for label in labels]
    return Query(
        delta,
        int(connected),
        np.cumsum([0, *map(len, texts)], dtype=np.int32),
        np.frombuffer(bytearray(b"".join(texts)), np.uint8),
        np.cumsum([0, *map(len, kinds)], dtype=np.int32),
        np.array(list(itertools.chain(*kinds)), np.int32),
        first_type,
        np.array(link_types, LINK_TYPE),
        np.array(strands, STRAND),
        np.array(pieces, PIECE),
        np.array(vertices, VERTEX),
        np.array(incidences, INCIDENCE),
        np.array(pattern_edges, np.int32),
    )


def _numbered(values: list) -> dict:
    return {value: number for number, value in enumerate(dict.fromkeys(values))}
