"""A collection's node: finding it, making it, and refusing a format that this release cannot read."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, NotRequired, TypedDict

from probmatch.errors import CollectionGoneError, DatabaseError, shown
from probmatch.store.database import Database
from probmatch.store.formats import CURRENT_FORMAT, Format, format_numbered
from probmatch.store.schema import create_schema

_MOST_NAMES_SHOWN = 20


class _CollectionNode(TypedDict):
    uid: str
    directed: bool
    revision: int
    graphs: int
    generation: int
    mined: list[str]
    format: int
    first_format: NotRequired[int]  # set by an upgrade
    dropping: NotRequired[bool]
    score_names: NotRequired[list[str]]
    bundling: NotRequired[bool]
    bundles: NotRequired[list[int]]


class Tally(NamedTuple):
    """Of the graphs in the whole database. A deletion in Cypher leaves no other trace."""

    nodes: int  # staged graphs among them
    counted: int  # as the collections' nodes say

    @property
    def surplus(self) -> int:
        return self.nodes - self.counted


@dataclass(frozen=True)
class State:
    """A collection as it was at one moment."""

    name: str
    uid: str
    directed: bool
    revision: int  # rises whenever a graph comes, goes or moves
    graphs: int
    generation: int  # of the mined features; 0 until they have been chosen
    mined: list[str]  # the mined features, as text
    format: Format
    first_format: Format  # the one that it was made in
    dropping: bool
    score_names: list[str]  # the columns and attributes that its graphs' scores were read from
    bundling: bool  # whether new blocks may have bundles
    bundles: list[int]  # each number of bundles that some block has had
    tally: Tally
    stale: list[str]  # the ids of the graphs that were edited in Cypher and marked

    @property
    def key(self) -> dict[str, str]:
        """The parameters by which statements find this collection, and no later one of the same name."""
        return {"collection": self.name, "uid": self.uid}


def find_state(database: Database, name: str) -> State | None:
    rows = database.read("collection/state", collection=name)
    if not rows:
        return None
    row = rows[0]
    node: _CollectionNode = row["collection"]
    stored_format = _known_format(name, node.get("format"))
    return State(
        name=name,
        uid=node["uid"],
        directed=node["directed"],
        revision=node["revision"],
        graphs=node["graphs"],
        generation=node["generation"],
        mined=node["mined"],
        format=stored_format,
        first_format=format_numbered(node.get("first_format")) or stored_format,
        dropping="dropping" in node,
        score_names=node.get("score_names", []),
        bundling=node.get("bundling", False),
        bundles=node.get("bundles", []),
        tally=Tally(row["nodes"], row["counted"]),
        stale=row["stale"],
    )


def _known_format(name: str, number: object) -> Format:
    known = format_numbered(number)
    if known is None:
        raise DatabaseError(
            f"the collection {shown(name)} is stored in format {shown(number)}, but this release of "
            f"probmatch reads formats up to {CURRENT_FORMAT.number}; upgrade probmatch"
        )
    return known


def require_state(database: Database, name: str) -> State:
    state = find_state(database, name)
    if state is None or state.dropping:
        raise CollectionGoneError(f"there is no collection {shown(name)}; {_what_there_is(database)}")
    return state


def count_graphs(database: Database, state: State) -> int:
    """Unlike `state.graphs`, it leaves out those that were deleted in Cypher."""
    (row,) = database.read("collection/count", collection=state.name)
    count: int = row["graphs"]
    return count


def no_such_graph(collection: str, graph_id: str) -> DatabaseError:
    return DatabaseError(f"the collection {shown(collection)} has no graph {shown(graph_id)}")


def _what_there_is(database: Database) -> str:
    names = [shown(row["name"]) for row in database.read("collection/list")[:_MOST_NAMES_SHOWN]]
    if not names:
        return "load some graphs first"
    if len(names) == 1:
        return f"there is {names[0]}"
    return f"there are {', '.join(names)}"


def create_collection(database: Database, name: str, directed: bool) -> State:
    create_schema(database)
    database.write("collection/create", collection=name, format=CURRENT_FORMAT.number, directed=directed)
    return require_state(database, name)


def reread_state(database: Database, state: State) -> State:
    later = require_state(database, state.name)
    if later.uid != state.uid:
        raise CollectionGoneError(f"the collection {shown(state.name)} was dropped while it was being read")
    return later
