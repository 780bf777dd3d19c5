"""One question about several patterns: what Python's calls and the command line share."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from typing import Any, NamedTuple

from probmatch.engine.questions.example import Example, NoEdgeError
from probmatch.engine.questions.kinds import PatternQuestion, SearchQuestion
from probmatch.errors import OptionError, PatternError, counted, warn
from probmatch.model.patterns.pattern import Pattern


class PatternsOfSets(NamedTuple):
    patterns: dict[str, Pattern]  # by the names of their sets
    past_limits: int  # how many sets make a pattern that cannot be searched as asked


def patterns_of_sets(
    members_by_name: Mapping[str, list[str]], example: Example, question: PatternQuestion[Any]
) -> PatternsOfSets:
    """A set that makes no pattern that can be searched is passed over with a warning."""
    patterns = {}
    past_limits = 0
    for name, members in members_by_name.items():
        try:
            pattern = example.pattern(members, title=f"{name}: ")
            question.check_size(pattern)
        except (PatternError, OptionError) as error:
            warn(f"{name}: {error}; it is not searched")
            if not isinstance(error, NoEdgeError):
                past_limits += 1
        else:
            patterns[name] = pattern
    if not patterns:
        raise PatternError("none of the sets makes a pattern that can be searched")
    if len(patterns) < len(members_by_name):
        all_sets = counted(len(members_by_name), "set")
        logging.getLogger("probmatch").info("Searching %s of %s.", f"{len(patterns):,}", all_sets)
    return PatternsOfSets(patterns, past_limits)


def keywords_for_sets(kind: type[PatternQuestion[Any]]) -> dict[str, Any]:
    """What is asked besides of many examples. Their matches often coincide, which in a search only witnesses show."""
    return {"witness": True} if kind is SearchQuestion else {}
