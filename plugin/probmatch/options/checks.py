"""Checks that the options of every part share."""

import difflib
import numbers
import re
from collections.abc import Mapping
from dataclasses import fields
from fractions import Fraction
from typing import Any, TypeVar

from probmatch.errors import OptionError, shown

T = TypeVar("T")


def check_number(
    name: str, value: object, low: float, high: float, whole: bool = False, above: bool = False, below: bool = False
) -> None:
    """Refuse anything but a number from `low` to `high`; `above` and `below` exclude the ends. NaN is in no range."""
    kind = numbers.Integral if whole else numbers.Real
    if isinstance(value, kind) and not isinstance(value, bool):
        number: float = value  # type: ignore[assignment]
        if (number > low if above else number >= low) and (number < high if below else number <= high):
            return
        if high == 1 and 1 < number <= 100:
            raise OptionError(
                f"{name} must lie between 0 and 1, not {number:g}; for {number:g}% write {number / 100:g}"
            )
    ends = f"{'above' if above else 'at least'} {low:g} and {'below' if below else 'at most'} {high:g}"
    raise OptionError(f"{name} must be a {'whole ' * whole}number {ends}, not {shown(value)}")


def percentage(delta: str) -> Fraction:
    """The share that a delta such as 20% stands for."""
    if found := re.fullmatch(r"\s*([0-9]{1,2}(\.[0-9]{1,9})?)\s*%\s*", delta):
        return Fraction(found[1]) / 100
    raise OptionError(f"delta must be a number of edges, or a share from 0% to under 100%, not {shown(delta)}")


def from_keywords(kind: type[T], given: Mapping[str, Any]) -> T:
    """An options dataclass from keyword arguments; a misspelt one gets a suggestion."""
    known = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    for name in given.keys() - set(known):
        close = difflib.get_close_matches(name, known, 1)
        hint = f"did you mean {close[0]}?" if close else f"the options are {', '.join(known)}"
        raise OptionError(f"unknown option {shown(name)}; {hint}")
    return kind(**given)
