"""Be honest about the graph that an example was taken from: show the members there, and say if they fall short."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from probmatch.engine.answers import Answer, Match, Witness
from probmatch.engine.answers.answer import MatchKind
from probmatch.engine.questions.kinds import SearchQuestion
from probmatch.engine.running.reason_texts import ReasonWriter
from probmatch.engine.running.screening import Screened
from probmatch.engine.running.witnesses import find_witnesses
from probmatch.engine.sources.pinning import PinnedRows
from probmatch.engine.sources.source import ID, having_value
from probmatch.errors import shown, warn
from probmatch.matching.probabilities.outcome import ROUNDING
from probmatch.native.pool import OutOfTime


def show_members(screened: Screened, answer: Answer[Match], question: SearchQuestion) -> None:
    """In its own graph the example is placed on its members, although a paralogue might do as well or better."""
    origin = screened.pattern.origin
    if origin is None:
        return
    own = next((match for match in answer.records if match.graph == origin.graph), None)
    is_improbable = own is not None and own.reason is not None and own.reason.kind == "improbable"
    if own is None or (own.witness is None and not is_improbable):
        return
    if own.witness is not None and _is_on_members(own.witness, origin.members):
        return
    members = _witness_of_members(screened, screened.source.ids.index(origin.graph), origin.members, question.budget)
    if members is None:
        return
    if own.witness is None:
        own.reason = ReasonWriter(screened, question).improbable(members.fullest)
    else:
        is_as_probable = members.probability >= own.witness.probability * (1 - ROUNDING)
        own.witness = replace(members, most_probable=own.witness.most_probable and is_as_probable)


def warn_if_example_fails(screened: Screened, answer: Answer[MatchKind]) -> None:
    origin = screened.pattern.origin
    if origin is None or answer.threshold is None or origin.graph not in screened.source.ids:
        return
    if all(match.graph != origin.graph for match in answer.matches + answer.undecided):
        warn(
            f"{origin.title}the example does not reach the threshold of {answer.threshold:g} in its own graph "
            f"{shown(origin.graph)}, so that other graphs fail it says little; lower the threshold, or allow for its "
            "weak edges with delta or missing_vertices"
        )


def _is_on_members(witness: Witness, members: tuple[str, ...]) -> bool:
    placements = (witness.vertices.values(), witness.fullest.vertices.values())
    pairs = [pair for vertices in placements for pair in zip(vertices, members, strict=True)]
    return all(vertex in (None, member) for vertex, member in pairs)


def _witness_of_members(screened: Screened, position: int, members: tuple[str, ...], budget: int) -> Witness | None:
    """None if no world has them together, the graph has changed, or the time is up."""
    conditions = [having_value(ID, member) for member in members]
    try:
        sets = screened.runner.in_time(screened.source.allowed, conditions, [position]).get(position)
    except OutOfTime:
        return None
    if sets is None or any(len(vertices) != 1 for vertices in sets):
        return None
    pinned = replace(screened.compiled, pinned=tuple(range(len(members))))
    supply = PinnedRows(screened.supply, pinned.allowed_sets, np.array([position]), np.array(sets).T)
    return find_witnesses(screened, supply, [0], pinned, budget, sampled={}).get(0)
