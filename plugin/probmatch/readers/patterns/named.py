"""A pattern with its name. A command that is given one as text should not have to import the readers of files."""

from typing import NamedTuple, TypedDict

from probmatch.model.patterns.pattern import Pattern


class RecordOptions(TypedDict, total=False):
    """The options of a search that a JSON record may give beside its query."""

    delta: int | str
    connected: bool
    induced: bool


class NamedPattern(NamedTuple):
    name: str  # empty while a pattern without an id waits to be named after its file
    pattern: Pattern
    options: RecordOptions
