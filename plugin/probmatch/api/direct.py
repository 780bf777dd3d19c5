"""Questions without a server: the public `search`, `locate`, `count`, `influence`, `census` and `probability`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Unpack, overload

from probmatch.api.calls import Call
from probmatch.api.census_result import Census
from probmatch.api.keywords import (
    CensusInMemoryKeywords,
    CountInMemoryKeywords,
    InfluenceInMemoryKeywords,
    LocateInMemoryKeywords,
    Members,
    MemberSets,
    PatternLike,
    Patterns,
    ProbabilityKeywords,
    SearchInMemoryKeywords,
)
from probmatch.api.result import Counts, Influences, Result
from probmatch.api.results import Results
from probmatch.engine.answers import Match, Row
from probmatch.engine.asking import ask
from probmatch.engine.questions.kinds import (
    CensusQuestion,
    CountQuestion,
    InfluenceQuestion,
    LocateQuestion,
    PatternQuestion,
    ProbabilityQuestion,
    SearchQuestion,
)
from probmatch.engine.sources.askable import GraphsInMemory
from probmatch.errors import memory_explained, warn
from probmatch.model.correlations.options import CorrelationOptions
from probmatch.options.declaring import take_keywords
from probmatch.options.showing import shows_options
from probmatch.output.wording import interval_text
from probmatch.readers.graphs import graphs_of, one_graph
from probmatch.readers.options import ReadOptions


@overload
def search(
    graphs: object,
    pattern: Patterns,
    threshold: float | None = None,
    delta: int | str = 0,
    **options: Unpack[SearchInMemoryKeywords],
) -> Results[Result[Match]]: ...
@overload
def search(  # type: ignore[overload-overlap]  # a dict is an iterable too
    graphs: object,
    pattern: None = None,
    threshold: float | None = None,
    delta: int | str = 0,
    *,
    like: MemberSets,
    **options: Unpack[SearchInMemoryKeywords],
) -> Results[Result[Match]]: ...
@overload
def search(
    graphs: object,
    pattern: PatternLike | None = None,
    threshold: float | None = None,
    delta: int | str = 0,
    *,
    like: Members | None = None,
    **options: Unpack[SearchInMemoryKeywords],
) -> Result[Match]: ...
@shows_options(SearchQuestion, CorrelationOptions, ReadOptions)
@memory_explained()
def search(
    graphs: object,
    pattern: PatternLike | None = None,
    threshold: float | None = None,
    delta: int | str = 0,
    *,
    like: Members | MemberSets | None = None,
    **options: Unpack[SearchInMemoryKeywords],
) -> Result[Match] | Results[Result[Match]]:
    """Find the graphs that probably contain a pattern, with no server.

    Parameters
    ----------
    graphs
        Whatever `read` takes or returns.
    pattern
        Text in the style of Cypher, a NetworkX graph, a dict or a `Graph`. A dict of patterns gives `Results`.
    like
        In place of a pattern: some vertices, by id, name or label. A dict of such sets gives `Results`.
    threshold
        The least probability of a match. Default 0.5, unless `top` is given.
    delta
        How many of the pattern's edges may be missing, as a number or as a share such as "20%".

    Returns
    -------
    Result
        Its matches, most probable first, and the graphs that the time or the budget left undecided.

    Examples
    --------
    >>> import networkx
    >>> strong = networkx.Graph([("a", "b", {"probability": 0.9}), ("b", "c", {"probability": 0.8})])
    >>> weak = networkx.Graph([("a", "b", {"probability": 0.9}), ("b", "c", {"probability": 0.1})])
    >>> result = probmatch.search({"strong": strong, "weak": weak}, "(:a)--()--(:c)", threshold=0.5)
    >>> [(match.graph, round(match.probability, 2)) for match in result]
    [('strong', 0.72)]
    """
    keywords = {"threshold": threshold, "delta": delta, "like": like, **options}
    return _ask_in_memory(SearchQuestion, graphs, pattern, keywords)


@overload
def locate(
    graphs: object,
    pattern: Patterns,
    threshold: float | None = None,
    delta: int | str = 0,
    by: Iterable[str] | str | None = None,
    **options: Unpack[LocateInMemoryKeywords],
) -> Results[Result[Row]]: ...
@overload
def locate(  # type: ignore[overload-overlap]  # a dict is an iterable too
    graphs: object,
    pattern: None = None,
    threshold: float | None = None,
    delta: int | str = 0,
    by: Iterable[str] | str | None = None,
    *,
    like: MemberSets,
    **options: Unpack[LocateInMemoryKeywords],
) -> Results[Result[Row]]: ...
@overload
def locate(
    graphs: object,
    pattern: PatternLike | None = None,
    threshold: float | None = None,
    delta: int | str = 0,
    by: Iterable[str] | str | None = None,
    *,
    like: Members | None = None,
    **options: Unpack[LocateInMemoryKeywords],
) -> Result[Row]: ...
@shows_options(LocateQuestion, CorrelationOptions, ReadOptions)
@memory_explained()
def locate(
    graphs: object,
    pattern: PatternLike | None = None,
    threshold: float | None = None,
    delta: int | str = 0,
    by: Iterable[str] | str | None = None,
    *,
    like: Members | MemberSets | None = None,
    **options: Unpack[LocateInMemoryKeywords],
) -> Result[Row] | Results[Result[Row]]:
    """List where a pattern probably is, with no server.

    Parameters
    ----------
    graphs
        Whatever `read` takes or returns.
    pattern
        Text in the style of Cypher, a NetworkX graph, a dict or a `Graph`. A dict of patterns gives `Results`.
    like
        In place of a pattern: some vertices, by id, name or label. A dict of such sets gives `Results`.
    threshold
        The least probability of a row; 0 lists every possible one. Default 0.5, unless `top` is given.
    delta
        How many of the pattern's edges may be missing, as a number or as a share such as "20%".
    by
        The variables that a row names. Default: those that the pattern returns, or all.

    Returns
    -------
    Result
        A `Row` for each way to put those variables on vertices, most probable first.

    Examples
    --------
    >>> graph = [("a", "b", 0.9), ("a", "c", 0.6), ("a", "d", 0.1)]
    >>> rows = probmatch.locate(graph, "(:a)--(partner)", by="partner")
    >>> [(row.vertices, round(row.probability, 2)) for row in rows]
    [({'partner': 'b'}, 0.9), ({'partner': 'c'}, 0.6)]
    """
    keywords = {"threshold": threshold, "delta": delta, "by": by, "like": like, **options}
    return _ask_in_memory(LocateQuestion, graphs, pattern, keywords)


@overload
def count(graphs: object, pattern: Patterns, **options: Unpack[CountInMemoryKeywords]) -> Results[Counts]: ...
@overload
def count(  # type: ignore[overload-overlap]  # a dict is an iterable too
    graphs: object, pattern: None = None, *, like: MemberSets, **options: Unpack[CountInMemoryKeywords]
) -> Results[Counts]: ...
@overload
def count(
    graphs: object,
    pattern: PatternLike | None = None,
    *,
    like: Members | None = None,
    **options: Unpack[CountInMemoryKeywords],
) -> Counts: ...
@shows_options(CountQuestion, CorrelationOptions, ReadOptions)
@memory_explained()
def count(
    graphs: object,
    pattern: PatternLike | None = None,
    *,
    like: Members | MemberSets | None = None,
    **options: Unpack[CountInMemoryKeywords],
) -> Counts | Results[Counts]:
    """Count a pattern's possible and expected occurrences in each graph, with no server.

    Parameters
    ----------
    graphs
        Whatever `read` takes or returns.
    pattern
        Text in the style of Cypher, a NetworkX graph, a dict or a `Graph`. A dict of patterns gives `Results`.
    like
        In place of a pattern: some vertices, by id, name or label. A dict of such sets gives `Results`.

    Returns
    -------
    Counts
        A list with a `Count` for each graph, in the order of their ids; or with `by`, the largest first.

    Examples
    --------
    >>> (triangles,) = probmatch.count([("a", "b", 0.5), ("b", "c", 0.5), ("c", "a", 0.5)], "(x)--()--()--(x)")
    >>> triangles.possible, triangles.expected
    (1, 0.125)
    """
    return _ask_in_memory(CountQuestion, graphs, pattern, {"like": like, **options})


@overload
def influence(
    graphs: object, pattern: Patterns, delta: int | str = 0, top: int = 10, **options: Unpack[InfluenceInMemoryKeywords]
) -> Results[Influences]: ...
@overload
def influence(  # type: ignore[overload-overlap]  # a dict is an iterable too
    graphs: object,
    pattern: None = None,
    delta: int | str = 0,
    top: int = 10,
    *,
    like: MemberSets,
    **options: Unpack[InfluenceInMemoryKeywords],
) -> Results[Influences]: ...
@overload
def influence(
    graphs: object,
    pattern: PatternLike | None = None,
    delta: int | str = 0,
    top: int = 10,
    *,
    like: Members | None = None,
    **options: Unpack[InfluenceInMemoryKeywords],
) -> Influences: ...
@shows_options(InfluenceQuestion, CorrelationOptions, ReadOptions)
@memory_explained()
def influence(
    graphs: object,
    pattern: PatternLike | None = None,
    delta: int | str = 0,
    top: int = 10,
    *,
    like: Members | MemberSets | None = None,
    **options: Unpack[InfluenceInMemoryKeywords],
) -> Influences | Results[Influences]:
    """List the edges that are most worth testing, with no server. It warns if the time or the budget ends first.

    Parameters
    ----------
    graphs
        Whatever `read` takes or returns.
    pattern
        Text in the style of Cypher, a NetworkX graph, a dict or a `Graph`. A dict of patterns gives `Results`.
    like
        In place of a pattern: some vertices, by id, name or label. A dict of such sets gives `Results`.
    delta
        How many of the pattern's edges may be missing, as a number or as a share such as "20%".
    top
        How many edges to list of each graph.

    Returns
    -------
    Influences
        A list with an `Influence` for each edge: graph by graph, and by falling `gain`.

    Examples
    --------
    >>> edges = probmatch.influence([("a", "b", 0.9), ("b", "c", 0.5)], "(:a)--()--(:c)")
    >>> [(edge.source, edge.target, round(edge.if_present, 2), round(edge.if_absent, 2)) for edge in edges]
    [('b', 'c', 0.9, 0.0), ('a', 'b', 0.5, 0.0)]
    """
    keywords = {"delta": delta, "top": top, "like": like, **options}
    return _ask_in_memory(InfluenceQuestion, graphs, pattern, keywords)


@shows_options(CensusQuestion, CorrelationOptions, ReadOptions)
@memory_explained()
def census(
    graphs: object, size: int = 3, shuffles: int = 0, roles: bool = False, **options: Unpack[CensusInMemoryKeywords]
) -> Census:
    """Count every connected, induced motif in each graph, and test which are surprising, with no server.

    Parameters
    ----------
    graphs
        Whatever `read` takes or returns. Labels, loops and parallel edges play no part.
    size
        The vertices of a motif: 3 or 4.
    shuffles
        Compare with so many sampled worlds, each rewired so that every vertex keeps its degrees and mutual pairs.
    roles
        Add how often each vertex is in each position of each motif.

    Returns
    -------
    Census
        A list with a `MotifCount` for each graph and motif.

    Examples
    --------
    >>> motifs = probmatch.census([("a", "b", 0.5), ("b", "c", 0.5), ("c", "a", 0.5)])
    >>> [(motif.name, motif.expected) for motif in motifs]
    [('path', 0.375), ('triangle', 0.125)]
    """
    keywords = {"size": size, "shuffles": shuffles, "roles": roles, **options}
    reading = take_keywords(ReadOptions, keywords)
    correlations = CorrelationOptions.taken_from(keywords)
    question = CensusQuestion.from_keywords(keywords)
    return Census(ask(GraphsInMemory(correlations.applied_to(graphs_of(graphs, reading)), keep=False), question))


@shows_options(ProbabilityQuestion, CorrelationOptions, ReadOptions)
@memory_explained()
def probability(
    graph: object, pattern: PatternLike, delta: int | str = 0, **options: Unpack[ProbabilityKeywords]
) -> Match:
    """The probability that one graph contains a pattern: exact where that is cheap, else within `precision`.

    A small probability gets a relative error of 5% where its embeddings can be listed. If the budget or the timeout
    ends first, it warns, and the interval is wider than asked.

    Parameters
    ----------
    graph
        Whatever `read` takes or returns, if it holds one graph.
    pattern
        Text in the style of Cypher, a NetworkX graph, a dict or a `Graph`.
    delta
        How many of the pattern's edges may be missing, as a number or as a share such as "20%".

    Returns
    -------
    Match
        The probability, with its interval.

    Examples
    --------
    >>> match = probmatch.probability([("a", "b", 0.9), ("b", "c", 0.8)], "(:a)--()--(:c)", delta=1)
    >>> round(match.probability, 2), match.method
    (0.98, 'exact')
    """
    keywords = {"delta": delta, **options}
    reading = take_keywords(ReadOptions, keywords)
    correlations = CorrelationOptions.taken_from(keywords)
    question = ProbabilityQuestion.about(pattern, keywords)
    graphs = correlations.applied_to(iter([one_graph(graph, "graph", reading)]))
    answer = ask(GraphsInMemory(graphs, keep=False), question)

    match = answer.match
    interval = interval_text(match)
    if not answer.is_settled:
        warn(f"the time or the budget ran out: the probability is only known to lie from {interval}")
    elif match.probability == 0 < match.upper:
        warn(f"no sampled world matched, which does not show that none can: the probability lies from {interval}")
    return match


def _ask_in_memory(
    kind: type[PatternQuestion[Any]], given: object, pattern: object, all_keywords: Mapping[str, object]
) -> Any:
    """However many patterns there are, the graphs are read and packed once."""
    keywords = dict(all_keywords)
    reading = take_keywords(ReadOptions, keywords)
    correlations = CorrelationOptions.taken_from(keywords)
    call = Call(kind, pattern, keywords)
    graphs = GraphsInMemory(correlations.applied_to(graphs_of(given, reading)), keep=call.is_by_example)
    return call.result(graphs, lambda question, _name: ask(graphs, question))
