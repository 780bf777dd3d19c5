"""Patterns as callers hand them over, and the rules that make one valid."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

from probmatch import limits
from probmatch.errors import InputError, OptionError, PatternError, listed, shown, warn
from probmatch.model.graphs.convert import is_networkx, networkx_document
from probmatch.model.graphs.document import read_parts
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.rules import check_text
from probmatch.model.graphs.values import literal
from probmatch.model.patterns.conditions import HasLabel, quoted_word, tests_in
from probmatch.model.patterns.pattern import Pattern, PatternEdge
from probmatch.model.patterns.text import parse_pattern


def as_pattern(value: object, parameters: Mapping[str, Any] | None = None) -> Pattern:
    """A checked pattern from Cypher-style text, a NetworkX graph, a dict in the JSON format, or a `Graph`."""
    if not isinstance(parameters, Mapping | None):
        raise OptionError(f"parameters must be a dict from names to values, not {shown(parameters)}")
    try:
        if isinstance(value, Pattern):
            pattern = value
        elif isinstance(value, str):
            pattern = parse_pattern(value, parameters or {})
        elif isinstance(value, Graph):
            pattern = _from_graph(value, value.directed or None)
        elif isinstance(value, Mapping):
            pattern = _from_document(value)
        elif is_networkx(value):
            pattern = _from_networkx(value)
        else:
            raise PatternError(f"a pattern is text, a NetworkX graph or a dict, not {shown(value)}")
        _check(pattern)
    except PatternError:
        raise
    except InputError as error:
        raise PatternError(f"the pattern: {error}") from None
    return pattern


def _from_document(document: Mapping[str, Any]) -> Pattern:
    return _from_graph(read_parts(document, "pattern", False), document.get("directed"))


def _from_networkx(graph: Any) -> Pattern:
    if ignored := {key for *_, data in graph.edges(data=True) for key in data} - {"id", "label", "probability"}:
        warn(
            f"the pattern's edges have attributes that are ignored: {listed(sorted(map(shown, ignored)))}; "
            'an edge is matched by its "label" alone'
        )
    return _from_document(networkx_document(graph))


def _from_graph(graph: Graph, directed: bool | None) -> Pattern:
    if ignored := {key: value for own in graph.vertex_properties.values() for key, value in own.items()}:
        example = f"{quoted_word(min(ignored))}: {literal(ignored[min(ignored)])[:60]}"
        warn(
            f"the pattern's vertices have attributes that are ignored: {listed(sorted(map(shown, ignored)))}; "
            f'give them a "label", or write the pattern as text, as in (a {{{example}}})--(b)'
        )
    edges = zip(graph.sources, graph.targets, graph.edge_labels, strict=True)
    return Pattern(
        tuple(graph.vertex_ids), tuple(graph.vertex_labels), tuple(PatternEdge(*edge, directed) for edge in edges)
    )


def _check(pattern: Pattern) -> None:
    if not pattern.edges:
        raise PatternError("the pattern has no edge; it needs at least one, as in (a:J)--(b:K)")
    if len(pattern.edges) > limits.PATTERN_EDGES:
        raise PatternError(f"the pattern has {len(pattern.edges)} edges; the limit is {limits.PATTERN_EDGES}")
    check_text("a variable", list(pattern.variables))
    check_text("a label", [label for labels in pattern.labels for label in labels])
    check_text("a label", [label for edge in pattern.edges + pattern.forbidden for label in edge.labels])
    tests = [test for _, condition in pattern.conditions for test in tests_in(condition)]
    check_text("a label", [test.label for test in tests if isinstance(test, HasLabel)])
    if sum(not isinstance(test, HasLabel) for test in tests) > limits.PATTERN_TESTS:
        raise PatternError(
            f"the pattern passes the limit of {limits.PATTERN_TESTS} tests of properties; use IN and a list"
        )
    variable, uses = Counter(pattern.variables).most_common(1)[0]
    if uses > 1:
        raise PatternError(f"the pattern uses the vertex id {shown(variable)} twice")
    touched = {end for edge in pattern.edges for end in edge[:2]}
    for number, variable in enumerate(pattern.variables):
        if number not in touched:
            raise PatternError(
                f"the pattern's vertex {shown(variable)} is isolated; matching counts edges, so join it or remove it"
            )
    if max(Counter(frozenset(edge[:2]) for edge in pattern.edges).values()) > limits.PATTERN_PARALLEL_EDGES:
        raise PatternError(f"the pattern passes the limit of {limits.PATTERN_PARALLEL_EDGES} parallel edges")
