"""The census of each graph: its expected numbers, and its shuffles."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from probmatch import limits
from probmatch.engine.answers import CensusAnswer
from probmatch.engine.questions.kinds import CensusQuestion
from probmatch.engine.running.census_doubts import remark_on
from probmatch.engine.running.census_records import Found, Records, RoleChoice, choose_roles, records_of
from probmatch.engine.running.counters import AIMED_PRECISION
from probmatch.engine.running.jobs import Job, run_jobs
from probmatch.engine.running.naming import vertices_at
from probmatch.engine.running.runner import Runner
from probmatch.engine.sources.source import Source
from probmatch.errors import OptionError, shown
from probmatch.matching import census
from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs import packed
from probmatch.model.patterns.motifs import Motifs, motifs_of
from probmatch.support.progress import Progress, progress_bar

if TYPE_CHECKING:
    from probmatch.matching.census.null.shuffling import Run, Shuffles


def run_census(runner: Runner, source: Source, question: CensusQuestion) -> CensusAnswer:
    motifs = motifs_of(question.size, source.directed)
    ids = source.ids
    positions = list(range(len(ids)))
    goal = _goal_for(question, len(ids))
    records_at: dict[int, Records] = {}
    gone: set[int] = set()
    role_count = 0
    total, unit = (len(ids) * question.shuffles, "shuffles") if question.shuffles else (len(ids), "graphs")
    with progress_bar("Census", question.progress, total, unit) as advance:
        for chunk in runner.fetch(source, positions, runner.pool.stop):
            gone.update(chunk.fetched.gone)
            graph_at = dict(zip(*chunk.present(), strict=True))
            if question.roles:
                _check_room_for_roles(source, graph_at, motifs)
            found_at = _find(runner, graph_at, goal, question.shuffles, advance)
            choice_at = _choose_roles(found_at, motifs, question, room=limits.LOCATED_ROWS - role_count)
            role_count += sum(len(choice.cells) for choice in choice_at.values())
            choice_at = _with_vertices(runner, source, choice_at)
            for position, found in found_at.items():
                records_at[position] = records_of(ids[position], found, choice_at.get(position), motifs, question)

    for position in set(positions) - gone - records_at.keys():
        records_at[position] = records_of(ids[position], Found(), None, motifs, question)
    all_records = [records_at[position] for position in sorted(records_at, key=ids.__getitem__)]
    answer = CensusAnswer(
        motifs=[count for records in all_records for count in records.motifs],
        roles=[role for records in all_records for role in records.roles] if question.roles else None,
        graphs=[records.graph for records in all_records],
        size=question.size,
        shuffles=question.shuffles,
    )
    remark_on(answer, all_records, motifs)
    return answer


def _goal_for(question: CensusQuestion, graph_count: int) -> census.CensusGoal:
    return census.CensusGoal(
        size=question.size,
        roles=question.roles,
        budget=question.budget,
        seed=question.kernel_seed,
        risk=(1 - question.confidence) / max(graph_count, 1),
        precision=question.precision or AIMED_PRECISION,
        method=question.verifier,
    )


def _check_room_for_roles(source: Source, graph_at: Mapping[int, Packed], motifs: Motifs) -> None:
    most_vertices = limits.ROLE_CELLS // len(motifs.positions)
    for position, graph in graph_at.items():
        if graph.count(packed.VERTICES) > most_vertices:
            raise OptionError(
                f"graph {shown(source.ids[position])} has {graph.count(packed.VERTICES):,} vertices, and the roles in "
                f"these motifs are limited to {most_vertices:,}; for one motif, ask count with --by (by=)"
            )


def _find(
    runner: Runner, graph_at: Mapping[int, Packed], goal: census.CensusGoal, shuffles: int, advance: Progress
) -> dict[int, Found]:
    """The expected numbers come first. The graphs then take turns, so that a timeout leaves each some shuffles."""
    progress_of_a_graph = 0 if shuffles else 1
    expecting = [Job(partial(census.expect_census, graph, goal), progress_of_a_graph) for graph in graph_at.values()]
    turns = [(position, run) for position, graph in graph_at.items() for run in census.runs_for(graph, shuffles)]
    turns.sort(key=lambda position_and_run: position_and_run[1].start)
    shuffling = [Job(partial(census.run_shuffles, graph_at[position], goal, run), len(run)) for position, run in turns]

    results = run_jobs(runner, expecting + shuffling, advance)
    expectations, runs = results[: len(expecting)], results[len(expecting) :]
    runs_at: dict[int, list[Run]] = {position: [] for position in graph_at}
    for (position, _), run in zip(turns, runs, strict=True):
        if run is not None:
            runs_at[position].append(run)

    found_at = {}
    for position, expectation in zip(graph_at, expectations, strict=True):
        is_over_budget = any(run.is_over_budget for run in runs_at[position])
        found_at[position] = Found(expectation, None if is_over_budget else _merged(runs_at[position]), is_over_budget)
    return found_at


def _merged(runs: list[Run]) -> Shuffles | None:
    parts = [run.shuffles for run in runs if run.shuffles is not None]
    return functools.reduce(lambda merged, part: merged.merged(part), parts) if parts else None


def _choose_roles(
    found_at: Mapping[int, Found], motifs: Motifs, question: CensusQuestion, room: int
) -> dict[int, RoleChoice]:
    choice_at = {}
    for position, found in found_at.items():
        if question.roles and found.expectation is not None:
            choice_at[position] = choose_roles(found.expectation, motifs, question.top)
            room -= len(choice_at[position].cells)
            if room < 0:
                raise OptionError(
                    f"there are more than {limits.LOCATED_ROWS:,} roles, which is the limit; "
                    "keep the largest with --top (top=), or ask fewer graphs"
                )
    return choice_at


def _with_vertices(runner: Runner, source: Source, choice_at: Mapping[int, RoleChoice]) -> dict[int, RoleChoice]:
    """A graph whose vertices cannot be named is left out."""
    wanted = {position: sorted(set(choice.vertices)) for position, choice in choice_at.items()}
    vertices_in = vertices_at(runner, source, wanted) if wanted else {}
    return {position: choice_at[position]._replace(vertex_at=vertex_at) for position, vertex_at in vertices_in.items()}
