"""The check behind every numeric option."""

import numbers

from probmatch.errors import OptionError, shown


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
            raise OptionError(f"{name} must lie between 0 and 1, not {value}; for {value}% write {number / 100:g}")
    ends = f"{'above' if above else 'at least'} {low:g} and {'below' if below else 'at most'} {high:g}"
    raise OptionError(f"{name} must be a {'whole ' * whole}number {ends}, not {shown(value)}")
