"""Choose an edge or a route for each kept part of a placement, and say how probably all of those are there.

Each path takes its own likeliest route. Those can exclude each other, by a table or by making a forbidden path. Then
the routes are chosen together, from all that there are.
"""

from __future__ import annotations

from probmatch.matching.graphs.inference import all_equal
from probmatch.matching.paths.planning.query import HAS_PATH, LACKS_PATH
from probmatch.matching.paths.solving.clauses import (
    begin_terms,
    cut_as_well,
    end_terms,
    forget_clauses,
    keep_only,
    may_cut,
    mend_cuts,
    next_term,
    write_term,
)
from probmatch.matching.paths.solving.likeliest import TIE, Router, write_likeliest
from probmatch.matching.paths.solving.listing import (
    Lister,
    add_terms,
    begin_routes_of,
    checks_of_plan,
    solve_terms,
    write_clauses,
    write_forbidden_edges,
    write_needed_edges,
)
from probmatch.matching.paths.solving.routes import NO_MORE, next_route
from probmatch.matching.probabilities.terms import MOST_TERMS, empty_list
from probmatch.native.jit import inline, kernel, routine
from probmatch.native.meter import exhausted


@routine
def choose_apart(router: Router) -> float:
    """Leave each clause its best option. Returns the probability of them all, with no regard to forbidden paths."""
    lister = router.lister
    clauses = lister.clauses
    forget_clauses(clauses)
    write_forbidden_edges(lister)
    if clauses.count:  # their one term tells the routes which edges to avoid
        begin_terms(clauses)
        next_term(clauses)
    write_needed_edges(lister)
    first, end = checks_of_plan(lister.search)
    for number in range(first, end):
        if lister.search.scene.query.checks[number].kind == HAS_PATH:
            write_likeliest(router, number)
    end_terms(clauses)
    return _keep_best_term(router)


@kernel
def choose_together(router: Router) -> float:
    """As `choose_apart`, but from all routes, and only such that the forbidden paths can be absent."""
    lister = router.lister
    clauses = lister.clauses
    limit = _limit_to_patience(router)
    forget_clauses(clauses)
    write_forbidden_edges(lister)
    write_needed_edges(lister)
    write_clauses(lister, HAS_PATH)
    clause_count, option_count = clauses.count, clauses.option_count
    write_clauses(lister, LACKS_PATH)
    probability = _keep_best_term(router)
    clauses.count, clauses.option_count = clause_count, option_count
    clauses.meter.limit = limit
    return probability


@kernel
def weigh_with_forbidden_paths(router: Router) -> float:
    """That the chosen options hold and no forbidden path is there. If those have many routes, it is a lower bound."""
    lister = router.lister
    clauses = lister.clauses
    limit = _limit_to_patience(router)
    clause_count, option_count = clauses.count, clauses.option_count
    write_clauses(lister, LACKS_PATH)
    empty_list(lister.solver.terms, MOST_TERMS)
    lower, upper = solve_terms(lister.solver) if add_terms(lister) else (0.0, 1.0)
    clauses.count, clauses.option_count = clause_count, option_count
    clauses.is_full = False
    clauses.meter.limit = limit
    if lower == upper:
        return lower
    router.is_proved = False
    return max(lower, _weigh_with_one_cut(lister))


@inline
def _limit_to_patience(router: Router) -> int:
    """Returns the limit that was in force."""
    meter = router.lister.clauses.meter
    limit = meter.limit
    meter.limit = min(limit, meter.steps + router.patience)
    return limit


@routine
def _keep_best_term(router: Router) -> float:
    """Returns its probability. If that is 0, the clauses are of no use."""
    clauses = router.lister.clauses
    best = 0.0
    if not clauses.is_full:
        begin_terms(clauses)
    while next_term(clauses):
        probability = _weigh_term(router.lister)
        if probability > best * TIE:
            best = probability
            for number in range(clauses.count):
                clauses.each[number].best = clauses.each[number].chosen
    end_terms(clauses)
    router.is_proved &= not (clauses.is_full or exhausted(clauses.meter))
    for number in range(clauses.count):
        keep_only(clauses.each[number], clauses.each[number].best)
    return best


@inline
def _weigh_term(lister: Lister) -> float:
    solver = lister.solver
    end = write_term(lister.clauses, solver.terms.rows, 0)
    return all_equal(solver.graph, solver.inference, solver.terms.rows, 0, end, 1) if end >= 0 else 0.0


@inline
def _weigh_with_one_cut(lister: Lister) -> float:
    """The probability of the chosen options and of one set of absent edges that leaves no forbidden route; or 0."""
    clauses = lister.clauses
    begin_terms(clauses)
    is_cut = next_term(clauses)
    height = clauses.demanded_count
    first, end = checks_of_plan(lister.search)
    for number in range(first, end):
        if is_cut and lister.search.scene.query.checks[number].kind == LACKS_PATH:
            is_cut = _cut_all_routes(lister, number)
    probability = _weigh_term(lister) if is_cut else 0.0
    mend_cuts(clauses, height)
    end_terms(clauses)
    return probability


@inline
def _cut_all_routes(lister: Lister, number: int) -> bool:
    """Cut each route of a check at the first edge that can be absent. Returns whether none is left."""
    clauses, trail = lister.clauses, lister.trail
    while True:
        begin_routes_of(lister, number)
        length = next_route(trail)
        if length <= 0:
            return length == NO_MORE
        depth = 0
        while depth < length and not may_cut(clauses, trail.stops[depth].edge):
            depth += 1
        if depth == length:
            return False
        cut_as_well(clauses, trail.stops[depth].edge)
