"""The loop over a table's rows, and the line that says what was taken from it."""

from __future__ import annotations

from probmatch import limits
from probmatch.errors import InputError, counted, shown
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import ChoiceError
from probmatch.readers.tables.bulk import BulkReader, Rescoring
from probmatch.readers.tables.columns import Columns
from probmatch.readers.tables.edge_set import EdgeSet
from probmatch.readers.tables.graph_column import GraphColumn
from probmatch.readers.tables.scores import Scores
from probmatch.readers.tables.table import RowTable
from probmatch.readers.tables.worlds import is_present
from probmatch.support.padding import padded

NO_SCORES = "no scores: edges are certain"


def collect(
    table: RowTable,
    columns: Columns,
    scores: Scores,
    edges: EdgeSet,
    missing_id: str | None,
    rescoring: Rescoring | None = None,
) -> list[EdgeSet]:
    """The edges of each graph in the table. Without a graph column there is just `edges`."""
    # The loop runs millions of times, so it keeps what it needs in local names, and its steps are not functions.
    source_at, target_at, score_at, graph_at, label_at, world_at = columns
    needed = 1 + max(column for column in columns if column is not None)
    graphs = GraphColumn()
    worlds = edges.worlds
    longest = limits.ID_CHARACTERS
    incomplete_rows = 0
    rows_without_world = 0
    if table.lines and world_at is None:
        in_bulk = BulkReader(
            table=table,
            delimiter=table.lines.delimiter,
            columns=columns,
            scores=scores,
            rescoring=rescoring,
            missing_id=missing_id,
            edges=edges,
            graphs=graphs,
        )
        table.lines.text.shortcut = in_bulk.read
    for number, cells in rescoring.rows(table.rows) if rescoring else table.rows:
        try:
            if len(cells) < needed:
                cells = _padded_or_refused(cells, columns, needed, scores)
            if graph_at is not None:
                graph_id = cells[graph_at]
                if graph_id not in graphs.numbers:
                    check_name("the graph id", graph_id)
                graph = graphs.numbers[graph_id]
            if world_at is not None:
                if graph_at is not None:
                    worlds = graphs.worlds[graph]
                if cells[world_at] == missing_id:
                    rows_without_world += 1
                    continue
                world = worlds.number(cells[world_at])  # it counts even if the row is left out below
            source, target = cells[source_at], cells[target_at]
            if missing_id is not None and missing_id in (source, target):
                incomplete_rows += 1
                continue
            if not (0 < len(source) <= longest and 0 < len(target) <= longest):
                _check_ends(source, target)
            if world_at is not None:
                if score_at is not None and not is_present(cells[score_at], scores):
                    continue
                worlds.of_rows.append(world)
            elif score_at is not None:
                score = scores[cells[score_at]]
                if score is None:
                    continue
                edges.scores.append(score)
            if label_at is not None:
                label = cells[label_at]
                if label:
                    check_name("the label", label)
                edges.labels.append(edges.label_numbers[label])
        except InputError as error:
            raise type(error)(f"{table.unit} {number}: {error}") from None
        edges.ends.append(edges.vertices[source])
        edges.ends.append(edges.vertices[target])
        edges.places.append(number)
        if graph_at is not None:
            graphs.of_rows.append(graph)
    table.source.notes.count(incomplete_rows, "row", "with a missing end left out")
    table.source.notes.count(rows_without_world, "row", "with a missing world left out")
    return [edges] if graph_at is None else graphs.dealt(edges)


def _check_ends(source: str, target: str) -> None:
    if not source or not target:
        empty_end = "target" if source else "source"
        raise ChoiceError(f"the {empty_end} is empty; --missing-id '' leaves such rows out")
    check_name("the source", source)
    check_name("the target", target)


def check_name(what: str, name: str) -> str:
    """Return an id or a label, unless it is empty or too long. `what` says in the message which it is."""
    if not name:
        raise InputError(f"{what} is empty")
    if len(name) > limits.ID_CHARACTERS:
        raise InputError(f"{what}, {shown(name)}, is longer than the limit of {limits.ID_CHARACTERS} characters")
    return name


def _padded_or_refused(cells: list[str], columns: Columns, needed: int, scores: Scores) -> list[str]:
    """A short row may lack its label, and its score where the user has said what an empty one means."""
    essential = (columns.source, columns.target, columns.graph, columns.world)
    has_essentials = all(column is None or column < len(cells) for column in essential)
    lacks_score = columns.score is not None and columns.score >= len(cells) and scores.empty_score is None
    if has_essentials and not lacks_score:
        return padded(cells, needed)
    message = f"the row has only {counted(len(cells), 'cell')} of {needed}; the file may be cut short"
    if has_essentials:
        message += ". If the score is just empty, give --empty-score skip, or a probability"
    raise InputError(message)


def report(table: RowTable, columns: Columns, scale: float, scores: Scores, options: ReadOptions) -> None:
    """Note what was taken from a table that has been read, and warn of its doubts."""
    notes = table.source.notes
    taken = [f"{role} {table.title(column)}" for role, column in columns.roles().items()]
    if columns.world is not None:
        notes.has_worlds = True
    elif columns.score is None:
        notes.say(NO_SCORES)
        if options.min_score or options.scale:
            notes.warn("it has no scores, so --min-score and --scale change nothing in it")
    else:
        taken.append("scale 100%" if scores.has_percentages else f"scale {scale:g}")
    if table.header is None:
        notes.say("no header")
    fate = "left out" if scores.empty_score == "skip" else f"given {scores.empty_score}"
    notes.count(scores.empty_cells, "row", f"with an empty score {fate}")
    notes.taken = notes.taken or ", ".join(taken)
    for doubt in dict.fromkeys(table.doubts):
        notes.warn(doubt)
