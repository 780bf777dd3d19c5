"""Derive the packed copies and the index entries again, for graphs that were edited in Cypher or damaged."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

from probmatch.errors import InputError
from probmatch.matching.graphs.opening import open_fresh
from probmatch.native.pool import Pool
from probmatch.store.database import Database
from probmatch.store.derived import derive
from probmatch.store.reading.catalog import Catalog, read_catalog
from probmatch.store.reading.graphs import all_subgraphs
from probmatch.store.state import State, require_state
from probmatch.store.upkeep.problems import Problem, check, invalidity
from probmatch.store.upkeep.reindex import Relocation, block_shares, move_graphs
from probmatch.store.upkeep.upgrade import renumber, upgraded
from probmatch.store.writing.lease import leased
from probmatch.store.writing.links import edit_of
from probmatch.store.writing.sweep import sweep
from probmatch.support.progress import Progress


@dataclass(frozen=True)
class RefreshReport:
    """What `Collection.refresh` did: the ids of the graphs that it mended, and those that an edit has left invalid."""

    refreshed: list[str]
    problems: list[Problem]


def refresh(database: Database, state: State, only_stale: bool, progress: Progress) -> RefreshReport:
    state = upgraded(database, state)
    ids = set(state.stale) if only_stale else {problem.graph for problem in check(database, state, progress)}
    database.write("collection/recount", **state.key)
    catalog = read_catalog(database, require_state(database, state.name)).keeping(ids)
    report = RefreshReport(refreshed=[], problems=[])
    with leased(database, catalog.state) as lease, Pool(1) as pool:
        for share in block_shares(catalog):
            moves = _derive_again(database, share, report)
            renumber(database, share)
            pool.run(move_graphs, database, lease, moves, pool.stop)
    sweep(database, state)
    return report


def _derive_again(database: Database, catalog: Catalog, report: RefreshReport) -> list[Relocation]:
    """A move for each valid graph. Every graph is entered in the report."""
    moves = []
    for subgraph in itertools.chain.from_iterable(all_subgraphs(database, catalog)):
        if isinstance(subgraph.graph, InputError):
            report.problems.append(Problem(subgraph.id, invalidity(subgraph.graph)))
            continue
        derived = derive(subgraph.graph, subgraph.edge_positions)
        (packed,) = open_fresh([derived["packed"]])
        move = Relocation(
            packed,
            old_slot=subgraph.slot,
            stale_mark=subgraph.node.get("stale"),
            derived=derived,
            change=edit_of(subgraph),
        )
        moves.append(move)
        report.refreshed.append(subgraph.id)
    return moves
