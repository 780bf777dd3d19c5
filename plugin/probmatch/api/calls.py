"""What a public call asks, about one pattern or a dict of them, and the result that it returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeGuard

from probmatch.api.result import Result, face_of
from probmatch.api.results import Results
from probmatch.api.several import keywords_for_sets, patterns_of_sets
from probmatch.engine.asking import example_in
from probmatch.engine.questions.example import members_of
from probmatch.engine.questions.extras import Witnessing
from probmatch.engine.questions.kinds import PatternQuestion
from probmatch.engine.questions.what import ByExample
from probmatch.engine.sources.askable import Askable
from probmatch.errors import InputError, OptionError, PatternError, shown
from probmatch.model.graphs.properties import as_name
from probmatch.model.patterns.given import as_pattern
from probmatch.model.patterns.pattern import Pattern
from probmatch.options.checks import checked_several
from probmatch.output.same_vertices import mark_same_vertices, without_witnesses

# From a question, and its pattern's name if there are several, to its answer.
Answering = Callable[[PatternQuestion[Any], str | None], Any]


class Call:
    def __init__(self, kind: type[PatternQuestion[Any]], pattern: object, keywords: Mapping[str, Any]) -> None:
        """Checks all that can be checked without the graphs, so that a mistake does not surface half way."""
        self._question = kind.about(pattern, keywords)
        self.is_by_example = self._question.group(ByExample).like is not None
        like = keywords.get("like")
        # A pattern together with an example is left for the engine to refuse.
        self._sets = _checked_sets(like) if isinstance(like, Mapping) and pattern is None else None
        self._patterns = None
        if _holds_patterns(pattern) and not self.is_by_example:
            self._patterns = _checked_patterns(pattern, self._question)

    def result(self, graphs: Askable, answering: Answering) -> Any:
        if self._sets is not None:
            return self._results_of_sets(self._sets, graphs, answering)
        if self._patterns is not None:
            return _results(self._question, self._patterns, answering)
        return face_of(answering(self._question, None))

    def _results_of_sets(self, sets: Mapping[str, list[str]], graphs: Askable, answering: Answering) -> Results[Any]:
        asked = self._question
        example = example_in(graphs, asked.group(ByExample).like_in, asked.loops)
        patterns = patterns_of_sets(sets, example, asked).patterns
        additions = keywords_for_sets(type(asked))
        changes: dict[str, Any] = {"like": None, "like_in": None, **additions}
        results = _results(replace(asked, **changes), patterns, answering)
        if "witness" in additions and not asked.group(Witnessing).witness:
            return Results({name: Result.of(without_witnesses(result)) for name, result in results.items()})
        return results


def _results(question: PatternQuestion[Any], patterns: Mapping[str, Pattern], answering: Answering) -> Results[Any]:
    answers = {name: answering(replace(question, pattern=pattern), name) for name, pattern in patterns.items()}
    mark_same_vertices(answers)
    return Results({name: face_of(answer) for name, answer in answers.items()})


def _holds_patterns(given: object) -> TypeGuard[Mapping[object, object]]:
    """A graph in the JSON format is a dict too, and is one pattern. It has lists, and no pattern is a list."""
    if not isinstance(given, Mapping) or not given:
        return False
    return not any(isinstance(value, list | tuple) for value in given.values())


def _checked_patterns(given: Mapping[object, object], question: PatternQuestion[Any]) -> dict[str, Pattern]:
    patterns = {}
    for name, value in _by_name(given, "pattern").items():
        try:
            patterns[name] = as_pattern(value, question.parameters)
            question.check_fits(patterns[name])
        except (PatternError, OptionError) as error:
            raise type(error)(f"pattern {shown(name)}: {error}") from None
    return patterns


def _checked_sets(given: Mapping[object, object]) -> dict[str, list[str]]:
    if not given:
        raise OptionError("like is an empty dict; it takes the members of each set by the set's name")
    sets = {}
    for name, value in _by_name(given, "set").items():
        members: Any = checked_several(f"the set {shown(name)} of like", value, "a list of ids, names or labels")
        try:
            sets[name] = members_of(members)
        except InputError as error:
            raise InputError(f"set {shown(name)}: {error}") from None
    return sets


def _by_name(given: Mapping[object, object], noun: str) -> dict[str, object]:
    """Names are text, as ids are."""
    named: dict[str, object] = {}
    for key, value in given.items():
        name = as_name(key, f"a {noun}'s name")
        if name in named:
            raise OptionError(f"two {noun}s have the name {shown(name)}")
        named[name] = value
    return named
