"""A stored collection as the source of one search."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import neo4j
import numpy as np

from probmatch.engine.answers import Statement
from probmatch.engine.sources.selection import Selection, warn_of_absent
from probmatch.engine.sources.source import Allowed, Fetched, Screening, allowed_in, some_of
from probmatch.errors import DatabaseError, InputError, OptionError, shown, warn
from probmatch.index.bounds import bound_graphs
from probmatch.index.demand import Demand, make_demand
from probmatch.index.entries import MOST_GRAPHS, Matrix, Row, gather, row_from_bytes
from probmatch.index.features import EdgeType, feature_from_text, key_of
from probmatch.matching.graphs.opening import open_own
from probmatch.matching.graphs.view import Packed, labels_in
from probmatch.matching.placements.query import Query
from probmatch.model.graphs.document import as_name
from probmatch.model.graphs.graph import Vertex, Vertices
from probmatch.model.graphs.packed import pack
from probmatch.model.patterns.conditions import Condition
from probmatch.model.patterns.pattern import Pattern
from probmatch.store.database import Database
from probmatch.store.reading.catalog import Catalog, read_catalog
from probmatch.store.reading.graphs import current_slots, read_packed, read_packed_on_worker, read_subgraphs
from probmatch.store.records import GRAPH_NAMES, PIECE_ELEMENTS, first_key
from probmatch.store.searching.allowed import meeting
from probmatch.store.searching.cache import GraphCache
from probmatch.store.searching.vocabulary import Labels, StoredWords
from probmatch.store.state import require_state
from probmatch.support.statements import statement

_SCREENED_TOGETHER = 8 * MOST_GRAPHS
_KEYED_BYTES = 4 * PIECE_ELEMENTS  # about the least that a graph which was written in pieces packs into


class Memory:
    """What a long-lived collection remembers from one search to the next. It holds no answers."""

    def __init__(self, cache_bytes: int) -> None:
        self._cache_bytes = cache_bytes
        self.catalog: Catalog | None = None
        self._cache = "", GraphCache(0)

    def cache_for(self, uid: str) -> GraphCache:
        held = self._cache if self._cache[0] == uid else (uid, GraphCache(self._cache_bytes))
        self._cache = held
        return held[1]


class Snapshot:
    """The graphs that were visible when the search began. One replaced since is searched in its old or new form."""

    at_hand = False

    def __init__(self, database: Database, name: str, memory: Memory, selection: Selection, explaining: bool) -> None:
        self._database, self._explaining = database, explaining
        self.statements: list[Statement] = []
        conditions, only = selection.conditions, selection.only
        state, catalog = require_state(database, name), memory.catalog
        if conditions or self._explaining or catalog is None or not catalog.still_holds(state):
            catalog = read_catalog(database, state, conditions, self._read)
            memory.catalog = memory.catalog if conditions else catalog
        if conditions and not catalog.ids:
            names = self._read("words/graph_properties", collection=name)[0][0]
            warn_of_absent(conditions, set(GRAPH_NAMES.given(names).values()))
        if only is not None:
            catalog = catalog.keeping(set(only))
            if unknown := sorted(set(only) - set(catalog.ids)) if not conditions else []:
                warn(f"the collection has no graph {shown(unknown[0])}" + " and others" * (len(unknown) > 1))
        if selection.within is not None:
            catalog = catalog.keeping(self._ids_from(selection.within))
        self._catalog, self._state, self._cache = catalog, catalog.state, memory.cache_for(state.uid)
        self.ids, self.sizes, self.directed = catalog.ids, catalog.graphs["size"], state.directed
        self._slots: list[int] = catalog.graphs["slot"].tolist()
        stale = set(state.stale)
        self._stale = {position for position, graph in enumerate(self.ids) if graph in stale} if stale else set()
        self._vertices: dict[int, Vertices] = {}  # of the graphs that were read from their subgraphs
        self.vocabulary = StoredWords(self._read, catalog, self._edited_labels)

    def _read(self, name: str, /, **parameters: Any) -> list[Any]:
        return self._run(name, statement(name), parameters)

    def _run(self, name: str, text: str, parameters: dict[str, Any]) -> list[Any]:
        started = time.perf_counter()
        rows = self._database.run(text, parameters, neo4j.READ_ACCESS)
        if self._explaining:
            self.statements.append(Statement(name, text, parameters, time.perf_counter() - started))
        return rows

    def _ids_from(self, query: str) -> set[str]:
        started = time.perf_counter()
        ids: set[str] = set()
        for row in self._database.query(query):
            if len(row) != 1:
                raise OptionError(f"the query for within must return one column of graph ids, not {len(row)}")
            values = row[0] if isinstance(row[0], list) else [row[0]]
            ids.update(as_name(value, "a graph id from within") for value in values if value is not None)
        self.statements.append(Statement("within", query, {}, time.perf_counter() - started))
        return ids

    def screen(self, pattern: Pattern, query: Query, watched: int | None) -> Screening:
        demand = make_demand(pattern, query, self.directed, list(map(feature_from_text, self._state.mined)))
        keys = [key_of(feature.text) for feature in demand.features]
        screening, indexed = Screening.none(len(self.ids)), self._catalog.graphs["indexed"].copy()
        indexed[list(self._stale)] = False
        positions = np.flatnonzero(indexed)
        for start in range(0, len(positions), _SCREENED_TOGETHER):
            self._screen(positions[start : start + _SCREENED_TOGETHER], demand, keys, screening, watched)
        return screening

    def _screen(
        self, positions: np.ndarray, demand: Demand, keys: list[str], screening: Screening, watched: int | None
    ) -> None:
        started, graphs = time.perf_counter(), self._catalog.graphs[positions]
        passed = np.ones(len(graphs), bool)
        for needs, least, mined in demand.filters:
            tested = passed & graphs["current"] if mined else passed
            if blocks := _blocks(graphs["slot"][tested]):
                features = [{"key": keys[column], "need": need} for column, need in needs.items()]
                parameters = {"features": features, "least": least, "blocks": blocks}
                slots = self._read("search/candidates", collection=self._state.name, **parameters)[0][0]
                passed = passed & (~tested | np.isin(graphs["slot"], np.array(slots, np.int64)))
        screening.structure_seconds += time.perf_counter() - started

        chosen = passed | (positions == watched)
        blocks = _blocks(graphs["slot"][chosen])
        rows, intact = self._read("search/entries", collection=self._state.name, keys=keys, blocks=blocks)[0]
        # A block that was removed meanwhile proves nothing: its graphs go on to phase 3.
        trusted = np.isin(graphs["slot"] // MOST_GRAPHS, np.array(intact, np.int64))
        chosen &= trusted
        matrix = self._matrix([row for row in rows if row[1] in intact], graphs["slot"][chosen], demand)
        screening.passed[positions] = passed | ~trusted
        bounds = bound_graphs(demand, matrix, graphs["independent"][chosen], graphs["current"][chosen])
        screening.bounds[positions[chosen]] = bounds
        if watched is not None and watched in positions[chosen]:
            counts = matrix.counts()[np.searchsorted(positions[chosen], watched)].tolist()
            screening.filters = demand.describe_filters(counts)

    def _matrix(self, rows: list[list[Any]], slots: np.ndarray, demand: Demand) -> Matrix:
        decoded: list[tuple[int, int, Row]] = []
        for column, block, blob in rows:
            if (row := row_from_bytes(blob)) is not None:
                decoded.append((column, block, row))
        if len(decoded) < len(rows) or (matrix := gather(decoded, slots, len(demand.features))) is None:
            raise DatabaseError(f"the index of {shown(self._state.name)} is damaged; run probmatch index")
        for feature in map(demand.features.__getitem__, {column for column, *_ in rows}):
            if isinstance(feature, EdgeType):
                self.vocabulary.seen[0].update(filter(None, (feature.source, feature.target)))
                self.vocabulary.seen[1].update(filter(None, (feature.label,)))
        return matrix

    def _edited_labels(self) -> Labels:
        return labels_in(self._from_subgraphs(sorted(self._stale), Fetched([])).values())

    def allowed(self, conditions: list[Condition], positions: list[int]) -> dict[int, Allowed]:
        found = {own: allowed_in(self._vertices[own], conditions) for own in positions if own in self._vertices}
        position = {self._slots[own]: own for own in positions if own not in found and own not in self._stale}
        met = [meeting(self._run, self._state, own, list(position)) for own in conditions] if position else []
        if self._state.format == 1:
            for own, vertices in self.vertices({position[slot]: None for slot in set().union(*met)}).items():
                slot, number = self._slots[own], {vertex.id: number for number, vertex in enumerate(vertices)}
                for by_slot in met:
                    by_slot[slot] = [number[vertex] for vertex in map(str, by_slot.get(slot, ())) if vertex in number]
        return found | {position[slot]: [sorted(own.get(slot, ())) for own in met] for slot in self._present(position)}

    def _present(self, slots: Mapping[int, int]) -> list[int]:
        """Those of the slots that are still in use, so that what was read from them before was whole."""
        return self._read("read/present", collection=self._state.name, slots=list(slots))[0][0] if slots else []

    def fetch(self, positions: list[int]) -> Fetched:
        fetched = Fetched(self._cache.get([self._slots[position] for position in positions]))
        if not self._stale and all(fetched.graphs):
            return fetched
        held = dict(zip(positions, fetched.graphs, strict=True)) | dict.fromkeys(self._stale.intersection(positions))
        missing = [position for position, graph in held.items() if graph is None and position not in self._stale]
        if moved := self._fetch_packed(missing, held):
            slots = current_slots(self._database, self._state, {self.ids[position] for position in moved})
            for position in moved:
                self._slots[position] = slots.get(self.ids[position], -1)
            self._fetch_packed(moved, held)
            fetched.changed += moved
        held |= self._from_subgraphs([position for position in positions if held[position] is None], fetched)
        fetched.graphs = [held[position] for position in positions]
        return fetched

    def _fetch_packed(self, positions: list[int], held: dict[int, Packed | None]) -> list[int]:
        """Put the graphs into `held`; returns those that have lost their slots."""
        slots = {self._slots[position]: position for position in positions}
        found = read_packed(self._read, self._state.name, list(slots)) if slots else {}
        self._cache.put({slot: graph for slot, graph in found.items() if graph is not None})
        for slot, graph in found.items():
            held[slots[slot]] = graph
            if graph is None:
                warn(f"the packed copy of graph {shown(self.ids[slots[slot]])} is damaged; run probmatch refresh")
        return [position for position in positions if self._slots[position] not in found]

    def _from_subgraphs(self, positions: list[int], fetched: Fetched) -> dict[int, Packed]:
        """The slow way, for graphs that are stale, damaged or being replaced."""
        wanted = {self.ids[position]: self._slots[position] for position in positions if self._slots[position] >= 0}
        found, graphs = read_subgraphs(self._database, self._state, wanted) if wanted else {}, {}
        for position in positions:
            if (subgraph := found.get(self.ids[position])) is None:
                fetched.gone.append(position)
            elif isinstance(subgraph.graph, InputError):
                warn(f"as stored, {subgraph.graph}; it stays undecided")
            else:
                graphs[position] = open_own([pack(subgraph.graph)])[0]
                self._vertices[position] = subgraph.graph.vertices
                fetched.changed += [position] * (subgraph.slot != self._slots[position])
        return graphs

    def remote_fetch(self, positions: list[int]) -> Callable[[], list[Packed | None]]:
        slots = [-1 if position in self._stale else self._slots[position] for position in positions]
        return partial(read_packed_on_worker, self._database.address_for_workers(), self._state.name, slots)

    def vertices(self, wanted: Mapping[int, list[int] | None]) -> dict[int, list[Vertex]]:
        found = {own: some_of(self._vertices[own], some) for own, some in wanted.items() if own in self._vertices}
        position = {self._slots[own]: own for own in wanted if own not in found}
        rows = self._keyed({own: wanted[own] for own in position.values()})
        if asked := [[slot, wanted[own]] for slot, own in position.items() if slot not in rows]:
            rows |= dict(self._read("search/vertices", collection=self._state.name, wanted=asked))
        whole = [slot for slot in self._present(position) if all(row[0] is not None for row in rows[slot])]
        return found | {position[slot]: [_vertex(*row) for row in rows[slot]] for slot in whole}

    def _keyed(self, wanted: Mapping[int, list[int] | None]) -> dict[int, list[Any]]:
        """By slot, the rows of the large graphs whose wanted vertices are all found without a scan."""
        large = {own: some for own, some in wanted.items() if some and self.sizes[own] >= _KEYED_BYTES}
        if not large or self._state.format == 1:
            return {}
        keys = [first_key(self.ids[own]) + number for own, some in large.items() for number in some]
        numbers = {self._slots[own]: some for own, some in large.items()}
        found = self._read("search/keyed", collection=self._state.name, keys=keys, slots=list(numbers))
        row_at = {(slot, number): row for slot, number, row in found}
        rows = {slot: [row_at.get((slot, number)) for number in some] for slot, some in numbers.items()}
        return {slot: own for slot, own in rows.items() if all(own)}


def _vertex(vertex_id: Any, label: Any, name: Any) -> Vertex:
    labels = label if isinstance(label, list) else [label]
    return Vertex(
        str(vertex_id),
        tuple(str(own) for own in labels if own is not None) or (str(vertex_id),),
        {} if name is None else {"name": name},
    )


def _blocks(slots: np.ndarray) -> list[int]:
    return np.unique(slots // MOST_GRAPHS).tolist()
