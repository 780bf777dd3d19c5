"""Find out why graphs do not match. It looks at the graphs themselves, so the index has no part in a reason."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

from probmatch import limits
from probmatch.engine.answers import Match
from probmatch.engine.questions.kinds import SearchQuestion
from probmatch.engine.running.compiling import Compiled
from probmatch.engine.running.describing import Describer
from probmatch.engine.running.placing import Placements, Placer, first_placed, for_each_graph
from probmatch.engine.running.reason_texts import Diagnosis, ReasonWriter
from probmatch.engine.running.screening import Screened
from probmatch.matching.analysis.domains import label_choices_of
from probmatch.matching.analysis.unplaced import remainders_of
from probmatch.matching.graphs.view import Packed
from probmatch.matching.paths.planning.relaxing import is_affordable
from probmatch.model.graphs.unpacking import unpack


def add_reasons(
    screened: Screened, match_at: Mapping[int, Match], undecided: list[Match], question: SearchQuestion
) -> None:
    """`match_at` has the records of the graphs that do not match, by their positions."""
    writer = ReasonWriter(screened, question)
    describer = Describer(screened)
    finder = _Finder(screened, describer, question.budget)
    for match in undecided:
        match.reason = writer.undecided()
    for match in match_at.values():
        match.reason = writer.unknown()

    def find(position: int, graph: Packed) -> Diagnosis:
        return finder.find(graph, is_known_possible=match_at[position].lower > 0)

    for diagnosis_at in for_each_graph(screened.runner, screened.supply, sorted(match_at), find):
        closest_at = {position: diagnosis.closest for position, diagnosis in diagnosis_at.items() if diagnosis.closest}
        witnesses = describer.witnesses(screened.supply, closest_at)
        for position, diagnosis in diagnosis_at.items():
            fullest = witnesses[position].fullest if position in witnesses else None
            match_at[position].reason = writer.reason(diagnosis, fullest)


class _Finder:
    def __init__(self, screened: Screened, describer: Describer, budget: int) -> None:
        self._compiled = screened.compiled
        self._pattern = screened.compiled.pattern
        self._describer = describer
        self._placer = Placer(screened.runner, screened.compiled, budget)
        self._choices = label_choices_of(self._pattern)
        self._remainders = remainders_of(self._pattern, screened.semantics)

    def find(self, graph: Packed, is_known_possible: bool) -> Diagnosis:
        absent = self._without_candidate(graph)
        if not self._may_do_without(absent):
            return Diagnosis("no vertex", absent)
        placements = self._placer.place(graph)
        if placements.best.probability > 0:
            return Diagnosis("improbable", absent, self._describer.scored(graph, placements))
        if is_known_possible:
            return Diagnosis("improbable", absent)
        if not placements.best.proved:
            return Diagnosis("unknown", absent)
        return self._lacking_edges(graph, absent)

    def _without_candidate(self, graph: Packed) -> list[int]:
        vertices_by_label = unpack(graph.array).vertices_by_label
        set_of_test = {test: number for number, test in enumerate(self._pattern.distinct_tests)}
        absent = []
        for variable, choices in enumerate(self._choices):
            demands = [
                {vertex for label in choice for vertex in vertices_by_label.get(label, ())} for choice in choices
            ]
            if variable in self._pattern.tests:
                demands.append(set(graph.allowed_sets[set_of_test[self._pattern.tests[variable]]].tolist()))
            if demands and not set.intersection(*demands):
                absent.append(variable)
        return absent

    def _may_do_without(self, variables: list[int]) -> bool:
        lost = self._edges_at(variables)
        return any(len(lost.intersection(remainder.edges)) <= remainder.delta for remainder in self._remainders)

    def _edges_at(self, variables: list[int]) -> set[int]:
        return {number for number, edge in enumerate(self._pattern.edges) if not set(edge.ends).isdisjoint(variables)}

    def _lacking_edges(self, graph: Packed, absent: list[int]) -> Diagnosis:
        """With the placement of the whole pattern that lacks the fewest, of those that are found."""
        fewest = len(self._edges_at(absent))
        questions = [compiled for compiled in self._looser_questions if compiled.semantics.delta >= fewest]
        found = first_placed(graph, questions, self._placer.effort)
        if found.placement is None:
            loosest_delta = self._compiled.semantics.delta + len(self._looser_questions)
            has_no_edge = found.is_proved and loosest_delta == len(self._pattern.edges) - 1
            return Diagnosis("lacks edges", absent, has_no_edge=has_no_edge)
        closest = found.placement._replace(proved=found.is_proved)
        return Diagnosis("lacks edges", absent, self._describer.scored(graph, Placements(closest, closest)))

    @cached_property
    def _looser_questions(self) -> list[Compiled]:
        """With each larger delta, as far as the limits allow."""
        deltas = range(self._compiled.semantics.delta + 1, min(len(self._pattern.edges) - 1, limits.DELTA) + 1)
        questions = [self._compiled.allowing(missing_vertices=0, delta=delta) for delta in deltas]
        if self._compiled.takes_path_matcher:
            return [compiled for compiled in questions if is_affordable(compiled.pattern, compiled.semantics)]
        return questions
