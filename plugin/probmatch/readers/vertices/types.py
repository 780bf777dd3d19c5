"""A column of text to the values of a property. It takes the first type that all its values have."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from probmatch.errors import shown
from probmatch.readers.shared.notes import Notes
from probmatch.readers.shared.spelling import Item, looks_like_list
from probmatch.readers.tables.scores import is_missing, is_number
from probmatch.readers.vertices.lists import lists_in


class _Type(NamedTuple):
    name: str  # as a message words it
    shape: str
    convert: Callable[[str], float]


class TypedColumn(NamedTuple):
    type_name: str
    values: list[object]  # None where a value is absent


_WHOLE = r"(0|[1-9][0-9]{0,17})"  # a leading zero marks a code, which is text
_EXPONENT = r"(e[-+]?[0-9]+)?"
_TYPES = (
    _Type("whole numbers", rf"[-+]?{_WHOLE}", int),
    _Type("numbers", rf"[-+]?({_WHOLE}(\.[0-9]*)?|\.[0-9]+){_EXPONENT}", float),
    _Type(
        "numbers with a decimal comma",
        rf"[-+]?{_WHOLE}(,[0-9]+)?{_EXPONENT}",
        lambda cell: float(cell.replace(",", ".")),
    ),
    _Type("true or false", "true|false", lambda cell: cell.lower() == "true"),
)
_PERHAPS_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
# Text that people mean as a number or a date: 12,500.50, $42 and 31/01/2024, for example.
_AMOUNT = re.compile(r"[-+]?([$€£¥] ?\d[\d.,]*|\d[\d.,]*\s?[$€£¥]|[1-9]\d{0,2}([,.'\s]\d{3})+([.,]\d{1,2})?)")
_DATE = re.compile(r"(\d\d?[-./ ](\d\d?|[A-Z][a-z]{2,8})[-./ ]\d{4}|\d{4}/\d\d?/\d\d?)([ T]\d\d?:.*)?")


def typed_column(key: str, cells: list[str], notes: Notes) -> TypedColumn:
    """`key` is the property's name. A column called name is always text, or lists of texts."""
    given = {cell for cell in cells if _is_given(cell, key)}
    lists = lists_in(given)
    if key == "name":
        lists = {cell: items for cell, items in lists.items() if all(isinstance(item, str) for item in items)}
    single = given - lists.keys()
    if unread := [cell for cell in single if cell.startswith("[") and looks_like_list(cell)]:
        notes.warn(f"{shown(key)} keeps {shown(min(unread))} as text; only a flat list in one cell is read as a list")
    column_type = None if key == "name" else _type_of(single, shown(key), notes)
    values: dict[str, object] = {cell: column_type.convert(cell) if column_type else cell for cell in single}
    values |= {cell: _of_one_type(items) for cell, items in lists.items()}
    type_name = column_type.name if column_type else "text"
    if lists:
        type_name = f"lists and {type_name}" if single else "lists"
    return TypedColumn(type_name, [values.get(cell) for cell in cells])


def _of_one_type(items: list[Item]) -> list[Item]:
    """Among fractions, a whole number becomes one too, as in a column."""
    if {type(item) for item in items} == {int, float}:
        return [float(item) for item in items]
    return items


def _is_given(cell: str, key: str) -> bool:
    """There are genes called nan and Na."""
    if key == "name":
        return cell not in ("", "-", "NA", "#N/A")
    return not is_missing(cell) or cell in ("Na", "none")


def _type_of(cells: set[str], title: str, notes: Notes) -> _Type | None:
    """None stands for text."""
    column_type = next((candidate for candidate in _TYPES if _all_have(candidate, cells)), None)
    if column_type is None:
        _warn_of_text(cells, title, notes)
        return None
    marked = [cell for cell in cells if "," in cell or "." in cell]
    if marked and all(map(_PERHAPS_THOUSANDS.fullmatch, marked)):
        example = min(marked)
        if "," in example:
            notes.warn(f"{title} is kept as text, as the comma in {shown(example)} may mark decimals or thousands")
            return None
        if len(marked) < len(cells):
            notes.warn(f"{title}: the point in {shown(example)} was taken to mark decimals, not thousands")
    return column_type


def _warn_of_text(cells: set[str], title: str, notes: Notes) -> None:
    """Where a column that stays text seems to be meant as numbers or as dates."""
    words = [cell for cell in cells if not is_number(cell)]
    if not words:
        return
    example = shown(min(words))
    if 2 * len(words) <= len(cells) or all(map(_AMOUNT.fullmatch, words)):
        notes.warn(f"{title} is kept as text, which compares with no number, because of values such as {example}")
    elif all(map(_DATE.fullmatch, words)):
        notes.warn(f"{title} is kept as text, which has no order in time; write dates such as {example} as 2024-01-31")


def _all_have(column_type: _Type, cells: set[str]) -> bool:
    shape = re.compile(column_type.shape, re.IGNORECASE)
    return all(shape.fullmatch(cell) and math.isfinite(column_type.convert(cell)) for cell in cells)
