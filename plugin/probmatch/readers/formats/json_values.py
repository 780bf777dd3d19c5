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


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Of a key given twice, JSON parsers keep one value in silence."""
    if len(record := dict(pairs)) < len(pairs):
        (key, _), *_ = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"an object has the key {shown(key)} twice, in {shown(record)}")
    return record


_DECODER = json.JSONDecoder(object_pairs_hook=_object)


def records(text: Text) -> Iterator[tuple[str, Any]]:
    """A list stands for its items. A file whose first line is a whole value is read a line at a time."""
    for line, value in _top_values(text):
        if isinstance(value, list):
            yield from ((f"record {position}", item) for position, item in enumerate(value, 1))
        else:
            yield f"line {line}", value


def _top_values(text: Text) -> Iterator[tuple[int, Any]]:
    batches = (block.split("\n") for _, block in text.blocks(limits.JSON_LINE_CHARACTERS))
    number, first = 0, True
    for batch in batches:
        for position, line in enumerate(batch):
            number += 1
            if not line or line.isspace() or line.startswith(("#", "//")):
                continue
            try:
                values = list(_values(line, number))
            except _CutShortError:
                if not first:
                    raise
                rest = ("\n".join(lines) + "\n" for lines in itertools.chain([batch[position:]], batches))
                yield from _values(joined(rest), number)
                return
            first = False
            yield from values


class _CutShortError(InputError):
    """The text ends inside a value."""


def _values(document: str, line: int) -> Iterator[tuple[int, Any]]:
    first_line, start, end = line, 0, 0
    while content := _CONTENT.search(document, end):
        position = content.start()
        line += document.count("\n", start, position)
        start = position
        try:
            value, end = _DECODER.raw_decode(document, position)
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
