"""Turn a pattern into a `Query`."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from probmatch.matching.placements.query import (
    ANY_LABEL,
    NO_EDGE,
    Incidence,
    LinkType,
    Move,
    Need,
    Query,
    Role,
    Strand,
    Variable,
)
from probmatch.matching.placements.structure import (
    Around,
    Link,
    doomed_links,
    essential_links,
    numbered,
    pendant_parents,
)
from probmatch.matching.placements.symmetry import find_swaps
from probmatch.model.pattern import Pattern

_Row = tuple[int, ...]
_Bundles = dict[Link, list[tuple[int, int, int]]]  # the two ends -> each strand's label, direction and pattern edge


class _Types(NamedTuple):
    of_link: dict[Link, int]
    first: np.ndarray
    records: np.ndarray
    strands: np.ndarray
    layers: int


def compile_query(pattern: Pattern, delta: int, connected: bool = False) -> Query:
    """`pattern` must be oriented."""
    labels = numbered([*itertools.chain(*pattern.labels), *(e.label for e in pattern.edges if e.label is not None)])
    label_sets = [tuple(sorted(labels[label] for label in own)) for own in pattern.labels]
    domains = numbered(label_sets)
    domain_of = [domains[own] for own in label_sets]

    links = Counter((min(edge[:2]), max(edge[:2])) for edge in pattern.edges)
    doomed, essential = (doomed_links(links, delta), essential_links(links, delta)) if connected else (set(), set())
    bundles = _bundle(pattern, labels, doomed)
    types = _link_types(bundles, domain_of)
    around: Around = [{} for _ in domain_of]
    for (a, b), link_type in types.of_link.items():
        around[a][b] = link_type

    parents, swaps = pendant_parents(around), find_swaps(around, domain_of)
    role_of, roles, needs = _roles(around, domain_of, parents, types.records)
    subtrees = Counter(parents.keys())
    for child, parent in parents.items():
        subtrees[parent] += subtrees[child]
    moves_of = defaultdict(list)
    for number, swap in enumerate(swaps):
        for variable, partner in swap.items():
            moves_of[variable].append((number, partner))

    variables: list[_Row] = []
    incidences: list[_Row] = []
    moves: list[_Row] = []
    pattern_edges: list[int] = []
    for a, own in enumerate(around):
        variables.append(
            (domain_of[a], len(incidences), len(own), parents[a], subtrees[a], role_of[a], len(moves), len(moves_of[a]))
        )
        moves += moves_of[a]
        for b, link_type in own.items():
            incidences.append((b, link_type, (min(a, b), max(a, b)) in essential, len(pattern_edges)))
            pattern_edges += [strand[2] for strand in bundles[a, b]]

    texts = [label.encode() for label in labels]
    return Query(
        delta=delta,
        connected=connected,
        edges=len(pattern.edges),
        layers=types.layers,
        swaps=len(swaps),
        least_degree=min(len(own) - (a in own) for a, own in enumerate(around)),
        label_starts=np.cumsum([0, *map(len, texts)], dtype=np.int32),
        label_text=np.frombuffer(b"".join(texts), np.uint8),
        domain_starts=np.cumsum([0, *map(len, domains)], dtype=np.int32),
        domain_labels=np.array(list(itertools.chain(*domains)), np.int32),
        first_type=types.first,
        link_types=types.records,
        strands=types.strands,
        variables=np.array(variables, Variable.dtype),
        incidences=np.array(incidences, Incidence.dtype),
        pattern_edges=np.array(pattern_edges, np.int32),
        moves=np.array(moves, Move.dtype),
        roles=np.array(roles, Role.dtype),
        needs=np.array(needs, Need.dtype),
    )


def _bundle(pattern: Pattern, labels: dict[str, int], doomed: set[Link]) -> _Bundles:
    """Each link from both its ends. One that cannot be kept fits no edge, so that every bound counts it as missed."""
    bundles: _Bundles = defaultdict(list)
    for number, (source, target, name, directed) in enumerate(pattern.edges):
        label = ANY_LABEL if name is None else labels[name]
        label = NO_EDGE if (min(source, target), max(source, target)) in doomed else label
        direction = int(bool(directed) and source != target)
        bundles[source, target].append((label, direction, number))
        if source != target:
            bundles[target, source].append((label, -direction, number))
    return {link: sorted(strands) for link, strands in bundles.items()}


def _link_types(bundles: _Bundles, domain_of: list[int]) -> _Types:
    loops = max(domain_of) + 1  # in place of a loop's target domain
    signatures = {
        (a, b): (domain_of[a], loops if a == b else domain_of[b], tuple(strand[:2] for strand in strands))
        for (a, b), strands in bundles.items()
    }
    numbers = numbered(signatures.values())
    of_link = {link: numbers[signature] for link, signature in signatures.items()}
    reverse = {number: of_link[b, a] for (a, b), number in of_link.items()}
    need = Counter(min(number, reverse[number]) for (a, b), number in of_link.items() if a <= b)
    layered = list(numbered((target == loops, own) for _, target, own in numbers))
    starts = [0, *itertools.accumulate(len(own) for _, own in layered)]
    first_layer = dict(zip(layered, starts, strict=False))

    first = np.full(loops * (loops + 1), -1, np.int32)
    records: list[_Row] = []
    strands: list[_Row] = []
    for (origin, target, own), number in numbers.items():
        cell, layer = origin * (loops + 1) + target, first_layer[target == loops, own]
        records.append((origin, reverse[number], len(strands), len(own), need[number], first[cell], layer))
        first[cell] = number
        strands += own
    return _Types(of_link, first, np.array(records, LinkType.dtype), np.array(strands, Strand.dtype), starts[-1])


def _roles(
    around: Around, domain_of: list[int], parents: dict[int, int], types: np.ndarray
) -> tuple[dict[int, int], list[_Row], list[_Row]]:
    """Each variable's role, the roles, and their needs."""
    whole_layer = (types["first_layer"] + types["size"] - 1).tolist()
    role_of: dict[int, int] = {}
    numbers: dict[object, int] = {}
    roles: list[_Row] = []
    needs: list[_Row] = []
    for variable in parents:
        wanted = Counter(
            (domain_of[other], role_of[other] if parents[other] == variable else -1, whole_layer[link_type])
            for other, link_type in around[variable].items()
            if other != variable
        )
        own = [(*need, wanted[need]) for need in sorted(wanted, reverse=True)]
        head = domain_of[variable], around[variable].get(variable, -1)
        role_of[variable] = numbers.setdefault((head, *own), len(roles))
        if role_of[variable] == len(roles):
            roles.append((*head, len(needs), len(own)))
            needs += own
    return role_of, roles, needs
