"""The options that say what is looked for."""

from __future__ import annotations

import contextlib
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any

from probmatch import limits
from probmatch.errors import OptionError, shown
from probmatch.options.checks import check_number, checked_several
from probmatch.options.declaring import Options, option
from probmatch.options.values import SWITCH, Takes, checked_later, whole_number

if TYPE_CHECKING:
    from probmatch.model.patterns.pattern import Pattern


def variables_with_loops(pattern: Pattern) -> set[int]:
    """Those at which the pattern has a loop, or forbids one."""
    return {edge.source for edge in pattern.edges + pattern.forbidden if edge.is_loop}


def _checked_parameters(name: str, value: object) -> object:
    if not isinstance(value, Mapping):
        raise OptionError(f"{name} must be a dict from names to values, not {shown(value)}")
    return value


def _parameters_from_flags(assignments: tuple[str, ...]) -> dict[str, Any]:
    from probmatch.model.patterns.terms import value_from_text

    parameters = {}
    for assignment in assignments:
        name, equals_sign, text = assignment.partition("=")
        if not name or not equals_sign:
            raise ValueError("write NAME=VALUE")
        parameters[name.removeprefix("$")] = value_from_text(text)
    return parameters


def _parameters_from_property(text: Any) -> dict[str, Any]:
    """A property cannot hold a map, so it holds JSON."""
    with contextlib.suppress(ValueError, TypeError, RecursionError):
        parameters = json.loads(text)
        if isinstance(parameters, dict):
            return parameters
    raise OptionError(f"""parameters must be a JSON object as text, such as '{{"gene": "uvrA"}}', not {shown(text)}""")


def _share_of(delta: str) -> Fraction:
    """The share that a delta such as 20% stands for."""
    written = re.fullmatch(r"\s*([0-9]{1,2}(\.[0-9]{1,9})?)\s*%\s*", delta)
    if written is None:
        raise OptionError(f"delta must be a number of edges, or a share from 0% to under 100%, not {shown(delta)}")
    return Fraction(written[1]) / 100


def _checked_delta(name: str, delta: Any) -> int | str:
    if isinstance(delta, str) and delta.rstrip().endswith("%"):
        _share_of(delta)
        return delta
    if isinstance(delta, float) and 0 < delta < 1:
        raise OptionError(f"{name} must be a whole number of edges; for a share of them, write {100 * delta:g}%")
    check_number(name, delta, 0, limits.DELTA, whole=True)
    return int(delta)


def _delta_from_flag(text: str) -> int | str:
    if text.endswith("%"):
        return text
    try:
        return int(text)
    except ValueError:
        raise ValueError(f"{text!r} is neither a whole number nor a share such as 20%") from None


_PARAMETERS = Takes(
    _checked_parameters,
    "NAME=VALUE",
    repeated=True,
    from_flag=_parameters_from_flags,
    from_property=_parameters_from_property,
)
_MEMBERS = Takes(partial(checked_several, wanted="a list of vertices' ids, names or labels"), "A,B,...")
_DELTA = Takes(_checked_delta, "N", from_flag=_delta_from_flag)


@dataclass(frozen=True, kw_only=True)
class Parameters(Options):
    parameters: Mapping[str, Any] | None = option(
        None,
        _PARAMETERS,
        "The value of each $NAME. A flag's value is written as in Cypher, but plain text needs no quotes.",
        flags=("--param",),
        served=True,
    )


@dataclass(frozen=True, kw_only=True)
class Meaning(Parameters):
    """What counts as a placement of the pattern."""

    induced: bool = option(False, SWITCH, "The match's vertices may have no edge that the pattern lacks.", served=True)
    loops: bool = option(
        True,
        SWITCH,
        "With loops off, the graphs' edges from a vertex to itself are ignored.",
        flags=("--no-loops",),
        served=True,
    )

    def check_loops(self, pattern: Pattern) -> None:
        """Refuse a pattern that asks about loops which are not to be seen."""
        looped = variables_with_loops(pattern)
        if looped and not self.loops:
            name = shown(pattern.variables[min(looped)])
            raise OptionError(
                f"the pattern asks about a loop at {name}, but --no-loops (loops=False) ignores all loops; "
                "leave out one or the other"
            )

    def check_meaning(self, pattern: Pattern) -> None:
        if self.induced and pattern.has_paths:
            raise OptionError(
                "induced does not go with a path, whose edges the pattern does not list; "
                "forbid the edges that must be absent, as in WHERE NOT (a)--(b)"
            )
        if self.induced and len(pattern.variables) > limits.INDUCED_VARIABLES:
            raise OptionError(f"induced takes patterns of up to {limits.INDUCED_VARIABLES} vertices")


@dataclass(frozen=True, kw_only=True)
class Folding(Options):
    fold: bool = option(
        True,
        SWITCH,
        "With folding off, placements that differ only by a symmetry of the pattern are taken apart, as in Cypher.",
        flags=("--no-fold",),
        served=True,
    )


@dataclass(frozen=True, kw_only=True)
class ByExample(Options):
    """A pattern that is taken from a graph, in place of one that is written."""

    like: Iterable[str] | str | None = option(
        None, _MEMBERS, "The pattern that these vertices make: ids, names or labels.", served=True
    )
    like_in: str | None = option(
        None, checked_later("GRAPH"), "The graph that has those vertices.", flags=("--in",), served=True
    )

    def check_together(self) -> None:
        super().check_together()
        if self.like_in is not None and self.like is None:
            raise OptionError("like_in names the graph in which the members of like are; give those too")


@dataclass(frozen=True, kw_only=True)
class Similarity(Options):
    """How much of the pattern a match may lack."""

    delta: int | str = option(
        0, _DELTA, "Pattern edges that may be missing, as 1 or 20%.", flags=("--delta", "-d"), served=True
    )
    missing_vertices: int = option(
        0,
        whole_number("N", 0, limits.MISSING_VERTICES),
        "Variables that may go unplaced; their edges do not count toward delta.",
        served=True,
    )
    connected: bool = option(False, SWITCH, "The edges that remain must form one piece.", served=True)

    def delta_for(self, pattern: Pattern) -> int:
        """Delta as a number of edges. A pattern that it does not fit is refused."""
        edge_count = len(pattern.edges)
        delta = int(_share_of(self.delta) * edge_count) if isinstance(self.delta, str) else self.delta
        if delta > limits.DELTA:
            raise OptionError(
                f"delta is {self.delta} of {edge_count} edges, which is {delta}; the limit is {limits.DELTA}"
            )
        if delta >= edge_count:
            raise OptionError(f"delta must be smaller than the pattern's number of edges ({edge_count}), not {delta}")
        return delta
