"""Complete an answer with what a reader needs who did not ask the question: its terms, and the graphs' names."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from typing import Any

from probmatch.engine.answers import Context, ExampleUsed, OfGraph
from probmatch.engine.questions.kinds import Question
from probmatch.engine.questions.what import Similarity
from probmatch.engine.running.runner import Runner
from probmatch.engine.sources.source import GraphTraits, Source
from probmatch.errors import listed, shown
from probmatch.model.patterns.pattern import Pattern
from probmatch.native.pool import OutOfTime


def add_context(
    answer: Context,
    records: Sequence[OfGraph],
    runner: Runner,
    source: Source,
    question: Question[Any],
    pattern: Pattern | None = None,
) -> None:
    origin = None if pattern is None else pattern.origin
    graph_ids = {record.graph for record in records}
    traits_of = _traits_by_id(runner, source, graph_ids if origin is None else {*graph_ids, origin.graph})
    name_of = {graph_id: traits.name for graph_id, traits in traits_of.items() if traits.name}
    if name_of:
        for record in records:
            record.graph_name = name_of.get(record.graph)

    similarity = question.group(Similarity)
    answer.delta_share = similarity.delta.strip() if isinstance(similarity.delta, str) else None
    answer.missing_vertices = similarity.missing_vertices
    answer.given = [str(observation) for observation in question.observations]
    answer.top = getattr(question, "top", None)
    if pattern is not None and origin is not None:
        members = dict(zip(pattern.variables, origin.members, strict=True))
        answer.example = ExampleUsed(origin.graph, members, name_of.get(origin.graph))

    learnt = [shown(graph_id) for graph_id, traits in traits_of.items() if traits.is_learnt and graph_id in graph_ids]
    if learnt:
        note = (
            f"For {listed(learnt)}, a probability is that of a model learnt from observed worlds, and not a share of "
            "them: what the model finds probable may occur in none."
        )
        add_note(answer, note)


def add_note(answer: Context, note: str) -> None:
    """The command line shows it from the log."""
    answer.notes.append(note)
    logging.getLogger("probmatch").info(note)


def _traits_by_id(runner: Runner, source: Source, graph_ids: set[str]) -> dict[str, GraphTraits]:
    """There are none if the time is up."""
    if not graph_ids:
        return {}
    positions = [position for position, graph_id in enumerate(source.ids) if graph_id in graph_ids]
    try:
        traits_at = source.traits(positions) if source.at_hand else runner.in_time(source.traits, positions)
    except OutOfTime:
        return {}
    return {source.ids[position]: traits for position, traits in traits_at.items()}
