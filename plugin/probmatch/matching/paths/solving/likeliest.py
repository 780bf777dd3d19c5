"""The most probable route of a path.

Dijkstra's search finds it for every far vertex at once, and of equal routes the shortest. Under a limit on the length a
vertex is settled again by each less probable route that has fewer edges. That search multiplies the edges' own
probabilities and knows no lower limit. Where either matters, the routes are listed by branch and bound.
"""

from __future__ import annotations

import heapq

from probmatch.matching.graphs.inference import all_equal, insert_sorted, times
from probmatch.matching.graphs.view import row_of
from probmatch.matching.paths.planning.query import ENDLESS, NONE, Part
from probmatch.matching.paths.scene import Scene, fits
from probmatch.matching.paths.solving.clauses import A_ROUTE, Clauses, add_clause, add_demand, add_option, keep_only
from probmatch.matching.paths.solving.listing import Lister, begin_routes_of, lie_of, write_route
from probmatch.matching.paths.solving.routes import NO_MORE, next_route
from probmatch.native.jit import inline, routine
from probmatch.native.meter import exhausted
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

TIE = 1 + 1e-12  # a route beats another only by more than this factor

_STEPS_FOR_AN_OFFER = 30


class Branch(Struct):
    """A route from the root, known by its last edge."""

    vertex: Int32
    edge: Int32
    before: Int32  # the branch that it goes on from, or NONE at the root
    length: Int32


class Standing(Struct):
    """What is known of a vertex."""

    epoch: int  # nothing is, unless this is the tree's
    best: Int32  # its most probable branch, or NONE
    fewest: Int32  # the edges of its shortest branch
    offered: float  # the most probable route that waits or has waited for it
    offered_length: int


class Tree(Struct):
    root: int  # NONE unless the tree is complete, and has avoided no edge
    backwards: int
    epoch: int
    count: int
    branches: Span[Branch]
    standings: Span[Standing]  # by vertex


class Router(Struct):
    lister: Lister
    patience: int  # steps for improving on a route
    is_proved: bool  # false from the first route on that is not known to be the best
    trees: Span[Tree]  # by path


@routine
def write_likeliest(router: Router, number: int) -> None:
    """Add a clause for the path of a check. Its one option is the best route that has no edge which must be absent."""
    lister = router.lister
    scene, clauses = lister.search.scene, lister.clauses
    part = scene.query.parts[scene.query.checks[number].part]
    backwards, near_vertex, far_vertex = lie_of(lister.search, number)
    add_clause(clauses, A_ROUTE, scene.query.checks[number].part)
    is_found = False
    if near_vertex != far_vertex:
        tree = router.trees[part.path]
        if tree.root != near_vertex or tree.backwards != backwards:
            _grow(scene, tree, part, backwards, near_vertex, clauses, False)
        if _has_absent_edge(tree, far_vertex, clauses):
            _grow(scene, tree, part, backwards, near_vertex, clauses, True)
        is_found = _write_branch(tree, far_vertex, part.least, clauses)
    if not is_found or len(scene.graph.nodes):
        _improve(router, number, is_found)


@routine
def _grow(
    scene: Scene, tree: Tree, part: Part, backwards: int, root: int, clauses: Clauses, avoids_absent: bool
) -> None:
    adjacency = scene.adjacency
    tree.root = NONE
    tree.backwards = backwards
    tree.epoch += 1
    tree.count = 0
    offers = [(-1.0, 0, root, NONE, NONE)]  # minus the probability, the length, the vertex, the edge, the branch before
    while offers:
        minus_probability, length, vertex, edge, before = heapq.heappop(offers)
        if not _is_useful(_standing(tree, vertex), part, length):
            continue
        if tree.count == len(tree.branches) or exhausted(scene.meter):
            return
        branch = _settle(tree, vertex, edge, before, length)
        if length == part.most:
            continue
        for place in range(adjacency.starts[vertex], adjacency.starts[vertex + 1]):
            leaving = adjacency.exits[place]
            if not fits(scene, part, backwards, leaving) or (avoids_absent and clauses.demands[leaving.edge] < 0):
                continue
            probability = times(-minus_probability, scene.graph.probabilities[leaving.edge])
            if _takes_offer(_standing(tree, leaving.end), part, probability, length + 1):
                heapq.heappush(offers, (-probability, length + 1, leaving.end, leaving.edge, branch))
                scene.meter.steps += _STEPS_FOR_AN_OFFER
        scene.meter.steps += 2 * (adjacency.starts[vertex + 1] - adjacency.starts[vertex])
    if not avoids_absent:
        tree.root = root


@inline
def _standing(tree: Tree, vertex: int) -> Standing:
    standing = tree.standings[vertex]
    if standing.epoch != tree.epoch:
        standing.epoch = tree.epoch
        standing.best = NONE
        standing.offered = 0.0
    return standing


@inline
def _is_useful(standing: Standing, part: Part, length: int) -> bool:
    """For a route that is no more probable than those which have settled the vertex."""
    return standing.best == NONE or (part.most < ENDLESS and length < standing.fewest)


@inline
def _takes_offer(standing: Standing, part: Part, probability: float, length: int) -> bool:
    if not _is_useful(standing, part, length):
        return False
    if probability > standing.offered:
        standing.offered = probability
        standing.offered_length = length
        return True
    return length < standing.offered_length and (part.most < ENDLESS or probability == standing.offered)


@inline
def _settle(tree: Tree, vertex: int, edge: int, before: int, length: int) -> int:
    """Returns the new branch."""
    branch = tree.branches[tree.count]
    branch.vertex = vertex
    branch.edge = edge
    branch.before = before
    branch.length = length
    standing = tree.standings[vertex]
    standing.fewest = length
    if standing.best == NONE:
        standing.best = tree.count
    tree.count += 1
    return tree.count - 1


@inline
def _has_absent_edge(tree: Tree, vertex: int, clauses: Clauses) -> bool:
    number = _standing(tree, vertex).best
    while number > 0 and clauses.demands[tree.branches[number].edge] >= 0:  # branch 0 is the root
        number = tree.branches[number].before
    return number > 0


@inline
def _write_branch(tree: Tree, vertex: int, least: int, clauses: Clauses) -> bool:
    """Add the best route to the vertex as an option, if there is one and it is long enough. Returns whether."""
    number = _standing(tree, vertex).best
    if number == NONE or tree.branches[number].length < least:
        return False
    add_option(clauses)
    while number > 0:
        add_demand(clauses, tree.branches[number].edge, tree.branches[number].vertex)
        number = tree.branches[number].before
    return True


@routine
def _improve(router: Router, number: int, has_option: bool) -> None:
    """List the routes that may beat the best so far, and leave the best as the last clause's only option."""
    lister = router.lister
    clauses, trail = lister.clauses, lister.trail
    meter = clauses.meter
    if clauses.is_full:
        return
    clause = clauses.each[clauses.count - 1]
    limit = meter.limit
    begin_routes_of(lister, number)
    while not clauses.is_full:
        probability = chance_of_option(lister, clauses.option_count - 1) if has_option else 0.0
        if probability > trail.floor:
            trail.floor = probability * TIE
            keep_only(clause, clauses.option_count - 1)
            meter.limit = min(meter.limit, meter.steps + router.patience)
        elif has_option:
            clauses.option_count -= 1
            clause.end_option -= 1
        length = next_route(trail)
        if length <= 0:
            router.is_proved &= length == NO_MORE
            break
        write_route(lister, length)
        has_option = True
    meter.limit = limit


@routine
def chance_of_option(lister: Lister, option: int) -> float:
    """That all its edges are present. The list of terms is used as scratch."""
    clauses, solver = lister.clauses, lister.solver
    graph, rows = clauses.graph, solver.terms.rows
    probability = 1.0
    tabled = 0
    for place in range(clauses.option_starts[option], clauses.option_starts[option + 1]):
        edge = clauses.written[place]
        if row_of(graph, edge) == edge:
            probability = times(probability, graph.probabilities[edge])
        else:
            insert_sorted(rows, 0, tabled, row_of(graph, edge))
            tabled += 1
    return times(probability, all_equal(graph, solver.inference, rows, 0, tabled, 1))
