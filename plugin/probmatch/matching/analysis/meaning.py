"""The one analysis of a pattern, from which all three searches are laid out.

As in NetworkX's ISMAGS, the pattern is studied once and before any graph is seen. `analyse` takes a pattern and the
`Semantics` of a question, and returns an `Analysis`. That is all that the searches know of either:
`placements/compiler` lays it out as a query, and `occurrences/planner` as the plan of a walk.

The pattern's vertices are *variables*. Each module beside this one settles one part of the meaning:

- `domains`: which vertices a variable may take, by its labels, its conditions or a pin.
- `links`: which edges must join two variables, and which must not.
- `shape`: what follows from the pattern's outline alone, such as distances and pendant trees.
- `symmetry`: which variables can change places. `Analysis` tells it what a symmetry has to keep.

`unplaced` comes before all that: it gives the smaller patterns that are analysed when variables may go unplaced.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from probmatch.matching.analysis.domains import AllowedSets, Choice, Domain, find_domains
from probmatch.matching.analysis.links import LinkType, choice_of, find_links
from probmatch.matching.analysis.numbering import numbered
from probmatch.matching.analysis.shape import (
    Around,
    Ends,
    LinkSizes,
    doomed_links,
    ends_of,
    essential_links,
    pendant_parents,
)
from probmatch.matching.analysis.symmetry import Symmetries, Symmetry
from probmatch.model.patterns.pattern import Pattern
from probmatch.native.pool import NEVER


@dataclass(frozen=True)
class Semantics:
    """The options that decide what counts as a match. Only the analysis reads them."""

    delta: int = 0  # how many of the pattern's edges a match may miss
    missing_vertices: int = 0  # how many variables may go unplaced; see `unplaced`, since `analyse` ignores it
    connected: bool = False  # whether the edges that it keeps must form one piece
    induced: bool = False  # whether the pattern's edges are the only ones allowed among its vertices
    loops: bool = True  # whether `induced` forbids loops too
    held: Collection[int] = ()  # the variables that must keep an edge, and so may not be left bare
    fold: bool = True  # whether placements that differ by a symmetry are one row


@dataclass(frozen=True)
class Analysis:
    """What a pattern means. Variables, choices, domains and link types are known by their numbers."""

    semantics: Semantics
    edge_count: int
    choices: list[Choice]  # of labels, on vertices and on edges
    domains: list[Domain]
    domain_of: list[int]  # by variable
    allowed_sets: AllowedSets  # what each graph must bring along
    edge_sets: int  # of allowed edges, which it must bring too
    anchor_set: int  # the allowed set from which the domains' radii are measured, or NO_SET
    link_types: list[LinkType]  # of links and of bans
    links: Around  # all searches list a variable's links in this order
    bans: Around  # those that the pattern writes, and those that `induced` implies
    written_bans: Collection[Ends]  # each way round
    edges_of: dict[Ends, list[int]]  # link, each way round -> the pattern's edge for each of its strands
    essential: set[Ends]  # the links that a connected match cannot drop, each way round
    at_risk: set[int]  # the held variables that have so few edges that delta could take them all
    parents: dict[int, int]  # variable -> its parent in a pendant tree, or IN_CORE; children come first

    @property
    def delta(self) -> int:
        return self.semantics.delta

    @property
    def connected(self) -> bool:
        return self.semantics.connected

    @property
    def variables(self) -> range:
        return range(len(self.domain_of))

    def swaps(self) -> list[Symmetry]:
        """Some symmetries that are cheap to find, by which a search can skip placements.

        They keep all that a search tells apart, even where it has no bearing on the answer, as a radius has not.
        """
        held = set(self.semantics.held)
        colours = [(domain, variable in held) for variable, domain in enumerate(self.domain_of)]
        return self._symmetries(colours, {*self.written_bans, *self._bans_along_links()}, NEVER).swaps()

    def orbit_chain(self, order: Sequence[int], keys: Collection[int], stop: np.ndarray = NEVER) -> dict[int, set[int]]:
        """All the symmetries of the question that take keys to keys, as in `Symmetries.orbit_chain`."""
        if not self.semantics.fold:
            return {variable: {variable} for variable in order}
        domains = (self.domains[number] for number in self.domain_of)
        colours = [(domain.choices, domain.allowed_set, variable in keys) for variable, domain in enumerate(domains)]
        # Between variables that have no link, an induced match has no edge at all, whatever bans are written.
        telling_bans = self._bans_along_links() if self.semantics.induced else self.written_bans
        return self._symmetries(colours, telling_bans, stop).orbit_chain(order)

    def _bans_along_links(self) -> list[Ends]:
        return [(a, b) for a, b in self.edges_of if b in self.bans[a]]

    def _symmetries(self, colours: Sequence[Hashable], telling_bans: Iterable[Ends], stop: np.ndarray) -> Symmetries:
        """Those that keep the variables' colours, the links and these bans. The other bans must be all alike."""
        pair_colours: dict[Hashable, int] = {}
        colour_of_type = [pair_colours.setdefault(link_type.form, len(pair_colours)) for link_type in self.link_types]
        around = [{other: colour_of_type[number] for other, number in links.items()} for links in self.links]
        for a, b in sorted(telling_bans):
            link_and_ban = around[a].get(b), colour_of_type[self.bans[a][b]]
            around[a][b] = pair_colours.setdefault(link_and_ban, len(pair_colours))
        numbers = numbered(colours)
        return Symmetries(around, [numbers[colour] for colour in colours], stop)


def analyse(pattern: Pattern, semantics: Semantics, pinned: Sequence[int] = ()) -> Analysis:
    """Work out what an oriented pattern means.

    Each `pinned` variable may only take the vertex that is given with each graph, when the search is run. The pin
    stands in for the variable's conditions, which that vertex is taken to meet; its labels still count. A pin does not
    keep a variable from being left bare: for that, name it in `Semantics.held` as well.

    `Analysis.allowed_sets` says which set of a graph is which test and which pin. Given a graph that has a set for each
    of `pattern.distinct_tests`, this pins variables 2 and 0 to its vertices 17 and 5:

        analysis = analyse(pattern, Semantics(delta=1, held=(2, 0)), pinned=(2, 0))
        pinned_graph = graph.allowing(analysis.allowed_sets.filled(graph.allowed_sets, [17, 5]))
    """
    delta = semantics.delta
    sizes = Counter(ends_of(edge.source, edge.target) for edge in pattern.edges)
    domains = find_domains(pattern, pinned, sizes, delta)
    choices = _number_choices(pattern, domains.distinct)
    doomed = doomed_links(sizes, delta) if semantics.connected else set()
    links = find_links(pattern, choices, domains.of_variable, _induced_pairs(pattern, semantics), doomed)
    # The search of single worlds sees bans only between variables of the core, so their ends must stay in it.
    ends_of_bans = {variable for variable, bans in enumerate(links.bans) if any(other != variable for other in bans)}
    return Analysis(
        semantics=semantics,
        edge_count=len(pattern.edges),
        choices=list(choices),
        domains=domains.distinct,
        domain_of=domains.of_variable,
        allowed_sets=domains.allowed_sets,
        edge_sets=len(pattern.edge_tests),
        anchor_set=domains.anchor_set,
        link_types=links.types,
        links=links.links,
        bans=links.bans,
        written_bans=links.written_bans,
        edges_of=links.edges_of,
        essential=essential_links(sizes, delta) if semantics.connected else set(),
        at_risk=_at_risk(semantics.held, sizes, delta),
        parents=pendant_parents(links.links, ends_of_bans),
    )


def _induced_pairs(pattern: Pattern, semantics: Semantics) -> list[Ends]:
    """The variables between which only the pattern's edges are allowed, each way round."""
    if not semantics.induced:
        return []
    variables = range(len(pattern.variables))
    return [(a, b) for a in variables for b in variables if a != b or semantics.loops]


def _number_choices(pattern: Pattern, domains: list[Domain]) -> dict[Choice, int]:
    on_vertices = (choice for domain in domains for choice in domain.choices)
    on_edges = (choice_of(edge) for edge in pattern.edges + pattern.forbidden if edge.labels)
    return numbered(itertools.chain(on_vertices, on_edges))


def _at_risk(held: Collection[int], sizes: LinkSizes, delta: int) -> set[int]:
    if not held:
        return set()
    degrees: Counter[int] = Counter()
    for ends, size in sizes.items():
        for variable in set(ends):
            degrees[variable] += size
    return {variable for variable in held if degrees[variable] <= delta}
