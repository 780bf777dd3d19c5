"""An answer as HTML, for notebooks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from probmatch.engine.answers import Answer, CensusAnswer, Context, Count, InfluenceAnswer, Role
from probmatch.output.cells import Cells, count_cells, match_cells, sections_of
from probmatch.output.census.cells import ROLES_TITLE, census_summary, motif_cells, role_cells
from probmatch.output.influence_cells import GRAPHS_TITLE, edge_cells, own_probability_cells
from probmatch.output.markup import paragraphs, table
from probmatch.output.presence import presence_of
from probmatch.output.wording import assumptions_sentence, influence_summary, notes_of, summary

_MOST_ROWS = 25


def result_html(answer: Answer) -> str:
    content = paragraphs([summary(answer), *notes_of(answer)])
    for title, status, matches in sections_of(answer):
        content += _table(match_cells(matches[:_MOST_ROWS], status, answer.by), total=len(matches), title=title)
    return _without_mathematics(content)


def counts_html(counts: list[Count], context: Context) -> str:
    content = paragraphs([assumptions_sentence(context), *notes_of(context)])
    return _without_mathematics(content + _table(count_cells(counts[:_MOST_ROWS]), total=len(counts)))


def influence_html(answer: InfluenceAnswer) -> str:
    content = paragraphs([influence_summary(answer), *notes_of(answer)])
    if answer.edges:
        content += _table(edge_cells(answer.edges[:_MOST_ROWS], answer.directed), total=len(answer.edges))
    cells = own_probability_cells(answer.graphs[:_MOST_ROWS], answer)
    return _without_mathematics(content + _table(cells, total=len(answer.graphs), title=GRAPHS_TITLE))


def census_html(answer: CensusAnswer) -> str:
    content = paragraphs([" ".join(census_summary(answer)), *answer.notes])
    content += _table(motif_cells(answer.motifs[:_MOST_ROWS]), total=len(answer.motifs))
    return _without_mathematics(content) + (roles_html(answer.roles) if answer.roles else "")


def roles_html(roles: list[Role]) -> str:
    return _without_mathematics(_table(role_cells(roles[:_MOST_ROWS]), total=len(roles), title=ROLES_TITLE))


def presence_html(answers: Mapping[str, Answer], notes: Iterable[str]) -> str:
    cells, legend, details = presence_of(answers)
    content = _first_rows_table(cells) + paragraphs([legend, *notes])
    if details.rows:
        content += _first_rows_table(details)
    return _without_mathematics(content)


def cells_html(cells: Cells, notes: Iterable[str]) -> str:
    return _without_mathematics(_first_rows_table(cells) + paragraphs(notes))


def _first_rows_table(cells: Cells) -> str:
    return _table(Cells(cells.header, cells.rows[:_MOST_ROWS]), total=len(cells.rows))


def _without_mathematics(content: str) -> str:
    """The classes keep MathJax from typesetting what lies between two dollar signs."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'


def _table(cells: Cells, total: int, title: str = "") -> str:
    """The cells are those of the first rows, and a last line counts the rest."""
    markup = table(cells, title)
    if total > _MOST_ROWS:
        markup += f"<p>... and {total - _MOST_ROWS:,} more; <code>to_pandas()</code> has all.</p>"
    return markup
