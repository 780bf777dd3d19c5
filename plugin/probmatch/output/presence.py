"""The searches for many patterns as one table: a row for each pattern, and a column for each graph."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from probmatch.engine.answers import Answer, Match
from probmatch.output.cells import Cells, graph_cells, graph_header, has_graph_names
from probmatch.output.wording import (
    assumptions_sentence,
    outside_top_text,
    placement_notes,
    probability_text,
    reason_text,
)

_STATUS_FORMS = {"match": "{}", "undecided": "? {}", "no match": "({})"}  # {} is the probability
_UNPLACED = "*"
_SAME_VERTICES = "="
_LETTER_BY_REASON = {"no vertex": "v", "lacks edges": "e", "improbable": "p", "unknown": "u"}
_MEANING_BY_MARK = {
    _UNPLACED: "a variable is unplaced",
    _SAME_VERTICES: "the same vertices as another pattern's match",
    **{letter: kind for kind, letter in _LETTER_BY_REASON.items()},
}


class _Finding(NamedTuple):
    pattern: str
    status: str
    match: Match


class Presence(NamedTuple):
    cells: Cells
    legend: str
    details: Cells  # a row for each cell that has a mark, which says it in words


def presence_of(answers: Mapping[str, Answer[Match]]) -> Presence:
    """`answers` are by the names of their patterns."""
    findings = list(_findings(answers))
    return Presence(_cells(list(answers), findings), _legend(answers, findings), _details(findings))


def _findings(answers: Mapping[str, Answer[Match]]) -> Iterator[_Finding]:
    for name, answer in answers.items():
        of_pattern = [
            _Finding(name, status, match) for status, matches in answer.by_status.items() for match in matches
        ]
        yield from sorted(of_pattern, key=lambda finding: finding.match.graph)


def _cells(patterns: list[str], findings: list[_Finding]) -> Cells:
    """The graphs' names, if any has one, are a row under their ids."""
    name_by_graph = {finding.match.graph: finding.match.graph_name or "" for finding in findings}
    graphs = sorted(name_by_graph)
    cell_at = {(finding.pattern, finding.match.graph): _cell(finding) for finding in findings}
    rows = [[pattern, *(cell_at.get((pattern, graph), "") for graph in graphs)] for pattern in patterns]
    if any(name_by_graph.values()):
        rows.insert(0, ["", *(name_by_graph[graph] for graph in graphs)])
    return Cells(["pattern", *graphs], rows)


def _cell(finding: _Finding) -> str:
    probability = probability_text(finding.match, finding.status)
    return _STATUS_FORMS[finding.status].format(probability) + "".join(_marks(finding.match))


def _marks(match: Match) -> list[str]:
    marks = []
    if match.witness and match.witness.fullest.unplaced:
        marks.append(_UNPLACED)
    if match.same_vertices_as:
        marks.append(_SAME_VERTICES)
    if match.reason:
        marks.append(_LETTER_BY_REASON[match.reason.kind])
    return marks


def _legend(answers: Mapping[str, Answer[Match]], findings: list[_Finding]) -> str:
    """All the patterns were asked with the same threshold or top, and the same assumptions."""
    first = next(iter(answers.values()))
    in_brackets = "no match" if first.threshold is not None else outside_top_text(first)
    used_marks = {mark for finding in findings for mark in _marks(finding.match)}
    sentences = [f"In brackets: {in_brackets}.", "With ?: undecided."]
    sentences += [f"With {mark}: {meaning}." for mark, meaning in _MEANING_BY_MARK.items() if mark in used_marks]
    return " ".join([*sentences, assumptions_sentence(first)]).rstrip()


def _details(findings: list[_Finding]) -> Cells:
    marked = [finding for finding in findings if _marks(finding.match)]
    is_named = has_graph_names([finding.match for finding in marked])
    rows = [
        [pattern, *graph_cells(match, is_named), reason_text(match) or placement_notes(match)]
        for pattern, _, match in marked
    ]
    return Cells(["pattern", *graph_header(is_named), "note"], rows)
