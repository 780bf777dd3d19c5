"""Where the chosen columns may be right, but the values allow another reading."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator

from probmatch.errors import shown
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared import names
from probmatch.readers.shared.found import ChoiceError
from probmatch.readers.tables.columns import Choice, Columns, is_score_name, may_be_end, of_worlds, refusal
from probmatch.readers.tables.scores import Scores
from probmatch.readers.tables.table import Table
from probmatch.readers.tables.values import Values

_MOST_COLUMNS = 50  # that are compared in pairs
_OF_A_PAIR = ("miscore", "combinedscore")  # IntAct's and STRING's scores sum up all rows of a pair
_HIDDEN_FRACTION = re.compile(r"[:=]\s*0?\.\d")


def choose_columns(table: Table, options: ReadOptions, fixed: dict[str, int | None] | None = None) -> Columns:
    """Refuses what cannot be guessed, and leaves in the table's `doubts` what was."""
    try:
        choice = Choice(table, options, fixed)
    except ChoiceError as error:
        raise refusal(table, None, [str(error)]) from None
    columns = choice.columns
    spare = [own for own in range(min(table.width, _MOST_COLUMNS)) if own not in columns and not table.is_index(own)]
    if "source" in choice.guessed or "target" in choice.guessed:
        unclear = table.header is None and not options.names_ends and "score" in choice.guessed
        texts = [column for column in spare if column < 3 and not table.values(column).numeric]
        if unclear and texts and table.values(texts[0]).given:
            cause = f"there is no header, and {table.title(texts[0])} holds text, so the columns' roles are unclear"
            choice.faults.insert(0, f"{cause}; {_name_the_ends(table, columns, spare)}")
        else:
            table.doubts += _of_ends(table, choice, spare, options)
    if "score" in choice.guessed and not choice.faults:
        table.doubts += _of_score(table, columns.score, spare, options.scale or 1)
    worlds = [column for column in spare if names.WORLDS.fullmatch(table.names[column])]
    if columns.world is not None:
        table.doubts += _of_presence(table, spare) if options.score_column is None else []
    elif options.graph_column is None and options.world_column is None and not choice.faults:
        if worlds:
            table.doubts.append(f"{of_worlds(table, worlds[0])}, or --world-column none")
        elif options.edge_label_column is None:
            table.doubts += _of_merging(table, columns, spare, options.directed)
    if choice.faults:
        raise refusal(table, columns, choice.faults)
    return columns


def _of_ends(table: Table, choice: Choice, spare: list[int], options: ReadOptions) -> Iterator[str]:
    columns = choice.columns
    source, target = table.values(columns.source), table.values(columns.target)
    rivals = [column for column in spare if may_be_end(table, column) and table.values(column).given]
    if len(rivals) == 1 and not (source.numeric or target.numeric or _has_few(source) or _has_few(target)):
        is_declined = options.score_column == "none" and table.values(rivals[0]).numeric
        rivals = [] if is_declined or rivals[0] == choice.numbering else rivals
    if columns.score is not None and "score" in choice.guessed and may_be_end(table, columns.score):
        score = table.values(columns.score)
        most = max(score.shared(source), score.shared(target))
        is_odd = source.running or target.running or source.numeric != target.numeric
        if (is_odd and not score.constant) or most > max(source.shared(target), score.constant):
            rivals.append(columns.score)
    # Names that recur at both ends are hardly chance, unless other columns do the same.
    convincing = not source.numeric and source.shared(target) and len(_pairs(table, [*columns[:2], *rivals])) == 1
    if (rivals and not convincing) or source.fractional != target.fractional:
        yield (
            f"the ends were guessed, so that the first row gives {columns.first_row(table)}; if that is wrong, "
            + _name_the_ends(table, columns, rivals)
        )
    numbers = all(table.values(column).numbers for column in range(1, min(table.width, _MOST_COLUMNS)))
    is_square = table.width > 3 and len(table.sample) in (table.width, table.width - 1)
    if numbers and table.width > 2 and (is_square or (set(target.numbers) == {0, 1} and len(table.sample) > 2)):
        yield "it may be a matrix; if so, give --file-format matrix"


def _has_few(values: Values) -> bool:
    """As a column of kinds has."""
    return 2 * len(values.distinct) <= len(values.given) and len(values.distinct) <= 5


def _pairs(table: Table, columns: list[int]) -> dict[tuple[int, int], int]:
    """The pairs of columns that have values in common, with how many."""
    pairs = itertools.combinations(sorted(columns), 2)
    return {(a, b): shared for a, b in pairs if (shared := table.values(a).shared(table.values(b)))}


def _name_the_ends(table: Table, columns: Columns, rivals: list[int]) -> str:
    advice = "give --source-column and --target-column, with --graph-column or --edge-label-column if they apply"
    pairs = _pairs(table, [column for column in (*columns[:2], *rivals) if may_be_end(table, column)])
    return advice + "".join(
        f" (values recur in both {table.title(a)} and {table.title(b)})" for a, b in list(pairs)[:1] if len(pairs) == 1
    )


def _of_score(table: Table, score: int | None, spare: list[int], scale: float) -> Iterator[str]:
    def is_worded(column: int) -> bool:
        return is_score_name(table.names[column])

    fractions = [column for column in spare if table.values(column).fractions]
    if score is None:
        hidden = [column for column in spare if any(map(_HIDDEN_FRACTION.search, table.values(column).cells))]
        for column in (fractions + hidden)[:1]:
            yield (
                f"edges were taken as certain, but {table.title(column)} has values such as "
                f"{shown(table.values(column).given[0])}; give --score-column with a column of numbers, or none"
            )
        return
    values, name = table.values(score), table.names[score]
    rivals = (
        fractions if values.constant or (name == "weight" and not values.fractional) else filter(is_worded, fractions)
    )
    taken = f"{table.title(score)} was taken for the score"
    if name not in names.DECISIVE_SCORES and (rivals := [c for c in rivals if not names.channel_named(table.names[c])]):
        yield f"{taken}, but so could {table.titles(rivals)} be; --score-column settles it"
    elif not is_worded(score) and _are_codes(values, scale, bool(name)):
        yield f"{taken}, but may hold counts or codes; give --score-column {table.argument(score)} or none"


def _of_presence(table: Table, spare: list[int]) -> Iterator[str]:
    for column in spare:
        values = table.values(column)
        if is_score_name(table.names[column]) or values.truths or set(values.numbers) == {0, 1}:
            yield (
                f"every row counts as a sighting, whatever {table.title(column)} says; if that tells whether the edge "
                "was there, name it with --score-column, and else give --score-column none"
            )
            return


def _are_codes(values: Values, scale: float, has_other_name: bool) -> bool:
    if not values.numbers or values.fractional or set(values.numbers) == {scale}:
        return False
    return has_other_name or values.running or min(values.numbers) == 0 or max(values.numbers) < scale / 10


def _repeats(table: Table, columns: Columns, directed: bool) -> Iterator[tuple[list[str], list[str]]]:
    """Pairs of rows at the start that give one edge."""
    seen: dict[tuple[str, ...], list[str]] = {}
    for cells in (cells for cells in table.sample if len(cells) >= table.width):
        ends = cells[columns.source], cells[columns.target]
        key = (*(ends if directed else sorted(ends)), *(cells[column] for column in columns[3:] if column is not None))
        if seen.setdefault(key, cells) is not cells:
            yield seen[key], cells


def _of_merging(table: Table, columns: Columns, spare: list[int], directed: bool) -> Iterator[str]:
    """A column with few values that tells apart rows which become one edge."""
    if columns.score is not None and table.names[columns.score] in _OF_A_PAIR:
        return
    kinds = [
        column
        for column in spare
        if not ((values := table.values(column)).fractional or values.running or values.truths)
        and len(values.distinct) <= max(len(values.cells) // 4, 5)
        and not names.channel_named(table.names[column])
    ]
    for first, second in _repeats(table, columns, directed) if kinds and columns.edge_label is None else ():
        # A pair that is listed both ways has what is said of its ends in each other's places.
        same = sorted(first[column] for column in spare) == sorted(second[column] for column in spare)
        for column in (column for column in kinds if first[column] != second[column] and not same):
            yield (
                f"rows that differ in {table.title(column)} are merged into one edge; --edge-label-column or "
                f"--graph-column {table.argument(column)} keeps them apart, and --edge-label-column none confirms it"
            )
            return


def later_faults(table: Table, columns: Columns, scores: Scores, options: ReadOptions, met: str) -> list[str]:
    """The kinds of fault in the first rows that would stop the next try, once the one that was `met` is settled."""

    def kind(fault: str) -> str:
        return re.sub(r"'[^']*'|\b[\d.]+\b", "", fault.partition("; ")[0].rpartition("the score")[2])

    if columns.score is None or columns.world is not None:
        return []
    faults: dict[str, str] = {}
    for number, cells in (row for row in table.first if columns.score < len(row[1])):
        try:
            scores[cells[columns.score]]
        except ChoiceError as error:
            faults.setdefault(kind(str(error)), f"{table.unit} {number}: {error}")
    faults.pop(kind(met), None)
    differing = (
        one[columns.score] != other[columns.score] for one, other in _repeats(table, columns, options.directed)
    )
    if options.duplicates is None and "--duplicates" not in met and any(differing):
        faults["repeats"] = "a pair has two scores, which needs --duplicates max, min or mean, or --directed"
    return list(faults.values())
