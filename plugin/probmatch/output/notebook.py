"""An answer as HTML, for notebooks."""

from __future__ import annotations

import html
from collections.abc import Iterable, Mapping

from probmatch.engine.answers import Answer, Context, Count, InfluenceAnswer
from probmatch.output.cells import Cells, count_cells, match_cells, sections_of
from probmatch.output.escaping import visible
from probmatch.output.influence_cells import GRAPHS_TITLE, edge_cells, own_probability_cells
from probmatch.output.presence import presence_of
from probmatch.output.wording import assumptions_sentence, influence_summary, notes_of, summary

_MOST_ROWS = 25


def result_html(answer: Answer) -> str:
    content = _paragraphs([summary(answer), *notes_of(answer)])
    for title, status, matches in sections_of(answer):
        content += _table(match_cells(matches[:_MOST_ROWS], status, answer.by), total=len(matches), title=title)
    return _without_mathematics(content)


def counts_html(counts: list[Count], context: Context) -> str:
    content = _paragraphs([assumptions_sentence(context), *notes_of(context)])
    return _without_mathematics(content + _table(count_cells(counts[:_MOST_ROWS]), total=len(counts)))


def influence_html(answer: InfluenceAnswer) -> str:
    content = _paragraphs([influence_summary(answer), *notes_of(answer)])
    if answer.edges:
        content += _table(edge_cells(answer.edges[:_MOST_ROWS], answer.directed), total=len(answer.edges))
    cells = own_probability_cells(answer.graphs[:_MOST_ROWS], answer)
    return _without_mathematics(content + _table(cells, total=len(answer.graphs), title=GRAPHS_TITLE))


def presence_html(answers: Mapping[str, Answer], notes: Iterable[str]) -> str:
    cells, legend, details = presence_of(answers)
    content = _first_rows_table(cells) + _paragraphs([legend, *notes])
    if details.rows:
        content += _first_rows_table(details)
    return _without_mathematics(content)


def cells_html(cells: Cells, notes: Iterable[str]) -> str:
    return _without_mathematics(_first_rows_table(cells) + _paragraphs(notes))


def _paragraphs(sentences: Iterable[str]) -> str:
    return "".join(f"<p>{_text(sentence)}</p>" for sentence in sentences if sentence)


def _first_rows_table(cells: Cells) -> str:
    return _table(Cells(cells.header, cells.rows[:_MOST_ROWS]), total=len(cells.rows))


def _without_mathematics(content: str) -> str:
    """The classes keep MathJax from typesetting what lies between two dollar signs."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'


def _table(cells: Cells, total: int, title: str = "") -> str:
    """The cells are those of the first rows, and a last line counts the rest."""
    caption = f"<caption>{title}</caption>" if title else ""
    head = _row("th", cells.header)
    body = "".join(_row("td", row) for row in cells.rows)
    markup = f"<table>{caption}<thead>{head}</thead><tbody>{body}</tbody></table>"
    if total > _MOST_ROWS:
        markup += f"<p>... and {total - _MOST_ROWS:,} more; <code>to_pandas()</code> has all.</p>"
    return markup


def _row(tag: str, cells: list[str]) -> str:
    return "<tr>" + "".join(f'<{tag} style="text-align: left">{_text(cell)}</{tag}>' for cell in cells) + "</tr>"


def _text(text: str) -> str:
    return html.escape(visible(text))
