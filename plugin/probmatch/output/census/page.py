"""A census as one page of HTML, which has no script and needs no network."""

from __future__ import annotations

import base64
import io
import string
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from probmatch.engine.answers import CensusAnswer
from probmatch.errors import warn
from probmatch.output.cells import Cells
from probmatch.output.census.cells import ROLES_TITLE, census_summary, motif_cells, role_cells
from probmatch.output.census.picture import census_figure
from probmatch.output.markup import escaped, paragraphs, table
from probmatch.output.page_data import MOST_ROWS
from probmatch.output.targets import Target

Record = TypeVar("Record")

_TEMPLATE = Path(__file__).parent.with_name("page") / "census.html"


def census_page(answer: CensusAnswer, title: str) -> str:
    warnings = [f"Warning: {warning}" for warning in answer.warnings]
    content = paragraphs([" ".join(census_summary(answer)), *warnings, *answer.notes])
    if answer.motifs:
        content += _picture(answer) + _first_rows("Motifs", answer.motifs, motif_cells)
    if answer.roles:
        content += _first_rows(ROLES_TITLE, answer.roles, role_cells)
    template = string.Template(_TEMPLATE.read_text(encoding="utf-8"))
    return template.substitute(title=escaped(title or "A census of motifs"), content=content)


def _picture(answer: CensusAnswer) -> str:
    """As an image, in which nothing can run."""
    drawn = io.BytesIO()
    Target(drawn, "svg").write(census_figure(answer.motifs, answer))
    source = "data:image/svg+xml;base64," + base64.b64encode(drawn.getvalue()).decode()
    return f'<img src="{source}" alt="The motifs, each with a drawing. The table has the same numbers.">'


def _first_rows(title: str, records: Sequence[Record], cells_of: Callable[[Sequence[Record]], Cells]) -> str:
    markup = table(cells_of(records[:MOST_ROWS]), title)
    if len(records) > MOST_ROWS:
        shortfall = f"the report has the first {MOST_ROWS:,} of {len(records):,} {title.lower()}"
        warn(shortfall)
        markup += paragraphs([f"{shortfall.capitalize()}."])
    return markup
