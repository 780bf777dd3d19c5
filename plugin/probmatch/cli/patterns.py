"""The patterns that a command is asked about: typed, in a file, or taken from an example."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from probmatch.engine.questions.kinds import PatternQuestion
from probmatch.options.declaring import Options, option
from probmatch.options.values import checked_later

if TYPE_CHECKING:
    from probmatch.engine.sources.askable import Askable
    from probmatch.model.patterns.pattern import Pattern
    from probmatch.readers.patterns.members import MemberFile
    from probmatch.readers.patterns.named import NamedPattern

_FILE = checked_later("FILE")
_ONLY_NAME = "pattern"  # of a pattern that comes from no file


@dataclass(frozen=True, kw_only=True)
class PatternFlags(Options):
    pattern_file: str | None = option(None, _FILE, "One or many patterns: text, or any graph format.")
    pattern_labels: str | None = option(None, _FILE, "Labels for the vertices of the pattern file.")
    like_file: str | None = option(None, _FILE, "As --like, for many sets: one a line, or a member a row.")


class Patterns:
    """What can be read without the graphs is read at once."""

    def __init__(self, given: dict[str, Any]) -> None:
        """Takes its flags out of those that were given."""
        files = PatternFlags.taken_from(given)
        text = given.pop("pattern", None)
        parameters = given.pop("parameters", None)
        self._like = given.pop("like", None)
        self._example_graph = given.pop("like_in", None)
        self.are_by_example = self._like is not None or files.like_file is not None
        self._check_flags(text, files)

        self._written = _written_patterns(text, files, parameters)
        self._member_file = _member_file(files.like_file)
        self.are_several = len(self._written) > 1 or files.like_file is not None
        self.title: str = self._like or text or Path(files.pattern_file or files.like_file or "").name
        self.past_limits = 0  # sets that make a pattern which cannot be searched as asked

    def check_fit(self, kind: type[PatternQuestion[Any]], keywords: Mapping[str, Any]) -> None:
        """A mistake should not surface after half the patterns."""
        for written in self._written:
            question = kind.about(written.pattern, {**written.options, **keywords})
            question.check_fits(written.pattern)

    def extra_keywords(self, kind: type[PatternQuestion[Any]]) -> dict[str, Any]:
        """What is asked of these patterns besides what the user gave."""
        if self._member_file is None:
            return {}
        from probmatch.api.several import keywords_for_sets

        return keywords_for_sets(kind)

    def listed(self, graphs: Askable, question: PatternQuestion[Any]) -> list[NamedPattern]:
        if not self.are_by_example:
            return self._written
        from probmatch.api.several import patterns_of_sets
        from probmatch.engine.asking import example_in
        from probmatch.engine.questions.example import members_of

        example = example_in(graphs, self._example_graph, question.loops)
        if self._member_file is None:
            return [_named(_ONLY_NAME, example.pattern(members_of(self._like)))]
        patterns, self.past_limits = patterns_of_sets(self._member_file.sets(example.find), example, question)
        return [_named(name, pattern) for name, pattern in patterns.items()]

    def _check_flags(self, text: str | None, files: PatternFlags) -> None:
        ways = [text, files.pattern_file, self._like, files.like_file]
        if sum(way is not None for way in ways) != 1:
            raise click.UsageError(
                "give either a PATTERN, such as '(a:J)--(b:K)', or --pattern-file, --like or --like-file"
            )
        if files.pattern_labels and files.pattern_file is None:
            raise click.UsageError("--pattern-labels goes with --pattern-file")
        if self._example_graph is not None and not self.are_by_example:
            raise click.UsageError("--in goes with --like or --like-file; to search only one graph, give --only")


def _written_patterns(
    text: str | None, files: PatternFlags, parameters: Mapping[str, Any] | None
) -> list[NamedPattern]:
    if text is not None:
        from probmatch.model.patterns.given import as_pattern

        return [_named(_ONLY_NAME, as_pattern(text, parameters))]
    if files.pattern_file is not None:
        from probmatch.readers.patterns.files import read_patterns

        return read_patterns(files.pattern_file, parameters, labels=files.pattern_labels)
    return []


def _member_file(path: str | None) -> MemberFile | None:
    if path is None:
        return None
    from probmatch.readers.patterns.members import MemberFile

    return MemberFile(path)


def _named(name: str, pattern: Pattern) -> NamedPattern:
    from probmatch.readers.patterns.named import NamedPattern

    return NamedPattern(name, pattern, options={})
