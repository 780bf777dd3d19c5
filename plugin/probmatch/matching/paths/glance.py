"""A first look at many small graphs, in one kernel. Most need a batch or two, which take less than Python would."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from probmatch.matching.graphs.view import Packed, addresses, largest
from probmatch.matching.paths.adjacency import empty_adjacency, fill_adjacency
from probmatch.matching.paths.planning.query import NONE, PathQuery
from probmatch.matching.paths.sampling.batches import GROWTH, Poll, count_on
from probmatch.matching.paths.sampling.judging import judge_for
from probmatch.matching.paths.sampling.rows import table_of
from probmatch.matching.paths.workspace import Desk, Workspace, begin_on
from probmatch.matching.probabilities.outcome import Outcome, unknown_outcomes
from probmatch.matching.verifier import Goal
from probmatch.native.bits import LANES
from probmatch.native.jit import inline, kernel
from probmatch.native.spans import Span, is_raised, part_of
from probmatch.native.structs import Byte, Struct

_STEPS = 1_000_000  # for a graph; one that needs more is worth the other verifiers' attempts


class _Glance(Struct):
    steps: int
    addresses: Span[int]
    allowed: Span[int]  # the address of each graph's allowed vertices, or 0
    outcomes: Span[Outcome]
    is_answered: Span[Byte]


def glance_at(desk: Desk, graphs: Sequence[Packed], query: PathQuery, goal: Goal) -> list[np.ndarray | None]:
    """For each graph, its one `Outcome`; or None if sampling has not answered for it. The query has no keys."""
    glance = _Glance(
        steps=min(_STEPS, goal.budget),
        addresses=addresses(graphs),
        allowed=np.array([graph.allowed_at if query.is_restricted else 0 for graph in graphs], np.int64),
        outcomes=unknown_outcomes(len(graphs)),
        is_answered=np.zeros(len(graphs), np.uint8),
    )
    vertex_count, edge_count, _, _ = largest(glance.addresses[:])
    work = desk.begin_on_many(query, table_of(np.empty((1, 0), np.int32)), empty_adjacency(vertex_count, edge_count))
    poll = Poll(
        search=work.search,
        judge=judge_for(goal),
        is_open=np.ones(1, np.uint8),
        early_hits=np.zeros(1, np.int64),
        starts=np.array([NONE], np.int32),
    )
    _look_at_each(work, poll, glance)
    answered = enumerate(glance.is_answered[:].tolist())
    return [glance.outcomes[number : number + 1] if is_answered else None for number, is_answered in answered]


@kernel
def _look_at_each(work: Workspace, poll: Poll, glance: _Glance) -> None:
    for number in range(len(glance.addresses)):
        if is_raised(work.meter.stop):
            return
        fill_adjacency(work.scene.adjacency, glance.addresses[number])
        begin_on(work, glance.addresses[number], glance.allowed[number], poll.judge.target.seed, True)
        work.meter.limit = glance.steps
        poll.outcomes = part_of(glance.outcomes, number, 1)
        glance.is_answered[number] = _sample(poll)
        glance.outcomes[number].steps = work.meter.steps


@inline
def _sample(poll: Poll) -> bool:
    """Returns whether that has answered."""
    poll.batches = 0
    poll.is_certain = False
    poll.is_open[0] = True
    poll.search.table.hits[0] = 0
    worlds_needed = count_on(poll, 1)
    while worlds_needed > 0 and not poll.is_cut_short:
        batches = min(worlds_needed / LANES, GROWTH * poll.batches)
        worlds_needed = count_on(poll, max(math.ceil(batches), poll.batches + 1))
    return worlds_needed == 0
