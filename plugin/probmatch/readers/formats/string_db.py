"""What is special about STRING's tables: their scale, their two kinds of id, and their evidence channels.

Channels combine by STRING's rule: take the prior out of each, treat them as independent, and put the prior back once.
Before version 12 STRING also discounted some channels between homologues, which is not repeated here.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from probmatch.errors import InputError, shown
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Vertex
from probmatch.readers.shared.names import channel_named
from probmatch.readers.tables.columns import Columns
from probmatch.readers.tables.scores import Scores, is_number
from probmatch.readers.tables.table import Row, Table

PRIOR = 0.041
NO_CHANNELS = "the file has no columns for those STRING channels; use a links.detailed or links.full file, or an export"
API_HEADER = [
    *("stringId_A", "stringId_B", "preferredName_A", "preferredName_B", "ncbiTaxonId", "score"),
    *("nscore", "fscore", "pscore", "ascore", "escore", "dscore", "tscore"),
]
_ROUNDING = 0.0015  # STRING cuts its scores to three places
_DOWNLOADS = (
    {"protein1", "protein2", "combinedscore"},
    {"group1", "group2", "combinedscore"},
    {"group1", "group2", "associationscore"},
    {"chemical", "protein", "combinedscore"},
    {"itemida", "itemidb", "mode", "score"},
)
_ID_COLUMNS = {
    "node1": ("node1externalid", "node1stringid"),
    "node2": ("node2externalid", "node2stringid"),
    "preferrednamea": ("stringida",),
    "preferrednameb": ("stringidb",),
}


def is_bare_api_table(table: Table) -> bool:
    """The API's tsv-no-header format."""
    return (table.header, table.width) == (None, len(API_HEADER)) and all(
        len(cells) == table.width and re.match(r"\d+\.\w", cells[0]) and all(map(is_number, cells[4:]))
        for cells in table.sample
    )


def bare_download_columns(table: Table, options: ReadOptions) -> dict[str, int | None]:
    """In a download that has lost its header, the combined score follows those of the channels."""
    if table.header is not None or table.width < 6 or options.score_column is not None or options.names_ends:
        return {}
    ids, *scores = map(table.values, [0, *range(2, table.width)])
    if all(re.match(r"\d+\.\w", cell) for cell in ids.cells) and all(
        own.numbers and not own.fractional for own in scores
    ):
        return {"source": 0, "target": 1, "score": table.width - 1}
    return {}


def is_download(table: Table, score: int) -> bool:
    """Downloads hold whole numbers out of 1000. Fractions under the same header have been rescaled by someone."""
    if not any(columns <= set(table.names) for columns in _DOWNLOADS):
        return False
    name = table.names[score]
    is_strings = channel_named(name) or name in ("combinedscore", "associationscore", "score", "homology")
    return bool(is_strings) and not any(
        re.fullmatch(r"0?[.,]\d*[1-9]\d*", cell[:30]) for cell in table.values(score).cells
    )


def with_aliases(rows: Iterator[Row], table: Table, columns: Columns) -> Iterator[Row]:
    """Rows whose STRING ids are noted as other names of their vertices."""
    pairs = []
    for end in (columns.source, columns.target):
        ids = [name for name in _ID_COLUMNS.get(table.names[end], ()) if name in table.names]
        pairs += [(end, table.names.index(name)) for name in ids[:1]]
    return _aliased(rows, table, pairs) if pairs else rows


def _aliased(rows: Iterator[Row], table: Table, pairs: list[tuple[int, int]]) -> Iterator[Row]:
    vertices, notes = table.vertices, table.source.notes
    for number, cells in rows:
        for name_at, id_at in pairs:
            if max(name_at, id_at) >= len(cells) or not cells[name_at] or not cells[id_at]:
                continue
            name, string_id = cells[name_at], cells[id_at]
            if vertices.setdefault(name, Vertex((), (string_id,))).aliases != (string_id,):
                if string_id not in vertices:
                    notes.warn(f"two proteins are named {shown(name)}; the second has the id {shown(string_id)}")
                    vertices[string_id] = Vertex((name,), (name,))
                cells[name_at] = string_id
        yield number, cells


def recombined(
    rows: Iterator[Row], table: Table, score_at: int | None, scale: float, options: ReadOptions
) -> Iterator[Row]:
    """The rows with the score of the chosen channels, from 0 to 1, in place of their own."""
    notes = table.source.notes
    present = {column: channel for column, name in enumerate(table.names) if (channel := channel_named(name))}
    named = set(options.channels or options.without_channels or ())
    listed = {column for column, channel in present.items() if {channel, channel.removesuffix("_transferred")} & named}
    chosen = listed if options.channels else present.keys() - listed
    if score_at is None or not chosen:
        raise InputError("--without-channels leaves no channel" if listed and not chosen else NO_CHANNELS)
    if absent := named - set(present.values()):
        notes.warn(f"it has no column for {', '.join(sorted(absent))}")
    scores = Scores(scale, options.empty_score)
    total = differing = unsupported = 0
    worst = 0.0
    for number, cells in rows:
        doubt = chosen_doubt = 1.0
        try:
            for column in present:
                if (score := scores[cells[column]] or 0) > PRIOR:
                    doubt *= (1 - score) / (1 - PRIOR)
                    if column in chosen:
                        chosen_doubt *= (1 - score) / (1 - PRIOR)
            own = scores[cells[score_at]]
        except (InputError, IndexError) as error:
            cause = error if isinstance(error, InputError) else "the row has too few cells; the file may be cut short"
            raise InputError(f"{table.unit} {number}: {cause}") from None
        total += 1
        if own is not None and (gap := abs(1 - doubt * (1 - PRIOR) - own)) > _ROUNDING:
            differing, worst = differing + 1, max(worst, gap)
        if chosen_doubt == 1:
            unsupported += 1
        else:
            cells[score_at] = f"{1 - chosen_doubt * (1 - PRIOR):.6f}"
            yield number, cells
    notes.say(f"scores recombined from {', '.join(present[c] for c in sorted(chosen))}")
    notes.count(unsupported, "row", "with no evidence in them left out")
    if differing:
        notes.warn(
            f"all channels together do not reproduce the file's own score in {differing:,} of {total:,} "
            f"rows (off by up to {worst:.3f}); older STRING versions also correct for homology, which is not done here"
        )
