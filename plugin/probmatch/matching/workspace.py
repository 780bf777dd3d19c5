"""The memory that one thread reuses from graph to graph. The searches and verifiers allocate nothing."""

from __future__ import annotations

import collections
from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from probmatch.errors import ProbmatchError
from probmatch.matching.graphs.inference import Inference, make_inference
from probmatch.matching.graphs.sampler import make_sampler
from probmatch.matching.graphs.view import GraphView, Packed, addresses, largest
from probmatch.matching.occurrences.counting import Tally, make_tally
from probmatch.matching.occurrences.estimate import Forest, make_forest
from probmatch.matching.occurrences.state import Walk, make_walk
from probmatch.matching.placements.batch.plan import Plan, make_blank_plan
from probmatch.matching.placements.batch.stack import Stack, make_stack
from probmatch.matching.placements.query import Query
from probmatch.matching.placements.race import Race, make_race
from probmatch.matching.placements.rounds import Searches
from probmatch.matching.placements.selection import Selection, make_selection
from probmatch.matching.placements.single.search import make_search
from probmatch.matching.placements.slots import Slots, make_slots
from probmatch.matching.probabilities.karp_luby import Trials, make_trials
from probmatch.matching.probabilities.solver import Solver, make_solver
from probmatch.matching.probabilities.terms import TermList, make_terms
from probmatch.native.meter import Meter
from probmatch.native.pool import available_cores
from probmatch.native.spans import Span
from probmatch.native.structs import Struct

_FIRST_ROOM = 1 << 16  # candidates or arcs
_MOST_ROOM = 1 << 28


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
    edges: int
    nodes: int  # of a junction tree
    tree_rows: int
    pattern_edges: int  # or half the layers, if that is more
    bans: int
    labels: int  # of a query
    room: int  # for what depends on how much the pattern selects

    def covers(self, needed: _Sizes) -> bool:
        return all(need <= size for need, size in zip(needed, self, strict=True))

    def grown_for(self, needed: _Sizes) -> _Sizes:
        """Whatever is too small becomes twice what is needed, so that a workspace is seldom made anew."""
        return _Sizes._make(2 * need if need > size else size for need, size in zip(needed, self, strict=True))


def _sizes_for(query: Query, graph_addresses: np.ndarray) -> _Sizes:
    vertices, edges, nodes, tree_rows = largest(graph_addresses)
    return _Sizes(
        vertices=vertices,
        edges=edges,
        nodes=nodes,
        tree_rows=tree_rows,
        pattern_edges=max(query.edges, (query.layers + 1) // 2),
        bans=len(query.bans),
        labels=len(query.label_starts),
        room=_FIRST_ROOM,
    )


def _make_workspace(sizes: _Sizes) -> Workspace:
    variables = 2 * sizes.pattern_edges
    mask_rows = sizes.edges + sizes.nodes + sizes.room // 8
    meter = Meter()
    graph = GraphView()
    sampler = make_sampler(graph, mask_rows)
    inference = make_inference(meter, sizes.nodes, sizes.tree_rows)
    selection = make_selection(
        sampler, meter, sizes.vertices, sizes.pattern_edges, sizes.bans, sizes.labels, sizes.room
    )
    plan = make_blank_plan(selection, sizes.pattern_edges, sizes.room)
    stack = make_stack(plan, sizes.vertices, sizes.pattern_edges, sizes.room)
    slots = make_slots(selection, sizes.pattern_edges, sizes.bans)
    single = make_search(selection, sizes.vertices, variables, sizes.room)
    terms = make_terms(stack, slots)
    solver = make_solver(terms, inference, mask_rows)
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
        tally=make_tally(sizes.vertices, sizes.room),
        forest=make_forest(sizes.pattern_edges, sizes.room),
    )


_idle: collections.deque[tuple[_Sizes, Workspace]] = collections.deque(maxlen=available_cores())


def run_in_workspace(
    query: Query, graph_addresses: np.ndarray, stop: np.ndarray, work_from: Callable[[Workspace, int], int]
) -> None:
    """Call `work_from(workspace, first)` until all the graphs are done, with more room each time.

    `work_from` returns the first graph that did not fit, or else the number of graphs.
    """
    needed = _sizes_for(query, graph_addresses)
    try:
        sizes, work = _idle.pop()
    except IndexError:
        sizes = needed
        work = _make_workspace(sizes)
    done = 0
    while True:
        if not sizes.covers(needed):
            sizes = sizes.grown_for(needed)
            work = _make_workspace(sizes)
        work.meter.stop = cast("Span[int]", stop)
        work.selection.query = work.stack.query = query
        done = work_from(work, done)
        if done == len(graph_addresses):
            break
        if sizes.room >= _MOST_ROOM:
            raise ProbmatchError("the pattern selects too much of a graph to hold in memory; give it more labels")
        needed = needed._replace(room=2 * sizes.room)
    _idle.append((sizes, work))


def run_on_graph(query: Query, graph: Packed, stop: np.ndarray, attempt: Callable[[Workspace], bool]) -> None:
    """Call `attempt(workspace)`, with more room each time, until it returns that the graph has fitted."""

    def work_from(work: Workspace, _first: int) -> int:
        return 1 if attempt(work) else 0

    run_in_workspace(query, addresses([graph]), stop, work_from)
