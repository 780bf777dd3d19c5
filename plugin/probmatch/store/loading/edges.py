"""What both kinds of projection do with their edges: choose the properties, and keep or merge parallel edges."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from probmatch.errors import warn
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.properties import usable_properties, warn_of_unusable
from probmatch.readers.formats.attribute_properties import doubts_of_choice, named_attributes
from probmatch.readers.tables.merging import doubts_of_disputes, merge_edges
from probmatch.store.loading.options import ProjectOptions
from probmatch.store.properties import Properties, plain_value


class EdgeKey(NamedTuple):
    """The same for two edges exactly if they are parallel and have one label."""

    source: str
    target: str
    label: str | None


def edge_key(source: str, target: str, label: str | None, directed: bool) -> EdgeKey:
    if directed or source <= target:
        return EdgeKey(source, target, label)
    return EdgeKey(target, source, label)


def edge_document(key: EdgeKey, probability: object, properties: Properties) -> dict[str, object]:
    """An edge as the JSON format has it."""
    document = {"source": key.source, "target": key.target, "label": key.label, "probability": probability}
    if properties:
        document["properties"] = properties
    return document


def without_score(properties: Mapping[str, object], score: object) -> dict[str, object]:
    """A query that returns r.probability AS probability has it among the relationship's properties too."""
    return {key: value for key, value in properties.items() if key != "probability" or value != score}


def plain_properties(given: Iterable[tuple[str, object]], unusable: set[str]) -> Properties:
    """Properties as Neo4j sends them. Dates and points become text, and the names of bytes go into `unusable`."""
    properties = {key: value if isinstance(value, bytes | dict | None) else plain_value(value) for key, value in given}
    return usable_properties(properties, unusable)


class ProjectedEdges:
    """It serves all the graphs of one query, so that each of its warnings is given once."""

    def __init__(self, options: ProjectOptions) -> None:
        self.merged_count = 0  # the edges that went into another
        self._options = options
        self._keys: set[str] = set()  # of all properties that there were to choose from
        self._unusable: set[str] = set()
        self._disputed: set[str] = set()

    def chosen_properties(self, given: Mapping[str, object]) -> Properties:
        self._keys.update(given)
        choice = self._options.edge_properties
        keys = given if choice in (None, "all") else named_attributes(given, choice)
        return plain_properties(((key, given[key]) for key in keys), self._unusable)

    def kept_or_merged(self, graph: Graph) -> Graph:
        """Unless --duplicates says otherwise, parallel edges become one with their highest probability."""
        if self._options.duplicates == "keep":
            return graph
        merged, disputed = merge_edges(graph, self._options.duplicates or "max")
        self.merged_count += len(graph.sources) - len(merged.sources)
        self._disputed.update(disputed)
        return merged

    def warn_of_lost_properties(self) -> None:
        warn_of_unusable(self._unusable, "edge")
        for doubt in doubts_of_choice(self._keys, self._options.edge_properties):
            warn(doubt)
        for doubt in doubts_of_disputes(self._disputed):
            warn(doubt)
