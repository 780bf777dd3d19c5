"""How probable a placement is, and how probable a partial one can become."""

from __future__ import annotations

from probmatch.matching.graphs.inference import SMALLEST, all_equal
from probmatch.matching.occurrences.arcs import FREE, run_of
from probmatch.matching.occurrences.plan import PlannedLink
from probmatch.matching.occurrences.state import LACKING, OPEN, Walk
from probmatch.matching.placements.slots import link_vertices
from probmatch.matching.probabilities.exact import solve
from probmatch.matching.probabilities.terms import list_own_terms
from probmatch.native.jit import inline, routine
from probmatch.native.meter import allow


@routine
def bound(walk: Walk, keyed_only: bool, skipped: int) -> float:
    """Set `within[j]` to at least the chance that no more than j edges are missed; returns that for delta.

    The `skipped` link counts as present. Of a group of tables only the weakest edge counts, which holds under any
    correlation.
    """
    delta, groups = walk.selection.query.delta, 0
    for missed in range(delta + 1):
        walk.within[missed] = 1.0
    for number in range(len(walk.plan.links)):
        link, arc = walk.plan.links[number], walk.decisions[number].arc
        hope = _hope(walk, link) if arc == OPEN else 0.0
        if number == skipped or (keyed_only and not link.keyed):
            continue
        for _ in range(link.size - (walk.selection.arcs[arc].size if arc >= 0 else 0 if arc == LACKING else link.size)):
            _count_edge(walk, 0.0)
        if arc == OPEN:
            _count_edge(walk, hope if walk.arcs.independent or hope == 0 else 1.0)
        elif arc >= 0 and walk.arcs.worths[arc].group == FREE:
            _count_edge(walk, walk.arcs.worths[arc].chance)
        elif arc >= 0 and walk.arcs.worths[arc].group >= 0:
            groups = _join_group(walk, groups, walk.arcs.worths[arc].group, walk.arcs.worths[arc].chance)
    for number in range(groups):
        _count_edge(walk, walk.factors[number].chance)
    walk.meter.steps += 1 + len(walk.plan.links) * (2 + delta + groups) // 4
    return walk.within[delta]


@inline
def _count_edge(walk: Walk, chance: float) -> None:
    for missed in range(walk.selection.query.delta, 0, -1):
        walk.within[missed] = chance * walk.within[missed] + (1 - chance) * walk.within[missed - 1]
    walk.within[0] *= chance


@inline
def _join_group(walk: Walk, groups: int, group: int, chance: float) -> int:
    for number in range(groups):
        if walk.factors[number].group == group:
            walk.factors[number].chance = min(walk.factors[number].chance, chance)
            return groups
    walk.factors[groups].group, walk.factors[groups].chance = group, chance
    return groups + 1


@inline
def _hope(walk: Walk, link: PlannedLink) -> float:
    """The best chance that an open link can get. A leaf's arc comes after its sibling's; the runs must be sorted."""
    a, b = walk.candidates[link.a], walk.candidates[link.b]
    if a < 0 and b < 0:
        return walk.arcs.best[link.from_a]
    run = run_of(walk.arcs, link.from_a, a) if a >= 0 else run_of(walk.arcs, link.from_b, b)
    step = walk.plan.variables[link.b]
    place = walk.places[step.previous_sibling] + 1 if step.previous_sibling >= 0 else run.start
    if step.in_class:
        walk.places[link.b] = place
    return walk.arcs.worths[walk.arcs.ordered[place]].chance if place < run.end else 0.0


@inline
def is_simple(walk: Walk) -> bool:
    return walk.frames[walk.depth].plain > 0 and not walk.selection.query.checks_kept_edges


@routine
def probability_of(walk: Walk, steps: int) -> tuple[float, float]:
    """Of the complete placement, twice; or bounds on it, if it takes more than so many steps."""
    frame, terms, limit = walk.frames[walk.depth], walk.solver.terms, walk.meter.limit
    if is_simple(walk):
        chance = frame.product if walk.selection.query.delta == 0 else bound(walk, False, -1)
        return max(chance * frame.unbroken, SMALLEST), max(chance * frame.unbroken, SMALLEST)
    link_vertices(terms.slots)
    allow(walk.meter, steps, limit)
    lower, upper = 0.0, 1.0
    if list_own_terms(terms):
        if terms.count == 1 and terms.each[0].allowance == 0:
            lower = upper = all_equal(terms.graph, walk.solver.inference, terms.rows, 0, terms.each[0].end, 1)
        else:
            lower, upper = solve(walk.solver)
    walk.meter.limit = limit
    return lower, upper if lower == upper else min(upper, bound(walk, False, -1) * (1 + 1e-9))
