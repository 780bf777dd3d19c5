"""What an option takes: how its value is checked, and how it is written where Python's values cannot be."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from probmatch.errors import OptionError, shown
from probmatch.options.checks import check_number, checked_switch, checked_switch_or_none


def unchanged(value: Any) -> Any:
    return value


@dataclass(frozen=True)
class Takes:
    # From the option's name and a caller's value to the value that is kept. It raises OptionError.
    check: Callable[[str, Any], Any]
    # What stands for the value in `--help`. A switch has no value, and so none.
    metavar: str | None
    # The type of the flag's value, or the words that it may be.
    flag_type: type | tuple[str, ...] = str
    # Whether the flag may be given several times. Its value is then a tuple.
    repeated: bool = False
    # From the flag's value to the option's. It raises ValueError.
    from_flag: Callable[[Any], Any] = unchanged
    # From the property of a ProbQuestion node to the option's value. It raises OptionError.
    from_property: Callable[[Any], Any] = unchanged


SWITCH = Takes(checked_switch, metavar=None)
SWITCH_OR_NONE = Takes(checked_switch_or_none, metavar=None)


def number(metavar: str, low: float, high: float, *, above: bool = False, below: bool = False) -> Takes:
    """`above` and `below` exclude the ends."""

    def check(name: str, value: Any) -> float:
        check_number(name, value, low, high, above=above, below=below)
        return float(value)

    return Takes(check, metavar, flag_type=float)


def whole_number(metavar: str, low: float, high: float) -> Takes:
    def check(name: str, value: Any) -> int:
        check_number(name, value, low, high, whole=True)
        return int(value)

    return Takes(check, metavar, flag_type=int)


def one_of(*choices: str) -> Takes:
    def check(name: str, value: object) -> object:
        if not isinstance(value, str) or value not in choices:
            raise OptionError(f"{name} must be one of {', '.join(choices)}, not {shown(value)}")
        return value

    return Takes(check, f"[{'|'.join(choices)}]", flag_type=choices)


def checked_later(metavar: str) -> Takes:
    """For a value that only the code that uses it can judge, such as the id of a graph."""
    return Takes(lambda _name, value: value, metavar)
