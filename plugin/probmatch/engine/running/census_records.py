"""Turn what was found of one graph's census into the records of an answer."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from probmatch.engine.answers import GraphCensus, MotifCount, Role
from probmatch.engine.questions.kinds import CensusQuestion
from probmatch.engine.running.count_records import falls_short
from probmatch.matching import census
from probmatch.model.graphs.graph import Vertex
from probmatch.model.patterns.motifs import VARIABLES, Motif, Motifs

if TYPE_CHECKING:
    from probmatch.matching.census.expecting import Expectation, Numbers
    from probmatch.matching.census.null.shuffling import Shuffles

_UNKNOWN = {"expected": 0.0, "lower": 0.0, "upper": None, "method": "none", "rough": True}

_Fields = Mapping[str, Any]  # of a record


class Found(NamedTuple):
    """None stands for what the time or the budget did not allow."""

    expectation: Expectation | None = None
    shuffles: Shuffles | None = None
    is_over_budget: bool = False  # for shuffles


class RoleChoice(NamedTuple):
    """The roles that are listed."""

    cells: np.ndarray  # their places in `Expectation.roles`
    vertices: list[int]  # their positions in the graph
    most_unlisted: float
    vertex_at: Mapping[int, Vertex] = {}  # by those positions, once the source was asked


class Records(NamedTuple):
    graph: GraphCensus
    motifs: list[MotifCount]
    roles: list[Role]
    is_over_budget: bool


def choose_roles(expectation: Expectation, motifs: Motifs, top: int | None) -> RoleChoice:
    """For each position, the vertices that were seen in it, the largest first."""
    roles, position_count = expectation.roles, len(motifs.positions)
    seen = np.flatnonzero(roles.expected > 0)
    cells = seen[np.lexsort((-roles.expected[seen], seen % position_count))]
    if top is not None:
        positions = cells % position_count
        ranks = np.arange(len(cells)) - np.searchsorted(positions, positions)
        cells = cells[ranks < top]
    most_unlisted = float(np.delete(roles.upper, cells).max(initial=0))
    return RoleChoice(cells, expectation.vertices[cells // position_count].tolist(), most_unlisted)


def records_of(
    graph_id: str, found: Found, choice: RoleChoice | None, motifs: Motifs, question: CensusQuestion
) -> Records:
    expectation, shuffles = found.expectation, found.shuffles
    numbers: list[_Fields] = [_UNKNOWN] * len(motifs.all)
    tests: list[_Fields] = [{}] * len(motifs.all)
    if expectation is not None:
        numbers = list(_numbers_at(np.arange(len(motifs.all)), expectation.totals, expectation.method, question))
    if shuffles is not None:
        tests = [{"shuffles": len(shuffles), **test._asdict()} for test in census.significance_of(shuffles)]
    counts = [
        MotifCount(graph=graph_id, **_names_of(motif), **of_number, **of_test)
        for motif, of_number, of_test in zip(motifs.all, numbers, tests, strict=True)
    ]

    graph = GraphCensus(graph=graph_id)
    roles = []
    if shuffles is not None:
        _describe_mixing(graph, shuffles)
    if expectation is not None and choice is not None:
        roles = list(_roles_of(graph_id, expectation, choice, motifs, question))
        graph.unlisted_role = _finite(choice.most_unlisted)
    lacks_roles = question.roles and graph.unlisted_role is None
    is_rough = any(record.rough for record in (*counts, *roles))
    graph.settled = graph.shuffles == question.shuffles and not lacks_roles and not is_rough
    return Records(graph, counts, roles, found.is_over_budget)


def _names_of(motif: Motif) -> _Fields:
    return {"motif": motif.text, "name": motif.name, "alias": motif.alias}


def _numbers_at(cells: np.ndarray, numbers: Numbers, method: str, question: CensusQuestion) -> Iterator[_Fields]:
    """What is impossible is known exactly, whatever else was estimated."""
    columns = [column[cells].tolist() for column in (numbers.expected, numbers.lower, numbers.upper)]
    for expected, lower, upper in zip(*columns, strict=True):
        is_exact = method == "exact" or upper == 0
        yield {
            "expected": expected,
            "lower": lower,
            "upper": _finite(upper),
            "method": "exact" if is_exact else method,
            "rough": not is_exact and falls_short(expected, lower, upper, question),
        }


def _roles_of(
    graph_id: str, expectation: Expectation, choice: RoleChoice, motifs: Motifs, question: CensusQuestion
) -> Iterator[Role]:
    numbers = _numbers_at(choice.cells, expectation.roles, expectation.method, question)
    for cell, vertex_position, of_number in zip(choice.cells.tolist(), choice.vertices, numbers, strict=True):
        position = motifs.positions[cell % len(motifs.positions)]
        variables = [VARIABLES[variable] for variable in position.variables]
        vertex = choice.vertex_at[vertex_position]
        yield Role(
            graph=graph_id,
            **_names_of(motifs.all[position.motif]),
            **of_number,
            position=variables[0],
            variables=variables,
            vertex=vertex.id,
            vertex_name=vertex.name or None,
        )


def _describe_mixing(graph: GraphCensus, shuffles: Shuffles) -> None:
    pairs = max(shuffles.pairs, 1)
    graph.shuffles = len(shuffles)
    graph.switches = shuffles.switches / pairs
    graph.moved = shuffles.moved / pairs
    graph.mixed = shuffles.are_mixed


def _finite(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None
