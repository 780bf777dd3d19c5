"""An answer as HTML, for notebooks."""

from __future__ import annotations

import html

from probmatch.engine.answers import Answer, Count
from probmatch.output.escaping import visible
from probmatch.output.text import TITLES, Cells, count_cells, match_cells, summary

_MOST_ROWS = 25


def result_html(result: Answer) -> str:
    tables = (
        _table(TITLES[status], match_cells(matches[:_MOST_ROWS], status, result.by), len(matches))
        for status, matches in result.by_status.items()
        if matches
    )
    return _unmathed(f"<p>{_text(summary(result))}</p>" + "".join(tables))


def counts_html(counts: list[Count]) -> str:
    return _unmathed(_table("", count_cells(counts[:_MOST_ROWS]), len(counts)))


def _unmathed(content: str) -> str:
    """The classes keep MathJax from typesetting what lies between two dollar signs."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'


def _table(title: str, cells: Cells, count: int) -> str:
    caption, body = f"<caption>{title}</caption>" * bool(title), "".join(_row("td", row) for row in cells[1])
    more = f"<p>... and {count - _MOST_ROWS:,} more; <code>to_pandas()</code> has all.</p>" * (count > _MOST_ROWS)
    return f"<table>{caption}<thead>{_row('th', cells[0])}</thead><tbody>{body}</tbody></table>{more}"


def _row(tag: str, cells: list[str]) -> str:
    return "<tr>" + "".join(f'<{tag} style="text-align: left">{_text(cell)}</{tag}>' for cell in cells) + "</tr>"


def _text(text: str) -> str:
    return html.escape(visible(text))
