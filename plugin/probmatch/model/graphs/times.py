"""Dates and times. A property holds one as text in the form of ISO 8601, and a pattern may compare that as a time."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass, field

_CLOCK = r"(?P<clock>\d\d:\d\d(:\d\d)?)([.,](?P<fraction>\d{1,9}))?(?P<offset>Z|[-+]\d\d(:?\d\d)?)?"
_MOMENT = re.compile(rf"(?P<day>\d{{4}}-\d\d-\d\d)([T ]{_CLOCK}(\[[\w/+-]+\])?)?", re.ASCII)
_TIME_OF_DAY = re.compile(_CLOCK, re.ASCII)

_FIRST_DAY = "1970-01-01"
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
_SECOND = datetime.timedelta(seconds=1)


@dataclass(frozen=True, order=True)
class Moment:
    """A date, which stands for its midnight, or a date with a time. One without an offset is in UTC."""

    nanoseconds: int
    text: str = field(compare=False)


@dataclass(frozen=True, order=True)
class TimeOfDay:
    nanoseconds: int
    text: str = field(compare=False)


Time = Moment | TimeOfDay


def time_in(text: str) -> Time | None:
    """The time that a text spells, if it spells one."""
    try:
        if parts := _MOMENT.fullmatch(text):
            return Moment(_nanoseconds(parts["day"], parts), text)
        if parts := _TIME_OF_DAY.fullmatch(text):
            return TimeOfDay(_nanoseconds(_FIRST_DAY, parts), text)
    except ValueError:  # no calendar or clock has it
        pass
    return None


def _nanoseconds(day: str, parts: re.Match[str]) -> int:
    whole_seconds = datetime.datetime.fromisoformat(f"{day}T{parts['clock'] or '00:00'}{parts['offset'] or 'Z'}")
    fraction = (parts["fraction"] or "").ljust(9, "0")
    return (whole_seconds - _EPOCH) // _SECOND * 10**9 + int(fraction)


def time_of(value: object) -> Time | None:
    """For a date or a time of Python, pandas, NumPy or Neo4j's driver. Anything else gives None."""
    if isinstance(value, Time):
        return value
    if hasattr(value, "isoformat"):
        return time_in(value.isoformat())
    if getattr(getattr(value, "dtype", None), "kind", None) == "M":
        return time_in(str(value))
    return None


def function_for(time: Time) -> str:
    """The function of Cypher that makes it."""
    if isinstance(time, TimeOfDay):
        return "time"
    return "datetime" if ":" in time.text else "date"
