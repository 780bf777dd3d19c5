"""The memory that one thread reuses from graph to graph. Kernels allocate nothing for themselves."""

from __future__ import annotations

import collections
from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from probmatch.errors import ProbmatchError
from probmatch.matching.graphs.inference import Inference, make_inference
from probmatch.matching.graphs.sampler import make_sampler
from probmatch.matching.graphs.view import GraphView, largest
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
from probmatch.matching.probabilities.terms import Terms, make_terms
from probmatch.native.meter import Meter
from probmatch.native.pool import available_cores
from probmatch.native.spans import Span
from probmatch.native.structs import Struct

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
    terms: Terms
    solver: Solver
    trials: Trials
    walk: Walk
    tally: Tally
    forest: Forest


class _Sizes(NamedTuple):
    vertices: int
    edges: int
    nodes: int
    tree_rows: int
    pattern_edges: int  # or half the layers, if that is more
    bans: int
    labels: int
    room: int  # for what depends on how much the pattern selects


def _make_workspace(sizes: _Sizes) -> Workspace:
    vertices, edges, nodes, tree_rows, pattern_edges, bans, labels, room = sizes
    meter, graph, rows = Meter(), GraphView(), edges + nodes + room // 8
    sampler, inference = make_sampler(graph, rows), make_inference(meter, nodes, tree_rows)
    selection = make_selection(sampler, meter, vertices, pattern_edges, bans, labels, room)
    plan = make_blank_plan(selection, pattern_edges, room)
    stack = make_stack(plan, vertices, pattern_edges, room)
    slots = make_slots(selection, pattern_edges, bans)
    single = make_search(selection, vertices, 2 * pattern_edges, room)
    terms = make_terms(stack, slots)
    solver = make_solver(terms, inference, rows)
    return Workspace(
        meter=meter,
        graph=graph,
        inference=inference,
        selection=selection,
        plan=plan,
        stack=stack,
        slots=slots,
        race=make_race(Searches(stack=stack, single=single, slots=slots), 2 * pattern_edges),
        terms=terms,
        solver=solver,
        trials=make_trials(terms, sampler, inference),
        walk=make_walk(selection, solver, vertices, pattern_edges),
        tally=make_tally(vertices, room),
        forest=make_forest(pattern_edges, room),
    )


_idle: collections.deque[tuple[_Sizes, Workspace]] = collections.deque(maxlen=available_cores())


def run_in_workspace(
    query: Query, places: np.ndarray, stop: np.ndarray, work_from: Callable[[Workspace, int], int]
) -> None:
    """Call `work_from(workspace, first)`, which returns the first graph that did not fit, until all are done."""
    edges = max(query.edges, (query.layers + 1) // 2)
    needed = _Sizes._make([*largest(places), edges, len(query.bans), len(query.label_starts), 1 << 16])
    try:
        sizes, work = _idle.pop()
    except IndexError:
        sizes, work = needed, _make_workspace(needed)
    done = 0
    while True:
        if any(need > size for need, size in zip(needed, sizes, strict=True)):
            sizes = _Sizes(*(2 * need if need > size else size for need, size in zip(needed, sizes, strict=True)))
            work = _make_workspace(sizes)
        work.meter.stop = cast("Span[int]", stop)
        work.selection.query = work.stack.query = query
        done = work_from(work, done)
        if done == len(places):
            break
        if sizes.room >= _MOST_ROOM:
            raise ProbmatchError("the pattern selects too much of a graph to hold in memory; give it more labels")
        needed = needed._replace(room=2 * sizes.room)
    _idle.append((sizes, work))
