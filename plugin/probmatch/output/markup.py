"""Sentences and tables as HTML, in which users' text stays text."""

from __future__ import annotations

import html
from collections.abc import Iterable

from probmatch.output.cells import Cells
from probmatch.output.escaping import visible


def escaped(text: str) -> str:
    return html.escape(visible(text))


def paragraphs(sentences: Iterable[str]) -> str:
    return "".join(f"<p>{escaped(sentence)}</p>" for sentence in sentences if sentence)


def table(cells: Cells, title: str = "") -> str:
    caption = f"<caption>{title}</caption>" if title else ""
    head = _row("th", cells.header)
    body = "".join(_row("td", row) for row in cells.rows)
    return f"<table>{caption}<thead>{head}</thead><tbody>{body}</tbody></table>"


def _row(tag: str, cells: list[str]) -> str:
    return "<tr>" + "".join(f'<{tag} style="text-align: left">{escaped(cell)}</{tag}>' for cell in cells) + "</tr>"
