"""The report's data for answers of `influence`."""

from __future__ import annotations

from collections.abc import Mapping

from probmatch.engine.answers import Influence, InfluenceAnswer, Match
from probmatch.errors import shown, warn
from probmatch.output import glossary
from probmatch.output.asked import asked_of
from probmatch.output.escaping import visible
from probmatch.output.influence_chart import KEY, Chart, charts_of, end_text, gain_text
from probmatch.output.layout import RADIUS
from probmatch.output.page_data import (
    MOST_ROWS,
    BarData,
    ChartData,
    DotData,
    LayoutData,
    ReportData,
    RowData,
    column,
    definitions,
    head_data,
    line_data,
    on_screen,
    pattern_data,
)
from probmatch.output.wording import chance, influence_edge_text, interval_text

_MOST_NETWORKS = 50  # of one pattern, since each takes time to lay out. The other graphs have only their bars.

_COLUMNS = [
    column("pattern"),
    column("graph"),
    column("name"),
    column("edge", below=["remarks"], saved=["edge", "source", "target", "remarks"]),
    column("probability", sort="value", descending=True),
    column("if_absent", "if absent", sort="absent_value", descending=True),
    column("if_present", "if present", sort="present_value", descending=True),
    column("gain", sort="gain_value", descending=True, below=["method"]),
    column("interval", sort="lower", descending=True, saved=["lower", "upper"]),
]


def influence_data(answers: Mapping[str, InfluenceAnswer], title: str) -> ReportData:
    """The graph with the largest gain comes first."""
    asked = asked_of(answers)
    rows: list[RowData] = []
    patterns = []
    notes = []
    for answer_number, (name, answer) in enumerate(answers.items()):
        pattern = pattern_data(name, answer, asked, is_alone=len(answers) == 1)
        rows_of_pattern: list[RowData] = []
        charts = sorted(charts_of(answer).values(), key=lambda chart: -chart.largest_gain)
        for chart_number, chart in enumerate(charts):
            rows_of_pattern += _rows(chart, answer_number, chart_number)
        if len(rows_of_pattern) > MOST_ROWS:
            del rows_of_pattern[MOST_ROWS:]
            del charts[rows_of_pattern[-1]["chart"] + 1 :]
            warn(f"the report has only the first {MOST_ROWS:,} rows of {shown(name)}")
            notes.append(f"This page has only the first {MOST_ROWS:,} rows of {name}.")
        pattern["charts"] = [_chart(chart, number < _MOST_NETWORKS) for number, chart in enumerate(charts)]
        patterns.append(pattern)
        rows += rows_of_pattern

    return ReportData(
        head=head_data(title, asked, notes),
        glossary=definitions(_glossary(rows)),
        methods=glossary.METHODS,
        picture_key=list(KEY),
        radius=RADIUS,
        patterns=patterns,
        columns=_COLUMNS,
        rows=rows,
        map=None,
    )


def _glossary(rows: list[RowData]) -> dict[str, str]:
    entries = glossary.BASICS | glossary.OF_INFLUENCE
    if not any("interval" in row for row in rows):
        del entries["interval"]
    return entries | glossary.method_entries({row["method"] for row in rows if "method" in row})


def _rows(chart: Chart, answer_number: int, chart_number: int) -> list[RowData]:
    """A graph with no edge to list has one row, which says why."""
    place = RowData(answer=answer_number, chart=chart_number)
    if chart.outcome is not None and not chart.edges:
        remarks = visible(" ".join([chart.verdict, *chart.remarks]))
        return [place | _graph_fields(chart.outcome.match) | RowData(remarks=remarks)]
    return [
        place | _graph_fields(edge) | _edge_fields(edge, rank, chart.directed)
        for rank, edge in enumerate(chart.edges, start=1)
    ]


def _graph_fields(record: Match | Influence) -> RowData:
    fields = RowData(graph=visible(record.graph))
    if record.graph_name is not None:
        fields["name"] = visible(record.graph_name)
    return fields


def _edge_fields(edge: Influence, rank: int, directed: bool) -> RowData:
    fields = RowData(
        rank=rank,
        edge=visible(influence_edge_text(edge, directed)),
        source=visible(edge.source),
        target=visible(edge.target),
        probability=chance(edge.probability),
        value=edge.probability,
        if_absent=chance(edge.if_absent),
        if_present=chance(edge.if_present),
        absent_value=edge.if_absent,
        present_value=edge.if_present,
        gain=gain_text(edge),
        gain_value=edge.gain,
        lower=edge.lower,
        upper=edge.upper,
        method=edge.method,
        rough=edge.rough,
    )
    if edge.lower != edge.upper:
        fields["interval"] = interval_text(edge)
    return fields


def _chart(chart: Chart, with_network: bool) -> ChartData:
    data = ChartData(
        verdict=visible(chart.verdict),
        now=chart.probability,
        remarks=chart.remarks,
        bars=[_bar(edge, chart) for edge in chart.drawn_edges],
        network=None,
        names=[],
    )
    if with_network and chart.edges:
        network = chart.network()
        dots = [
            DotData(at=on_screen(dot.at), text="", caption=on_screen(dot.caption_at), variable="")
            for dot in network.layout.dots
        ]
        lines = []
        for line, width, edge in zip(network.layout.lines, network.widths, chart.drawn_edges, strict=True):
            lines.append(line_data(line, label="", text=chart.edge_text(edge), with_mark=True))
            lines[-1]["width"] = round(width, 1)
        data["network"] = LayoutData(dots=dots, lines=lines)
        data["names"] = network.names
    return data


def _bar(edge: Influence, chart: Chart) -> BarData:
    return BarData(
        edge=chart.edge_text(edge),
        probability=end_text(edge.probability),
        absent=(round(edge.if_absent, 4), end_text(edge.if_absent)),
        present=(round(edge.if_present, 4), end_text(edge.if_present)),
        gain=gain_text(edge),
    )
