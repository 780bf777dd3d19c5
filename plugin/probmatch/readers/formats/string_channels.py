"""A score of some of STRING's evidence channels, in place of the file's own.

Channels combine by STRING's rule: take the prior out of each, treat them as independent, and put the prior back once.
Before version 12 STRING also discounted some channels between homologues, which is not repeated here.

A *doubt* is the chance that some channels are all wrong, without the prior.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from probmatch.errors import InputError
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.names import channel_named
from probmatch.readers.tables.bulk import BulkScores, probabilities_of
from probmatch.readers.tables.bulk_cells import BulkColumn
from probmatch.readers.tables.scores import Scores
from probmatch.readers.tables.table import RowTable, TableRow

PRIOR = 0.041
NO_CHANNELS = "the file has no columns for those STRING channels; use a links.detailed or links.full file, or an export"
_ROUNDING = 0.0015  # STRING cuts its scores to three places
_PLACES = 6  # of a new score


class Recombining:
    """A `Rescoring`. It leaves out the rows that have no evidence in the chosen channels."""

    def __init__(self, table: RowTable, score_at: int | None, scale: float, options: ReadOptions) -> None:
        self._channels = _channel_columns(table)
        self._chosen = _chosen_columns(self._channels, options)
        if score_at is None:
            raise InputError(NO_CHANNELS)
        self._score_at = score_at
        self._unit = table.unit
        self._notes = table.source.notes
        self._scores = Scores(scale, options.empty_score)
        self._row_count = 0
        self._unsupported_rows = 0
        self._differing_rows = 0
        self._widest_gap = 0.0
        if absent := _named_channels(options) - set(self._channels.values()):
            self._notes.warn(f"it has no column for {', '.join(sorted(absent))}")

    @property
    def columns(self) -> list[int]:
        return list(self._channels)

    def rows(self, rows: Iterator[TableRow]) -> Iterator[TableRow]:
        """With the new score, from 0 to 1. At their end it says what became of all rows, those read in bulk too."""
        for number, cells in rows:
            try:
                doubt, chosen_doubt = self._doubts_of(cells)
                published = self._scores[cells[self._score_at]]
            except InputError as error:
                raise InputError(f"{self._unit} {number}: {error}") from None
            except IndexError:
                message = f"{self._unit} {number}: the row has too few cells; the file may be cut short"
                raise InputError(message) from None
            self._row_count += 1
            if published is not None and (gap := abs(1 - doubt * (1 - PRIOR) - published)) > _ROUNDING:
                self._differing_rows += 1
                self._widest_gap = max(self._widest_gap, gap)
            if chosen_doubt == 1:
                self._unsupported_rows += 1
            else:
                cells[self._score_at] = f"{1 - chosen_doubt * (1 - PRIOR):.{_PLACES}f}"
                yield number, cells
        self._tell()

    def in_bulk(self, parsed: Mapping[int, BulkColumn]) -> BulkScores | None:
        """The same arithmetic in the same order, so that the scores are the same to the last bit."""
        published = probabilities_of(parsed[self._score_at], self._scores)
        if published is None:
            return None
        doubts = np.ones(len(published))
        chosen_doubts = doubts.copy()
        for column in self._channels:
            scores = probabilities_of(parsed[column], self._scores)
            if scores is None:
                return None
            factors = np.where(scores > PRIOR, (1 - scores) / (1 - PRIOR), 1)
            doubts *= factors
            if column in self._chosen:
                chosen_doubts *= factors
        gaps = np.abs(1 - doubts * (1 - PRIOR) - published)
        kept_rows = np.flatnonzero(chosen_doubts != 1)
        probabilities = _rounded(1 - chosen_doubts[kept_rows] * (1 - PRIOR))
        return BulkScores(kept_rows, probabilities, partial(self._count, gaps, len(kept_rows)))

    def _doubts_of(self, cells: list[str]) -> tuple[float, float]:
        """That of all channels, and that of the chosen ones."""
        doubt = 1.0
        chosen_doubt = 1.0
        for column in self._channels:
            score = self._scores[cells[column]] or 0
            if score > PRIOR:
                doubt *= (1 - score) / (1 - PRIOR)
                if column in self._chosen:
                    chosen_doubt *= (1 - score) / (1 - PRIOR)
        return doubt, chosen_doubt

    def _count(self, gaps: np.ndarray, kept_count: int) -> None:
        wide_gaps = gaps[gaps > _ROUNDING]
        self._row_count += len(gaps)
        self._unsupported_rows += len(gaps) - kept_count
        self._differing_rows += len(wide_gaps)
        self._widest_gap = float(wide_gaps.max(initial=self._widest_gap))

    def _tell(self) -> None:
        notes = self._notes
        notes.say(f"scores recombined from {', '.join(self._channels[column] for column in sorted(self._chosen))}")
        notes.count(self._unsupported_rows, "row", "with no evidence in them left out")
        if self._differing_rows:
            notes.warn(
                f"all channels together do not reproduce the file's own score in {self._differing_rows:,} of "
                f"{self._row_count:,} rows (off by up to {self._widest_gap:.3f}); older STRING versions also correct "
                "for homology, which is not done here"
            )


def _rounded(scores: np.ndarray) -> np.ndarray:
    """As if each were printed and read again. NumPy may round the other way only next to a tie."""
    scaled = scores * 10**_PLACES
    whole = np.rint(scaled)
    rounded = whole / 10**_PLACES
    for row in np.flatnonzero(np.abs(scaled - whole) > 0.499999).tolist():
        rounded[row] = float(f"{scores[row]:.{_PLACES}f}")
    return rounded


def _channel_columns(table: RowTable) -> dict[int, str]:
    """The channel of each column that has one."""
    channels = {column: channel_named(name) for column, name in enumerate(table.names)}
    return {column: channel for column, channel in channels.items() if channel}


def _named_channels(options: ReadOptions) -> set[str]:
    """The channels that the user has named, whether to keep or to drop them."""
    return set(options.channels or options.without_channels or ())


def _chosen_columns(channels: dict[int, str], options: ReadOptions) -> set[int]:
    """A channel's name also stands for its transferred evidence."""
    named = _named_channels(options)
    named_columns = {
        column
        for column, channel in channels.items()
        if channel in named or channel.removesuffix("_transferred") in named
    }
    chosen = named_columns if options.channels else channels.keys() - named_columns
    if not chosen:
        raise InputError("--without-channels leaves no channel" if named_columns else NO_CHANNELS)
    return chosen
