"""An answer as rows for programs to read: CSV, and a pandas frame."""

from __future__ import annotations

import csv
import io
import itertools
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from probmatch.engine.answers import Answer, Count, InfluenceAnswer, Match, Row, Witness
from probmatch.errors import ProbmatchError
from probmatch.output.cells import counted_by, has_graph_names, value_names
from probmatch.output.escaping import spreadsheet_text
from probmatch.output.wording import edges_text, placement_text, routes_text, value_text

if TYPE_CHECKING:
    import pandas

# A row's values by column. Its keys are not fixed, because a pattern's variables name some of the columns.
Record: TypeAlias = dict[str, object]

_PROBABILITY_COLUMNS = ["probability", "lower", "upper", "method", "status"]
_WITNESS_COLUMNS = ["witness", "left_out", "witness_probability", "most_probable"]
_LATER_WITNESS_COLUMNS = ["names", "fullest", "lacks", "edges", "routes"]
_FIXED_COLUMNS = ["pattern", "graph", *_PROBABILITY_COLUMNS, *_WITNESS_COLUMNS, "rough", *_LATER_WITNESS_COLUMNS]
_COUNT_COLUMNS = ["graph", "possible", "mappings", "expected", "lower", "upper", "method", "rough"]
_FIXED_COUNT_COLUMNS = ["pattern", *_COUNT_COLUMNS, "deviation"]
_EDGE_COLUMNS = ["graph", "source", "target", "label", "probability", "if_present", "if_absent", "gain"]
_INFLUENCE_COLUMNS = [*_EDGE_COLUMNS, "lower", "upper", "method", "rough"]
_INFLUENCE_GRAPH_COLUMNS = ["pattern_probability", "unlisted_gain", "settled"]


class _VariableColumns(NamedTuple):
    """The columns for the id and the name of one variable's vertex."""

    id: str
    name: str


def _variable_columns(variables: Iterable[str], other_columns: list[str]) -> dict[str, _VariableColumns]:
    """A column is named after its variable, with a prefix where another column has that name."""
    taken = set(other_columns)
    columns = {}
    for variable in variables:
        stem = variable
        while stem in taken or f"{stem}_name" in taken:
            stem = "vertex_" + stem
        columns[variable] = _VariableColumns(id=stem, name=f"{stem}_name")
        taken.update(columns[variable])
    return columns


def _value_columns(
    names: Iterable[str], variable_columns: dict[str, _VariableColumns], other_columns: list[str]
) -> dict[str, str]:
    """For each value of RETURN, its column. That has a prefix where another column has the value's name."""
    taken = {*other_columns, *itertools.chain(*variable_columns.values())}
    columns = {}
    for name in names:
        column = name
        while column in taken:
            column = "value_" + column
        columns[name] = column
        taken.add(column)
    return columns


def _values_record(record: Row | Count, value_columns: dict[str, str]) -> Record:
    return {value_columns[name]: value for name, value in record.values.items()}


def _headings(variable_columns: dict[str, _VariableColumns], has_names: bool) -> list[str]:
    if has_names:
        return [column for columns in variable_columns.values() for column in columns]
    return [columns.id for columns in variable_columns.values()]


def _vertices_record(placing: Row | Count, variable_columns: dict[str, _VariableColumns]) -> Record:
    record: Record = {variable_columns[variable].id: vertex_id for variable, vertex_id in placing.vertices.items()}
    return record | {variable_columns[variable].name: name for variable, name in placing.names.items()}


def columns_of(answer: Answer) -> list[str]:
    """New columns go last, as scripts may count them."""
    has_names = any(isinstance(row, Row) and row.names for row in answer.matches + answer.undecided)
    variable_columns = _variable_columns(answer.by or (), _FIXED_COLUMNS)
    value_columns = _value_columns(answer.columns, variable_columns, _FIXED_COLUMNS)
    columns = ["graph", *_headings(variable_columns, has_names), *value_columns.values(), *_PROBABILITY_COLUMNS]
    if answer.witnessed:
        return [*columns, *_WITNESS_COLUMNS, "rough", *_LATER_WITNESS_COLUMNS]
    return [*columns, "rough"]


def rows_of(answer: Answer) -> list[Record]:
    variable_columns = _variable_columns(answer.by or (), _FIXED_COLUMNS)
    value_columns = _value_columns(answer.columns, variable_columns, _FIXED_COLUMNS)
    return [
        _match_record(match, status, variable_columns, value_columns)
        for status, matches in answer.by_status.items()
        for match in matches
    ]


def _match_record(
    match: Match, status: str, variable_columns: dict[str, _VariableColumns], value_columns: dict[str, str]
) -> Record:
    record: Record = {
        "graph": match.graph,
        "probability": match.probability,
        "lower": match.lower,
        "upper": match.upper,
        "method": match.method,
        "status": status,
        "rough": match.rough,
    }
    if isinstance(match, Row):
        record |= _vertices_record(match, variable_columns)
        record |= _values_record(match, value_columns)
    if match.witness:
        record |= _witness_record(match.witness)
    return record


def _witness_record(witness: Witness) -> Record:
    return {
        "witness": placement_text(witness.vertices),
        "left_out": ", ".join(map(str, witness.left_out)),
        "witness_probability": witness.probability,
        "most_probable": witness.most_probable,
        "names": placement_text(witness.names),
        "fullest": placement_text(witness.fullest.vertices),
        "lacks": ", ".join(map(str, witness.fullest.lacks)),
        "edges": edges_text(witness.fullest),
        "routes": routes_text(witness.fullest.routes, by_name=False),
    }


def count_rows(counts: list[Count]) -> list[Record]:
    variable_columns = _count_variable_columns(counts)
    value_columns = _count_value_columns(counts)
    return [
        _count_record(count) | _vertices_record(count, variable_columns) | _values_record(count, value_columns)
        for count in counts
    ]


def _count_variable_columns(counts: list[Count]) -> dict[str, _VariableColumns]:
    return _variable_columns(counted_by(counts), _FIXED_COUNT_COLUMNS)


def _count_value_columns(counts: list[Count]) -> dict[str, str]:
    return _value_columns(value_names(counts), _count_variable_columns(counts), _FIXED_COUNT_COLUMNS)


def _count_record(count: Count) -> Record:
    record: Record = {column: count[column] for column in _COUNT_COLUMNS}
    if count.quantiles:
        record["deviation"] = count.deviation
        for level, quantile in count.quantiles.items():
            record[f"quantile_{level}"] = quantile
    return record


def count_columns(counts: list[Count]) -> list[str]:
    headings = _headings(_count_variable_columns(counts), has_names=any(count.names for count in counts))
    used = [column for count in counts for column in _count_record(count)]
    return list(dict.fromkeys(["graph", *headings, *_count_value_columns(counts).values(), *_COUNT_COLUMNS, *used]))


def influence_rows(answer: InfluenceAnswer) -> list[Record]:
    """A row for each edge, which repeats what is known of its graph."""
    graph_by_id = {graph.match.graph: graph for graph in answer.graphs}
    records = []
    for edge in answer.edges:
        graph = graph_by_id[edge.graph]
        record: Record = {column: edge[column] for column in _INFLUENCE_COLUMNS}
        record["pattern_probability"] = graph.match.probability
        record["unlisted_gain"] = graph.unlisted_gain
        record["settled"] = graph.is_settled
        record["source_name"] = edge.names.get(edge.source)
        record["target_name"] = edge.names.get(edge.target)
        if edge.graph_name is not None:
            record["graph_name"] = edge.graph_name
        records.append(record)
    return records


def influence_columns(answer: InfluenceAnswer) -> list[str]:
    columns = [*_INFLUENCE_COLUMNS, *_INFLUENCE_GRAPH_COLUMNS, "source_name", "target_name"]
    return [*columns, "graph_name"] if has_graph_names(answer.edges) else columns


def to_csv(rows: Iterable[Mapping[str, object]], columns: list[str], header: bool = True) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    if header:
        writer.writerow({column: spreadsheet_text(column) for column in columns})
    for row in rows:
        writer.writerow({column: _csv_cell(value) for column, value in row.items()})
    return text.getvalue()


def _csv_cell(value: object) -> object:
    return spreadsheet_text(value_text(value)) if isinstance(value, str | list) else value


def to_frame(rows: list[Record], columns: list[str]) -> pandas.DataFrame:
    try:
        import pandas
    except ImportError:
        raise ProbmatchError("to_pandas needs pandas: install it, or probmatch with its extra [pandas]") from None
    return pandas.DataFrame(rows, columns=columns)
