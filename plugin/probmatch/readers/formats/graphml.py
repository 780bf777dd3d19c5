"""GraphML as programs really write it: with or without its namespace, declared keys, and nested groups."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder

from defusedxml import DefusedXmlException, ElementTree

from probmatch import limits
from probmatch.errors import InputError, shown
from probmatch.readers.files.text import Text
from probmatch.readers.formats.attributed import AttributedGraph, attributed_graphs, named_vertex
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found, VertexFacts

_WHOLE_TYPES = ("int", "long")
_REAL_TYPES = ("float", "double")


class _Key(NamedTuple):
    """The declaration of an attribute."""

    name: str
    domain: str  # graph, node, edge or all
    type_name: str
    default: str | None


class _Builder(TreeBuilder):
    """Drops namespaces, which IntAct resets halfway through, and limits the depth."""

    depth = 0

    def start(self, tag: Any, attributes: Any) -> Element:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise InputError(f"<{tag[-40:]}> is nested deeper than the limit of {limits.NESTING} levels")
        return super().start(tag.rpartition("}")[2], attributes)

    def end(self, tag: Any) -> Element:
        self.depth -= 1
        return super().end(tag.rpartition("}")[2])


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    root = _parse(text.whole())
    if root.tag != "graphml":
        raise InputError(f"the XML is not GraphML: its root element is {shown(root.tag)}")
    keys = {element.get("id", ""): _key(element) for element in root.findall("key")}
    graphs = [_graph(element, keys) for element in root.findall("graph")]
    yield from attributed_graphs(graphs, text.file, options)


def _key(element: Element) -> _Key:
    return _Key(
        name=element.get("attr.name") or element.get("id", ""),
        domain=element.get("for", "all"),
        type_name=element.get("attr.type", "string"),
        default=element.findtext("default"),
    )


def _parse(document: str) -> Element:
    parser = ElementTree.XMLParser(target=_Builder())
    content = document.lstrip()
    blank_lines = document.count("\n", 0, len(document) - len(content))
    try:
        parser.feed(content)
        return parser.close()
    except ElementTree.ParseError as error:
        cause = str(error).rpartition(": line")[0]
        hint = "; the file may be cut short" if cause.startswith(("no element", "unclosed")) else ""
        raise InputError(f"line {error.position[0] + blank_lines}: the XML is malformed: {cause}{hint}") from None
    except DefusedXmlException:
        line = parser.parser.CurrentLineNumber + blank_lines
        raise InputError(f"line {line}: the XML declares entities, which are never expanded; remove them") from None
    except UnicodeError:
        raise InputError("the XML is not valid Unicode; give the right --encoding") from None


def _attributes(element: Element, keys: dict[str, _Key]) -> dict[str, str]:
    """The texts of an element's <data> by name, over the declared defaults."""
    attributes = {
        key.name: key.default.strip()
        for key in keys.values()
        if key.default is not None and key.domain in ("all", element.tag)
    }
    for data in element.findall("data"):
        if len(data) == 0:
            key_id = data.get("key", "")
            name = keys[key_id].name if key_id in keys else key_id
            attributes[name] = (data.text or "").strip()
        elif label := _drawn_label(data):
            attributes.setdefault("label", label)
    return attributes


def _drawn_label(data: Element) -> str:
    """yEd keeps a label among the shapes."""
    return (data.findtext(".//NodeLabel") or data.findtext(".//EdgeLabel") or "").strip()


def _type_names(keys: dict[str, _Key], domain: str) -> dict[str, str]:
    return {key.name: key.type_name for key in keys.values() if key.domain in ("all", domain)}


def _graph(element: Element, keys: dict[str, _Key]) -> AttributedGraph:
    if element.find(".//hyperedge") is not None:
        raise InputError("the graph has a <hyperedge>; only edges between two nodes can be read")
    graph_types = _type_names(keys, "graph")
    texts = _attributes(element, keys)
    graph = AttributedGraph(
        id=None if element.get("id") == "G" else element.get("id"),  # yEd, igraph and Neo4j call every graph G
        directed=_is_directed(element),
        properties={name: _typed(text, graph_types.get(name)) for name, text in texts.items() if text},
    )
    for edge in element.iter("edge"):
        attributes = _attributes(edge, keys)
        if "label" in edge.attrib:  # where Gephi and Neo4j have it
            attributes = {"label": edge.attrib["label"]} | attributes
        graph.edges.append((edge.get("source", ""), edge.get("target", ""), attributes))
    ends = {end for source, target, _ in graph.edges for end in (source, target)}
    node_types = _type_names(keys, "node")
    for node in element.iter("node"):
        only_groups_others = node.find("graph") is not None and node.get("id") not in ends
        if not only_groups_others:
            graph.add_vertex(node.get("id", ""), _vertex(_attributes(node, keys), node_types))
    return graph


def _is_directed(graph: Element) -> bool:
    """The edges may overrule the graph's default, if all do."""
    default = "true" if graph.get("edgedefault") == "directed" else "false"
    directions = {edge.get("directed", default) in ("true", "1") for edge in graph.iter("edge")}
    if len(directions) > 1:
        raise InputError("the graph mixes directed and undirected <edge> elements; it must be one or the other")
    return directions.pop() if directions else default == "true"


def _vertex(texts: dict[str, str], type_names: dict[str, str]) -> VertexFacts:
    typed = {}
    for name, text in texts.items():
        type_name = type_names.get(name)
        is_nan = type_name in _REAL_TYPES and text.lower() == "nan"
        if text and not is_nan:
            typed[name] = _typed(text, type_name)
    return named_vertex(texts, typed)


def _typed(text: str, type_name: str | None) -> object:
    """A value that does not have its declared type stays text."""
    if type_name == "boolean":
        return text.lower() in ("true", "1")
    with contextlib.suppress(ValueError):
        if type_name in _WHOLE_TYPES:
            return int(text)
        if type_name in _REAL_TYPES and math.isfinite(float(text)):
            return float(text)
    return text
