"""The steps of the default search's index, which the experiments time one by one. They are internal to probmatch."""

from probmatch.engine.sources.source import Screening
from probmatch.index.build import build_block
from probmatch.index.entries import MOST_GRAPHS
from probmatch.index.pattern_features import find_pattern_features
from probmatch.matching.analysis.meaning import Semantics, analyse
from probmatch.matching.placements.compiler import lay_out_query
from probmatch.model.patterns.given import as_pattern


def undirected_pattern(query):
    return as_pattern(query).oriented(False)


def blocks_of(opened_graphs, mined_features=()):
    starts = range(0, len(opened_graphs), MOST_GRAPHS)
    return [build_block(opened_graphs[start : start + MOST_GRAPHS], mined_features) for start in starts]


def block_bytes(block):
    return sum(len(row.to_bytes()) for row in block.rows().values())


def features_of(pattern, delta, mined_features):
    """What the index is asked for this pattern."""
    query = lay_out_query(analyse(pattern, Semantics(delta=delta)))
    return find_pattern_features(pattern, query, directed=False, mined=mined_features)


def screened(index, pattern_features):
    passed, bounds = index.screen(pattern_features)
    return Screening(passed, bounds)
