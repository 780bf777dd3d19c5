"""The values in a JSON or JSON Lines file, each with its place."""

from __future__ import annotations

import itertools
import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from probmatch import limits
from probmatch.errors import InputError, shown
from probmatch.readers.files.text import Text, joined

_CONTENT = re.compile(r"\S")

Record = tuple[str, Any]  # its place for a message, and its value; a plain tuple, because it may be a row of a table


class _CutShortError(InputError):
    """The text ends inside a value."""


def _object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """Of a key given twice, JSON parsers keep one value in silence."""
    members = dict(pairs)
    if len(members) < len(pairs):
        counts = Counter(key for key, _ in pairs)
        repeated = max(counts, key=counts.__getitem__)
        raise InputError(f"an object has the key {shown(repeated)} twice, in {shown(members)}")
    return members


_DECODER = json.JSONDecoder(object_pairs_hook=_object)


def records(text: Text) -> Iterator[Record]:
    """A list stands for its items. A file whose first line is a whole value is read a line at a time."""
    for line, value in _top_values(text):
        if isinstance(value, list):
            yield from ((f"record {number}", item) for number, item in enumerate(value, 1))
        else:
            yield f"line {line}", value


def _top_values(text: Text) -> Iterator[tuple[int, object]]:
    """The outermost values, each after the number of its first line."""
    batches = (block.text.split("\n") for block in text.blocks(limits.JSON_LINE_CHARACTERS))
    number = 0
    is_json_lines = False
    for batch in batches:
        for position, line in enumerate(batch):
            number += 1
            if not line or line.isspace() or line.startswith(("#", "//")):
                continue
            try:
                values = list(_values(line, number))
            except _CutShortError:
                if is_json_lines:
                    raise
                rest = itertools.chain([batch[position:]], batches)
                document = joined("\n".join(lines) + "\n" for lines in rest)
                yield from _values(document, number)
                return
            is_json_lines = True
            yield from values


def _values(document: str, first_line: int) -> Iterator[tuple[int, object]]:
    """The values that follow one another in a text, each after the number of its first line."""
    line = first_line
    start = 0  # of the latest value
    end = 0
    while content := _CONTENT.search(document, end):
        line += document.count("\n", start, content.start())
        start = content.start()
        try:
            value, end = _DECODER.raw_decode(document, start)
        except json.JSONDecodeError as error:
            place = f"line {first_line + error.lineno - 1}, column {error.colno}"
            if error.pos >= len(document.rstrip()) or error.msg.startswith("Unterminated"):
                raise _CutShortError(f"{place}: the JSON ends too early; the file or the line is cut short") from None
            raise InputError(f"{place}: the JSON is malformed: {error.msg.removesuffix(' at')}") from None
        except RecursionError:
            raise InputError(f"line {line}: the JSON is nested deeper than the limit of {limits.NESTING}") from None
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
        except ValueError:
            raise InputError(f"line {line}: a number has thousands of digits") from None
        yield line, value
