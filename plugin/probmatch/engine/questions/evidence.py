"""Evidence: edges that are taken to be present or absent. An answer is conditional on it."""

from __future__ import annotations

import contextlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from probmatch.errors import OptionError, shown
from probmatch.model.graphs.observations import NO_LABEL, Observation
from probmatch.options.checks import is_boolean
from probmatch.options.declaring import Options, option
from probmatch.options.values import Takes

_JOINT = re.compile(r"(?P<back><)?-(?:\[:(?P<label>[^\]]*)\])?-(?P<forth>>)?")
_QUOTED = re.compile(r"`((?:[^`]|``)*)`")


def _observation(edge: object, is_present: object) -> Observation:
    from probmatch.model.graphs.properties import as_name

    if not is_boolean(is_present) and not (type(is_present) is int and is_present in (0, 1)):
        raise OptionError(f"evidence says True or False of an edge, but of {shown(edge)} it says {shown(is_present)}")
    if isinstance(edge, str):
        edge = _edge_from_text(edge)
    if not isinstance(edge, tuple | list) or len(edge) not in (2, 3):
        raise OptionError(f"evidence names an edge by two vertices and perhaps a label, not by {shown(edge)}")
    source, target = (as_name(end, "a vertex in the evidence") for end in edge[:2])
    label = None
    if len(edge) == 3:
        label = NO_LABEL if edge[2] in (None, NO_LABEL) else as_name(edge[2], "a label in the evidence")
    return Observation(source, target, label, bool(is_present))


def _edge_from_text(text: str) -> tuple[str, ...]:
    """From A--B, A-->B, A<--B or A-[:label]-B. What stands in backticks is a name, whatever it holds."""
    masked = _QUOTED.sub(lambda quoted: "_" * len(quoted[0]), text)
    joints = list(_JOINT.finditer(masked))
    if len(joints) != 1 or "---" in masked or (joints[0]["back"] and joints[0]["forth"]):
        raise OptionError(
            f"write an edge of the evidence as A--B or A-[:label]-B, not {shown(text)}; "
            "a name that has two dashes, or ends in one, goes in backticks"
        )
    (joint,) = joints
    ends = [_unquoted(text[: joint.start()]), _unquoted(text[joint.end() :])]
    if not all(ends):
        raise OptionError(f"the edge {shown(text)} of the evidence needs a vertex at each end")
    if joint["back"]:
        ends.reverse()
    if joint["label"] is None:
        return tuple(ends)
    return (*ends, _unquoted(text[joint.start("label") : joint.end("label")]))


def _unquoted(text: str) -> str:
    quoted = _QUOTED.fullmatch(text.strip())
    return text.strip() if quoted is None else quoted[1].replace("``", "`")


def _observations_of_mapping(name: str, given: object) -> list[Observation]:
    if not isinstance(given, Mapping):
        raise OptionError(f"{name} must be a dict such as {{('A', 'B'): True, ('C', 'D'): False}}, not {shown(given)}")
    return [_observation(edge, is_present) for edge, is_present in given.items()]


def _checked_given(name: str, given: object) -> object:
    _observations_of_mapping(name, given)
    return given


def _given_from_property(value: Any) -> Any:
    """A property cannot hold a map. So it is a list of the present edges, or JSON as text."""
    if isinstance(value, list):
        return dict.fromkeys(value, True)
    with contextlib.suppress(ValueError, TypeError, RecursionError):
        parsed = json.loads(value)
        if isinstance(parsed, dict):
            return parsed
    return {value: True}


def _checked_absent_edges(name: str, edges: object) -> list[object]:
    listed = [edges] if isinstance(edges, str) else edges
    if not isinstance(listed, list | tuple | set):
        raise OptionError(f"{name} must be a list of edges such as [('C', 'D')], not {shown(edges)}")
    for edge in listed:
        _observation(edge, False)
    return list(listed)


_GIVEN = Takes(
    _checked_given,
    "A--B",
    repeated=True,
    from_flag=lambda edges: dict.fromkeys(edges, True),
    from_property=_given_from_property,
)


@dataclass(frozen=True, kw_only=True)
class Evidence(Options):
    """What is known of some edges."""

    given: Mapping[Any, bool] | None = option(
        None,
        _GIVEN,
        "Take this edge to be present; in Python, a dict from (A, B) or (A, B, label) to True or False.",
        served=True,
    )
    given_not: list[Any] | None = option(
        None, Takes(_checked_absent_edges, "C--D", repeated=True), "Take this edge to be absent.", served=True
    )

    @cached_property
    def observations(self) -> list[Observation]:
        stated = _observations_of_mapping("given", self.given or {})
        absent = [_observation(edge, False) for edge in self.given_not or ()]
        return list(dict.fromkeys(stated + absent))
