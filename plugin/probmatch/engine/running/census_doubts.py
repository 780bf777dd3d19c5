"""Warn where a census is less than was asked, or where its test probably answers another question than was meant."""

from __future__ import annotations

from collections.abc import Iterable

from probmatch.engine.answers import CensusAnswer, GraphCensus
from probmatch.engine.answers.census import SURPRISING
from probmatch.engine.running.census_records import Records
from probmatch.engine.running.context import add_note
from probmatch.errors import counted, listed, shown, warn
from probmatch.model.patterns.motifs import Motifs

_MANY_WITH_TRIANGLES = 10  # occurrences, which a graph would seldom lack by chance


def remark_on(answer: CensusAnswer, all_records: list[Records], motifs: Motifs) -> None:
    _warn_of_missing_shuffles(answer, all_records)
    _warn_of_unmixed(answer.graphs)
    if not motifs.directed:
        _warn_of_two_sides(all_records, motifs)
    if answer.roles is not None:
        unknown = [graph for graph in answer.graphs if graph.unlisted_role is None]
        if unknown:
            warn(f"the roles in {_ids_of(unknown)} are missing: the time or the budget ran out, or the graph changed")
    note = _note_on_few_shuffles(answer)
    if note:
        add_note(answer, note)


def _note_on_few_shuffles(answer: CensusAnswer) -> str | None:
    shuffles = counted(answer.shuffles, "shuffle")
    least_p_value = 2 / (answer.shuffles + 1)
    if answer.shuffles and least_p_value >= SURPRISING:
        return f"With {shuffles}, no p-value can be under {SURPRISING}."
    held_back = sum(count.p_value == least_p_value and not count.is_surprising for count in answer.motifs)
    if held_back:
        return (
            f"For {counted(held_back, 'motif')} the p-value is the least that {shuffles} can give, and yet the q-value "
            f"is not under {SURPRISING}. More shuffles may change that."
        )
    return None


def _warn_of_missing_shuffles(answer: CensusAnswer, all_records: list[Records]) -> None:
    over_budget = [records.graph for records in all_records if records.is_over_budget]
    if over_budget:
        warn(f"the budget is too small to count a world of {_ids_of(over_budget)}, so there are no shuffles; raise it")
    others = [records.graph for records in all_records if not records.is_over_budget]
    late = [graph for graph in others if graph.shuffles < answer.shuffles]
    if late:
        most = max(graph.shuffles for graph in late)
        share = f"{most:,}" if len(late) == 1 else f"at most {most:,}"
        warn(f"the time allowed {share} of {counted(answer.shuffles, 'shuffle')} for {_ids_of(late)}")


def _warn_of_unmixed(graphs: list[GraphCensus]) -> None:
    unmixed = [graph for graph in graphs if graph.mixed is False]
    if unmixed:
        first = unmixed[0]
        warn(
            f"{_ids_of(unmixed)} cannot be mixed, since the degrees leave the edges little room: a shuffle of "
            f"{shown(first.graph)} made {first.switches:.2g} switches for each edge, and moved {first.moved:.0%} of "
            "them. The rewired worlds are much like the sampled ones, so z and the p-values say little"
        )


def _warn_of_two_sides(all_records: list[Records], motifs: Motifs) -> None:
    numbers = [number for number, motif in enumerate(motifs.all) if motif.has_triangle]
    without_triangles = []
    for records in all_records:
        counts = [records.motifs[number] for number in numbers]
        is_impossible = all(count.upper == 0 for count in counts)
        if is_impossible and sum(count.shuffled or 0 for count in counts) >= _MANY_WITH_TRIANGLES:
            without_triangles.append(records.graph)
    if without_triangles:
        warn(
            f"{_ids_of(without_triangles)} can have no triangle, as if every edge ran between two sides, but rewiring "
            "joins any two vertices. To keep two sides apart, read the edges as directed from one to the other"
        )


def _ids_of(graphs: Iterable[GraphCensus]) -> str:
    return listed([shown(graph.graph) for graph in graphs])
