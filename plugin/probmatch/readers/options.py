"""The options that say how files and objects are read. Messages name the command line's flags."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from probmatch.errors import OptionError
from probmatch.options.declaring import Options, flag, option
from probmatch.options.values import SWITCH
from probmatch.readers import option_values as takes

PathName = str | os.PathLike[str]
Column = str | int  # its name, or its number from 1
PropertyChoice = str | Sequence[Column] | None  # once it is checked: "all", "none", a tuple of columns, or None
VertexTables = Any  # a path, a data frame, a series or a dict, or a list of them; a tuple of them once it is checked

_FLAG_WITH_VALUE = re.compile(
    r"(?<![\w'])--(?P<name>[a-z-]+)(?: (?P<literal>'[^']*'|\d+)| (?P<word>none|skip|max|any|keep|all|matrix))?"
)


@dataclass(frozen=True, kw_only=True)
class ReadOptions(Options):
    """`None` leaves a choice to the file's content."""

    labels: VertexTables = option(None, takes.TABLES, "A table of vertex ids and their labels, or a folder of such.")
    label_column: Column | None = option(
        None, takes.COLUMN, "The labels' column, by name or number; without a table, an attribute of the nodes."
    )
    id_column: Column | None = option(
        None, takes.COLUMN, "The ids' column in those tables; by default the one that fits the vertices."
    )
    properties: VertexTables = option(
        None, takes.TABLES, "A table of vertex ids and their properties, such as STRING's protein.info."
    )
    graph_properties: VertexTables = option(
        None, takes.TABLES, "A table of graph ids and their properties, such as a name; or STRING's species.txt."
    )
    min_score: float | None = option(None, takes.PROBABILITY, "Leave out edges with a probability below this.")
    channels: str | Sequence[str] | None = option(
        None, takes.STRING_CHANNELS, "STRING: recombine the score from only these kinds of evidence."
    )
    without_channels: str | Sequence[str] | None = option(
        None, takes.STRING_CHANNELS, "STRING: recombine the score without these, such as textmining."
    )
    source_column: Column | None = option(None, takes.COLUMN, "The column of an edge's first vertex.")
    target_column: Column | None = option(None, takes.COLUMN, "The column of an edge's second vertex.")
    score_column: Column | None = option(None, takes.COLUMN, "The column of scores; none makes every edge certain.")
    graph_column: Column | None = option(None, takes.COLUMN, "The column that says which graph a row belongs to.")
    edge_label_column: Column | None = option(None, takes.COLUMN, "The column of edge labels.")
    edge_properties: PropertyChoice = option(
        None, takes.PROPERTY_COLUMNS, "The columns or attributes that become the edges' properties, or all or none."
    )
    world_column: Column | None = option(
        None, takes.COLUMN, "Each of its values is one observed world; frequencies and tables are learnt from them."
    )
    world_count: int | None = option(
        None, takes.WORLD_COUNT, "The true number of worlds, since one with no edge has no row."
    )
    scale: float | None = option(None, takes.SCALE, "Divide scores by this, such as 100 or 1000.")
    empty_score: str | float | None = option(
        None, takes.EMPTY_SCORE, "Leave out edges with an empty score (skip), or give them this probability."
    )
    missing_id: str | None = option(None, takes.CELL, "Leave out rows with this for an end or a world, such as NA.")
    duplicates: str | None = option(
        None, takes.DUPLICATES, "Keep rows with the same ends and label as parallel edges, or merge their scores."
    )
    file_format: str | None = option(
        None, takes.FORMAT, f"One of {', '.join(takes.FORMATS)}; by default told from the content."
    )
    encoding: str | None = option(None, takes.ENCODING, "The files' text encoding, such as cp1252.")
    delimiter: str | None = option(None, takes.DELIMITER, "What separates cells: a character, tab or space.")
    header: bool | None = option(None, takes.HEADER, "Whether an edge list has a row of column names.")
    dependences: bool | None = option(None, SWITCH, "Whether tables are learnt from the worlds.")
    directed: bool = option(False, SWITCH, "Edges run from source to target.")
    bipartite: bool = option(
        False, SWITCH, "An edge list's sources and targets are different vertices, even where their ids agree."
    )

    @staticmethod
    def name_in_messages(name: str) -> str:
        return flag(name)

    def check_together(self) -> None:
        super().check_together()
        if self.id_column is not None and not (self.labels or self.properties):
            raise OptionError("--id-column chooses a column of a table of vertices; give that with --labels")
        if not self.learns and (self.world_count is not None or self.dependences is not None):
            raise OptionError("--world-count and --no-dependences are for observed worlds; give --world-column")
        if self.learns and (self.recombines or self.scale or self.duplicates):
            raise OptionError(
                "with --world-column, frequencies are the scores, so leave out channels, --scale and --duplicates"
            )
        if self.learns and self.asks_for_edge_properties:
            raise OptionError("with --world-column, an edge is learnt from many rows, so leave out --edge-properties")
        if self.channels and self.without_channels:
            raise OptionError("give either --channels or --without-channels, not both")
        if self.recombines and self.score_column is not None:
            raise OptionError("--score-column contradicts a choice of channels, which computes the score")

    def keeping_duplicates(self) -> ReadOptions:
        """The options for a source that says that its parallel edges are meant. What the user says comes first."""
        return self if self.duplicates or self.learns else replace(self, duplicates="keep")

    @property
    def learns(self) -> bool:
        return self.world_column not in (None, "none")

    @property
    def asks_for_edge_properties(self) -> bool:
        return self.edge_properties not in (None, "none")

    @property
    def names_ends(self) -> bool:
        return self.source_column is not None or self.target_column is not None

    @property
    def recombines(self) -> bool:
        return bool(self.channels or self.without_channels)


def named_columns(choice: PropertyChoice) -> tuple[Column, ...]:
    """The columns that --edge-properties names one by one."""
    return choice if isinstance(choice, tuple) else ()


def as_keywords(message: str) -> str:
    """A message about a Python object, with its flags written as arguments."""
    return _FLAG_WITH_VALUE.sub(_as_keyword, message)


def _as_keyword(found: re.Match[str]) -> str:
    name = found["name"].replace("-", "_")
    if name in ("directed", "bipartite", "header"):
        return f"{name}=True"
    if name in ("no_header", "no_dependences"):
        return f"{name.removeprefix('no_')}=False"
    if found["word"]:
        return f"{name}={found['word']!r}"
    return f"{name}={found['literal'] or ''}"
