"""The keywords of the public calls, for editors and type checkers, which cannot read the options' declarations.

Each is declared, checked and described elsewhere, as a field of a group of `Options`. A test keeps the two in step.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict

from probmatch.readers.options import Column, PropertyChoice, VertexTables

if TYPE_CHECKING:
    import networkx
    from distributed import Client

    from probmatch.model.graphs.graph import Graph

PatternLike: TypeAlias = "str | networkx.Graph | Mapping[str, Any] | Graph"
# By their names. At run time a pattern here may be a NetworkX graph or a dict too.
Patterns: TypeAlias = "Mapping[str, str | Graph]"
Members: TypeAlias = Iterable[str] | str
MemberSets: TypeAlias = Mapping[str, Members]


class ReadKeywords(TypedDict, total=False):
    labels: VertexTables
    label_column: Column | None
    id_column: Column | None
    properties: VertexTables
    graph_properties: VertexTables
    min_score: float | None
    channels: str | Sequence[str] | None
    without_channels: str | Sequence[str] | None
    source_column: Column | None
    target_column: Column | None
    score_column: Column | None
    graph_column: Column | None
    edge_label_column: Column | None
    edge_properties: PropertyChoice
    world_column: Column | None
    world_count: int | None
    scale: float | None
    empty_score: str | float | None
    missing_id: str | None
    duplicates: str | None
    file_format: str | None
    encoding: str | None
    delimiter: str | None
    header: bool | None
    dependences: bool | None
    directed: bool
    bipartite: bool


class _CorrelationKeywords(TypedDict, total=False):
    correlation: str | float
    marginals: bool


class _FeatureKeywords(TypedDict, total=False):
    features: Literal["auto", "mined", "edges"]


class LoadKeywords(_CorrelationKeywords, _FeatureKeywords, ReadKeywords, total=False):
    replace: bool
    bundle: bool


class QueryKeywords(_CorrelationKeywords, ReadKeywords, total=False):
    probability: str | None
    vertex_id: str | None


class ProjectKeywords(QueryKeywords, LoadKeywords):
    pass


class _ClusterKeywords(TypedDict, total=False):
    scheduler: Client | str | None


class IndexKeywords(_FeatureKeywords, _ClusterKeywords, total=False):
    max_l: int
    alpha: float
    beta: float
    gamma: float


class _EveryQuestionKeywords(TypedDict, total=False):
    given: Mapping[Any, bool] | None
    given_not: list[Any] | None
    exact: bool
    precision: float | None
    confidence: float
    seed: int | None
    threads: int | None
    timeout: float | None
    budget: int


class _PatternKeywords(_EveryQuestionKeywords, total=False):
    induced: bool
    loops: bool
    parameters: Mapping[str, Any] | None


class _ScopeKeywords(TypedDict, total=False):
    where: Mapping[str, Any] | Iterable[str] | str | None
    within: str | None
    only: Iterable[str] | str | None
    use_index: bool


class _ManyGraphsKeywords(_ScopeKeywords, total=False):
    like_in: str | None


class _SimilarityKeywords(_PatternKeywords, total=False):
    missing_vertices: int
    connected: bool


class _MatchKeywords(_SimilarityKeywords, total=False):
    witness: bool
    method: Literal["auto", "sampling", "exact", "karp-luby"]


class _RankedKeywords(_MatchKeywords, _ManyGraphsKeywords, _ClusterKeywords, total=False):
    top: int | None
    tolerance: float | None
    explain: bool | str


class LocateKeywords(_RankedKeywords, total=False):
    fold: bool


class SearchKeywords(_RankedKeywords, total=False):
    all: bool
    why: bool


class CountKeywords(_PatternKeywords, _ManyGraphsKeywords, total=False):
    by: Iterable[str] | str | None
    top: int | None
    fold: bool
    distribution: bool
    method: Literal["auto", "sampling", "exact"]


class InfluenceKeywords(_SimilarityKeywords, _ManyGraphsKeywords, total=False):
    method: Literal["auto", "sampling", "exact"]


class CensusKeywords(_EveryQuestionKeywords, _ScopeKeywords, _ClusterKeywords, total=False):
    top: int | None
    method: Literal["auto", "sampling", "exact"]
    progress: bool | None
    induced: bool | None
    loops: bool | None


class _InMemoryKeywords(_CorrelationKeywords, ReadKeywords):
    """With no server, a question also says how its graphs are read."""


class SearchInMemoryKeywords(SearchKeywords, _InMemoryKeywords):
    pass


class LocateInMemoryKeywords(LocateKeywords, _InMemoryKeywords):
    pass


class CountInMemoryKeywords(CountKeywords, _InMemoryKeywords):
    pass


class InfluenceInMemoryKeywords(InfluenceKeywords, _InMemoryKeywords):
    pass


class CensusInMemoryKeywords(CensusKeywords, _InMemoryKeywords):
    pass


class ProbabilityKeywords(_MatchKeywords, _InMemoryKeywords):
    pass
