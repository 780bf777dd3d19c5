"""An answer as HTML, for notebooks."""

from __future__ import annotations

import html

from probmatch.engine.answer import Answer
from probmatch.output.escaping import visible
from probmatch.output.text import match_cells, summary

_MOST_ROWS = 25


def result_html(result: Answer) -> str:
    parts = [f"<p>{_text(summary(result))}</p>"]
    for title, matches in (("", result.matches), ("Undecided: the time or the budget ran out", result.undecided)):
        if not matches:
            continue
        header, rows = match_cells(matches[:_MOST_ROWS])
        caption = f"<caption>{title}</caption>" if title else ""
        body = "".join(_row("td", row) for row in rows)
        parts.append(f"<table>{caption}<thead>{_row('th', header)}</thead><tbody>{body}</tbody></table>")
        if len(matches) > _MOST_ROWS:
            parts.append(f"<p>... and {len(matches) - _MOST_ROWS:,} more; <code>to_pandas()</code> has all.</p>")
    # The classes keep MathJax from typesetting what lies between two dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _row(tag: str, cells: list[str]) -> str:
    return "<tr>" + "".join(f'<{tag} style="text-align: left">{_text(cell)}</{tag}>' for cell in cells) + "</tr>"


def _text(text: str) -> str:
    return html.escape(visible(text))
