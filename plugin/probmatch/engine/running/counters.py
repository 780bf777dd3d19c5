"""The calls that count a pattern in one graph, by either matcher, and their run over many graphs."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from probmatch.engine.questions.kinds import CountQuestion
from probmatch.engine.running.compiling import Compiled
from probmatch.engine.running.runner import Runner
from probmatch.engine.running.walking import order_of_keys
from probmatch.engine.sources.source import Supply
from probmatch.matching import paths
from probmatch.matching.counter import CountGoal, OccurrenceCount, count_occurrences
from probmatch.matching.graphs.view import Packed
from probmatch.matching.occurrences.planner import plan_walk
from probmatch.matching.paths.planning.planner import plan_paths
from probmatch.matching.paths.planning.query import PathQuery
from probmatch.matching.paths.planning.symmetry import precedence_of_others
from probmatch.native.pool import once

Found = TypeVar("Found")

AIMED_PRECISION = 0.01  # half the width of an estimate's interval, as a share of the estimate


def count_goal_for(question: CountQuestion, shares: int) -> CountGoal:
    return CountGoal(
        budget=question.budget,
        seed=question.kernel_seed,
        risk=(1 - question.confidence) / max(shares, 1),
        precision=question.precision or AIMED_PRECISION,
        method=question.verifier,
        distribution=question.distribution,
        fold=question.fold,
    )


def counter_for(compiled: Compiled, goal: CountGoal, stop: np.ndarray) -> Callable[[Packed], OccurrenceCount]:
    """It meets each occurrence once even where the goal is not to fold, and then multiplies."""
    folded = compiled if compiled.semantics.fold else compiled.folded()
    planned = once(partial(plan_walk, folded.analysis, folded.analysis.variables, stop))
    return partial(count_occurrences, query=folded.query, planned=planned, goal=goal, stop=stop)


def path_counter_for(
    compiled: Compiled, keys: list[int], goal: CountGoal, stop: np.ndarray
) -> Callable[[Packed], paths.CountedRows]:
    """The pattern's symmetries are found within the call, as that can take long."""
    pattern = compiled.pattern

    @once
    def planned() -> tuple[PathQuery, int]:
        of_others = precedence_of_others(pattern, keys, stop)
        pairs = order_of_keys(compiled, keys, stop) + of_others.pairs
        return plan_paths(pattern, compiled.holding(keys).semantics, pairs), of_others.symmetries

    return lambda graph: paths.count_rows(graph, *planned(), goal, stop)


def count_each(
    runner: Runner, supply: Supply, positions: np.ndarray, count_one: Callable[[Packed], Found]
) -> dict[int, Found | None]:
    """By position, for each that is still there. One that time did not allow has None."""
    found_in: dict[int, Found | None] = dict.fromkeys(positions.tolist())
    for chunk in runner.fetch(supply, positions.tolist(), runner.pool.stop):
        found_in.update(zip(chunk.positions, runner.map(count_one, chunk.fetched.graphs), strict=True))
        for position in chunk.fetched.gone:
            del found_in[position]
    return found_in
