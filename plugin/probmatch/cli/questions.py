"""The patterns that a command is asked about: typed, in a file, or taken from an example."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from probmatch.cli import flags
from probmatch.cli.messages import say
from probmatch.errors import OptionError, PatternError, counted

if TYPE_CHECKING:
    from probmatch.engine.sources.source import Source
    from probmatch.readers.patterns.files import NamedPattern

asking = flags.together(
    click.argument("pattern", required=False),
    click.option("--pattern-file", metavar="FILE", help="One or many patterns: text, or any graph format."),
    click.option("--pattern-labels", metavar="FILE", help="Labels for the vertices of the pattern file."),
    flags.parameters,
    click.option("--like", metavar="A,B,...", help="The pattern that these vertices make: ids, names or labels."),
    click.option("--like-file", metavar="FILE", help="The same for many sets: one a line, or a member a row."),
    click.option("--in", "like_in", metavar="GRAPH", help="The graph that has those vertices."),
)


def _delta(_context: click.Context, _flag: click.Parameter, text: str | None) -> int | str | None:
    try:
        return text if text is None or text.endswith("%") else int(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is neither a whole number nor a share such as 20%") from None


delta = click.option(
    "--delta", "-d", metavar="N", callback=_delta, help="Pattern edges that may be missing, as 1 or 20%. Default 0."
)


class Questions:
    """What can be read without the graphs is read at once, so that a mistake does not cost a server's start."""

    def __init__(self, options: dict[str, Any]) -> None:
        """Takes the flags of `asking` out of the options."""
        text, path, labels, parameters = map(options.pop, ("pattern", "pattern_file", "pattern_labels", "parameters"))
        self._like, like_file, self._graph = map(options.pop, ("like", "like_file", "like_in"))
        if sum(own is not None for own in (text, path, self._like, like_file)) != 1:
            raise click.UsageError(
                "give either a PATTERN, such as '(a:J)--(b:K)', or --pattern-file, --like or --like-file"
            )
        if labels and path is None:
            raise click.UsageError("--pattern-labels goes with --pattern-file")
        self.by_example = self._like is not None or like_file is not None
        if self._graph is not None and not self.by_example:
            raise click.UsageError("--in goes with --like or --like-file; to search only one graph, give --only")
        from probmatch.model.patterns.given import as_pattern

        self._given: list[NamedPattern] = [] if text is None else [("pattern", as_pattern(text, parameters), {})]
        self._sets = None
        if path is not None:
            from probmatch.readers import read_patterns

            self._given = read_patterns(path, parameters, labels=labels)
        if like_file is not None:
            from probmatch.readers.patterns.members import MemberFile

            self._sets = MemberFile(like_file)
        self.several = len(self._given) > 1 or like_file is not None
        self.title = self._like or text or Path(path or like_file).name
        self.past_limits = 0  # sets that make a pattern, which cannot be searched as asked

    def check(self, question: str, options: dict[str, Any]) -> None:
        """A mistake should not surface after half the patterns."""
        from probmatch.engine.questions.options import options_for

        self._options = options_for(question, options)
        for _, pattern, own in self._given:
            checked = options_for(question, own | options)
            checked.delta_for(pattern)
            checked.keys_for(pattern)

    def patterns(self, all_graphs: Callable[[], Source]) -> list[NamedPattern]:
        from probmatch.engine.questions.example import Example, NoEdgeError, members_of

        if not self.by_example:
            return self._given
        example = Example(all_graphs(), self._graph)
        if self._sets is None:
            return [("pattern", example.pattern(members_of(self._like)), {})]
        patterns: list[NamedPattern] = []
        sets = self._sets.sets(example.find)
        for name, members in sets.items():
            try:
                self._options.delta_for(pattern := example.pattern(members, f"{name}: "))
                patterns.append((name, pattern, {}))
            except (PatternError, OptionError) as error:
                say(f"Warning: {name}: {error}; it is not searched")
                self.past_limits += not isinstance(error, NoEdgeError)
        if not patterns:
            raise PatternError("none of the sets makes a pattern that can be searched")
        if len(patterns) < len(sets):
            say(f"Searching {len(patterns):,} of {counted(len(sets), 'set')}.")
        return patterns
