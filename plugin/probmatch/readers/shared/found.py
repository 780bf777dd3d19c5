"""What a format's reader hands back, and how it says where a fault lies."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from probmatch.errors import InputError
from probmatch.model.graphs.graph import Graph
from probmatch.readers.shared.notes import Notes

T = TypeVar("T")


@dataclass
class InputSource:
    """A file or a Python object that is being read."""

    notes: Notes
    graph_id: str  # the id of a graph that comes without one
    in_folder: bool = False  # found in a folder or an archive, not named by the user
    is_object: bool = False  # programs rely on dicts and NetworkX graphs being taken, so a doubt there only warns

    @property
    def name(self) -> str:
        """How a message refers to the source."""
        return self.notes.name


class VertexFacts(NamedTuple):
    """What a file says about a vertex besides its id."""

    labels: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()  # other ids by which a table of vertices may know it
    properties: Mapping[str, Any] = {}


class Found(NamedTuple):
    """A valid graph with only the labels that its own file gave it."""

    graph: Graph
    vertices: Mapping[str, VertexFacts] = {}
    alias: str | None = None  # another id by which the source knows the graph, such as the file's name


class LabelTableError(InputError):
    """The file holds labels and not edges. Among other files, it is skipped."""


class ChoiceError(InputError):
    """A fault that an option would settle. Whatever else is in doubt is added to its message."""


def numbered(items: Iterable[T], name: str) -> Iterator[tuple[str, T]]:
    """Each item after the id that a graph gets from its source: `name` if it is alone, else name-1, name-2, ..."""
    items = iter(items)
    first_two = list(itertools.islice(items, 2))
    if len(first_two) == 1:
        yield name, first_two[0]
        return
    for number, item in enumerate(itertools.chain(first_two, items), 1):
        yield f"{name}-{number}", item


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the place before the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None
    except MemoryError:
        raise InputError(f"{place}: there is not enough memory to read it; split it into smaller parts") from None
