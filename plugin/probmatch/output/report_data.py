"""The report's data for answers of `search` and `locate`."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from probmatch.engine.answers import Answer, Fullest, Match, Row
from probmatch.errors import shown, warn
from probmatch.output import glossary
from probmatch.output.asked import asked_of
from probmatch.output.escaping import visible
from probmatch.output.heat_map import SIGNS, Cell, HeatMap, Look, heat_map_of, known_probability
from probmatch.output.layout import RADIUS, Dot, edges_of, lay_out, short
from probmatch.output.page_data import (
    MOST_ROWS,
    CellData,
    ColumnData,
    DotData,
    LayoutData,
    LookData,
    MapData,
    ReportData,
    RowData,
    SignData,
    column,
    definitions,
    head_data,
    line_data,
    on_screen,
    pattern_data,
)
from probmatch.output.routes import spelt_out
from probmatch.output.standing import placement_of, remarks_on
from probmatch.output.wording import (
    drawn_routes_text,
    interval_text,
    lacking_text,
    placement_text,
    probability_text,
    routes_text,
    score_text,
    status_text,
    value_text,
)

_MOST_LAYOUTS = 50  # of one pattern


def report_data(answers: Mapping[str, Answer], title: str) -> ReportData:
    asked = asked_of(answers)
    heat_map = heat_map_of(answers)
    # Records are told apart by identity, since two may be equal. One answer may also stand under two names.
    in_the_map = {id(cell.match) for cells in heat_map.cells for cell in cells}
    row_numbers: dict[tuple[str, int], int] = {}
    rows: list[RowData] = []
    patterns = []
    for number, (name, answer) in enumerate(answers.items()):
        layouts = _Layouts()
        for status, matches in answer.by_status.items():
            for place, match in enumerate(matches):
                if place < MOST_ROWS or id(match) in in_the_map:
                    row_numbers[name, id(match)] = len(rows)
                    rows.append(_row(match, status, answer, number, layouts))
        pattern = pattern_data(name, answer, asked, is_alone=len(answers) == 1)
        pattern["layouts"] = layouts.each
        patterns.append(pattern)

    has_several_cells = len(heat_map.down) * len(heat_map.across) > 1
    return ReportData(
        head=head_data(title, asked, _notes_on_cuts(answers)),
        glossary=definitions(_glossary(answers, rows)),
        methods=glossary.METHODS,
        picture_key=[],
        radius=RADIUS,
        patterns=patterns,
        columns=_columns(rows),
        rows=rows,
        map=_map(heat_map, row_numbers) if has_several_cells else None,
    )


def _notes_on_cuts(answers: Mapping[str, Answer]) -> list[str]:
    """The caller is warned too."""
    notes = []
    for name, answer in answers.items():
        if any(len(matches) > MOST_ROWS for matches in answer.by_status.values()):
            warn(f"the report has only the first {MOST_ROWS:,} rows of {shown(name)}")
            notes.append(f"This page has only the first {MOST_ROWS:,} rows of {name}.")
    return notes


def _columns(rows: list[RowData]) -> list[ColumnData]:
    has_reasons = any("reason" in row for row in rows)
    return [
        column("pattern"),
        column("graph"),
        column("name"),
        column("status", below=["reason"]),
        column("probability", sort="value", descending=True, below=["method"]),
        column("interval", sort="lower", descending=True, saved=["lower", "upper"]),
        column("lacks"),
        column("vertices", "vertices, or why not" if has_reasons else "vertices", below=["remarks"]),
        column("values"),
    ]


def _glossary(answers: Mapping[str, Answer], rows: list[RowData]) -> dict[str, str]:
    """Only the words that this report has."""
    records = [match for answer in answers.values() for match in answer.records]
    placements = [fullest for fullest in map(placement_of, records) if fullest is not None]
    is_used = {
        "interval": any(match.lower != match.upper for match in records),
        "lacks": bool(placements),
        "vertices": bool(placements) or any(isinstance(match, Row) for match in records),
        "unplaced": any(fullest.unplaced for fullest in placements),
        "same vertices": any(match.same_vertices_as for match in records),
        "forbidden": any(fullest.forbidden for fullest in placements),
        "undecided": any(answer.undecided for answer in answers.values()),
    }
    reasons = {row.get("reason") for row in rows}
    entries = dict(glossary.BASICS)
    entries |= {word: sentence for word, sentence in glossary.OF_MATCHES.items() if is_used.get(word, True)}
    entries |= {kind: sentence for kind, sentence in glossary.REASONS.items() if kind in reasons}
    return entries | glossary.method_entries({match.method for match in records})


def _map(heat_map: HeatMap, row_numbers: Mapping[tuple[str, int], int]) -> MapData:
    look_numbers: dict[Look, int] = {}

    def number_of(look: Look) -> int:
        return look_numbers.setdefault(look, len(look_numbers))

    def cell_data(cell: Cell) -> CellData:
        if cell.match is None:
            return CellData(look=number_of(cell.look), subject=visible(f"{cell.pattern} in {cell.graph}"))
        return CellData(look=number_of(cell.look), row=row_numbers[cell.pattern, id(cell.match)])

    cells = [[cell_data(cell) for cell in row] for row in heat_map.cells]
    scale = [(number_of(look), text) for look, text in heat_map.scale]
    key = [(number_of(look), text) for look, text in heat_map.key]
    return MapData(
        down=heat_map.down,
        across=heat_map.across,
        cells=cells,
        looks=[LookData(fill=look.fill, signs=list(look.signs)) for look in look_numbers],
        signs={
            name: SignData(color=sign.color, strokes=sign.strokes, filled=sign.is_filled)
            for name, sign in SIGNS.items()
        },
        scale=scale,
        key=key,
        caption=heat_map.caption,
    )


class _Layouts:
    """One for each shape that the matches of a pattern have."""

    def __init__(self) -> None:
        self.each: list[LayoutData] = []
        self._number_of_shape: dict[tuple[object, ...], int] = {}

    def place(self, fullest: Fullest) -> tuple[Fullest, int]:
        """The placement as it is drawn, and its layout's number. Past too many shapes, a route is one line."""
        drawn = spelt_out(fullest)
        if len(self.each) >= _MOST_LAYOUTS and _shape_of(drawn) not in self._number_of_shape:
            drawn = fullest
        number = self._number_of_shape.setdefault(_shape_of(drawn), len(self.each))
        if number == len(self.each):
            self.each.append(_layout(drawn, variables=fullest.vertices))
        return drawn, number


def _shape_of(fullest: Fullest) -> tuple[object, ...]:
    return (*fullest.vertices, *((str(drawn.edge), drawn.is_forbidden) for drawn in edges_of(fullest)))


def _layout(fullest: Fullest, variables: Collection[str]) -> LayoutData:
    edges = edges_of(fullest)
    layout = lay_out(list(fullest.vertices), edges)
    lines = []
    for line, drawn in zip(layout.lines, edges, strict=True):
        lines.append(line_data(line, drawn.label, str(drawn.edge), with_mark=layout.all_marks_fit))
        if drawn.is_forbidden:
            lines[-1]["forbidden"] = True
    dots = [
        _dot(dot, variable if variable in variables else None)
        for dot, variable in zip(layout.dots, fullest.vertices, strict=True)
    ]
    return LayoutData(dots=dots, lines=lines)


def _dot(dot: Dot, variable: str | None) -> DotData:
    shown_variable = None if variable is None else short(variable)
    return DotData(at=on_screen(dot.at), text=dot.text, caption=on_screen(dot.caption_at), variable=shown_variable)


def _row(match: Match, status: str, answer: Answer, answer_number: int, layouts: _Layouts) -> RowData:
    row = RowData(
        answer=answer_number,
        graph=visible(match.graph),
        status=status_text(match, status, answer),
        rough=match.rough,
        value=known_probability(match, status),
        probability=probability_text(match, status),
        lower=match.lower,
        upper=match.upper,
        method=match.method,
    )
    if match.graph_name is not None:
        row["name"] = visible(match.graph_name)
    if match.lower != match.upper:
        row["interval"] = interval_text(match)
    # A graph that only others have outranked may be very probable, so it is not called improbable.
    if match.reason is not None and row["status"] == "no match":
        row["reason"] = match.reason.kind
    if remarks_on(match):
        row["remarks"] = visible(" ".join(remarks_on(match)))
    if isinstance(match, Row):
        row["vertices"] = visible(placement_text(match.vertices | match.names)) or "(more may follow)"
        if match.values:
            row["values"] = visible(", ".join(f"{name}={value_text(value)}" for name, value in match.values.items()))
    elif match.witness:
        fullest = match.witness.fullest
        row["vertices"] = visible(placement_text(fullest.vertices | fullest.names))

    placement = placement_of(match)
    if placement is not None:
        row |= _placement_fields(placement, layouts, is_a_match=match.witness is not None)
    return row


def _placement_fields(fullest: Fullest, layouts: _Layouts, is_a_match: bool) -> RowData:
    drawn_thing = "where the pattern fits best" if is_a_match else "the closest that was found"
    sentences = [f"The picture shows {drawn_thing}. {lacking_text(fullest)}."]
    if fullest.routes:
        sentences.append(f"{drawn_routes_text(fullest.routes)}:")
        sentences += [visible(routes_text([route])) for route in fullest.routes]
    drawn, layout_number = layouts.place(fullest)
    return RowData(
        lacks=len(fullest.lacks),
        sentences=sentences,
        layout=layout_number,
        names=[None if name is None else short(name) for name in (drawn.vertices | drawn.names).values()],
        scores=[_score(line.probability) for line in edges_of(drawn)],
    )


def _score(probability: float) -> tuple[float, str]:
    """The script takes 0 for an absent edge, so a tiny probability is not rounded."""
    rounded = round(probability, 3) or probability
    return rounded, score_text(probability)
