"""What a format's reader hands back, and how it says where a fault lies."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from probmatch.errors import InputError
from probmatch.model.graph import Graph

log = logging.getLogger("probmatch")


class Vertex(NamedTuple):
    """What a file says about a vertex besides its id."""

    labels: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()  # other ids by which a table of vertices may know it
    properties: Mapping[str, Any] = {}


class Found(NamedTuple):
    """A valid graph with only the labels that its own file gave it."""

    graph: Graph
    vertices: Mapping[str, Vertex] = {}


class LabelTableError(InputError):
    """The file holds labels and not edges. Among other files, it is skipped."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the place before the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None
    except MemoryError:
        raise InputError(f"{place}: there is not enough memory to read it; split it into smaller parts") from None
