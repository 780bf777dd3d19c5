"""What was asked, in words for a reader who did not ask it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from probmatch.engine.answers import Answer, ExampleUsed, InfluenceAnswer
from probmatch.errors import counted, listed
from probmatch.output.wording import influence_summary, summary

AnyAnswer: TypeAlias = Answer | InfluenceAnswer

_FOLDING_NOTE = "The pattern is symmetric, so one row stands for all that differ from it only by a symmetry."


class Asked(NamedTuple):
    question: str
    outcome: str  # how much was found
    terms: dict[str, str]  # a sentence on each setting, by its name, where all the patterns have the same
    varying: list[str]  # the names of the other settings
    warnings: list[str]
    notes: list[str]


def asked_of(answers: Mapping[str, AnyAnswer]) -> Asked:
    each = list(answers.values())
    all_terms = [terms_of(answer, as_one_of_many=len(each) > 1) for answer in each]
    names = dict.fromkeys(name for terms in all_terms for name in terms)
    shared = {name: all_terms[0][name] for name in names if len({terms.get(name) for terms in all_terms}) == 1}
    return Asked(
        question=_question(each),
        outcome=_outcome(each),
        terms=shared,
        varying=[name for name in names if name not in shared],
        warnings=_merged({name: answer.warnings for name, answer in answers.items()}),
        notes=_merged({name: _notes(answer) for name, answer in answers.items()}),
    )


def terms_of(answer: AnyAnswer, as_one_of_many: bool = False) -> dict[str, str]:
    """A sentence on each setting. Among many patterns, what a share comes to for this one is left out."""
    terms = {"Pattern": answer.pattern}
    if answer.example is not None:
        terms["Example"] = (
            f"The pattern is a set of vertices in {_source_text(answer.example)}, with the edges among them. "
            "Any vertex that shares a label with a member may take its place."
        )
    if isinstance(answer, Answer):
        terms |= _ranking_terms(answer)
    terms["Delta"] = _delta_sentence(answer, as_one_of_many)
    if answer.missing_vertices:
        vertices = counted(answer.missing_vertices, "vertex", "vertices")
        terms["Missing vertices"] = f"A match may do without {vertices} of the pattern, whose edges then do not count."
    if answer.connected:
        terms["Connected"] = "What a match keeps of the pattern must be in one piece."
    if answer.induced:
        terms["Induced"] = "A match may have no edges among its vertices but those of the pattern."
    if not answer.loops:
        terms["No loops"] = "Edges from a vertex to itself are ignored."
    if answer.given:
        terms["Given"] = f"Every probability assumes that {', '.join(answer.given)}."
    return terms


def _ranking_terms(answer: Answer) -> dict[str, str]:
    terms = {}
    subject = "graph" if answer.by is None else "row"
    if answer.by:
        terms["Rows"] = f"A row is one choice of vertices for {listed(answer.by, most=30)}, in one graph."
    if answer.threshold is None:
        most_probable = f"{answer.top:,} most probable" if answer.top else "most probable"
        terms["Top"] = f"Only the {most_probable} are called matches, however probable the next {subject} is."
    elif answer.threshold > 0:
        terms["Threshold"] = f"A {subject} is a match if its probability is at least {answer.threshold:g}."
    else:
        terms["Threshold"] = f"A {subject} is a match if it is possible at all."
    return terms


def _delta_sentence(answer: AnyAnswer, as_one_of_many: bool) -> str:
    if answer.delta_share is not None:
        here = "" if as_one_of_many else f": here {counted(answer.delta, 'edge')}"
        return f"A match may lack up to {answer.delta_share} of the pattern's edges, rounded down{here}."
    if answer.delta:
        return f"A match may lack up to {answer.delta} of the pattern's edges."
    return "A match must have every edge" + (" among the vertices that it keeps." if answer.missing_vertices else ".")


def _source_text(example: ExampleUsed) -> str:
    return example.graph if example.graph_name is None else f"{example.graph_name} ({example.graph})"


def _question(answers: Sequence[AnyAnswer]) -> str:
    """One sentence, with those of the example and the allowances that all the patterns share."""
    patterns = "the pattern" if len(answers) == 1 else f"each of {len(answers):,} patterns"
    source = _shared([_source_text(answer.example) if answer.example else "" for answer in answers])
    if source:
        patterns += f" from {source}"
    allowance = _shared([_allowance(answer) for answer in answers])
    graph_count = max(map(_graph_count, answers), default=0)
    graphs = "the graph" if graph_count == 1 else counted(graph_count, "graph")

    if any(isinstance(answer, InfluenceAnswer) for answer in answers):
        return f"Which edges are most worth testing, to learn whether {patterns} is there{allowance}?"
    if any(isinstance(answer, Answer) and answer.by is not None for answer in answers):
        return f"Where in {graphs} is {patterns}{allowance}?"
    if graph_count == 1:
        return f"Does the graph have {patterns}{allowance}?"
    return f"Which of {graphs} have {patterns}{allowance}?"


def _graph_count(answer: AnyAnswer) -> int:
    return answer.stats.graphs if isinstance(answer, Answer) else len(answer.graphs)


def _allowance(answer: AnyAnswer) -> str:
    parts = []
    if answer.delta_share is not None or answer.delta:
        parts.append(f"{answer.delta_share} of the edges" if answer.delta_share else counted(answer.delta, "edge"))
    if answer.missing_vertices:
        parts.append(counted(answer.missing_vertices, "vertex", "vertices"))
    return f", if a match may lack {' and '.join(parts)}" if parts else ""


def _shared(texts: Sequence[str]) -> str:
    return texts[0] if len(set(texts)) == 1 else ""


def _outcome(answers: Sequence[AnyAnswer]) -> str:
    if len(answers) == 1:
        return outcome_of(answers[0])
    searches = [answer for answer in answers if isinstance(answer, Answer)]
    if len(searches) < len(answers):
        edge_count = sum(len(answer.edges) for answer in answers if isinstance(answer, InfluenceAnswer))
        return f"{counted(edge_count, 'edge')} worth testing."
    matches = counted(sum(len(answer.matches) for answer in searches), "match", "matches")
    undecided = sum(len(answer.undecided) for answer in searches)
    return f"{matches} in all; {undecided:,} undecided." if undecided else f"{matches} in all."


def outcome_of(answer: AnyAnswer) -> str:
    return summary(answer) if isinstance(answer, Answer) else influence_summary(answer)


def _notes(answer: AnyAnswer) -> list[str]:
    is_folded = isinstance(answer, Answer) and answer.folded
    return [*answer.notes, _FOLDING_NOTE] if is_folded else answer.notes


def _merged(sentences_by_pattern: Mapping[str, Sequence[str]]) -> list[str]:
    """Each sentence once. One that is not about all the patterns begins with the names of its own."""
    patterns_by_sentence = defaultdict(list)
    for pattern, sentences in sentences_by_pattern.items():
        for sentence in dict.fromkeys(sentences):
            patterns_by_sentence[sentence.removeprefix(f"{pattern}: ")].append(pattern)
    merged = []
    for sentence, patterns in patterns_by_sentence.items():
        is_about_all = len(patterns) == len(sentences_by_pattern)
        merged.append(sentence if is_about_all else f"{listed(patterns)}: {sentence}")
    return merged
