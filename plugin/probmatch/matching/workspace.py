"""The memory that one thread reuses from graph to graph. The searches and verifiers allocate nothing."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from probmatch.errors import ProbmatchError
from probmatch.matching.graphs.inference import Inference, make_inference
from probmatch.matching.graphs.sampler import make_sampler
from probmatch.matching.graphs.view import GraphView, Packed, addresses, largest
from probmatch.matching.lending import SMALL, Lender
from probmatch.matching.occurrences.counting import Tally, make_tally
from probmatch.matching.occurrences.estimate import Forest, make_forest
from probmatch.matching.occurrences.state import Walk, make_walk
from probmatch.matching.placements.batch.plan import Plan, make_blank_plan
from probmatch.matching.placements.batch.stack import Stack, make_stack
from probmatch.matching.placements.query import Query
from probmatch.matching.placements.race import Race, make_race
from probmatch.matching.placements.rounds import Searches
from probmatch.matching.placements.selection import MOST_ROOM, Room, Selection, make_selection, room_wanted
from probmatch.matching.placements.single.search import make_search
from probmatch.matching.placements.slots import Slots, make_slots
from probmatch.matching.probabilities.karp_luby import Trials, make_trials
from probmatch.matching.probabilities.solver import Solver, make_solver
from probmatch.matching.probabilities.terms import TermList, make_terms
from probmatch.native.meter import Meter
from probmatch.native.pool import available_cores
from probmatch.native.spans import Span
from probmatch.native.structs import Struct


class Workspace(Struct):
    meter: Meter
    graph: GraphView
    inference: Inference
    selection: Selection
    plan: Plan
    stack: Stack
    slots: Slots
    race: Race
    terms: TermList
    solver: Solver
    trials: Trials
    walk: Walk
    tally: Tally
    forest: Forest


class _Sizes(NamedTuple):
    """The most that a workspace can hold."""

    vertices: int
    nodes: int  # of a junction tree
    tree_rows: int
    pattern_edges: int  # or half the layers, if that is more
    bans: int
    labels: int  # of a query
    candidates: int  # these four are a `Room`
    places: int
    arcs: int
    rows: int

    @property
    def room(self) -> Room:
        return Room(self.candidates, self.places, self.arcs, self.rows)

    def with_room(self, wanted: Room) -> _Sizes:
        """These sizes, with at least that room."""
        larger = Room._make(map(max, self.room, wanted))
        return self._replace(**larger._asdict())


def _sizes_for(query: Query, graph_addresses: np.ndarray) -> _Sizes:
    vertices, edges, nodes, tree_rows = largest(graph_addresses)
    return _Sizes(
        vertices=vertices,
        nodes=nodes,
        tree_rows=tree_rows,
        pattern_edges=max(query.edges, (query.layers + 1) // 2),
        bans=len(query.bans),
        labels=len(query.label_starts),
        candidates=SMALL,
        places=SMALL,
        arcs=SMALL,
        rows=edges + nodes + SMALL // 8,
    )


def _make_workspace(sizes: _Sizes) -> Workspace:
    variables = 2 * sizes.pattern_edges
    room = sizes.room
    meter = Meter()
    graph = GraphView()
    sampler = make_sampler(graph, room.rows)
    inference = make_inference(meter, sizes.nodes, sizes.tree_rows)
    selection = make_selection(sampler, meter, sizes.vertices, sizes.pattern_edges, sizes.bans, sizes.labels, room)
    plan = make_blank_plan(selection, sizes.pattern_edges)
    stack = make_stack(plan, sizes.vertices, sizes.pattern_edges)
    slots = make_slots(selection, sizes.pattern_edges, sizes.bans)
    single = make_search(selection, sizes.vertices, variables)
    terms = make_terms(graph, meter)
    terms.stack = stack
    terms.slots = slots
    solver = make_solver(terms, inference, room.rows)
    return Workspace(
        meter=meter,
        graph=graph,
        inference=inference,
        selection=selection,
        plan=plan,
        stack=stack,
        slots=slots,
        race=make_race(Searches(stack=stack, single=single, slots=slots), variables),
        terms=terms,
        solver=solver,
        trials=make_trials(terms, sampler, inference),
        walk=make_walk(selection, solver, sizes.vertices, sizes.pattern_edges),
        tally=make_tally(sizes.vertices, room.arcs),
        forest=make_forest(sizes.pattern_edges, room.places),
    )


_lender = Lender(_make_workspace, most_idle=available_cores())


def run_in_workspace(
    query: Query,
    graph_addresses: np.ndarray,
    stop: np.ndarray,
    work_from: Callable[[Workspace, int], int],
    may_wait: bool = True,
) -> None:
    """Call `work_from(workspace, first)` until all the graphs are done, with more room each time.

    `work_from` returns the first graph that did not fit, or else the number of graphs. With no memory for a workspace,
    it waits for another thread's if it may, and else raises a `MemoryError`.
    """
    needed = _sizes_for(query, graph_addresses)
    done = 0
    while True:
        loan = _lender.borrow(needed, may_wait)
        try:
            loan.work.meter.stop = cast("Span[int]", stop)
            loan.work.selection.query = loan.work.stack.query = query
            done = work_from(loan.work, done)
        except BaseException:
            _lender.give_back(None)
            raise
        is_finished = done == len(graph_addresses)
        if not is_finished:
            needed = needed.with_room(room_wanted(loan.work.selection))
        _lender.give_back(loan)
        del loan  # so that it can be freed
        if is_finished:
            return
        if max(needed.room) > MOST_ROOM:
            raise ProbmatchError("the pattern selects too much of a graph to hold in memory; give it more labels")


def run_on_graph(query: Query, graph: Packed, stop: np.ndarray, attempt: Callable[[Workspace], bool]) -> None:
    """Call `attempt(workspace)`, with more room each time, until it returns that the graph has fitted."""

    def work_from(work: Workspace, _first: int) -> int:
        return 1 if attempt(work) else 0

    run_in_workspace(query, addresses([graph]), stop, work_from)
