"""Where the chosen columns may be right, but the values allow another reading."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping

from probmatch.errors import shown
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared import names
from probmatch.readers.shared.found import ChoiceError
from probmatch.readers.tables.choice import Choice
from probmatch.readers.tables.columns import (
    Columns,
    advice_on_worlds,
    is_score_name,
    may_be_end,
    may_number_worlds,
    refusal,
    spare_columns,
)
from probmatch.readers.tables.merges import doubts_of_grouping, repeated_rows
from probmatch.readers.tables.scores import Scores
from probmatch.readers.tables.shapes import doubt_of_neighbours, may_be_matrix
from probmatch.readers.tables.table import RowTable
from probmatch.readers.tables.values import Values

_HIDDEN_FRACTION = re.compile(r"[:=]\s*0?\.\d")


def choose_columns(table: RowTable, options: ReadOptions, fixed: Mapping[str, int | None] | None = None) -> Columns:
    """Refuse what cannot be guessed, and leave in the table's `doubts` the guesses that may be wrong.

    Here and below, the `spare` columns are those that got no role.
    """
    ends_are_left_to_us = not fixed and not options.names_ends
    if ends_are_left_to_us:
        table.doubts += _doubts_of_shape(table)
    try:
        choice = Choice(table, options, fixed)
    except ChoiceError as error:
        raise refusal(table, None, [str(error)]) from None
    columns = choice.columns
    spare = spare_columns(table, columns)
    faults = list(choice.faults)
    if "source" in choice.guessed or "target" in choice.guessed:
        if fault := _unclear_roles(table, choice, spare, options):
            faults.insert(0, fault)
        else:
            table.doubts += _doubts_of_ends(table, choice, spare, options)
    elif ends_are_left_to_us:
        table.doubts += _doubts_of_named_source(table, columns, spare)
    if "score" in choice.guessed and not faults:
        table.doubts += _doubts_of_score(table, columns.score, spare, options.scale or 1)
    if columns.world is not None and options.score_column is None:
        table.doubts += _doubts_of_presence(table, spare)
    if faults:
        raise refusal(table, columns, faults)
    table.doubts += doubts_of_grouping(table, columns, options)
    return columns


def _doubts_of_shape(table: RowTable) -> Iterator[str]:
    if may_be_matrix(table):
        yield "it may be a matrix; if so, give --file-format matrix"
    elif doubt := doubt_of_neighbours(table):
        yield doubt


def _unclear_roles(table: RowTable, choice: Choice, spare: list[int], options: ReadOptions) -> str | None:
    """Without a header, a third column of text may be an end, a label or a graph."""
    if table.header is not None or options.names_ends or "score" not in choice.guessed:
        return None
    texts = [column for column in spare if column < 3 and not table.values(column).numeric]
    if not texts or not table.values(texts[0]).given:
        return None
    cause = f"there is no header, and {table.title(texts[0])} holds text, so the columns' roles are unclear"
    return f"{cause}; {_advice_on_ends(table, choice.columns, spare)}"


def _doubts_of_ends(table: RowTable, choice: Choice, spare: list[int], options: ReadOptions) -> Iterator[str]:
    columns = choice.columns
    sources = table.values(columns.source)
    targets = table.values(columns.target)
    rivals = _rivals_of_ends(table, choice, spare, options)
    # Names that recur at both ends are hardly chance, unless other columns do the same.
    names_recur = not sources.numeric and sources.shared(targets) > 0
    is_convincing = names_recur and len(_overlapping_pairs(table, [*columns.ends, *rivals])) == 1
    if (rivals and not is_convincing) or sources.fractional != targets.fractional:
        yield (
            f"the ends were guessed, so that the first row gives {columns.first_row(table)}; if that is wrong, "
            + _advice_on_ends(table, columns, rivals)
        )


def _doubts_of_named_source(table: RowTable, columns: Columns, spare: list[int]) -> Iterator[str]:
    """A column named source may say where the evidence comes from. Then it shares no value with the targets."""
    sources = table.values(columns.source)
    targets = table.values(columns.target)
    if table.names[columns.source] != "source" or sources.shared(targets):
        return
    texts = [column for column in spare if may_be_end(table, column) and not table.values(column).numeric]
    rivals = [column for column in texts if table.values(column).shared(targets)]
    if columns.target < columns.source:
        rivals += [column for column in reversed(texts) if column < columns.source]
    if rivals:
        yield (
            f"{table.title(columns.source)} was taken for an end, but may name the evidence; if so, give "
            f"--source-column {table.argument(rivals[0])}, and else --source-column {table.argument(columns.source)}"
        )


def _rivals_of_ends(table: RowTable, choice: Choice, spare: list[int], options: ReadOptions) -> list[int]:
    """The other columns that could be an end."""
    columns = choice.columns
    ends = [table.values(end) for end in columns.ends]
    rivals = [column for column in spare if may_be_end(table, column) and table.values(column).given]
    ends_look_like_names = not any(values.numeric or _has_few(values) for values in ends)
    if len(rivals) == 1 and ends_look_like_names:
        is_declined_score = options.score_column == "none" and table.values(rivals[0]).numeric
        if is_declined_score or rivals[0] == choice.row_numbers:
            rivals = []
    guessed_score = columns.score if "score" in choice.guessed else None
    if guessed_score is not None and _score_may_be_end(table, columns, guessed_score, options.directed):
        rivals.append(guessed_score)
    return rivals


def _score_may_be_end(table: RowTable, columns: Columns, score_column: int, directed: bool) -> bool:
    if not may_be_end(table, score_column):
        return False
    scores = table.values(score_column)
    sources = table.values(columns.source)
    targets = table.values(columns.target)
    ends_are_odd = sources.running or targets.running or sources.numeric != targets.numeric
    if ends_are_odd and not scores.constant:
        return True
    if may_number_worlds(table, columns.source) and _has_pair_with_two_scores(table, columns, directed):
        return True
    shared_with_an_end = max(scores.shared(sources), scores.shared(targets))
    shared_by_chance = 1 if scores.constant else 0  # a weight of 1 throughout meets the vertex 1
    return shared_with_an_end > max(sources.shared(targets), shared_by_chance)


def _has_few(values: Values) -> bool:
    """Whether a few values repeat, as in a column of kinds."""
    return 2 * len(values.distinct) <= len(values.given) and len(values.distinct) <= 5


def _overlapping_pairs(table: RowTable, columns: list[int]) -> list[tuple[int, int]]:
    """The pairs of columns that have values in common."""
    pairs = itertools.combinations(sorted(columns), 2)
    return [(left, right) for left, right in pairs if table.values(left).shared(table.values(right))]


def _advice_on_ends(table: RowTable, columns: Columns, rivals: list[int]) -> str:
    advice = (
        "give --source-column and --target-column, with --graph-column, --edge-label-column or --world-column if "
        "they apply"
    )
    possible = [column for column in (*columns.ends, *rivals) if may_be_end(table, column)]
    pairs = _overlapping_pairs(table, possible)
    if len(pairs) == 1:
        left, right = pairs[0]
        advice += f" (values recur in both {table.title(left)} and {table.title(right)})"
    return advice


def _doubts_of_score(table: RowTable, score: int | None, spare: list[int], scale: float) -> Iterator[str]:
    fractions = [column for column in spare if table.values(column).fractions]
    if score is None:
        hidden = [column for column in spare if any(map(_HIDDEN_FRACTION.search, table.values(column).cells))]
        if suspects := fractions + hidden:
            yield (
                f"edges were taken as certain, but {table.title(suspects[0])} has values such as "
                f"{shown(table.values(suspects[0]).given[0])}; give --score-column with a column of numbers, or none"
            )
        return
    name = table.names[score]
    taken = f"{table.title(score)} was taken for the score"
    if rivals := _rivals_of_score(table, score, fractions):
        yield f"{taken}, but so could {table.titles(rivals)} be; --score-column settles it"
    elif not name and may_number_worlds(table, score):
        yield f"{taken}, which --score-column {table.argument(score)} confirms; but {advice_on_worlds(table, score)}"
    elif not is_score_name(name) and _are_codes(table.values(score), scale, has_other_name=bool(name)):
        yield (
            f"{taken}, but may hold counts, codes or the numbers of worlds; give --score-column "
            f"{table.argument(score)} or none, or --world-column {table.argument(score)}"
        )


def _rivals_of_score(table: RowTable, score: int, fractions: list[int]) -> list[int]:
    """Any column of fractions rivals a weak score. Otherwise only one that is named like a score does."""
    name = table.names[score]
    if name in names.DECISIVE_SCORES:
        return []
    values = table.values(score)
    rivals = [column for column in fractions if not names.channel_named(table.names[column])]
    is_weak = values.constant or (name == "weight" and not values.fractional)
    if is_weak:
        return rivals
    return [column for column in rivals if is_score_name(table.names[column])]


def _are_codes(values: Values, scale: float, has_other_name: bool) -> bool:
    if not values.numbers or values.fractional or set(values.numbers) == {scale}:
        return False
    return has_other_name or values.running or min(values.numbers) == 0 or max(values.numbers) < scale / 10


def _doubts_of_presence(table: RowTable, spare: list[int]) -> Iterator[str]:
    """Among observed worlds, a column may say whether the edge was there."""
    for column in spare:
        values = table.values(column)
        if is_score_name(table.names[column]) or values.truths or set(values.numbers) == {0, 1}:
            yield (
                f"every row counts as a sighting, whatever {table.title(column)} says; if that tells whether the edge "
                "was there, name it with --score-column, and else give --score-column none"
            )
            return


def later_faults(table: RowTable, columns: Columns, scores: Scores, options: ReadOptions, met: str) -> list[str]:
    """The kinds of fault in the first rows that would stop the next try, once the one that was `met` is settled."""
    if columns.score is None or columns.world is not None:
        return []
    first_of_kind: dict[str, str] = {}
    for number, cells in table.first_rows:
        if columns.score < len(cells):
            try:
                scores[cells[columns.score]]
            except ChoiceError as error:
                first_of_kind.setdefault(_kind_of_fault(str(error)), f"{table.unit} {number}: {error}")
    first_of_kind.pop(_kind_of_fault(met), None)
    faults = list(first_of_kind.values())
    needs_no_more_advice = options.duplicates is not None or "--duplicates" in met
    if not needs_no_more_advice and _has_pair_with_two_scores(table, columns, options.directed):
        faults.append(
            "a pair has two scores, which needs --duplicates max, min, mean or any, --duplicates keep, or --directed"
        )
    return faults


def _has_pair_with_two_scores(table: RowTable, columns: Columns, directed: bool) -> bool:
    score = columns.score
    if score is None:
        return False
    return any(first[score] != again[score] for first, again in repeated_rows(table, columns, directed))


def _kind_of_fault(message: str) -> str:
    """What a message says of the score, without its place, its values and its remedy."""
    cause = message.partition("; ")[0]
    about_score = cause.rpartition("the score")[2]
    return re.sub(r"'[^']*'|\b[\d.]+\b", "", about_score)
