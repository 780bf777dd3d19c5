"""Names and properties as users give them, turned into plain text and plain JSON values."""

from __future__ import annotations

import datetime
import decimal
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
    names = list(map(property_name, properties))
    return {name: plain_property(name, value) for name, value in zip(names, properties.values(), strict=True)}


def property_name(key: object) -> str:
    name = as_name(key, "a property name")
    check_text("a property name", [name])
    if "\0" in name:
        raise InputError("a property name holds a NUL character, which Neo4j cannot store")
    return name


def plain_property(name: str, value: object) -> PropertyValue:
    return _plain(value, f"the property {shown(name)}", depth=1)


def usable_properties(attributes: Mapping[Any, object], unusable: set[str]) -> dict[str, PropertyValue]:
    """Those of another library's attributes that can be properties. The names of the others are added to `unusable`."""
    properties: dict[str, PropertyValue] = {}
    for key, given in attributes.items():
        value = usable_value(key, given, unusable)
        if value is None:
            continue
        try:
            properties[property_name(key)] = value
        except InputError:
            unusable.add(shown(key))
    return properties


def usable_value(key: object, value: object, unusable: set[str]) -> PropertyValue:
    """An attribute's value as a property's. It is None if it is missing, or if `key` had to be added to `unusable`."""
    try:
        return _plain(_translated(value), "an attribute", depth=1)
    except InputError:
        unusable.add(shown(key))
        return None


def _translated(value: object) -> object:
    """A value of a type that JSON lacks, in one that it has. NaN and NaT are missing, as in pandas, igraph and R."""
    if isinstance(value, decimal.Decimal):
        return None if value.is_nan() else float(value)
    if isinstance(value, float | np.floating | datetime.date | np.datetime64) and value != value:
        return None
    if isinstance(value, np.float32 | np.float16):
        return float(str(value))  # by way of text, 0.9 stays 0.9
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, np.datetime64):
        return str(value)
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    return value


def warn_of_unusable(unusable: set[str], owner: str = "vertex") -> None:
    if unusable:
        warn(left_out(unusable, owner))


def left_out(unusable: set[str], owner: str) -> str:
    """`owner` is "vertex" or "edge"."""
    return f"left out {owner} attributes that are not text, numbers or lists of them: {listed(sorted(unusable))}"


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
