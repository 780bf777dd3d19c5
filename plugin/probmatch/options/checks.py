"""Checks of single values. Each names the option in its message."""

import numbers
from collections.abc import Iterable

from probmatch.errors import OptionError, shown


def check_number(
    name: str, value: object, low: float, high: float, whole: bool = False, above: bool = False, below: bool = False
) -> None:
    """Refuse anything but a number from `low` to `high`; `above` and `below` exclude the ends. NaN is in no range."""
    kind = numbers.Integral if whole else numbers.Real
    if isinstance(value, kind) and not isinstance(value, bool):
        number: float = value  # type: ignore[assignment]
        is_high_enough = number > low if above else number >= low
        is_low_enough = number < high if below else number <= high
        if is_high_enough and is_low_enough:
            return
        looks_like_a_percentage = high == 1 and 1 < number <= 100
        if looks_like_a_percentage:
            advice = f"for {number:g}% write {number / 100:g}"
            raise OptionError(f"{name} must lie between 0 and 1, not {number:g}; {advice}")
    noun = "a whole number" if whole else "a number"
    lower_end = f"above {low:g}" if above else f"at least {low:g}"
    upper_end = f"below {high:g}" if below else f"at most {high:g}"
    raise OptionError(f"{name} must be {noun} {lower_end} and {upper_end}, not {shown(value)}")


def is_boolean(value: object) -> bool:
    """Python's or NumPy's, told without importing NumPy."""
    kind = type(value)
    return kind is bool or (kind.__module__, kind.__name__) == ("numpy", "bool")


def checked_switch(name: str, value: object) -> bool:
    """True or false, for which an integer or None may stand. Text is refused, since Python takes "false" for true."""
    if value is None or is_boolean(value) or isinstance(value, numbers.Integral):
        return bool(value)
    raise OptionError(f"{name} must be true or false, not {shown(value)}")


def checked_switch_or_none(name: str, value: object) -> bool | None:
    """For a switch whose default, None, is neither."""
    return None if value is None else checked_switch(name, value)


def checked_several(name: str, value: object, wanted: str) -> object:
    """Text stays as it is, and anything else becomes a list."""
    return value if isinstance(value, str) else checked_list(name, value, wanted)


def checked_list(name: str, value: object, wanted: str) -> list[object]:
    """Any iterable as a list, so that it can be read more than once."""
    if not isinstance(value, Iterable):
        raise OptionError(f"{name} takes {wanted}, not {shown(value)}")
    return list(value)
