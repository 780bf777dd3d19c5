"""What ties saved answers to the graphs: the links of their matches, and the note that graphs have changed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from probmatch.model.graphs.graph import Graph
from probmatch.store.database import Transaction
from probmatch.store.derived import has_digest
from probmatch.store.reading.elements import find_elements
from probmatch.store.reading.graphs import Subgraph
from probmatch.store.state import State

# The start of `staged` on a graph that was written anew as a whole. The sweep moves its links to the new one.
SUPERSEDED = "superseded:"


class ChangedGraph(NamedTuple):
    id: str
    mark: object = None  # its stale mark, if all that has changed is the edit which that marked


def edit_of(subgraph: Subgraph) -> ChangedGraph | None:
    """None unless the graph was edited in Cypher."""
    mark = subgraph.node.get("stale")
    if mark is None and isinstance(subgraph.graph, Graph) and has_digest(subgraph.graph, subgraph.node.get("digest")):
        return None
    return ChangedGraph(subgraph.id, mark)


def outdate_answers(transaction: Transaction, state: State, graphs: Iterable[ChangedGraph]) -> None:
    """Every transaction that makes graphs come, go or change calls this."""
    if records := [graph._asdict() for graph in graphs]:
        transaction.run("answers/outdate", **state.key, graphs=records)


def link_matches(transaction: Transaction, state: State, matches: Mapping[str, Mapping[str, Any]]) -> None:
    """`matches` has the properties of each, by its element id. The transaction must have locked the collection."""
    wanted: dict[str, set[str]] = defaultdict(set)
    for match in matches.values():
        wanted[match["graph"]].update(match.get("vertices") or ())
    elements_in = find_elements(transaction, state, wanted)
    links = []
    for element_id, match in matches.items():
        elements = elements_in.get(match["graph"])
        if elements is not None:
            vertices = [elements.vertices.get(vertex_id) for vertex_id in match.get("vertices") or ()]
            links.append([element_id, elements.graph, match.get("variables") or [], vertices])
    transaction.run("answers/link", links=links)
