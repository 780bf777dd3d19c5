"""The reading options, checked once. Messages name the command line's flags."""

from __future__ import annotations

import numbers
import os
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from probmatch.errors import OptionError, shown
from probmatch.readers.shared.names import CHANNELS, channel_named

FORMATS = ("json", "edges", "mitab", "graphml", "gml", "gspan", "sif", "matrix")
DUPLICATES = ("max", "min", "mean")
_FORMAT_ALIASES = {"jsonl": "json", "csv": "edges", "tsv": "edges", "string": "edges", "edgelist": "edges"}
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "whitespace": " ", "comma": ",", "semicolon": ";"}
_COLUMNS = tuple(
    f"{role}_column" for role in ("id", "label", "source", "target", "score", "graph", "edge_label", "world")
)

PathName = str | os.PathLike[str]
Column = str | int


@dataclass(frozen=True)
class ReadOptions:
    """How to read files; docs/formats.md describes each option. `None` leaves the choice to the file's content."""

    labels: Any = None  # a table of vertices or several: paths, data frames, series or dicts
    id_column: Column | None = None
    label_column: Column | None = None
    properties: Any = None
    file_format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    header: bool | None = None
    source_column: Column | None = None
    target_column: Column | None = None
    score_column: Column | None = None
    graph_column: Column | None = None
    edge_label_column: Column | None = None
    world_column: Column | None = None
    world_count: int | None = None
    dependences: bool | None = None
    scale: float | None = None
    empty_score: str | float | None = None
    missing_id: str | None = None
    duplicates: str | None = None
    min_score: float | None = None
    channels: str | Sequence[str] | None = None
    without_channels: str | Sequence[str] | None = None
    directed: bool = False

    def __post_init__(self) -> None:
        for name, check in _CHECKS.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, check(value, flag(name)))
        object.__setattr__(self, "directed", bool(self.directed))
        if self.id_column is not None and not (self.labels or self.properties):
            raise OptionError("--id-column chooses a column of a table of vertices; give that with --labels")
        if not self.learns and (self.world_count is not None or self.dependences is not None):
            raise OptionError("--world-count and --no-dependences are for observed worlds; give --world-column")
        if self.learns and (self.recombines or self.scale or self.duplicates):
            raise OptionError(
                "with --world-column, frequencies are the scores, so channels, --scale and --duplicates do not apply"
            )
        if self.channels and self.without_channels:
            raise OptionError("give either --channels or --without-channels, not both")
        if self.recombines and self.score_column is not None:
            raise OptionError("--score-column contradicts a choice of channels, which computes the score")

    @property
    def learns(self) -> bool:
        return self.world_column not in (None, "none")

    @property
    def names_ends(self) -> bool:
        return self.source_column is not None or self.target_column is not None

    @property
    def recombines(self) -> bool:
        return bool(self.channels or self.without_channels)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def take_reading(options: dict[str, Any]) -> dict[str, Any]:
    """Move the reading options out of those of a search or a load."""
    return {own.name: options.pop(own.name) for own in fields(ReadOptions) if own.name in options}


def as_keywords(message: str) -> str:
    """A message about a Python object, with its flags written as arguments."""

    def keyword(match: re.Match[str]) -> str:
        name, value = match[1].replace("-", "_"), match[2] or (match[3] and repr(match[3]))
        return "directed=True" if name == "directed" else f"{name}={value or ''}"

    return re.sub(r"(?<![\w'])--([a-z-]+)(?: ('[^']*'|\d+)| (none|skip|max|matrix))?", keyword, message)


def _tables(value: Any, option: str) -> tuple[Any, ...]:
    def is_one(own: object) -> bool:
        return isinstance(own, str | os.PathLike | Mapping) or hasattr(own, "iloc")

    tables = (value,) if is_one(value) or not isinstance(value, Iterable) else tuple(value)
    if not all(map(is_one, tables)):
        raise OptionError(f"{option} takes a path, a data frame or a dict, or a list of them, not {shown(value)}")
    return tables


def _column(value: object, option: str) -> Column:
    if isinstance(value, str) and value.strip().isdecimal() and len(value) < 10:
        value = int(value)
    if isinstance(value, str) and value.strip():
        return "none" if value.strip().lower() == "none" else value.strip()
    if type(value) is int and value >= 1:
        return value
    raise OptionError(f"{option} takes a column's name, or its number counted from 1, not {shown(value)}")


def _choice(value: object, option: str, choices: tuple[str, ...]) -> str:
    name = _FORMAT_ALIASES.get(value.lower(), value.lower()) if isinstance(value, str) else ""
    if name not in choices:
        raise OptionError(f"{option} takes one of {', '.join(choices)}, not {shown(value)}")
    return name


def _encoding(value: Any, option: str) -> str:
    try:
        "a".encode(value)
    except (LookupError, TypeError, ValueError):
        raise OptionError(f"{option} takes a text encoding such as utf-8 or cp1252, not {shown(value)}") from None
    return value


def _delimiter(value: object, option: str) -> str:
    character = _DELIMITERS.get(value.lower(), value) if isinstance(value, str) else ""
    if len(character) != 1 or character in '"\r\n\0':
        raise OptionError(f"{option} takes one character, or tab or space, not {shown(value)}")
    return character


def _truth(value: object, option: str) -> bool:
    if not isinstance(value, bool):
        raise OptionError(f"{option} is true or false, not {shown(value)}")
    return value


def _number(value: Any, option: str, lowest: float, highest: float, wanted: str) -> float:
    try:
        if isinstance(value, str | numbers.Real) and not isinstance(value, bool) and lowest <= float(value) <= highest:
            return float(value)
    except (ValueError, OverflowError):
        pass
    raise OptionError(f"{option} takes {wanted}, not {shown(value)}")


def _world_count(value: Any, option: str) -> int:
    if (count := _number(value, option, 1, 2**31, "a whole number above 0")) % 1:
        raise OptionError(f"{option} takes a whole number above 0, not {shown(value)}")
    return int(count)


def _empty_score(value: object, option: str) -> str | float:
    return "skip" if value == "skip" else _number(value, option, 0, 1, "skip, or a probability from 0 to 1")


def _channels(value: Any, option: str) -> tuple[str, ...]:
    parts = [value] if isinstance(value, str) or not isinstance(value, Iterable) else value
    channels = []
    for name in (name for part in parts for name in str(part).split(",")):
        if (channel := channel_named(name)) is None:
            raise OptionError(f"{option}: {shown(name)} is not a STRING channel; they are {', '.join(CHANNELS)}")
        channels.append(channel)
    return tuple(channels)


_CHECKS: dict[str, Any] = {
    **dict.fromkeys(_COLUMNS, _column),
    "labels": _tables,
    "properties": _tables,
    "missing_id": lambda value, _option: str(value).strip(),
    "file_format": lambda value, option: _choice(value, option, FORMATS),
    "encoding": _encoding,
    "delimiter": _delimiter,
    "header": _truth,
    "world_count": _world_count,
    "dependences": _truth,
    "scale": lambda value, option: _number(value, option, sys.float_info.min, sys.float_info.max, "a number above 0"),
    "empty_score": _empty_score,
    "duplicates": lambda value, option: _choice(value, option, DUPLICATES),
    "min_score": lambda value, option: _number(value, option, 0, 1, "a probability from 0 to 1 (STRING's 700 is 0.7)"),
    "channels": _channels,
    "without_channels": _channels,
    "directed": _truth,
}
