"""The options that say what an answer has besides its probabilities."""

from __future__ import annotations

import numbers
from dataclasses import dataclass

from probmatch.errors import OptionError, shown
from probmatch.options.checks import checked_switch
from probmatch.options.declaring import Options, option
from probmatch.options.values import SWITCH, Takes


def _checked_explain(name: str, value: object) -> bool | str:
    if isinstance(value, str):
        return value
    if isinstance(value, numbers.Real) and value not in (0, 1):
        raise OptionError(f"{name} must be true, false or a graph's id, which is text; not {shown(value)}")
    return checked_switch(name, value)


@dataclass(frozen=True, kw_only=True)
class Witnessing(Options):
    witness: bool = option(False, SWITCH, "Show where each match is, and which edges it lacks.", served=True)


@dataclass(frozen=True, kw_only=True)
class Explaining(Options):
    # In Python it may also be a graph's id, which on the command line is the flag --explain-graph.
    explain: bool | str = option(
        False, Takes(_checked_explain, metavar=None), "Show what each phase settled, and the Cypher that ran."
    )

    @property
    def graph_to_explain(self) -> str | None:
        return self.explain if isinstance(self.explain, str) else None
