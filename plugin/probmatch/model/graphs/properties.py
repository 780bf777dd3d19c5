"""Names and properties as users give them, turned into plain text and plain JSON values."""

from __future__ import annotations

import datetime
import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from probmatch import limits
from probmatch.errors import InputError, listed, shown, warn
from probmatch.model.graphs.json_types import PropertyValue
from probmatch.model.graphs.rules import check_text, check_unicode


def as_name(value: object, what: str) -> str:
    """An id or a label. Whole numbers are taken as their digits."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool) and int(value).bit_length() < 256:
        return str(value)
    raise InputError(f"{what} must be text or a whole number, not {shown(value)}")


def as_properties(properties: object) -> dict[str, PropertyValue]:
    """A graph's or a vertex's properties as plain JSON values."""
    if properties is None:
        return {}
    if not isinstance(properties, Mapping):
        raise InputError(f'"properties" must be an object, not {shown(properties)}')
    names = [as_name(name, "a property name") for name in properties]
    check_text("a property name", names)
    if any("\0" in name for name in names):
        raise InputError("a property name holds a NUL character, which Neo4j cannot store")
    named_values = zip(names, properties.values(), strict=True)
    return {name: _plain(value, f"the property {shown(name)}", depth=1) for name, value in named_values}


def usable_properties(attributes: Mapping[Any, object], unusable: set[str]) -> dict[str, PropertyValue]:
    """Those of another library's attributes that can be properties. The names of the others are added to `unusable`.

    NaN stands for a missing value, as in pandas, igraph and R.
    """
    properties: dict[str, PropertyValue] = {}
    for key, value in attributes.items():
        if value is None or (isinstance(value, float | np.floating) and math.isnan(value)):
            continue
        if isinstance(value, datetime.date | datetime.time):
            value = value.isoformat()
        elif isinstance(value, set | frozenset):
            value = sorted(value, key=str)
        try:
            properties |= as_properties({key: value})
        except InputError:
            unusable.add(shown(key))
    return properties


def warn_of_unusable(unusable: set[str]) -> None:
    if unusable:
        warn(f"left out vertex attributes that are not text, numbers or lists of them: {listed(sorted(unusable))}")


def _plain(value: object, what: str, depth: int) -> PropertyValue:
    """The value in Python's basic types, without the subclasses that NumPy and enumerations bring."""
    if depth > limits.NESTING:
        raise InputError(f"{what} is nested deeper than the limit of {limits.NESTING} levels")
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, str):
        check_unicode(what, value)
        return str.__str__(value)  # for a member of an enumeration, `str` would give the name and not the value
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, int):
        return int(value)
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    if isinstance(value, list | tuple):
        return [_plain(item, what, depth + 1) for item in value]
    if isinstance(value, Mapping):
        return {as_name(key, f"a key in {what}"): _plain(item, what, depth + 1) for key, item in value.items()}
    raise InputError(f"{what} holds {shown(value)}, which is not a JSON value")
