"""An answer as HTML, for notebooks."""

from __future__ import annotations

import html

from probmatch.engine.answers import Answer, Count, InfluenceAnswer
from probmatch.engine.answers.answer import FOLDING_NOTE
from probmatch.output.cells import TITLES, Cells, count_cells, match_cells
from probmatch.output.escaping import visible
from probmatch.output.influence_cells import GRAPHS_TITLE, edge_cells, own_probability_cells
from probmatch.output.wording import influence_summary, summary

_MOST_ROWS = 25


def result_html(answer: Answer) -> str:
    content = f"<p>{_text(summary(answer))}</p>"
    if answer.folded:
        content += f"<p>{_text(FOLDING_NOTE)}</p>"
    for status, matches in answer.by_status.items():
        if matches:
            cells = match_cells(matches[:_MOST_ROWS], status, answer.by)
            content += _table(cells, total=len(matches), title=TITLES[status])
    return _without_mathematics(content)


def counts_html(counts: list[Count]) -> str:
    return _without_mathematics(_table(count_cells(counts[:_MOST_ROWS]), total=len(counts)))


def influence_html(answer: InfluenceAnswer) -> str:
    content = f"<p>{_text(influence_summary(answer))}</p>"
    if answer.edges:
        content += _table(edge_cells(answer.edges[:_MOST_ROWS], answer.directed), total=len(answer.edges))
    cells = own_probability_cells(answer.graphs[:_MOST_ROWS], answer)
    return _without_mathematics(content + _table(cells, total=len(answer.graphs), title=GRAPHS_TITLE))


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
