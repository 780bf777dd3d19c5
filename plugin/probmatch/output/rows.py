"""An answer as rows for programs to read: CSV, and a pandas frame."""

from __future__ import annotations

import csv
import io
import itertools
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from probmatch.engine.answers import Answer, Count, InfluenceAnswer, Match, Row, Witness
from probmatch.errors import ProbmatchError
from probmatch.output.cells import counted_by, value_names
from probmatch.output.escaping import spreadsheet_text
from probmatch.output.wording import edges_text, forbidden_text, placement_text, routes_text, value_text

if TYPE_CHECKING:
    import pandas

# A row's values by column. Its keys are not fixed, because a pattern's variables name some of the columns.
Record: TypeAlias = dict[str, object]

_PROBABILITY_COLUMNS = ["probability", "lower", "upper", "method", "status"]
_WITNESS_COLUMNS = ["witness", "left_out", "witness_probability", "most_probable"]
_LATER_WITNESS_COLUMNS = ["names", "fullest", "lacks", "edges", "routes"]
_REASON_COLUMNS = ["reason", "reason_text"]
# Each of these is there only if some row has it.
_OCCASIONAL_COLUMNS = ["unplaced", "forbidden_edges", "same_vertices_as", "graph_name"]
_FIXED_COLUMNS = [
    "pattern",
    "graph",
    "rough",
    *_PROBABILITY_COLUMNS,
    *_WITNESS_COLUMNS,
    *_LATER_WITNESS_COLUMNS,
    *_OCCASIONAL_COLUMNS,
]
_COUNT_COLUMNS = ["graph", "possible", "mappings", "expected", "lower", "upper", "method", "rough"]
_FIXED_COUNT_COLUMNS = ["pattern", *_COUNT_COLUMNS, "deviation", *_OCCASIONAL_COLUMNS]
_EDGE_COLUMNS = ["graph", "source", "target", "label", "probability", "if_present", "if_absent", "gain"]
_INFLUENCE_COLUMNS = [*_EDGE_COLUMNS, "lower", "upper", "method", "rough"]
_INFLUENCE_GRAPH_COLUMNS = ["pattern_probability", "unlisted_gain", "settled"]


class RowSet(NamedTuple):
    """Rows, and the order of their columns. New columns go last, as scripts may count them."""

    rows: list[Record]
    regular_columns: list[str]

    @property
    def columns(self) -> list[str]:
        used = [column for column in _OCCASIONAL_COLUMNS if any(column in row for row in self.rows)]
        return [*self.regular_columns, *used]


class _Placing(NamedTuple):
    """By variable, the id and the name of its vertex."""

    vertices: Mapping[str, str | None]
    names: Mapping[str, str]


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


def _vertices_record(placing: _Placing, variable_columns: dict[str, _VariableColumns]) -> Record:
    record: Record = {variable_columns[variable].id: vertex_id for variable, vertex_id in placing.vertices.items()}
    return record | {variable_columns[variable].name: name for variable, name in placing.names.items()}


def match_row_set(answer: Answer, with_variables: bool = False) -> RowSet:
    """`with_variables` gives a column to every variable of the witnesses, and not only to those that rows name."""
    placings = [_placing_of(match, with_variables) for match in answer.records]
    variables = dict.fromkeys(
        [*(answer.by or ()), *(variable for placing in placings for variable in placing.vertices)]
    )
    other_columns = _FIXED_COLUMNS + _REASON_COLUMNS if answer.reasoned else _FIXED_COLUMNS
    variable_columns = _variable_columns(variables, other_columns)
    value_columns = _value_columns(answer.columns, variable_columns, other_columns)

    rows = [
        _match_record(match, status, value_columns) for status, matches in answer.by_status.items() for match in matches
    ]
    for row, placing in zip(rows, placings, strict=True):
        row |= _vertices_record(placing, variable_columns)

    headings = _headings(variable_columns, has_names=any(placing.names for placing in placings))
    columns = ["graph", *headings, *value_columns.values(), *_PROBABILITY_COLUMNS]
    columns += [*_WITNESS_COLUMNS, "rough", *_LATER_WITNESS_COLUMNS] if answer.witnessed else ["rough"]
    if answer.reasoned:
        columns += _REASON_COLUMNS
    return RowSet(rows, columns)


def rows_of(answer: Answer) -> list[Record]:
    return match_row_set(answer).rows


def columns_of(answer: Answer) -> list[str]:
    return match_row_set(answer).columns


def _placing_of(match: Match, with_witness: bool) -> _Placing:
    """Of a witness it is the fullest placement, as in tables."""
    if with_witness and match.witness:
        return _Placing(match.witness.fullest.vertices, match.witness.fullest.names)
    if isinstance(match, Row):
        return _Placing(match.vertices, match.names)
    return _Placing({}, {})


def _match_record(match: Match, status: str, value_columns: dict[str, str]) -> Record:
    record: Record = {
        "graph": match.graph,
        "probability": match.probability,
        "lower": match.lower,
        "upper": match.upper,
        "method": match.method,
        "status": status,
        "rough": match.rough,
    }
    record |= _occasional(graph_name=match.graph_name, same_vertices_as=", ".join(match.same_vertices_as))
    if isinstance(match, Row):
        record |= _values_record(match, value_columns)
    if match.witness:
        record |= _witness_record(match.witness)
    if match.reason:
        record |= {"reason": match.reason.kind, "reason_text": match.reason.text}
    return record


def _occasional(**values: str | None) -> Record:
    """Those of these values that say something."""
    return {column: value for column, value in values.items() if value}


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
        **_occasional(unplaced=", ".join(witness.fullest.unplaced), forbidden_edges=forbidden_text(witness.fullest)),
    }


def count_row_set(counts: list[Count]) -> RowSet:
    variable_columns = _variable_columns(counted_by(counts), _FIXED_COUNT_COLUMNS)
    value_columns = _value_columns(value_names(counts), variable_columns, _FIXED_COUNT_COLUMNS)
    rows = [
        _count_record(count)
        | _vertices_record(_Placing(count.vertices, count.names), variable_columns)
        | _values_record(count, value_columns)
        | _occasional(graph_name=count.graph_name)
        for count in counts
    ]
    headings = _headings(variable_columns, has_names=any(count.names for count in counts))
    used = [column for count in counts for column in _count_record(count)]
    return RowSet(rows, list(dict.fromkeys(["graph", *headings, *value_columns.values(), *_COUNT_COLUMNS, *used])))


def _count_record(count: Count) -> Record:
    record: Record = {column: count[column] for column in _COUNT_COLUMNS}
    if count.quantiles:
        record["deviation"] = count.deviation
        for level, quantile in count.quantiles.items():
            record[f"quantile_{level}"] = quantile
    return record


def influence_row_set(answer: InfluenceAnswer) -> RowSet:
    """A row for each edge, which repeats what is known of its graph."""
    graph_by_id = {graph.match.graph: graph for graph in answer.graphs}
    rows = []
    for edge in answer.edges:
        graph = graph_by_id[edge.graph]
        row: Record = {column: edge[column] for column in _INFLUENCE_COLUMNS}
        row["pattern_probability"] = graph.match.probability
        row["unlisted_gain"] = graph.unlisted_gain
        row["settled"] = graph.is_settled
        row["source_name"] = edge.names.get(edge.source)
        row["target_name"] = edge.names.get(edge.target)
        rows.append(row | _occasional(graph_name=edge.graph_name))
    return RowSet(rows, [*_INFLUENCE_COLUMNS, *_INFLUENCE_GRAPH_COLUMNS, "source_name", "target_name"])


def influence_json(answer: InfluenceAnswer) -> dict[str, Any]:
    graphs = [
        graph.match.to_dict() | {"unlisted_gain": graph.unlisted_gain, "settled": graph.is_settled}
        for graph in answer.graphs
    ]
    document: dict[str, Any] = {"edges": [edge.to_dict() for edge in answer.edges], "graphs": graphs}
    if answer.notes:
        document["notes"] = answer.notes
    return document


def joined(row_sets: Mapping[str, RowSet]) -> RowSet:
    """The rows of several patterns as one, with the pattern's name in front of each row."""
    rows: list[Record] = [{"pattern": name, **row} for name, row_set in row_sets.items() for row in row_set.rows]
    columns = dict.fromkeys(column for row_set in row_sets.values() for column in row_set.regular_columns)
    return RowSet(rows, ["pattern", *columns])


def to_csv(rows: Iterable[Mapping[str, object]], columns: list[str]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writerow({column: spreadsheet_text(column) for column in columns})
    for row in rows:
        writer.writerow({column: _csv_cell(value) for column, value in row.items()})
    return text.getvalue()


def _csv_cell(value: object) -> object:
    return spreadsheet_text(value_text(value)) if isinstance(value, str | list) else value


def to_frame(row_set: RowSet) -> pandas.DataFrame:
    try:
        import pandas
    except ImportError:
        raise ProbmatchError("to_pandas needs pandas: install it, or probmatch with its extra [pandas]") from None
    return pandas.DataFrame(row_set.rows, columns=row_set.columns)
