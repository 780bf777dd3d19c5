"""From a table with its columns chosen to graphs: the last step of every format that has rows."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from probmatch.errors import shown
from probmatch.model.graphs.graph import Graph
from probmatch.readers.formats import string_db
from probmatch.readers.formats.string_channels import Recombining
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import ChoiceError, Found
from probmatch.readers.shared.spelling import doubts_of_lists
from probmatch.readers.tables.collect import collect, report
from probmatch.readers.tables.columns import Columns, refusal
from probmatch.readers.tables.dialects import oriented
from probmatch.readers.tables.doubts import later_faults
from probmatch.readers.tables.edge_data import NO_DATA, EdgeData
from probmatch.readers.tables.edge_set import EdgeSet
from probmatch.readers.tables.merges import doubts_of_merges
from probmatch.readers.tables.merging import doubts_of_disputes
from probmatch.readers.tables.preamble import claims_in, doubts_of_claims
from probmatch.readers.tables.scores import Scores
from probmatch.readers.tables.table import RowTable

_SPREADSHEET_ERRORS = ("#N/A", "#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!")
_NO_IDS = ("-", "N/A", "n/a", "\\N", "NULL", "null", "NaN", "<NA>", *_SPREADSHEET_ERRORS)
_PERHAPS_NO_IDS = ("NA", "nan", "None")  # there are genes of such names


def table_graphs(
    table: RowTable,
    columns: Columns,
    options: ReadOptions,
    edges: EdgeSet | None = None,
    properties: Mapping[str, object] = {},
    data: EdgeData = NO_DATA,
) -> list[Found]:
    """Without a graph column, the rows go to `edges`, in which the caller may have declared vertices."""
    scale = options.scale or _evident_scale(table, columns.score)
    table.change_rows(string_db.with_aliases(table.rows, table, columns))
    table.change_rows(oriented(table, columns, options))
    rescoring = Recombining(table, columns.score, scale, options) if options.recombines else None
    scores = Scores(1 if options.recombines else scale, options.empty_score)
    default = edges or EdgeSet(table.source.graph_id, table.unit, options.directed)
    try:
        edge_sets = collect(table, columns, scores, default, options.missing_id, rescoring)
        graphs = [edge_set.graph(table.vertices, options, properties, data) for edge_set in edge_sets]
    except ChoiceError as error:
        later = later_faults(table, columns, Scores(scale, options.empty_score), options, str(error))
        raise refusal(table, columns, [str(error), *later]) from None
    claims = claims_in(table.preamble)
    for edge_set, graph in zip(edge_sets, graphs, strict=True):
        if not edge_set.declared:  # where a format declares its vertices, their ids are meant
            table.doubts += _doubts_of_ids(edge_set, graph)
            table.doubts += doubts_of_lists(graph)
        table.doubts += doubts_of_claims(claims, edge_set, graph, options)
        if columns.world is not None:
            edge_set.worlds.tell(graph, options, table.source.notes)
    repeats = next((edge_set.repeats for edge_set in edge_sets if edge_set.repeats), None)
    if repeats:
        table.doubts += doubts_of_merges(table, columns, repeats, options)
    table.doubts += doubts_of_disputes({name for edge_set in edge_sets for name in edge_set.disputed})
    report(table, columns, scale, scores, options)
    return [Found(graph, table.vertices) for graph in graphs]


def _evident_scale(table: RowTable, score: int | None) -> float:
    if score is None or table.header is None:
        return 1
    if "%" in table.header[score] or "percent" in table.names[score]:
        return 100
    return 1000 if string_db.is_download(table, score) else 1


def _doubts_of_ids(edges: EdgeSet, graph: Graph) -> Iterator[str]:
    """A vertex may stand for no value. A word such as NA must recur to be in doubt."""
    for word in (*_NO_IDS, *_PERHAPS_NO_IDS):
        if word in edges.vertices and word in graph.vertex_ids:
            position = graph.vertex_ids.index(word)
            if word in _NO_IDS or graph.sources.count(position) > 1 or graph.targets.count(position) > 1:
                yield (
                    f"{shown(word)} was taken for a vertex, but may stand for no value; --missing-id {shown(word)} "
                    "leaves its rows out"
                )
                return
