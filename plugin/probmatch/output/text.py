"""Answers as text for a terminal."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from probmatch.engine.answers import (
    Answer,
    CensusAnswer,
    Context,
    Count,
    Explanation,
    GraphStory,
    InfluenceAnswer,
    Role,
    Statement,
)
from probmatch.errors import counted
from probmatch.output.cells import Cells, count_cells, match_cells, sections_of
from probmatch.output.census.cells import ROLES_TITLE, census_summary, motif_cells, role_cells
from probmatch.output.escaping import visible
from probmatch.output.influence_cells import GRAPHS_TITLE, edge_cells, own_probability_cells
from probmatch.output.presence import presence_of
from probmatch.output.tables import table
from probmatch.output.wording import assumptions_sentence, chance, graph_text, influence_summary, summary

_MOST_ITEMS = 8  # of a list that is a statement's parameter


def result_table(answer: Answer, most: int | None = None) -> str:
    """A table for each status, of `most` rows at most, and the summary."""
    parts = []
    for title, status, matches in sections_of(answer):
        heading = f"{title}:\n" if title else ""
        cells = match_cells(matches[:most], status, answer.by)
        parts.append(heading + _table_of_first(cells, total=len(matches)))
    return "\n\n".join([*parts, visible(summary(answer))])


def counts_table(counts: Sequence[Count], context: Context, most: int | None = None) -> str:
    text = _table_of_first(count_cells(counts[:most]), total=len(counts))
    assumptions = assumptions_sentence(context)
    return f"{text}\n\n{visible(assumptions)}" if assumptions else text


def influence_tables(answer: InfluenceAnswer, most: int | None = None) -> str:
    """A table of the edges and one of the graphs, of `most` rows at most, and the summary."""
    parts = []
    if answer.edges:
        parts.append(_table_of_first(edge_cells(answer.edges[:most], answer.directed), total=len(answer.edges)))
    if answer.graphs:
        cells = own_probability_cells(answer.graphs[:most], answer)
        parts.append(f"{GRAPHS_TITLE}:\n" + _table_of_first(cells, total=len(answer.graphs)))
    return "\n\n".join([*parts, visible(influence_summary(answer))])


def census_tables(answer: CensusAnswer, most: int | None = None) -> str:
    """A table of the motifs and one of the roles, of `most` rows at most, and the summary."""
    parts = []
    if answer.motifs:
        parts.append(_table_of_first(motif_cells(answer.motifs[:most]), total=len(answer.motifs)))
    if answer.roles:
        parts.append(f"{ROLES_TITLE}:\n" + roles_table(answer.roles, most))
    return "\n\n".join([*parts, "\n".join(map(visible, census_summary(answer)))])


def roles_table(roles: Sequence[Role], most: int | None = None) -> str:
    return _table_of_first(role_cells(roles[:most]), total=len(roles))


def _table_of_first(cells: Cells, total: int) -> str:
    """The cells are those of the first rows, and a last line counts the rest."""
    text = table(cells.header, cells.rows)
    if total > len(cells.rows):
        text += f"\n... and {total - len(cells.rows):,} more"
    return text


def presence_tables(answers: Mapping[str, Answer], most: int | None = None) -> str:
    """The table of patterns by graphs with its legend, and then its marks in words; `most` rows of each at most."""
    cells, legend, details = presence_of(answers)
    parts = [first_rows_table(cells, most), visible(legend)]
    if details.rows:
        parts.append(first_rows_table(details, most))
    return "\n\n".join(parts)


def first_rows_table(cells: Cells, most: int | None) -> str:
    return _table_of_first(Cells(cells.header, cells.rows[:most]), total=len(cells.rows))


def with_notes(text: str, notes: Iterable[str]) -> str:
    """For a `repr`. On the command line, notes go to standard error."""
    return "\n".join([text, *map(visible, notes)])


def explanation_text(answer: Answer, explanation: Explanation) -> str:
    parts = [_phases_table(answer), table(["settled by", "graphs"], list(explanation.settled_by.items()))]
    runs_by_name = defaultdict(list)
    for statement in explanation.statements:
        runs_by_name[statement.name].append(statement)
    parts += map(_statement_text, runs_by_name.values())
    if explanation.graph:
        parts.append(_story_text(explanation.graph, _graph_title(explanation.graph["graph"], answer)))
    return "\n\n".join(parts)


def _phases_table(answer: Answer) -> str:
    stats = answer.stats
    settled_by_verification = max(stats.verified - len(answer.undecided), 0)
    rows = [
        ("1 structure", stats.graphs, stats.graphs - stats.candidates, f"{stats.structure_seconds:.3f}"),
        ("2 bounds", stats.candidates, stats.pruned + stats.accepted, f"{stats.bounds_seconds:.3f}"),
        ("3 verification", stats.verified, settled_by_verification, f"{stats.verification_seconds:.3f}"),
    ]
    return table(["phase", "graphs in", "settled", "seconds"], rows)


def _statement_text(runs: list[Statement]) -> str:
    """The time of all the runs of one statement, and the text and parameters of the first."""
    first = runs[0]
    seconds = sum(run.seconds for run in runs)
    lines = [f"{first.name}: run {counted(len(runs), 'time')}, {seconds:.3f} s"]
    lines += ["    " + visible(line) for line in first.text.splitlines()]
    lines += [f"    ${name} = {_shortened(value)}" for name, value in first.parameters.items()]
    return "\n".join(lines)


def _shortened(value: object) -> str:
    if isinstance(value, list) and len(value) > _MOST_ITEMS:
        first_items = _shortened(value[:_MOST_ITEMS]).removesuffix("]")
        return f"{first_items}, ... {len(value)} in all]"
    return visible(json.dumps(value, ensure_ascii=False))


def _graph_title(graph_id: str, answer: Answer) -> str:
    """With its name, if the answer lists the graph."""
    return next((graph_text(match) for match in answer.records if match.graph == graph_id), graph_id)


def _story_text(story: GraphStory, title: str) -> str:
    lines = [f"Graph {title}: {story['answer']}, decided by {story['decided_by']}."]
    for tally in story["filters"]:
        lacks = ", ".join(f"{count} of {feature}" for feature, count in tally["lacks"].items()) or "none"
        lines.append(
            f"  structure: has {tally['has']} of {tally['of']} occurrences and needs {tally['least']}; lacks {lacks}"
        )
    if "unmet" in story:
        lines.append(f"  conditions: no vertex meets those on {', '.join(story['unmet'])}")
    if "bounds" in story:
        bounds = ", ".join(f"{rule} {chance(bound)}" for rule, bound in story["bounds"].items())
        lines.append(f"  index bounds: {bounds}")
    if "steps" in story:
        lines.append(f"  verification: {story['samples']:,} samples, {story['steps']:,} steps")
    estimate = "" if story["rough"] else f" {chance(story['probability'])},"
    lines.append(f"  probability{estimate} from {chance(story['lower'])} to {chance(story['upper'])}")
    return "\n".join(map(visible, lines))
