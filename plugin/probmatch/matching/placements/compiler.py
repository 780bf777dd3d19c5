"""Lay the analysis of a pattern out as a `Query`. Nothing here decides what the pattern means."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from probmatch.matching.analysis.domains import ANYWHERE
from probmatch.matching.analysis.links import LOOP
from probmatch.matching.analysis.meaning import Analysis, Semantics, analyse
from probmatch.matching.analysis.numbering import numbered
from probmatch.matching.analysis.shape import IN_CORE
from probmatch.matching.analysis.symmetry import Symmetry
from probmatch.matching.placements.layout import boundaries, records, starts
from probmatch.matching.placements.query import (
    Ban,
    CompiledDomain,
    CompiledLinkType,
    CompiledStrand,
    Incidence,
    Move,
    Need,
    Query,
    Role,
    Variable,
)
from probmatch.model.patterns.pattern import Pattern

_MoveFields = tuple[int, int]  # of a `Move`
_NeedFields = tuple[int, int, int, int]  # of a `Need`


class _Layers(NamedTuple):
    """A *layer* is an adjacency matrix of one world. A link type's n-th has the pairs that carry n of its strands."""

    total: int
    first: list[int]  # by link type
    last: list[int]  # likewise; there the whole link is carried


class _TypeChains(NamedTuple):
    """For each pair of domains, the link types between them as a linked list."""

    first: np.ndarray  # as `Query.first_type`
    next: list[int]  # by link type


class _RoleKey(NamedTuple):
    """What variables must have in common to share a `Role`."""

    domain: int
    loop: int
    banned_loop: int
    needs: tuple[_NeedFields, ...]


class _Roles(NamedTuple):
    distinct: list[_RoleKey]
    of_variable: list[int]


def compile_query(pattern: Pattern, semantics: Semantics, pinned: Sequence[int] = ()) -> Query:
    """Analyse an oriented pattern and lay it out, for a caller that needs only the query."""
    return lay_out_query(analyse(pattern, semantics, pinned))


def lay_out_query(analysis: Analysis) -> Query:
    labels = numbered(itertools.chain(*analysis.choices))
    label_texts = [label.encode() for label in labels]
    choice_numbers = numbered(analysis.choices)
    domain_choices = [choice_numbers[choice] for domain in analysis.domains for choice in domain.choices]
    radii = [domain.radius for domain in analysis.domains if domain.radius != ANYWHERE]

    layers = _assign_layers(analysis)
    chains = _chain_types(analysis)
    strands = [strand for link_type in analysis.link_types for strand in link_type.strands]
    link_edges = [analysis.edges_of[a, b] for a, links in enumerate(analysis.links) for b in links]
    bans = [ban for of_variable in analysis.bans for ban in of_variable.items()]

    swaps = analysis.swaps()
    moves = _moves_by_variable(analysis, swaps)
    roles = _find_roles(analysis, layers)
    needs = [need for role in roles.distinct for need in role.needs]
    return Query(
        delta=analysis.delta,
        connected=analysis.connected,
        checks_kept_edges=analysis.connected or bool(analysis.at_risk),
        edges=analysis.edge_count,
        layers=layers.total,
        swaps=len(swaps),
        least_degree=_least_degree(analysis),
        sets=analysis.allowed_sets.total,
        edge_sets=analysis.edge_sets,
        is_restricted=analysis.allowed_sets.total + analysis.edge_sets > 0,
        anchor_set=analysis.anchor_set,
        largest_radius=max(radii, default=0),
        label_starts=np.array(boundaries(label_texts), np.int32),
        label_text=np.frombuffer(b"".join(label_texts), np.uint8),
        choice_starts=np.array(boundaries(analysis.choices), np.int32),
        choice_labels=np.array([labels[label] for choice in analysis.choices for label in choice], np.int32),
        domains=_domain_records(analysis),
        domain_choices=np.array(domain_choices, np.int32),
        first_type=chains.first,
        link_types=_link_type_records(analysis, layers, chains),
        strands=np.array(strands, CompiledStrand.dtype),
        variables=_variable_records(analysis, roles, moves),
        incidences=_incidence_records(analysis, link_edges),
        bans=np.array(bans, Ban.dtype),
        pattern_edges=np.array(list(itertools.chain(*link_edges)), np.int32),
        moves=np.array(list(itertools.chain(*moves)), Move.dtype),
        roles=_role_records(roles),
        needs=np.array(needs, Need.dtype),
    )


def _least_degree(analysis: Analysis) -> int:
    """A loop does not count, as it leads to no neighbour."""
    return min(len(links) - 1 if variable in links else len(links) for variable, links in enumerate(analysis.links))


def _domain_records(analysis: Analysis) -> np.ndarray:
    choices = [domain.choices for domain in analysis.domains]
    return records(
        CompiledDomain,
        first_choice=starts(choices),
        choices=map(len, choices),
        allowed_set=[domain.allowed_set for domain in analysis.domains],
        radius=[domain.radius for domain in analysis.domains],
    )


def _assign_layers(analysis: Analysis) -> _Layers:
    first_of_form: dict[Hashable, int] = {}
    first, last = [], []
    total = 0
    for link_type in analysis.link_types:
        size = link_type.size
        layer = first_of_form.setdefault(link_type.form, total)
        if layer == total:
            total += size
        first.append(layer)
        last.append(layer + size - 1)
    return _Layers(total, first, last)


def _chain_types(analysis: Analysis) -> _TypeChains:
    domains = len(analysis.domains)
    heads: dict[int, int] = {}
    following = []
    for number, link_type in enumerate(analysis.link_types):
        column = domains if link_type.target == LOOP else link_type.target
        cell = link_type.origin * (domains + 1) + column
        following.append(heads.get(cell, -1))
        heads[cell] = number
    first = np.full(domains * (domains + 1), -1, np.int32)
    first[list(heads)] = list(heads.values())
    return _TypeChains(first, following)


def _link_type_records(analysis: Analysis, layers: _Layers, chains: _TypeChains) -> np.ndarray:
    types = analysis.link_types
    reverse = [0 for _ in types]
    for around in (analysis.links, analysis.bans):
        for a, neighbours in enumerate(around):
            for b, number in neighbours.items():
                reverse[number] = around[b][a]
    need = [0 for _ in types]
    for a, links in enumerate(analysis.links):
        for b, number in links.items():
            if a <= b:
                need[min(number, reverse[number])] += 1
    return records(
        CompiledLinkType,
        origin=[link_type.origin for link_type in types],
        reverse=reverse,
        first_strand=starts([link_type.strands for link_type in types]),
        size=[link_type.size for link_type in types],
        ban_strands=[len(link_type.strands) if link_type.is_ban else 0 for link_type in types],
        need=need,
        next=chains.next,
        first_layer=layers.first,
    )


def _moves_by_variable(analysis: Analysis, swaps: list[Symmetry]) -> list[list[_MoveFields]]:
    moves: list[list[_MoveFields]] = [[] for _ in analysis.variables]
    for number, swap in enumerate(swaps):
        for variable, partner in swap.items():
            moves[variable].append((number, partner))
    return moves


def _variable_records(analysis: Analysis, roles: _Roles, moves: list[list[_MoveFields]]) -> np.ndarray:
    subtrees = [1 for _ in analysis.variables]
    for child, parent in analysis.parents.items():
        if parent != IN_CORE:
            subtrees[parent] += subtrees[child]
    return records(
        Variable,
        domain=analysis.domain_of,
        first_link=starts(analysis.links),
        links=map(len, analysis.links),
        parent=[analysis.parents[variable] for variable in analysis.variables],
        subtree=subtrees,
        role=roles.of_variable,
        first_move=starts(moves),
        moves=map(len, moves),
        first_ban=starts(analysis.bans),
        bans=map(len, analysis.bans),
        held=[variable in analysis.at_risk for variable in analysis.variables],
    )


def _incidence_records(analysis: Analysis, link_edges: list[list[int]]) -> np.ndarray:
    return records(
        Incidence,
        other=itertools.chain(*analysis.links),
        link_type=[number for links in analysis.links for number in links.values()],
        essential=[(a, b) in analysis.essential for a, links in enumerate(analysis.links) for b in links],
        first_edge=starts(link_edges),
    )


def _find_roles(analysis: Analysis, layers: _Layers) -> _Roles:
    """A variable's role depends on those of its children, which `Analysis.parents` lists before it."""
    domain_of, parents = analysis.domain_of, analysis.parents
    numbers: dict[_RoleKey, int] = {}
    role_of = [-1 for _ in analysis.variables]
    for variable in parents:
        links, bans = analysis.links[variable], analysis.bans[variable]
        alike: dict[tuple[int, int, int], int] = defaultdict(int)  # neighbours, by the first fields of a `Need`
        for other, link_type in links.items():
            if other != variable:
                child_role = role_of[other] if parents[other] == variable else -1
                alike[domain_of[other], child_role, layers.last[link_type]] += 1
        needs = [(*kind, alike[kind]) for kind in sorted(alike, reverse=True)]
        banned_loop = layers.last[bans[variable]] if variable in bans else -1
        role = _RoleKey(domain_of[variable], links.get(variable, -1), banned_loop, tuple(needs))
        role_of[variable] = numbers.setdefault(role, len(numbers))
    return _Roles(list(numbers), role_of)


def _role_records(roles: _Roles) -> np.ndarray:
    needs = [role.needs for role in roles.distinct]
    return records(
        Role,
        domain=[role.domain for role in roles.distinct],
        loop=[role.loop for role in roles.distinct],
        banned_loop=[role.banned_loop for role in roles.distinct],
        first_need=starts(needs),
        needs=map(len, needs),
    )
