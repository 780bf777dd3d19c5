"""The stored formats that this release opens, and every way in which they differ.

No other module compares a format's number: each asks a `Format` for what it needs to know. `upkeep/upgrade.py` takes
a collection to the current format, and the statements that only format 1 needs are in `cypher/format_1/`.
"""

from typing import NamedTuple


class Format(NamedTuple):
    number: int
    has_vertex_indexes: bool  # on the vertices' ids, names and keys
    has_gapless_positions: bool  # whether a vertex's position is its number in the packed copy
    has_edge_properties: bool  # whether a graph's digest and packed copy take account of them
    # The statements that find the vertices that meet a condition: any condition, and one that lists ids or names.
    allowed_statement: str
    pinned_statement: str
    meanings_statement: str  # which words are labels, ids or names
    # These two are about the release that brought the format, and so about a collection that was first made in it.
    oldest_readers_version: int
    had_aliases_for_ids: bool  # whether a graph that has an alias today was stored under that


_FORMAT_1 = Format(
    number=1,
    has_vertex_indexes=False,
    has_gapless_positions=False,
    has_edge_properties=False,
    allowed_statement="format_1/allowed",
    pinned_statement="format_1/allowed",
    meanings_statement="format_1/meanings",
    oldest_readers_version=1,
    had_aliases_for_ids=True,
)
_FORMAT_2 = Format(
    number=2,
    has_vertex_indexes=True,
    has_gapless_positions=True,
    has_edge_properties=False,
    allowed_statement="search/allowed",
    pinned_statement="search/pinned",
    meanings_statement="words/meanings",
    oldest_readers_version=2,
    had_aliases_for_ids=False,
)
_FORMAT_3 = _FORMAT_2._replace(number=3, has_edge_properties=True, oldest_readers_version=4)

FORMATS = (_FORMAT_1, _FORMAT_2, _FORMAT_3)
CURRENT_FORMAT = FORMATS[-1]


def format_numbered(number: object) -> Format | None:
    """None if this release does not know the format."""
    return next((known for known in FORMATS if known.number == number), None)
