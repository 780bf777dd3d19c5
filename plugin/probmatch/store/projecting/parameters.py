"""The parameters of a user's query, as the driver takes them."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import Any

from probmatch.errors import OptionError, shown
from probmatch.model.graphs.times import Time, function_for

_PYTHON_TYPES: dict[str, type[datetime.date | datetime.time]] = {
    "date": datetime.date,
    "datetime": datetime.datetime,
    "time": datetime.time,
}


def for_the_driver(parameters: object) -> dict[str, Any]:
    if parameters is None:
        return {}
    if not isinstance(parameters, Mapping):
        raise OptionError(f"parameters must be a dict from names to values, not {shown(parameters)}")
    return {name: _value(value) for name, value in parameters.items()}


def _value(value: Any) -> object:
    if isinstance(value, Time):  # from a flag such as --param "since=date('2023-01-31')"
        return _as_cypher_reads(value)
    if isinstance(value, Mapping):
        return {key: _value(item) for key, item in value.items()}
    if type(value) in (list, tuple):  # the driver's points and durations are tuples too
        return list(map(_value, value))
    if hasattr(value, "tolist"):  # of NumPy or pandas
        return _value(value.tolist())
    return value


def _as_cypher_reads(time: Time) -> object:
    """Cypher takes a time without an offset to be in UTC."""
    without_zone_name, _, _ = time.text.partition("[")
    value = _PYTHON_TYPES[function_for(time)].fromisoformat(without_zone_name)
    if isinstance(value, datetime.datetime | datetime.time) and value.tzinfo is None:
        return value.replace(tzinfo=datetime.UTC)
    return value
