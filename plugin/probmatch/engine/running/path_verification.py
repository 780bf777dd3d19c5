"""Verify by the matcher of paths. All the rows of a graph go to one thread or worker, to share its worlds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from probmatch.engine.running.ledger import Ledger
from probmatch.engine.running.runner import Chunk, Runner
from probmatch.engine.running.verification import cluster_chunks, pool_until, wall_clock_of
from probmatch.engine.sources.source import Fetched, Supply
from probmatch.matching import paths
from probmatch.matching.graphs.view import Packed
from probmatch.matching.paths.planning.query import PathQuery
from probmatch.matching.verifier import Findings, Goal
from probmatch.support.cluster import run_on_cluster

if TYPE_CHECKING:
    from distributed import Client

_TASKS_FOR_A_THREAD = 4  # in each chunk, so that the threads end together

_RowsOf = dict[int, np.ndarray]  # graph -> the positions of its rows in the ledger
_OutcomesOf = dict[int, np.ndarray]  # graph -> an `Outcome` for each of those


@dataclass(frozen=True)
class PathVerification:
    """A `Verifying`. In a search each graph is one row, which has no vertices."""

    runner: Runner
    supply: Supply  # by the ledger's positions
    ledger: Ledger
    query: PathQuery
    graphs: Supply
    graph_of_row: np.ndarray
    vertices: np.ndarray  # row, key -> vertex
    changed: set[int] = field(default_factory=set)  # the graphs whose rows have lost their meaning

    def run(self, positions: np.ndarray, goal: Goal) -> list[int]:
        if len(positions) == 0:
            return []
        by_graph = positions[np.argsort(self.graph_of_row[positions], kind="stable")]
        graphs, firsts = np.unique(self.graph_of_row[by_graph], return_index=True)
        rows_of = dict(zip(graphs.tolist(), np.split(by_graph, firsts[1:]), strict=True))
        unverified = [graph for graph in rows_of if graph not in self.changed]
        if self.runner.cluster is not None:
            unverified = self._run_on_cluster(self.runner.cluster, unverified, rows_of, goal)
        return self._run_on_threads(unverified, rows_of, goal)

    def _run_on_threads(self, unverified: list[int], rows_of: _RowsOf, goal: Goal) -> list[int]:
        pool = self.runner.pool
        replaced = []
        for chunk in self.runner.fetch(self.graphs, unverified, pool.stop):
            replaced += self._note_changes(chunk.fetched)
            present = [pair for pair in zip(*chunk.present(), strict=True) if pair[0] not in self.changed]
            task_count = min(len(present), pool.threads * _TASKS_FOR_A_THREAD)
            tasks = []
            for first in range(task_count):
                graph_at = dict(present[first::task_count])
                vertices_in = {graph: self.vertices[rows_of[graph]] for graph in graph_at}
                tasks.append(pool.submit(_verify, graph_at, vertices_in, self.query, goal, pool.stop))
            for task in tasks:
                self._record(task.result(), rows_of)
        return replaced

    def _note_changes(self, fetched: Fetched) -> list[int]:
        """Returns the graphs that are verified as they are now. Rows name vertices, so theirs cannot be."""
        if len(self.query.keys):
            self.changed.update(fetched.changed, fetched.gone)
            return []
        self.ledger.forget(fetched.changed)
        self.ledger.remove(fetched.gone)
        return fetched.changed

    def _run_on_cluster(self, cluster: Client, graphs: list[int], rows_of: _RowsOf, goal: Goal) -> list[int]:
        """Returns the graphs that no worker verified."""
        until = wall_clock_of(self.runner.deadline)
        tasks = []
        for chunk in cluster_chunks(self.graphs, graphs):
            vertices_in = {graph: self.vertices[rows_of[graph]] for graph in chunk}
            tasks.append((vertices_in, self.graphs.remote_fetch(chunk), self.query, goal, until))
        unverified = set(graphs)
        for outcomes_of in run_on_cluster(cluster, _verify_on_worker, tasks, self.runner.deadline):
            self._record(outcomes_of, rows_of)
            unverified.difference_update(outcomes_of)
        return sorted(unverified)

    def _record(self, outcomes_of: _OutcomesOf, rows_of: _RowsOf) -> None:
        if outcomes_of:
            positions = np.concatenate([rows_of[graph] for graph in outcomes_of])
            findings = Findings(np.concatenate(list(outcomes_of.values())), placements=np.empty(0))
            self.ledger.record(positions.tolist(), findings)


def _verify(
    graph_at: dict[int, Packed], vertices_in: dict[int, np.ndarray], query: PathQuery, goal: Goal, stop: np.ndarray
) -> _OutcomesOf:
    outcomes = paths.verify_rows(list(graph_at.values()), [vertices_in[graph] for graph in graph_at], query, goal, stop)
    return dict(zip(graph_at, outcomes, strict=True))


def _verify_on_worker(
    vertices_in: dict[int, np.ndarray],
    fetch: Callable[[], list[Packed | None]],
    query: PathQuery,
    goal: Goal,
    until: float | None,
) -> _OutcomesOf:
    with pool_until(until) as pool:
        if pool.stopped:
            return {}
        present, graphs = Chunk(list(vertices_in), Fetched(fetch())).present()
        return _verify(dict(zip(present, graphs, strict=True)), vertices_in, query, goal, pool.stop)
