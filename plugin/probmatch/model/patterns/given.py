"""Patterns as callers hand them over, and the rules that make one valid."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import TYPE_CHECKING

from probmatch import limits
from probmatch.errors import InputError, OptionError, PatternError, listed, shown, warn
from probmatch.model.graphs.convert import MEANINGFUL_ON_EDGES, is_networkx, networkx_document
from probmatch.model.graphs.document import Unchecked, read_parts
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.rules import check_text
from probmatch.model.graphs.values import literal
from probmatch.model.patterns.conditions import Comparison, HasLabel, tests_in
from probmatch.model.patterns.parts import PatternEdge
from probmatch.model.patterns.pattern import Pattern
from probmatch.model.patterns.spelling import quoted_word
from probmatch.model.patterns.text import parse_pattern

if TYPE_CHECKING:
    import networkx


def as_pattern(value: object, parameters: Mapping[str, object] | None = None) -> Pattern:
    """A checked pattern from Cypher-style text, a NetworkX graph, a dict in the JSON format, or a `Graph`."""
    if not isinstance(parameters, Mapping | None):
        raise OptionError(f"parameters must be a dict from names to values, not {shown(parameters)}")
    if isinstance(value, str) and not parameters:
        return _pattern_of_text(value)
    return _checked_pattern(value, parameters or {})


@lru_cache(maxsize=256)  # a program asks one text of many graphs
def _pattern_of_text(text: str) -> Pattern:
    """Reading a text never warns, so nothing is lost by remembering it."""
    return _checked_pattern(text, {})


def _checked_pattern(value: object, parameters: Mapping[str, object]) -> Pattern:
    try:
        pattern = _converted(value, parameters)
        _check_size(pattern)
        _check_names(pattern)
        _check_test_count(pattern)
        _check_shape(pattern)
    except PatternError:
        raise
    except InputError as error:  # it comes from a check that graphs share
        raise PatternError(f"the pattern: {error}") from None
    return pattern


def _converted(value: object, parameters: Mapping[str, object]) -> Pattern:
    if isinstance(value, Pattern):
        return value
    if isinstance(value, str):
        return parse_pattern(value, parameters)
    if isinstance(value, Graph):
        return _from_graph(value, directed=True if value.directed else None)
    if isinstance(value, Mapping):
        return _from_document(value)
    if is_networkx(value):
        return _from_networkx(value)
    raise PatternError(f"a pattern is text, a NetworkX graph or a dict, not {shown(value)}")


def _from_document(document: Unchecked) -> Pattern:
    graph = read_parts(document, "pattern", directed=False)
    return _from_graph(graph, directed=document.get("directed"))


def _from_networkx(graph: networkx.Graph) -> Pattern:
    keys = {key for _source, _target, attributes in graph.edges(data=True) for key in attributes}
    _warn_of_edge_attributes(keys.difference(MEANINGFUL_ON_EDGES))
    return _from_document(networkx_document(graph))


def _warn_of_edge_attributes(ignored: Collection[object]) -> None:
    if ignored:
        warn(
            f"the pattern's edges have attributes that are ignored: {listed(sorted(map(shown, ignored)))}; "
            'give them a "label", or write the pattern as text, as in (a)-[{amount: 5}]-(b)'
        )


def _from_graph(graph: Graph, directed: bool | None) -> Pattern:
    """With `directed` None, the edges follow the graphs that are searched."""
    ignored = {key: value for properties in graph.vertex_properties.values() for key, value in properties.items()}
    if ignored:
        key = min(ignored)
        example = f"{quoted_word(key)}: {literal(ignored[key])[:60]}"
        warn(
            f"the pattern's vertices have attributes that are ignored: {listed(sorted(map(shown, ignored)))}; "
            f'give them a "label", or write the pattern as text, as in (a {{{example}}})--(b)'
        )
    _warn_of_edge_attributes(graph.edge_properties)
    edges = zip(graph.sources, graph.targets, graph.edge_labels, strict=True)
    return Pattern(
        variables=tuple(graph.vertex_ids),
        labels=tuple(graph.vertex_labels),
        edges=tuple(PatternEdge(source, target, label, directed) for source, target, label in edges),
    )


def _check_size(pattern: Pattern) -> None:
    if not pattern.edges:
        raise PatternError("the pattern has no edge; it needs at least one, as in (a:J)--(b:K)")
    if len(pattern.edges) > limits.PATTERN_EDGES:
        raise PatternError(f"the pattern has {len(pattern.edges)} edges; the limit is {limits.PATTERN_EDGES}")


def _check_names(pattern: Pattern) -> None:
    check_text("a variable", list(pattern.variables))
    check_text("a label", [label for labels in pattern.labels for label in labels])
    check_text("a label", [label for edge in pattern.parts for label in edge.labels])
    check_text("a label", [test.label for test in _tests(pattern) if isinstance(test, HasLabel)])


def _check_test_count(pattern: Pattern) -> None:
    comparisons = [test for test in _tests(pattern) if isinstance(test, Comparison)]
    if len(comparisons) > limits.PATTERN_TESTS:
        raise PatternError(
            f"the pattern passes the limit of {limits.PATTERN_TESTS} tests of properties; use IN and a list"
        )


def _tests(pattern: Pattern) -> list[HasLabel | Comparison]:
    conditions = [condition for _, condition in pattern.conditions] + pattern.edge_tests + list(pattern.joins)
    conditions += [ban.far_test for ban in pattern.open_bans if ban.far_test is not None]
    return [test for condition in conditions for test in tests_in(condition)]


def _check_shape(pattern: Pattern) -> None:
    commonest, uses = Counter(pattern.variables).most_common(1)[0]
    if uses > 1:
        raise PatternError(f"the pattern uses the vertex id {shown(commonest)} twice")
    joined = {end for edge in pattern.edges for end in edge.ends}
    for variable, name in enumerate(pattern.variables):
        if variable not in joined:
            raise PatternError(
                f"the pattern's vertex {shown(name)} is isolated; matching counts edges, so join it or remove it"
            )
    edges_by_pair = Counter(frozenset(edge.ends) for edge in pattern.edges)
    if max(edges_by_pair.values()) > limits.PATTERN_PARALLEL_EDGES:
        raise PatternError(f"the pattern passes the limit of {limits.PATTERN_PARALLEL_EDGES} parallel edges")
