"""The question that a ProbQuestion node's properties describe. It may set the options that are declared `served`."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from typing import Any

from probmatch.engine.questions.kinds import QUESTIONS, PatternQuestion, Question, SearchQuestion
from probmatch.errors import OptionError, shown, warn
from probmatch.model.patterns.given import as_pattern
from probmatch.model.patterns.pattern import Pattern
from probmatch.options.checks import check_number
from probmatch.options.declaring import Option, options_of

_KIND_BY_NAME = {kind.name: kind for kind in QUESTIONS if kind.is_served}
_SERVED = {
    name: option for kind in _KIND_BY_NAME.values() for name, option in options_of(kind).items() if option.served
}

# A node's properties that are not options.
_SET_BY_ASKER = ("collection", "name", "kind", "pattern")
_SET_BY_SERVER = ("status", "claim", "heartbeat", "attempts")

_LEAST_LIKENESS = 0.75  # of a misspelt name to the one that is suggested


def question_in(node: Mapping[str, Any], longest_timeout: float) -> Question[Any]:
    kind_name = node.get("kind", SearchQuestion.name)
    if not isinstance(kind_name, str) or kind_name not in _KIND_BY_NAME:
        raise OptionError(f"kind must be one of {', '.join(_KIND_BY_NAME)}, not {shown(kind_name)}")

    kind = _KIND_BY_NAME[kind_name]
    pattern = _pattern_in(node, kind)

    keywords = {
        name: _served_option(name).takes.from_property(_with_whole_numbers(value))
        for name, value in node.items()
        if name not in _SET_BY_ASKER + _SET_BY_SERVER
    }
    keywords["timeout"] = _limited(keywords.get("timeout", longest_timeout), longest_timeout)
    if not issubclass(kind, PatternQuestion):
        return kind.from_keywords(keywords)
    question = kind.about(pattern, keywords)
    if "kind" not in node and pattern is not None:
        _warn_if_rows_are_asked(as_pattern(pattern, question.parameters))
    return question


def _pattern_in(node: Mapping[str, Any], kind: type[Question[Any]]) -> str | None:
    pattern = node.get("pattern")
    if not issubclass(kind, PatternQuestion):
        if pattern is not None:
            raise OptionError(f"a question of the kind {kind.name} takes no pattern")
        return None
    is_by_example = pattern is None and "like" in node
    if not isinstance(pattern, str) and not is_by_example:
        raise OptionError(f"pattern must be text such as '(a:J)--(b:K)', not {shown(pattern)}")
    return pattern


def _with_whole_numbers(value: object) -> object:
    """JavaScript has only one kind of number, so its driver sends 1 as 1.0."""
    if isinstance(value, list):
        return list(map(_with_whole_numbers, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _warn_if_rows_are_asked(pattern: Pattern) -> None:
    if pattern.has_return:
        kind = "count" if pattern.output.counts else "locate"
        warn(
            "the question has no kind, so it was answered as a search, with one match for each graph; "
            f"for the rows that RETURN asks for, set kind: '{kind}'"
        )


def _served_option(name: str) -> Option:
    if name in _SERVED:
        return _SERVED[name]
    close = difflib.get_close_matches(name, [*_SERVED, *_SET_BY_ASKER], 1, _LEAST_LIKENESS)
    hint = f"did you mean {close[0]}?" if close else f"its options are {', '.join(_SERVED)}"
    raise OptionError(f"a question cannot set {shown(name)}; {hint}")


def _limited(timeout: Any, longest: float) -> float:
    check_number("timeout", timeout, 0, 1e9, above=True)
    if timeout > longest:
        warn(f"the timeout was cut to this server's limit of {longest:g} s")
    return min(timeout, longest)
