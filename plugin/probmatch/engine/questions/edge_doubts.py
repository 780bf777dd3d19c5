"""Warn where a condition on edges can hardly be what was meant."""

from __future__ import annotations

from probmatch.engine.sources.source import Source
from probmatch.errors import shown, warn
from probmatch.model.graphs.values import kind_of
from probmatch.model.patterns.conditions import (
    ID_KEY,
    SCORE_KEY,
    TYPE_KEY,
    Comparison,
    Condition,
    Constant,
    Property,
    keys_in,
    properties_in,
    tests_in,
)
from probmatch.model.patterns.pattern import Pattern
from probmatch.model.patterns.spelling import written

_MOST_WARNINGS = 5  # of one kind
_LONGEST_CONDITION = 200  # characters


def warn_of_edge_keys(source: Source, pattern: Pattern) -> None:
    leaves = [leaf for join in pattern.joins for leaf in properties_in(join)] + pattern.output.properties
    keys = [key for test in pattern.edge_tests for key in keys_in(test)]
    keys += [leaf.key for leaf in leaves if leaf.of is not None and leaf.of.is_edge]
    for key in _absent(source, keys)[:_MOST_WARNINGS]:
        if key in ("label", "type"):
            remedy = "an edge's label is type(r)"
        else:
            remedy = "a table gives its edges properties only with --edge-properties, and the score is r.probability"
        warn(f"no edge has the property {shown(key)}, so it is null everywhere; {remedy}")

    for key, number in _scores_beyond_one(source, pattern)[:1]:
        warn(f"{shown(key)} is the edge's score as a probability, from 0 to 1, but it is compared with {number}")


def warn_of_unmet_edge_tests(source: Source, pattern: Pattern, unmet: list[Condition]) -> None:
    """Of the edges that a match needs. A property that no edge has was warned of before."""
    name_of = {edge.test: pattern.edge_names.get(number, "r") for number, edge in enumerate(pattern.edges)}
    for test in [test for test in unmet if test in name_of][:_MOST_WARNINGS]:
        if not _absent(source, keys_in(test)):
            condition = written(test, name_of[test])[:_LONGEST_CONDITION]
            warn(f"in the graphs that could match, no edge meets {condition}")


def _absent(source: Source, keys: list[str]) -> list[str]:
    always_there = {ID_KEY, SCORE_KEY, TYPE_KEY, *source.score_names}
    return [
        key for key in dict.fromkeys(keys) if key not in always_there and not source.vocabulary.has_edge_property(key)
    ]


def _scores_beyond_one(source: Source, pattern: Pattern) -> list[tuple[str, float]]:
    """STRING's files have 700 for what is read as 0.7."""
    comparisons = [
        test for condition in pattern.edge_tests for test in tests_in(condition) if isinstance(test, Comparison)
    ]
    found = []
    for comparison in comparisons:
        for leaf, other in ((comparison.left, comparison.right), (comparison.right, comparison.left)):
            if not (isinstance(leaf, Property) and isinstance(other, Constant) and kind_of(other.value) is float):
                continue
            if leaf.key in (SCORE_KEY, *source.score_names) and other.value > 1:
                found.append((leaf.key, other.value))
    return found
