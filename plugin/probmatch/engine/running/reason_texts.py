"""Put into words why a graph does not match."""

from __future__ import annotations

from typing import NamedTuple

from probmatch.engine.answers import Fullest, Reason
from probmatch.engine.answers.reason import ReasonKind
from probmatch.engine.questions.kinds import SearchQuestion
from probmatch.engine.running.describing import Scored, witness_edges
from probmatch.engine.running.screening import Screened
from probmatch.errors import counted, listed
from probmatch.matching.analysis.domains import label_choices_of

_MOST_VARIABLES = 8  # in one sentence
_MOST_EDGES = 3


class Diagnosis(NamedTuple):
    kind: ReasonKind
    without_candidate: list[int]  # variables
    closest: Scored | None = None
    has_no_edge: bool = False  # whether it is proved that no placement has even one of the pattern's edges


class ReasonWriter:
    def __init__(self, screened: Screened, question: SearchQuestion) -> None:
        self._pattern = screened.pattern
        self._semantics = screened.semantics
        self._threshold = question.stated_threshold
        self._choices = label_choices_of(screened.pattern)

    def undecided(self) -> Reason:
        return Reason("unknown", "The time or the budget ended before it was decided, so it may match.")

    def unknown(self) -> Reason:
        return Reason("unknown", "The time or the budget ended before the reason was known.")

    def improbable(self, fullest: Fullest | None) -> Reason:
        """For a graph in which every variable has a candidate."""
        return self.reason(Diagnosis("improbable", without_candidate=[]), fullest)

    def reason(self, diagnosis: Diagnosis, fullest: Fullest | None) -> Reason:
        """`fullest` is the diagnosis's closest placement, if its vertices could be read."""
        kind, without_candidate = diagnosis.kind, diagnosis.without_candidate
        if kind == "unknown":
            return self.unknown()
        sentences = []
        if kind == "lacks edges":
            sentences += self._lacking(fullest, diagnosis.has_no_edge)
        elif kind == "improbable":
            sentences += self._too_improbable(fullest)
        variables = [self._pattern.variables[variable] for variable in without_candidate]
        if fullest is not None:
            sentences += self._unplaced(kind, fullest, excepted=variables)
        if without_candidate:
            described = [self._described(variable) for variable in without_candidate]
            sentences.append(f"The graph has no vertex for {listed(described, _MOST_VARIABLES)}.")
        return Reason(kind, " ".join(sentences), variables, fullest)

    def _unplaced(self, kind: ReasonKind, fullest: Fullest, excepted: list[str]) -> list[str]:
        """Only the very closest placement shows that no vertex is linked, and only if no rule can be in the way."""
        unplaced = listed([variable for variable in fullest.unplaced if variable not in excepted], _MOST_VARIABLES)
        if not unplaced:
            return []
        if kind == "lacks edges" and fullest.proved and not self._has_bans:
            return [f"No vertex for {unplaced} is linked to the rest of it."]
        return [f"The placement does without {unplaced}."]

    def _described(self, variable: int) -> str:
        """Its name, and what its vertex would have to be."""
        demands = [" or ".join(choice) for choice in self._choices[variable]]
        if variable in self._pattern.tests:
            demands.append("its conditions")
        return f"{self._pattern.variables[variable]} ({', '.join(demands)})"

    def _lacking(self, fullest: Fullest | None, has_no_edge: bool) -> list[str]:
        all_edges = counted(len(self._pattern.edges), "edge")
        closest = "the closest placement" if fullest is None or fullest.proved else "the closest placement found"
        if self._has_bans:
            opening = f"Whichever edges are present, {closest} that breaks no rule"
        else:
            opening = f"Even with every edge present, {closest}"
        if self._semantics.connected:
            opening += " in one piece"
        if has_no_edge:
            pairs = listed([str(edge) for edge in witness_edges(self._pattern)], _MOST_EDGES)
            return [f"{opening} has none of the pattern's edges: {pairs}."]
        if fullest is None:
            return [f"{opening} lacks too many of the pattern's {all_edges}."]
        allowance = f", where delta allows {self._semantics.delta}" if self._semantics.delta else ""
        lacked = listed([str(edge) for edge in fullest.lacks], _MOST_EDGES)
        sentences = [f"{opening} lacks {len(fullest.lacks)} of the pattern's {all_edges}{allowance}: {lacked}."]
        if self._semantics.missing_vertices:
            vertices = counted(self._semantics.missing_vertices, "missing vertex", "missing vertices")
            sentences.append(f"That is too many even with {vertices}.")
        return sentences

    def _too_improbable(self, fullest: Fullest | None) -> list[str]:
        if self._threshold is None:
            sentences = ["It can match, but other graphs are more probable."]
        else:
            sentences = [f"It can match, but with a probability under {self._threshold:g}."]
        if fullest is not None:
            chances = [(edge.probability, f"{edge} is present") for edge in fullest.edges]
            chances += [(1 - edge.probability, f"{edge} is absent") for edge in fullest.forbidden]
            chance, weakest = min(chances, key=lambda scored: scored[0])
            if chance < 1:
                sentences.append(f"The least sure part of its fullest placement is that {weakest} ({chance:.3g}).")
        return sentences

    @property
    def _has_bans(self) -> bool:
        pattern = self._pattern
        return bool(pattern.forbidden or pattern.open_bans or pattern.joins) or self._semantics.induced
