"""The memory that one thread reuses from graph to graph while it matches paths."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple, cast

import numpy as np

from probmatch import limits
from probmatch.errors import ProbmatchError, counted
from probmatch.matching.graphs.inference import make_inference
from probmatch.matching.graphs.sampler import Worlds, make_sampler, reseed
from probmatch.matching.graphs.view import GraphView, Packed, addresses, largest
from probmatch.matching.lending import Lender
from probmatch.matching.paths.adjacency import Adjacency, adjacency_of
from probmatch.matching.paths.distances import Distances
from probmatch.matching.paths.joins.choosing import Chooser
from probmatch.matching.paths.joins.deciding import Decider
from probmatch.matching.paths.joins.values import JoinValues
from probmatch.matching.paths.planning.query import NONE, PathQuery
from probmatch.matching.paths.sampling.joining import Joiner
from probmatch.matching.paths.sampling.rows import RowTable
from probmatch.matching.paths.sampling.search import Offer, PathSearch
from probmatch.matching.paths.sampling.sweep import Reach, Sweeper
from probmatch.matching.paths.scene import Candidates, Scene, set_scene
from probmatch.matching.paths.solving.clauses import Clause, Clauses
from probmatch.matching.paths.solving.likeliest import Branch, Router, Standing, Tree
from probmatch.matching.paths.solving.listing import Lister
from probmatch.matching.paths.solving.routes import Stop, Trail
from probmatch.matching.probabilities.karp_luby import Trials, make_trials
from probmatch.matching.probabilities.solver import make_solver
from probmatch.matching.probabilities.terms import MOST_TERMS, make_terms
from probmatch.native.bits import LANES, bits_array
from probmatch.native.jit import kernel, routine
from probmatch.native.meter import Meter
from probmatch.native.pool import available_cores
from probmatch.native.spans import Span, part_of
from probmatch.native.structs import Int32, Struct

_BRANCHES_FOR_A_VERTEX = 8


class _Shelves(Struct):
    """What the paths' records share out among them, so many places for each vertex. Untouched places cost nothing."""

    vertices: int
    reached: Span[Int32]
    worlds: Span[Worlds]
    measured: Span[Int32]
    steps: Span[Int32]
    branches: Span[Branch]
    standings: Span[Standing]


class Workspace(Struct):
    meter: Meter
    scene: Scene
    search: PathSearch
    lister: Lister
    router: Router
    trials: Trials
    shelves: _Shelves


class _Sizes(NamedTuple):
    vertices: int
    edges: int
    nodes: int  # of a junction tree
    tree_rows: int
    paths: int
    variables: int
    labels: int  # of a query


class Desk:
    """A workspace that knows what it was last set to. The next row of a question often has the same graph."""

    def __init__(self, sizes: _Sizes) -> None:
        self.work = _make_workspace(sizes)
        self._graph: Packed | None = None
        self._query: PathQuery | None = None

    def begin(self, graph: Packed, query: PathQuery, table: RowTable, seed: int = 0) -> Workspace:
        """Set it to a graph and its rows, with no steps taken and no pins."""
        work = self.work
        is_new_graph = graph.opened is not self._graph
        is_new = is_new_graph or query is not self._query
        if is_new_graph:
            work.scene.adjacency = adjacency_of(graph)
        self._graph = graph.opened
        self._query = work.scene.query = query
        work.search.table = table
        if len(query.operations):
            decider = work.search.chooser.decider
            decider.of_edges, decider.with_vertices = cast("tuple[JoinValues, JoinValues]", graph.facts.books)
        _begin(work, graph.address, graph.allowed_at if query.is_restricted else 0, seed, is_new)
        return work

    def begin_on_many(self, query: PathQuery, table: RowTable, adjacency: Adjacency) -> Workspace:
        """For a kernel that fills the adjacency and calls `begin_on` for each graph."""
        self._graph = None
        self.work.scene.adjacency = adjacency
        self.work.scene.query = query
        self.work.search.table = table
        return self.work


_lender = Lender(Desk, most_idle=available_cores())


@contextlib.contextmanager
def desk_for(query: PathQuery, graphs: Sequence[Packed], stop: np.ndarray) -> Iterator[Desk]:
    """One that has room for the query in any of these graphs."""
    vertices, edges, nodes, tree_rows = largest(addresses(graphs))
    if query.paths * vertices > limits.PATHS_TIMES_VERTICES:
        raise ProbmatchError(
            f"each path holds 512 worlds for each vertex, and {counted(query.paths, 'path')} in a graph of "
            f"{vertices:,} vertices pass the limit of {limits.PATHS_TIMES_VERTICES:,} in all; ask about fewer paths"
        )
    needed = _Sizes(vertices + 1, edges, nodes, tree_rows, query.paths, len(query.variables), len(query.label_starts))
    loan = _lender.borrow(needed, may_wait=True)
    try:
        loan.work.work.meter.stop = cast("Span[int]", stop)
        yield loan.work
    except BaseException:
        _lender.give_back(None)
        raise
    _lender.give_back(loan)


def _make_workspace(sizes: _Sizes) -> Workspace:
    meter = Meter()
    graph = GraphView()
    rows = sizes.edges + sizes.nodes
    scene = Scene(
        graph=graph,
        meter=meter,
        sampler=make_sampler(graph, rows),
        labels=np.empty(sizes.labels, np.int32),
        candidates=Candidates.array(sizes.variables),
    )
    search = _make_search(scene, sizes)
    inference = make_inference(meter, sizes.nodes, sizes.tree_rows)
    terms = make_terms(graph, meter)
    clauses = _make_clauses(scene, sizes)
    trail = Trail(
        scene=scene,
        distances=search.joiner.distances,
        demands=clauses.demands,
        stops=Stop.array(sizes.vertices),
        blocked=np.empty(sizes.vertices, np.int32),
        is_blocked=np.zeros(sizes.vertices, np.uint8),
    )
    lister = Lister(search=search, trail=trail, clauses=clauses, solver=make_solver(terms, inference, rows))
    return Workspace(
        meter=meter,
        scene=scene,
        search=search,
        lister=lister,
        router=Router(lister=lister, trees=Tree.array(sizes.paths)),
        trials=make_trials(terms, scene.sampler, inference),
        shelves=_make_shelves(sizes),
    )


def _make_search(scene: Scene, sizes: _Sizes) -> PathSearch:
    sweeper = Sweeper(
        scene=scene,
        half=sizes.vertices,
        queue=np.empty(2 * sizes.vertices, np.int32),
        fresh=bits_array(2 * sizes.vertices),
        jumped=np.empty(sizes.vertices, np.float32),
        lanes=np.empty(LANES, np.int32),
    )
    joiner = Joiner(
        scene=scene,
        sweeper=sweeper,
        reaches=Reach.array(2 * sizes.paths),
        distances=Distances.array(2 * sizes.paths),
        filled=bits_array(1 << limits.PATTERN_PARALLEL_EDGES),
        rest=Reach(vertices=np.empty(sizes.vertices, np.int32), worlds=bits_array(sizes.vertices)),
        vertices=np.empty(limits.LISTED_PATH_EDGES, np.int64),
        cursors=np.empty(limits.LISTED_PATH_EDGES, np.int64),
        worlds=bits_array(limits.LISTED_PATH_EDGES),
    )
    vertices = np.empty(sizes.variables, np.int32)
    return PathSearch(
        scene=scene,
        joiner=joiner,
        chooser=_make_chooser(scene, vertices),
        offers=Offer.array(sizes.variables),
        holding=bits_array(sizes.variables + 1),
        depths=np.empty(sizes.variables, np.int32),
        vertices=vertices,
        key_vertices=np.empty(sizes.variables, np.int32),
    )


def _make_chooser(scene: Scene, vertices: np.ndarray) -> Chooser:
    decider = Decider(
        scene=scene,
        vertices=vertices,
        edges=np.empty(limits.PATTERN_EDGES, np.int32),
        truths=np.empty(2 * limits.NESTING, np.int32),
    )
    return Chooser(
        scene=scene,
        decider=decider,
        cursors=np.empty(limits.PATTERN_EDGES, np.int64),
        ends=np.empty(limits.PATTERN_EDGES, np.int64),
        holding=bits_array(limits.PATTERN_EDGES),
    )


def _make_clauses(scene: Scene, sizes: _Sizes) -> Clauses:
    demands = 16 * MOST_TERMS + sizes.vertices
    return Clauses(
        graph=scene.graph,
        meter=scene.meter,
        depth=-1,
        each=Clause.array(MOST_TERMS // 4),
        option_starts=np.zeros(MOST_TERMS, np.int32),
        written=np.empty(demands, np.int32),
        vertices=np.empty(demands, np.int32),
        demanded=np.empty(sizes.edges, np.int32),
        demands=np.zeros(sizes.edges, np.int32),
        is_taken=np.zeros(sizes.edges, np.uint8),
        spared=np.zeros(sizes.edges, np.int32),
    )


def _make_shelves(sizes: _Sizes) -> _Shelves:
    places = sizes.paths * sizes.vertices
    return _Shelves(
        vertices=sizes.vertices,
        reached=np.empty(2 * places, np.int32),
        worlds=bits_array(2 * places),
        measured=np.empty(2 * places, np.int32),
        steps=np.zeros(2 * places, np.int32),
        branches=Branch.array(_BRANCHES_FOR_A_VERTEX * places),
        standings=Standing.array(places),
    )


@kernel
def _begin(work: Workspace, address: int, allowed_at: int, seed: int, is_new: bool) -> None:
    begin_on(work, address, allowed_at, seed, is_new)


@routine
def begin_on(work: Workspace, address: int, allowed_at: int, seed: int, is_new: bool) -> None:
    """What was worked out stays, unless the graph or the query is new."""
    scene, joiner, shelves = work.scene, work.search.joiner, work.shelves
    work.meter.steps = 0
    set_scene(scene, address, allowed_at)
    reseed(scene.sampler, seed)
    if not is_new:
        return
    scene.epoch += 1
    size = shelves.vertices
    for number in range(2 * scene.query.paths):
        joiner.reaches[number].vertices = part_of(shelves.reached, number * size, size)
        joiner.reaches[number].worlds = part_of(shelves.worlds, number * size, size)
        joiner.distances[number].vertices = part_of(shelves.measured, number * size, size)
        joiner.distances[number].steps = part_of(shelves.steps, number * size, size)
        joiner.distances[number].origin = NONE
    branches = _BRANCHES_FOR_A_VERTEX * size
    for number in range(scene.query.paths):
        tree = work.router.trees[number]
        tree.branches = part_of(shelves.branches, number * branches, branches)
        tree.standings = part_of(shelves.standings, number * size, size)
        tree.root = NONE
