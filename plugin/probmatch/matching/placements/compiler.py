"""Turn a pattern into a `Query`."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from probmatch.matching.placements.domains import Choice, describe_domains
from probmatch.matching.placements.query import (
    ANY_LABEL,
    ANYWHERE,
    CARRIES,
    EXCUSES,
    FORBIDS,
    NO_EDGE,
    Ban,
    Domain,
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
from probmatch.model.patterns.pattern import Pattern, PatternEdge

_Row = tuple[int, ...]
_Strands = dict[Link, list[_Row]]  # the two ends, each way -> rows that begin with the fields of a `Strand`


class _Types(NamedTuple):
    links: Around
    bans: Around
    first: np.ndarray
    records: np.ndarray
    strands: np.ndarray
    layers: int


def compile_query(
    pattern: Pattern, delta: int, connected: bool = False, induced: bool = False, held: Collection[int] = ()
) -> Query:
    """`pattern` must be oriented. The `held` variables may not be left bare."""
    links = Counter((min(edge[:2]), max(edge[:2])) for edge in pattern.edges)
    described, anchor = describe_domains(pattern, links, delta)
    domains = numbered(described)
    domain_of = [domains[own] for own in described]
    on_edges = (_choice_of(edge) for edge in pattern.edges + pattern.forbidden if edge.labels)
    choices = numbered([*(choice for domain in domains for choice in domain.choices), *on_edges])
    labels = numbered(itertools.chain(*choices))

    doomed, essential = (doomed_links(links, delta), essential_links(links, delta)) if connected else (set(), set())
    bundles, forbidden = _strands(pattern.edges, choices, CARRIES), _strands(pattern.forbidden, choices, FORBIDS)
    rules = _induced(forbidden, bundles, len(domain_of)) if induced else forbidden
    for a, b in doomed:  # they fit no edge, so that every bound counts them as missed
        bundles |= {ends: [(NO_EDGE, *own[1:]) for own in bundles[ends]] for ends in ((a, b), (b, a))}
    types = _link_types(bundles, rules, domain_of)

    # The search of single worlds sees bans only between variables of the core.
    parents = pendant_parents(types.links, {a for a, b in rules if a != b})
    colours = [2 * domain + (variable in held) for variable, domain in enumerate(domain_of)]
    swaps = find_swaps(_with_bans(types, rules.keys() & (forbidden.keys() | bundles.keys())), colours)
    role_of, roles, needs = _roles(types, domain_of, parents)
    subtrees = Counter(parents.keys())
    for child, parent in parents.items():
        subtrees[parent] += subtrees[child]
    moves_of = defaultdict(list)
    for number, swap in enumerate(swaps):
        for variable, partner in swap.items():
            moves_of[variable].append((number, partner))

    at_risk = {own for own in held if sum(own in edge[:2] for edge in pattern.edges) <= delta}
    variables: list[_Row] = []
    incidences: list[_Row] = []
    moves: list[_Row] = []
    bans: list[_Row] = []
    pattern_edges: list[int] = []
    for a, own in enumerate(types.links):
        place = domain_of[a], len(incidences), len(own), parents[a], subtrees[a], role_of[a]
        variables.append((*place, len(moves), len(moves_of[a]), len(bans), len(types.bans[a]), a in at_risk))
        moves += moves_of[a]
        bans += types.bans[a].items()
        for b, link_type in own.items():
            incidences.append((b, link_type, (min(a, b), max(a, b)) in essential, len(pattern_edges)))
            pattern_edges += [strand[-1] for strand in bundles[a, b]]

    texts = [label.encode() for label in labels]
    firsts = itertools.accumulate((len(domain.choices) for domain in domains), initial=0)
    return Query(
        delta=delta,
        connected=connected,
        picky=connected or bool(at_risk),
        edges=len(pattern.edges),
        layers=types.layers,
        swaps=len(swaps),
        least_degree=min(len(own) - (a in own) for a, own in enumerate(types.links)),
        sets=len(pattern.distinct_tests),
        anchor=anchor,
        reach=max((domain.radius for domain in domains if domain.radius != ANYWHERE), default=0),
        label_starts=np.cumsum([0, *map(len, texts)], dtype=np.int32),
        label_text=np.frombuffer(b"".join(texts), np.uint8),
        choice_starts=np.cumsum([0, *map(len, choices)], dtype=np.int32),
        choice_labels=np.array([labels[label] for choice in choices for label in choice], np.int32),
        domains=np.array(
            [(first, len(own.choices), *own[1:]) for own, first in zip(domains, firsts, strict=False)], Domain.dtype
        ),
        domain_choices=np.array([choices[choice] for domain in domains for choice in domain.choices], np.int32),
        first_type=types.first,
        link_types=types.records,
        strands=types.strands,
        variables=np.array(variables, Variable.dtype),
        incidences=np.array(incidences, Incidence.dtype),
        bans=np.array(bans, Ban.dtype),
        pattern_edges=np.array(pattern_edges, np.int32),
        moves=np.array(moves, Move.dtype),
        roles=np.array(roles, Role.dtype),
        needs=np.array(needs, Need.dtype),
    )


def _choice_of(edge: PatternEdge) -> Choice:
    return tuple(sorted(edge.labels))


def _strands(edges: tuple[PatternEdge, ...], choices: dict[Choice, int], effect: int) -> _Strands:
    """Each row ends with the number of its edge."""
    found: _Strands = defaultdict(list)
    for number, edge in enumerate(edges):
        choice = choices[_choice_of(edge)] if edge.labels else ANY_LABEL
        direction = int(bool(edge.directed) and edge.source != edge.target)
        found[edge.source, edge.target].append((choice, direction, effect, number))
        if edge.source != edge.target:
            found[edge.target, edge.source].append((choice, -direction, effect, number))
    return {link: sorted(strands) for link, strands in found.items()}


def _induced(forbidden: _Strands, bundles: _Strands, variables: int) -> _Strands:
    """Between any two variables, also forbid every edge that fits none of the pattern's."""
    rules = dict(forbidden)
    for ends in itertools.product(range(variables), range(variables)):
        excuses = [(choice, direction, EXCUSES) for choice, direction, *_ in bundles.get(ends, ())]
        if (ANY_LABEL, 0, EXCUSES) not in excuses:
            rules[ends] = [*forbidden.get(ends, ()), *excuses, (ANY_LABEL, 0, FORBIDS)]
    return rules


def _link_types(bundles: _Strands, rules: _Strands, domain_of: list[int]) -> _Types:
    loops = max(domain_of) + 1  # in place of a loop's target domain
    signatures = {
        (banned, a, b): (domain_of[a], loops if a == b else domain_of[b], banned, tuple(own[:3] for own in strands))
        for banned, kind in enumerate((bundles, rules))
        for (a, b), strands in kind.items()
    }
    numbers = numbered(signatures.values())
    types: tuple[Around, Around] = [{} for _ in domain_of], [{} for _ in domain_of]
    for (banned, a, b), signature in signatures.items():
        types[banned][a][b] = numbers[signature]
    reverse = {types[banned][a][b]: types[banned][b][a] for banned, a, b in signatures}
    need = Counter(min(types[0][a][b], types[0][b][a]) for a, b in bundles if a <= b)

    first = np.full(loops * (loops + 1), -1, np.int32)
    first_layer: dict[object, int] = {}
    records: list[_Row] = []
    strands: list[_Row] = []
    layers = 0
    for (origin, target, banned, own), number in numbers.items():
        cell, size = origin * (loops + 1) + target, 1 if banned else len(own)
        layer = first_layer.setdefault((target == loops, own), layers)
        layers += size * (layer == layers)
        records.append(
            (origin, reverse[number], len(strands), size, banned * len(own), need[number], first[cell], layer)
        )
        first[cell] = number
        strands += own
    return _Types(*types, first, np.array(records, LinkType.dtype), np.array(strands, Strand.dtype), layers)


def _with_bans(types: _Types, pairs: set[Link]) -> Around:
    """The links, told apart by the bans of these pairs. The other bans are alike, so any symmetry keeps them."""
    around = [dict(own) for own in types.links]
    for a, b in sorted(pairs):
        around[a][b] = (types.bans[a][b] + 1) * (len(types.records) + 1) + types.links[a].get(b, len(types.records))
    return around


def _roles(
    types: _Types, domain_of: list[int], parents: dict[int, int]
) -> tuple[dict[int, int], list[_Row], list[_Row]]:
    """Each variable's role, the roles, and their needs."""
    whole_layer = (types.records["first_layer"] + types.records["size"] - 1).tolist()
    role_of: dict[int, int] = {}
    numbers: dict[object, int] = {}
    roles: list[_Row] = []
    needs: list[_Row] = []
    for variable in parents:
        links, bans = types.links[variable], types.bans[variable]
        wanted = Counter(
            (domain_of[other], role_of[other] if parents[other] == variable else -1, whole_layer[link_type])
            for other, link_type in links.items()
            if other != variable
        )
        own = [(*need, wanted[need]) for need in sorted(wanted, reverse=True)]
        head = domain_of[variable], links.get(variable, -1), whole_layer[bans[variable]] if variable in bans else -1
        role_of[variable] = numbers.setdefault((head, *own), len(roles))
        if role_of[variable] == len(roles):
            roles.append((*head, len(needs), len(own)))
            needs += own
    return role_of, roles, needs
