"""Compare what is derived, the packed copies and the index, with the subgraphs; and derive it again."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from probmatch.engine.sources.source import chunks
from probmatch.errors import InputError
from probmatch.index.build import build_block
from probmatch.index.entries import MOST_GRAPHS, UNCOUNTED, row_from_bytes
from probmatch.index.features import feature_from_text, key_of
from probmatch.matching.graphs.opening import open_own
from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs import packed as layout
from probmatch.native.pool import Pool
from probmatch.store import records
from probmatch.store.database import Database
from probmatch.store.reading.catalog import Catalog, read_catalog
from probmatch.store.reading.graphs import Subgraph, all_subgraphs, read_packed
from probmatch.store.state import State, require_state
from probmatch.store.upkeep.reindex import move_graphs
from probmatch.store.upkeep.upgrade import renumber, upgraded
from probmatch.store.writing.blocks import BLOCK_BYTES, entry_lists
from probmatch.store.writing.lease import leased
from probmatch.store.writing.sweep import Progress, sweep

_LISTS = ("slots", "counts", "lower", "upper", "at_least_sizes", "at_least")
_ABSENT = (0, 0.0, 0.0)  # the count and the bounds of a feature that has no entry


@dataclass(frozen=True)
class Problem:
    graph: str
    cause: str


@dataclass(frozen=True)
class RefreshReport:
    refreshed: list[str]
    problems: list[Problem]  # graphs that an edit has left invalid


def check(database: Database, state: State, progress: Progress) -> list[Problem]:
    catalog = read_catalog(database, state)
    causes: dict[int, Problem] = {}
    blocks = {block["number"]: block for block in database.read("search/blocks", collection=state.name)[0][0]}
    numbers = catalog.graphs["slot"] // MOST_GRAPHS
    with Pool(1) as pool:
        for number in np.unique(numbers).tolist():
            own = catalog.keeping({catalog.ids[position] for position in np.flatnonzero(numbers == number)})
            sound: dict[int, Packed] = {}
            found: dict[int, Problem] = {}
            for subgraphs in all_subgraphs(database, own):
                copies = read_packed(database.read, state.name, [subgraph.slot for subgraph in subgraphs])
                for subgraph in subgraphs:
                    if subgraph.slot not in copies or subgraph.slot // MOST_GRAPHS != number:
                        continue  # replaced while we looked
                    if cause := _graph_fault(subgraph, copy := copies[subgraph.slot], state):
                        found[subgraph.slot] = Problem(subgraph.id, cause)
                    elif copy is not None:
                        sound[subgraph.slot] = copy
                progress(len(subgraphs))
            names = {slot: name for name, slot in own.slots_by_id().items()}
            for slot in pool.run(_wrong_entries, database, catalog.state, blocks.get(number), sound, pool.stop):
                found[slot] = Problem(names[slot], "its index entries are missing or wrong")
            still = database.read("read/present", collection=state.name, slots=list(found))[0][0]
            causes |= {slot: found[slot] for slot in still}
    return [causes[slot] for slot in sorted(causes)]


def _graph_fault(subgraph: Subgraph, copy: Packed | None, state: State) -> str | None:
    if isinstance(subgraph.graph, InputError):
        return f"it is not valid: {subgraph.graph}"
    if "stale" in subgraph.stored:
        return "it was edited and is marked stale; searches read its subgraph"
    derived = records.derived(subgraph.graph, layout.pack(subgraph.graph))
    fresh = open_own([derived.pop("packed")])[0]
    digests = set(map(records.without_vertex_properties, (derived.pop("digest"), subgraph.stored.get("digest"))))
    renumbered = state.format > 1 and not subgraph.numbered
    if len(digests) > 1 or renumbered or any(subgraph.stored.get(name) != value for name, value in derived.items()):
        return "it was edited without being marked stale"
    return None if copy is not None and _same_graph(copy, fresh) else "its packed copy is damaged"


def _same_graph(a: Packed, b: Packed) -> bool:
    """Another machine may have rounded the junction tree's numbers differently."""
    start = 4 * layout.HEADER_WORDS
    end = start + 8 * (b.count(layout.EDGES) + b.count(layout.CHANCES))
    return (
        np.array_equal(a.array[8:start], b.array[8:start])
        and np.array_equal(a.array[end:], b.array[end:])
        and np.allclose(a.array[start:end].view("<f8"), b.array[start:end].view("<f8"), 1e-12, 1e-300)
    )


def _wrong_entries(
    database: Database, state: State, block: dict[str, Any] | None, graphs: dict[int, Packed], stop: np.ndarray
) -> set[int]:
    """The slots whose stored entries differ from those that their graphs give now."""
    if block is None or not graphs:
        return set(graphs)
    first = block["number"] * MOST_GRAPHS
    # Earlier releases indexed larger graphs, and what has entries must have the right ones.
    graphs = {slot: graph for slot, graph in graphs.items() if slot - first not in block["unindexed"]}
    mined = list(map(feature_from_text, state.mined)) if block["generation"] == state.generation else []
    fresh, slots = build_block(list(graphs.values()), mined, stop, most_types=math.inf), list(graphs)
    mined_keys = {key_of(feature.text) for feature in mined}
    expected = {key_of(text): row for text, row in fresh.rows().items()}
    stored = dict(database.read("index/block_entries", collection=state.name, block=block["number"]))
    wrong = {
        slot for slot, flag in zip(slots, fresh.independent, strict=True) if block["independent"][slot - first] > flag
    }
    for key in expected.keys() | (stored.keys() if block["generation"] == state.generation else set()):
        have: dict[int, Any] = {}
        if key in stored:
            row = row_from_bytes(stored[key].get("packed"))
            lists = [own and list(own) for own in entry_lists(row, first)] if row and len(row.entries) else None
            if lists != [stored[key].get(name) for name in _LISTS]:
                return set(graphs)
            have |= _by_slot(lists)
        want = _by_slot(entry_lists(expected[key], 0)) if key in expected else {}
        agree = _overlap if key in mined_keys else _agree
        fresh_entries = {slots[place]: own for place, own in want.items()}
        either = fresh_entries.keys() | (have.keys() & graphs.keys())
        wrong |= {slot for slot in either if not agree(have.get(slot, _ABSENT), fresh_entries.get(slot, _ABSENT))}
    return wrong


def _by_slot(lists: Any) -> dict[int, tuple[float, ...]]:
    slots, counts, lower, upper, sizes, tails = lists
    entries, start = {}, 0
    for slot, count, low, high, size in zip(slots, counts, lower, upper, sizes or [0] * len(slots), strict=True):
        entries[slot] = (count, low, high, *(tails[start : start + size] if size else ()))
        start += size
    return entries


def _agree(stored: tuple[float, ...], fresh: tuple[float, ...]) -> bool:
    alike = len(stored) == len(fresh) and stored[0] == fresh[0]
    return stored == fresh or (alike and np.allclose(stored, fresh, 1e-6, 1e-40))


def _overlap(stored: tuple[float, ...], fresh: tuple[float, ...]) -> bool:
    """A mined feature's bounds depend on the effort spent, so another release may find other sound ones."""
    if stored[0] != fresh[0] and UNCOUNTED not in (stored[0], fresh[0]):
        return False
    return max(stored[1], fresh[1]) <= min(stored[2], fresh[2])


def refresh(database: Database, state: State, only_stale: bool, progress: Progress) -> RefreshReport:
    state = upgraded(database, state)
    ids = set(state.stale) if only_stale else {problem.graph for problem in check(database, state, progress)}
    database.write("collection/recount", **state.key)
    catalog = read_catalog(database, require_state(database, state.name)).keeping(ids)
    report = RefreshReport([], [])
    with leased(database, catalog.state) as lease, Pool(1) as pool:
        for run in chunks(catalog.graphs["size"], range(len(catalog.ids)), MOST_GRAPHS, BLOCK_BYTES):
            some = catalog.keeping({catalog.ids[position] for position in run})
            moves = _derive_again(database, some, report)
            renumber(database, some)
            graphs = open_own([move["derived"]["packed"] for move in moves])
            if moves:
                pool.run(move_graphs, database, lease, graphs, moves, pool.stop)
    sweep(database, state)
    return report


def _derive_again(database: Database, catalog: Catalog, report: RefreshReport) -> list[dict[str, Any]]:
    moves = []
    for subgraph in (subgraph for subgraphs in all_subgraphs(database, catalog) for subgraph in subgraphs):
        if isinstance(subgraph.graph, InputError):
            report.problems.append(Problem(subgraph.id, f"it is not valid: {subgraph.graph}"))
        else:
            derived = records.derived(subgraph.graph, layout.pack(subgraph.graph))
            moves.append({"old": subgraph.slot, "stale": subgraph.stored.get("stale"), "derived": derived})
            report.refreshed.append(subgraph.id)
    return moves
