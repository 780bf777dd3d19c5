"""Compare graphs with the stored ones of the same ids, and work out what to write."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from probmatch.model.graphs.graph import Graph
from probmatch.store.changing.changes import Change, Head, Version, change_into, outline_of_subgraph, read_heads
from probmatch.store.database import Database
from probmatch.store.hashes import Hashes, hashes_of
from probmatch.store.outlines import Outline, is_worth_an_outline, kept_outline, outline_of
from probmatch.store.reading.graphs import SUBGRAPHS_TOGETHER, Subgraph, read_subgraphs
from probmatch.store.state import State
from probmatch.store.writing.links import edit_of


class Hashed(NamedTuple):
    graph: Graph
    hashes: Hashes


@dataclass
class Comparison:
    added: list[Graph] = field(default_factory=list)
    changed_ids: set[str] = field(default_factory=set)
    # A graph is among these also if it is the same, and only needs deriving again.
    changes: list[Change] = field(default_factory=list)
    rewritten: list[Graph] = field(default_factory=list)  # they cannot be changed in place
    superseded_slots: dict[str, int] = field(default_factory=dict)  # of those, by id

    def enter(self, new: Hashed, version: Version, old: Outline | None, same_as: Subgraph | None = None) -> None:
        """`same_as` is the stored graph, if it has the same content and its digest does not show that."""
        graph, hashes = new
        if same_as is None:
            self.changed_ids.add(graph.id)
        change = None if old is None else change_into(graph, hashes, version, old)
        if change is None:
            self.rewritten.append(graph)
            self.superseded_slots[graph.id] = version.slot
            return
        if same_as is not None:
            change = change._replace(for_answers=edit_of(same_as))
        if is_worth_an_outline(graph):
            positions = change.difference.vertex_positions, change.difference.edge_positions
            change = change._replace(outline=outline_of(graph, hashes, *positions))
        self.changes.append(change)


def compare(database: Database, state: State, graphs: list[Hashed], trusts_outlines: bool) -> Comparison:
    """A digest settles most graphs, and a kept outline the large ones. The rest are read."""
    comparison = Comparison()
    heads = read_heads(database, state, [graph.id for graph, _ in graphs])
    to_read: list[Hashed] = []
    for new in graphs:
        head = heads.get(new.graph.id)
        if head is None:
            comparison.added.append(new.graph)
        elif head.stale_mark is None and head.digest == new.hashes.digest.text:
            continue
        elif trusts_outlines and (outline := _outline_if_kept(database, state, head, new.graph)):
            comparison.enter(new, Version(head.slot, head.stale_mark), outline)
        else:
            to_read.append(new)

    for start in range(0, len(to_read), SUBGRAPHS_TOGETHER):
        together = to_read[start : start + SUBGRAPHS_TOGETHER]
        subgraphs = read_subgraphs(database, state, {graph.id: heads[graph.id].slot for graph, _ in together})
        for new in together:
            if subgraph := subgraphs.get(new.graph.id):
                version = Version(subgraph.slot, subgraph.node.get("stale"))
                comparison.enter(new, version, outline_of_subgraph(subgraph), _if_the_same(subgraph, new))
            else:
                comparison.added.append(new.graph)
    return comparison


def _outline_if_kept(database: Database, state: State, head: Head, graph: Graph) -> Outline | None:
    if head.stale_mark is not None or not is_worth_an_outline(graph):
        return None
    return kept_outline(database, state, head.slot)


def _if_the_same(subgraph: Subgraph, new: Hashed) -> Subgraph | None:
    is_same = isinstance(subgraph.graph, Graph) and hashes_of(subgraph.graph).digest == new.hashes.digest
    return subgraph if is_same else None
