"""Find a graph's most probable placement, and its fullest."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from probmatch.engine.running.compiling import Compiled
from probmatch.engine.running.runner import Runner
from probmatch.engine.sources.source import Supply
from probmatch.matching.graphs.view import Packed
from probmatch.matching.witness import Placement, WitnessEffort

T = TypeVar("T")

BARE = -1  # in place of the vertex of a variable that has no edge left

_BUDGET_PARTS = 50  # improving on the first placement gets one of these


class Placements(NamedTuple):
    best: Placement
    fullest: Placement


class FirstPlaced(NamedTuple):
    placement: Placement | None  # of the first of some questions that has one
    passed_over: int  # how many questions came before that
    is_proved: bool  # whether those are known to have none


class Placer:
    """For one question."""

    def __init__(self, runner: Runner, compiled: Compiled, budget: int) -> None:
        self.effort = WitnessEffort(
            steps=budget // _BUDGET_PARTS, budget=budget, stop=runner.pool.stop, overtime=runner.overtime
        )
        semantics = compiled.semantics
        # By how many variables may go unplaced, and then by delta. The very last is the question itself.
        self._ladders = [
            [compiled.allowing(missing_vertices, delta) for delta in range(semantics.delta + 1)]
            for missing_vertices in range(semantics.missing_vertices + 1)
        ]

    def place(self, graph: Packed, sampled: np.ndarray | None = None) -> Placements:
        """The most probable one drops all that it may. The fullest is the same for the strictest question with any."""
        *stricter_ladders, asked_ladder = self._ladders
        best = asked_ladder[-1].best_placement(graph, self.effort, sampled)
        if best.probability == 0:
            return Placements(best, best)
        by_unplaced = first_placed(graph, [ladder[-1] for ladder in stricter_ladders], self.effort)
        by_delta = first_placed(graph, self._ladders[by_unplaced.passed_over][:-1], self.effort)
        fullest = by_delta.placement or by_unplaced.placement or best
        return Placements(best, fullest._replace(proved=by_unplaced.is_proved and by_delta.is_proved))


def first_placed(graph: Packed, questions: list[Compiled], effort: WitnessEffort) -> FirstPlaced:
    """The questions share the steps for one placement."""
    is_proved = True
    for number, compiled in enumerate(questions):
        if effort.stop[0]:  # even making the query takes time
            return FirstPlaced(None, len(questions), is_proved=False)
        placement = compiled.best_placement(graph, effort._replace(steps=effort.steps // len(questions), budget=0))
        if placement.probability > 0:
            return FirstPlaced(placement, number, is_proved)
        is_proved &= placement.proved
    return FirstPlaced(None, len(questions), is_proved)


def for_each_graph(
    runner: Runner, supply: Supply, positions: list[int], work: Callable[[int, Packed], T]
) -> Iterator[dict[int, T]]:
    """What the work gives, a chunk at a time and by position. A graph that has changed is left out."""
    for chunk in runner.fetch(supply, positions, runner.overtime):
        tasks = {
            position: runner.pool.submit(work, position, graph)
            for position, graph in zip(*chunk.present(), strict=True)
            if position not in chunk.fetched.changed
        }
        yield {position: task.result() for position, task in tasks.items()}
