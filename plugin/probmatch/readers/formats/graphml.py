"""GraphML as programs really write it: with or without its namespace, declared keys, and nested groups."""

from __future__ import annotations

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
from probmatch.readers.shared.found import Found, Vertex

_MISSING = (("float", "nan"), ("double", "nan"))


class _Key(NamedTuple):
    name: str
    domain: str
    kind: str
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
    keys = {
        key.get("id", ""): _Key(
            key.get("attr.name") or key.get("id", ""),
            key.get("for", "all"),
            key.get("attr.type", "string"),
            key.findtext("default"),
        )
        for key in root.findall("key")
    }
    yield from attributed_graphs([_graph(element, keys) for element in root.findall("graph")], text.file, options)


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


def _data(element: Element, keys: dict[str, _Key]) -> dict[str, str]:
    values = {
        key.name: key.default.strip()
        for key in keys.values()
        if key.default is not None and key.domain in ("all", element.tag)
    }
    for data in element.findall("data"):
        key = data.get("key", "")
        if len(data) == 0:
            values[keys[key].name if key in keys else key] = (data.text or "").strip()
        elif drawn := (data.findtext(".//NodeLabel") or data.findtext(".//EdgeLabel") or "").strip():  # yEd
            values.setdefault("label", drawn)
    return values


def _graph(element: Element, keys: dict[str, _Key]) -> AttributedGraph:
    if element.find(".//hyperedge") is not None:
        raise InputError("the graph has a <hyperedge>; only edges between two nodes can be read")
    default = "true" if element.get("edgedefault") == "directed" else "false"
    directions = {edge.get("directed", default) in ("true", "1") for edge in element.iter("edge")}
    if len(directions) > 1:
        raise InputError("the graph mixes directed and undirected <edge> elements; it must be one or the other")
    kinds = {key.name: key.kind for key in keys.values() if key.domain in ("all", "graph")}
    graph = AttributedGraph(
        None if element.get("id") == "G" else element.get("id"),  # yEd, igraph and Neo4j call every graph G
        directions.pop() if directions else default == "true",
        {name: _typed(value, kinds.get(name)) for name, value in _data(element, keys).items() if value},
    )
    for edge in element.iter("edge"):
        data = {"label": edge.get("label", "")} if "label" in edge.attrib else {}
        graph.edges.append((edge.get("source", ""), edge.get("target", ""), data | _data(edge, keys)))
    ends = {end for edge in graph.edges for end in edge[:2]}
    on_nodes = {key.name: key.kind for key in keys.values() if key.domain in ("all", "node")}
    for node in element.iter("node"):
        if node.find("graph") is None or node.get("id") in ends:  # any other only groups the nodes inside it
            graph.add_vertex(node.get("id", ""), _vertex(_data(node, keys), on_nodes))
    return graph


def _vertex(data: dict[str, str], kinds: dict[str, str]) -> Vertex:
    given = (name for name, value in data.items() if value and (kinds.get(name), value.lower()) not in _MISSING)
    return named_vertex(data, {name: _typed(data[name], kinds.get(name)) for name in given})


def _typed(value: str, kind: str | None) -> object:
    try:
        if kind in ("int", "long"):
            return int(value)
        if kind in ("float", "double") and math.isfinite(float(value)):
            return float(value)
    except ValueError:
        return value
    return value.lower() in ("true", "1") if kind == "boolean" else value
