"""The terms of a pattern with paths, for the exact solver and Karp-Luby: each placement's clauses, multiplied out."""

from __future__ import annotations

from probmatch.matching.graphs.inference import all_equal
from probmatch.matching.paths.adjacency import exits_between
from probmatch.matching.paths.joins.choosing import begin_choices, next_choice
from probmatch.matching.paths.planning.query import (
    HAS_CHOICE,
    HAS_EDGES,
    HAS_PATH,
    LACKS_EDGE,
    LACKS_EXITS,
    LACKS_PATH,
    NONE,
)
from probmatch.matching.paths.sampling.search import FINISHED, PLACED, PathSearch, advance, restart
from probmatch.matching.paths.scene import breaks_open_ban, fits, show_every_edge
from probmatch.matching.paths.solving.clauses import (
    A_CHOICE,
    A_CUT,
    A_ROUTE,
    AN_EDGE,
    Clauses,
    add_clause,
    add_demand,
    add_option,
    begin_terms,
    end_terms,
    forget_clauses,
    keep_only,
    next_term,
    write_term,
)
from probmatch.matching.paths.solving.routes import Trail, begin_routes, next_route
from probmatch.matching.probabilities.exact import solve
from probmatch.matching.probabilities.solver import Solver
from probmatch.matching.probabilities.terms import add_written_term, empty_list, literals_end
from probmatch.native.bits import any_of, repeated
from probmatch.native.jit import inline, routine
from probmatch.native.meter import exhausted
from probmatch.native.structs import Struct


class Lister(Struct):
    search: PathSearch
    trail: Trail
    clauses: Clauses
    solver: Solver


@routine
def list_terms(lister: Lister, most: int) -> bool:
    """Fill the list with the terms of every placement that the pins allow. Returns whether it is complete."""
    terms = lister.solver.terms
    empty_list(terms, most)
    show_every_edge(lister.search.scene)
    restart(lister.search)
    while not terms.sure:
        outcome = advance(lister.search)
        if outcome != PLACED:
            return outcome == FINISHED
        write_all_clauses(lister)
        if not add_terms(lister):
            return False
    return True


@routine
def solve_terms(solver: Solver) -> tuple[float, float]:
    """As `solve`, but a single term may be of any length."""
    terms = solver.terms
    if terms.count != 1:
        return solve(solver)
    probability = all_equal(solver.graph, solver.inference, terms.rows, 0, terms.each[0].end, 1)
    return probability, probability


@routine
def add_terms(lister: Lister) -> bool:
    """Add those of the clauses at hand to the list. Returns False if the steps or the room ran out."""
    clauses, terms = lister.clauses, lister.solver.terms
    if clauses.is_full or exhausted(clauses.meter):
        return False
    has_room = True
    begin_terms(clauses)
    while has_room and not terms.sure and next_term(clauses):
        end = write_term(clauses, terms.rows, literals_end(terms))
        has_room = end >= 0 and terms.count < terms.most
        if has_room:
            add_written_term(terms, end, 0)
    end_terms(clauses)
    return has_room and not exhausted(clauses.meter)


@routine
def write_all_clauses(lister: Lister) -> None:
    """Those of the placement at hand."""
    forget_clauses(lister.clauses)
    write_forbidden_edges(lister)
    write_needed_edges(lister)
    write_clauses(lister, HAS_PATH)
    write_clauses(lister, LACKS_PATH)


@inline
def write_forbidden_edges(lister: Lister) -> None:
    write_clauses(lister, LACKS_EDGE)
    write_clauses(lister, LACKS_EXITS)


@inline
def write_needed_edges(lister: Lister) -> None:
    write_clauses(lister, HAS_EDGES)
    write_clauses(lister, HAS_CHOICE)


@inline
def checks_of_plan(search: PathSearch) -> tuple[int, int]:
    """Where the checks of the plan at hand begin and end."""
    query = search.scene.query
    plan = query.plans[search.plan]
    return query.levels[plan.first_level].first_check, query.levels[plan.first_level + plan.depth - 1].end_check


@inline
def lie_of(search: PathSearch, number: int) -> tuple[int, int, int]:
    """Of a check's part: whether it is walked backwards from its near vertex, that vertex, and its far one."""
    check = search.scene.query.checks[number]
    part = search.scene.query.parts[check.part]
    if part.source == check.near:
        return 0, search.vertices[part.source], search.vertices[part.target]
    return 1, search.vertices[part.target], search.vertices[part.source]


@routine
def write_clauses(lister: Lister, kind: int) -> None:
    """Add those that the checks of one kind make."""
    first, end = checks_of_plan(lister.search)
    for number in range(first, end):
        check = lister.search.scene.query.checks[number]
        if check.kind != kind or check.is_implied:
            continue
        if kind == HAS_PATH:
            _write_routes(lister, number)
        elif kind == LACKS_PATH:
            _write_cuts(lister, number)
        elif kind == HAS_CHOICE:
            _write_choices(lister, check.part)
        elif kind == LACKS_EXITS:
            _write_absent_exits(lister, check.part, lister.search.vertices[check.near])
        else:
            _write_edges(lister, number)


@inline
def _write_edges(lister: Lister, number: int) -> None:
    scene, clauses = lister.search.scene, lister.clauses
    check = scene.query.checks[number]
    backwards, near_vertex, far_vertex = lie_of(lister.search, number)
    if check.kind == HAS_EDGES:
        add_clause(clauses, AN_EDGE, check.part)
    first, end = exits_between(scene.adjacency, near_vertex, far_vertex)
    for place in range(first, end):
        leaving = scene.adjacency.exits[place]
        if not fits(scene, scene.query.parts[check.part], backwards, leaving):
            continue
        if check.kind == LACKS_EDGE:
            add_clause(clauses, A_CUT, check.part)
        add_option(clauses)
        add_demand(clauses, leaving.edge if check.kind == HAS_EDGES else ~leaving.edge, NONE)


@inline
def _write_choices(lister: Lister, number: int) -> None:
    query, clauses, chooser = lister.search.scene.query, lister.clauses, lister.search.chooser
    choice = query.edge_choices[number]
    add_clause(clauses, A_CHOICE, NONE)
    begin_choices(chooser, choice)
    while not clauses.is_full and any_of(next_choice(chooser, choice, repeated(-1))):
        add_option(clauses)
        for pick in range(choice.first_pick, choice.end_pick):
            part = query.picks[pick].part
            add_demand(clauses, chooser.decider.edges[part], part)


@inline
def _write_absent_exits(lister: Lister, part: int, vertex: int) -> None:
    scene, clauses = lister.search.scene, lister.clauses
    for place in range(scene.adjacency.starts[vertex], scene.adjacency.starts[vertex + 1]):
        leaving = scene.adjacency.exits[place]
        if breaks_open_ban(scene, scene.query.parts[part], vertex, leaving):
            add_clause(clauses, A_CUT, part)
            add_option(clauses)
            add_demand(clauses, ~leaving.edge, NONE)


@inline
def begin_routes_of(lister: Lister, number: int) -> None:
    query = lister.search.scene.query
    backwards, near_vertex, far_vertex = lie_of(lister.search, number)
    begin_routes(lister.trail, query.parts[query.checks[number].part], backwards, near_vertex, far_vertex)


@inline
def write_route(lister: Lister, length: int) -> None:
    """Add the trail as an option."""
    add_option(lister.clauses)
    for depth in range(length):
        add_demand(lister.clauses, lister.trail.stops[depth].edge, lister.trail.stops[depth].vertex)


@inline
def _write_routes(lister: Lister, number: int) -> None:
    """A route that is certain makes the others needless."""
    clauses, trail = lister.clauses, lister.trail
    add_clause(clauses, A_ROUTE, trail.scene.query.checks[number].part)
    begin_routes_of(lister, number)
    while not clauses.is_full:
        length = next_route(trail)
        if length <= 0:
            return
        write_route(lister, length)
        last = trail.stops[length - 1]
        if min(last.product, last.weakest, clauses.graph.probabilities[last.edge]) == 1 and not clauses.is_full:
            keep_only(clauses.each[clauses.count - 1], clauses.option_count - 1)
            return


@inline
def _write_cuts(lister: Lister, number: int) -> None:
    clauses, trail = lister.clauses, lister.trail
    begin_routes_of(lister, number)
    while not clauses.is_full:
        length = next_route(trail)
        if length <= 0:
            return
        add_clause(clauses, A_CUT, trail.scene.query.checks[number].part)
        for depth in range(length):
            add_option(clauses)
            add_demand(clauses, ~trail.stops[depth].edge, NONE)
