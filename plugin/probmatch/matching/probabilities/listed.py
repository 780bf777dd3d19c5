"""Terms that were taken out of a matcher, so that the lists of several queries can be solved as one, or changed."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple, cast

import numpy as np

from probmatch.matching.graphs.inference import insert_sorted, make_inference
from probmatch.matching.graphs.sampler import make_sampler, reseed
from probmatch.matching.graphs.view import GraphView, Packed, look_at
from probmatch.matching.lending import Lender
from probmatch.matching.probabilities.exact import solve
from probmatch.matching.probabilities.karp_luby import (
    ROUNDING_MARGIN,
    Trials,
    make_trials,
    run_until_answered,
    weigh_terms,
)
from probmatch.matching.probabilities.outcome import Outcome, Target, narrow, prove
from probmatch.matching.probabilities.solver import Solver, make_solver
from probmatch.matching.probabilities.terms import (
    MOST_TERMS,
    TermList,
    add_written_term,
    empty_list,
    literals_end,
    make_terms,
)
from probmatch.model.graphs import packed
from probmatch.native.jit import kernel, routine
from probmatch.native.meter import Meter
from probmatch.native.pool import available_cores
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

NO_ROW = -1


class Terms(Struct):
    """As in `TermList`. A literal is a mask row, or the complement of one whose edge must be absent."""

    ends: Span[Int32]  # term -> where its literals end; they start where those of the term before end
    allowances: Span[Int32]
    literals: Span[Int32]

    @property
    def rows(self) -> np.ndarray:
        """That of each literal."""
        literals = self.literals[:]
        return np.where(literals >= 0, literals, ~literals)

    @staticmethod
    def copied_from(terms: TermList) -> Terms:
        each = terms.each[: terms.count]
        literal_count = each["end"][-1] if terms.count else 0
        return Terms(
            ends=each["end"].copy(), allowances=each["allowance"].copy(), literals=terms.rows[:literal_count].copy()
        )

    @staticmethod
    def joined(lists: Sequence[Terms]) -> Terms:
        starts = np.cumsum([0, *(len(terms.literals) for terms in lists[:-1])])
        ends = [terms.ends[:] + start for terms, start in zip(lists, starts, strict=True)]
        return Terms(
            ends=np.concatenate(ends).astype(np.int32),
            allowances=np.concatenate([terms.allowances[:] for terms in lists]),
            literals=np.concatenate([terms.literals[:] for terms in lists]),
        )


class ListedTerms(NamedTuple):
    terms: Terms | None  # None if the steps or the room ran out
    steps: int  # taken


class TermDesk(Struct):
    """The memory for solving terms in one graph."""

    meter: Meter
    solver: Solver
    trials: Trials


class _Sizes(NamedTuple):
    rows: int  # of masks
    nodes: int  # of a junction tree
    tree_rows: int


def _make_desk(sizes: _Sizes) -> TermDesk:
    meter = Meter()
    graph = GraphView()
    inference = make_inference(meter, sizes.nodes, sizes.tree_rows)
    terms = make_terms(graph, meter)
    return TermDesk(
        meter=meter,
        solver=make_solver(terms, inference, sizes.rows),
        trials=make_trials(terms, make_sampler(graph, sizes.rows), inference),
    )


_lender = Lender(_make_desk, most_idle=available_cores())


@contextlib.contextmanager
def term_desk_for(graph: Packed, seed: int, stop: np.ndarray) -> Iterator[TermDesk]:
    """It has taken no steps, and its sampler is ready for the graph's worlds."""
    nodes = graph.count(packed.NODES)
    loan = _lender.borrow(_Sizes(graph.count(packed.EDGES) + nodes, nodes, graph.count(packed.CHANCES)), may_wait=True)
    try:
        loan.work.meter.stop = cast("Span[int]", stop)
        _begin(loan.work, graph.address, seed)
        yield loan.work
    except BaseException:
        _lender.give_back(None)
        raise
    _lender.give_back(loan)


@kernel
def _begin(desk: TermDesk, address: int, seed: int) -> None:
    desk.meter.steps = 0
    look_at(desk.solver.graph, address)
    reseed(desk.trials.sampler, seed)


@kernel
def solve_listed(desk: TermDesk, listed: Terms, absent_row: int, steps: int) -> tuple[float, float]:
    """Bounds on the probability that a term holds while that row's edge is absent. With NO_ROW, that a term holds."""
    desk.meter.limit = desk.meter.steps + steps
    if not _load(desk.solver.terms, listed, absent_row):
        return 0.0, 1.0
    return solve(desk.solver)


@kernel
def estimate_listed(desk: TermDesk, listed: Terms, target: Target, outcome: Outcome, steps: int) -> None:
    """By Karp-Luby, for plain terms."""
    desk.meter.limit = desk.meter.steps + steps
    terms = desk.solver.terms
    total = weigh_terms(desk.trials) if _load(terms, listed, NO_ROW) else -1.0
    if total < 0:
        return
    if total == 0 or terms.sure:
        prove(target, outcome, min(total, 1.0), min(total, 1.0))
        return
    narrow(outcome, outcome.probability, 0.0, total * (1 + ROUNDING_MARGIN))
    run_until_answered(desk.trials, target, outcome, total, desk.meter.limit)


@routine
def _load(terms: TermList, listed: Terms, absent_row: int) -> bool:
    """Fill the list, with each term asking for that absence too. Returns False if there is no room."""
    empty_list(terms, MOST_TERMS)
    terms.meter.steps += len(listed.literals)
    first = 0
    for number in range(len(listed.ends)):
        end = literals_end(terms)
        start = end
        if terms.count == terms.most or end + listed.ends[number] - first >= len(terms.rows):
            return False
        allowance = listed.allowances[number]
        for place in range(first, listed.ends[number]):
            literal = listed.literals[place]
            if absent_row == NO_ROW or (literal != absent_row and literal != ~absent_row):
                terms.rows[end] = literal
                end += 1
            elif literal == absent_row:
                allowance -= 1
        if absent_row != NO_ROW:
            insert_sorted(terms.rows, start, end, ~absent_row)
            end += 1
        if allowance >= 0:
            add_written_term(terms, end, allowance)
        if terms.sure:
            break
        first = listed.ends[number]
    return True
