"""What the reading options take. A flag's value arrives as text, so every check reads text too."""

from __future__ import annotations

import contextlib
import numbers
import os
import sys
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from probmatch.errors import OptionError, shown
from probmatch.options.checks import is_boolean
from probmatch.options.values import Takes
from probmatch.readers.shared.names import CHANNELS, channel_named

FORMATS = ("json", "edges", "mitab", "graphml", "gml", "gexf", "pajek", "gspan", "sif", "matrix")

_DUPLICATES = ("keep", "any", "max", "min", "mean")
_FORMAT_ALIASES = {"jsonl": "json", "csv": "edges", "tsv": "edges", "string": "edges", "edgelist": "edges"}
_DELIMITER_BY_NAME = {"tab": "\t", "\\t": "\t", "space": " ", "whitespace": " ", "comma": ",", "semicolon": ";"}
_MOST_DIGITS = 9  # of a column's number; more of them are a name


def _is_table(value: object) -> bool:
    is_from_pandas = hasattr(value, "iloc")
    return is_from_pandas or isinstance(value, str | os.PathLike | Mapping)


def _tables(flag: str, value: Any) -> tuple[object, ...]:
    is_several = isinstance(value, Iterable) and not _is_table(value)
    tables = tuple(value) if is_several else (value,)
    if not all(_is_table(table) for table in tables):
        raise OptionError(f"{flag} takes a path, a data frame or a dict, or a list of them, not {shown(value)}")
    return tables


def _column(flag: str, value: object) -> str | int:
    if isinstance(value, str) and value.strip().isdecimal() and len(value) <= _MOST_DIGITS:
        value = int(value)
    if isinstance(value, str) and value.strip():
        name = value.strip()
        return "none" if name.lower() == "none" else name
    if type(value) is int and value >= 1:
        return value
    raise OptionError(f"{flag} takes a column's name, or its number counted from 1, not {shown(value)}")


def _property_columns(flag: str, value: object) -> str | tuple[str | int, ...]:
    """The word all or none, or columns. Commas part them only in a text, so a list can name any column."""
    if isinstance(value, str) and value.strip().lower() in ("all", "none"):
        return value.strip().lower()
    if isinstance(value, str):
        value = value.split(",")
    columns = value if isinstance(value, Iterable) else [value]
    return tuple(dict.fromkeys(_column(flag, column) for column in columns)) or "none"


def _choice(flag: str, value: object, choices: tuple[str, ...], aliases: Mapping[str, str]) -> str:
    if isinstance(value, str):
        choice = aliases.get(value.lower(), value.lower())
        if choice in choices:
            return choice
    raise OptionError(f"{flag} takes one of {', '.join(choices)}, not {shown(value)}")


def _encoding(flag: str, value: Any) -> str:
    try:
        "a".encode(value)
    except (LookupError, TypeError, ValueError):
        raise OptionError(f"{flag} takes a text encoding such as utf-8 or cp1252, not {shown(value)}") from None
    return value


def _delimiter(flag: str, value: object) -> str:
    if isinstance(value, str):
        character = _DELIMITER_BY_NAME.get(value.lower(), value)
        if len(character) == 1 and character not in '"\r\n\0':
            return character
    raise OptionError(f"{flag} takes one character, or tab or space, not {shown(value)}")


def _number(flag: str, value: Any, lowest: float, highest: float, wanted: str) -> float:
    if isinstance(value, str | numbers.Real) and not isinstance(value, bool):
        with contextlib.suppress(ValueError, OverflowError):
            number = float(value)
            if lowest <= number <= highest:
                return number
    raise OptionError(f"{flag} takes {wanted}, not {shown(value)}")


def _world_count(flag: str, value: object) -> int:
    wanted = "a whole number above 0"
    count = _number(flag, value, 1, 2**31, wanted)
    if not count.is_integer():
        raise OptionError(f"{flag} takes {wanted}, not {shown(value)}")
    return int(count)


def _scale(flag: str, value: object) -> float:
    return _number(flag, value, sys.float_info.min, sys.float_info.max, "a number above 0")


def _probability(flag: str, value: object) -> float:
    return _number(flag, value, 0, 1, "a probability from 0 to 1 (STRING's 700 is 0.7)")


def _empty_score(flag: str, value: object) -> str | float:
    if value == "skip":
        return "skip"
    return _number(flag, value, 0, 1, "skip, or a probability from 0 to 1")


def _channels(flag: str, value: object) -> tuple[str, ...]:
    lists = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    channels = []
    for with_commas in lists:
        for name in str(with_commas).split(","):
            channel = channel_named(name)
            if channel is None:
                raise OptionError(f"{flag}: {shown(name)} is not a STRING channel; they are {', '.join(CHANNELS)}")
            channels.append(channel)
    return tuple(channels)


def _header(flag: str, value: object) -> bool:
    """No number stands for it: in pandas 0 means that there is a header."""
    if not is_boolean(value):
        raise OptionError(f"{flag} must be true or false, not {shown(value)}")
    return bool(value)


def _cell(_flag: str, value: object) -> str:
    return str(value).strip()


TABLES = Takes(_tables, "FILE", repeated=True)
COLUMN = Takes(_column, "COLUMN")
PROPERTY_COLUMNS = Takes(_property_columns, "A,B|all|none")
FORMAT = Takes(partial(_choice, choices=FORMATS, aliases=_FORMAT_ALIASES), "FORMAT")
DUPLICATES = Takes(partial(_choice, choices=_DUPLICATES, aliases={}), "|".join(_DUPLICATES))
ENCODING = Takes(_encoding, "NAME")
DELIMITER = Takes(_delimiter, "CHARACTER")
WORLD_COUNT = Takes(_world_count, "N")
SCALE = Takes(_scale, "NUMBER")
PROBABILITY = Takes(_probability, "P")
EMPTY_SCORE = Takes(_empty_score, "skip|P")
STRING_CHANNELS = Takes(_channels, "A,B")
CELL = Takes(_cell, "TEXT")
HEADER = Takes(_header, metavar=None)
