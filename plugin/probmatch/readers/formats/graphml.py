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
from probmatch.model.graphs.graph import as_attributes
from probmatch.readers.files.text import Text
from probmatch.readers.formats.attributed import AttributedEdge, AttributedGraph, attributed_graphs, named_vertex
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found, VertexFacts
from probmatch.readers.shared.spelling import list_items

_WHOLE_TYPES = ("int", "long")
_REAL_TYPES = ("float", "double")
_LIST_TYPE = "list"  # APOC declares one with attr.list, and spells it in JSON


class _Key(NamedTuple):
    """The declaration of an attribute."""

    id: str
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
    root = parse_xml(text.whole())
    if root.tag != "graphml":
        raise InputError(f"the XML is not GraphML: its root element is {shown(root.tag)}")
    keys = [_key(element) for element in root.findall("key")]
    graphs = [_graph(element, keys) for element in root.findall("graph")]
    yield from attributed_graphs(graphs, text.file, options)


def _key(element: Element) -> _Key:
    return _Key(
        id=element.get("id", ""),
        name=element.get("attr.name") or element.get("id", ""),
        domain=element.get("for", "all"),
        type_name=_LIST_TYPE if "attr.list" in element.attrib else element.get("attr.type", "string"),
        default=element.findtext("default"),
    )


def parse_xml(document: str) -> Element:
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


class _Domain(NamedTuple):
    """What the keys declare for one kind of element. APOC gives a node's key and an edge's the same id."""

    names: dict[str, str]  # by the key's id
    type_names: dict[str, str]  # by the attribute's name, as the defaults are
    defaults: dict[str, str]

    @classmethod
    def of(cls, tag: str, keys: list[_Key]) -> _Domain:
        """Some programs use a key for elements of another kind than they declared, and it still names their data."""
        applying = [key for key in keys if key.domain in ("all", tag)]
        return cls(
            names={key.id: key.name for key in (*keys, *applying)},
            type_names={key.name: key.type_name for key in applying},
            defaults={key.name: key.default.strip() for key in applying if key.default is not None},
        )


def _attributes(element: Element, domain: _Domain) -> dict[str, str]:
    """The texts of an element's <data> by name, over the declared defaults."""
    attributes = dict(domain.defaults)
    for data in element.findall("data"):
        if len(data) == 0:
            key_id = data.get("key", "")
            attributes[domain.names.get(key_id, key_id)] = (data.text or "").strip()
        elif label := _drawn_label(data):
            attributes.setdefault("label", label)
    return attributes


def _drawn_label(data: Element) -> str:
    """yEd keeps a label among the shapes."""
    return (data.findtext(".//NodeLabel") or data.findtext(".//EdgeLabel") or "").strip()


def _graph(element: Element, keys: list[_Key]) -> AttributedGraph:
    if element.find(".//hyperedge") is not None:
        raise InputError("the graph has a <hyperedge>; only edges between two nodes can be read")
    of_graphs = _Domain.of("graph", keys)
    texts = _attributes(element, of_graphs)
    graph = AttributedGraph(
        id=None if element.get("id") == "G" else element.get("id"),  # yEd, igraph and Neo4j call every graph G
        directed=_is_directed(element),
        properties={name: _typed(text, of_graphs.type_names.get(name)) for name, text in texts.items() if text},
    )
    of_edges = _Domain.of("edge", keys)
    graph.edges += (_edge(edge, of_edges) for edge in element.iter("edge"))
    ends = {end for edge in graph.edges for end in (edge.source, edge.target)}
    of_nodes = _Domain.of("node", keys)
    for node in element.iter("node"):
        only_groups_others = node.find("graph") is not None and node.get("id") not in ends
        if not only_groups_others:
            graph.add_vertex(node.get("id", ""), _vertex(_attributes(node, of_nodes), of_nodes.type_names))
    return graph


def _edge(element: Element, domain: _Domain) -> AttributedEdge:
    """Gephi and Neo4j have the label in the tag. That is the relationship's type, and a property may have its name."""
    cells = _attributes(element, domain)
    attributes = _typed_attributes(cells, domain.type_names)
    label = element.get("label")
    if label and cells.get("label") != label:
        attributes = as_attributes(attributes, clashes=lambda name: name in ("label", "properties"))
        cells["label"] = attributes["label"] = label
    if "id" in element.attrib:
        cells.setdefault("id", element.attrib["id"])
    return AttributedEdge(element.get("source", ""), element.get("target", ""), cells, attributes)


def _is_directed(graph: Element) -> bool:
    """The edges may overrule the graph's default, if all do."""
    default = "true" if graph.get("edgedefault") == "directed" else "false"
    directions = {edge.get("directed", default) in ("true", "1") for edge in graph.iter("edge")}
    if len(directions) > 1:
        raise InputError("the graph mixes directed and undirected <edge> elements; it must be one or the other")
    return directions.pop() if directions else default == "true"


def _vertex(texts: dict[str, str], type_names: dict[str, str]) -> VertexFacts:
    return named_vertex(texts, _typed_attributes(texts, type_names))


def _typed_attributes(texts: dict[str, str], type_names: dict[str, str]) -> dict[str, object]:
    typed = {}
    for name, text in texts.items():
        type_name = type_names.get(name)
        is_nan = type_name in _REAL_TYPES and text.lower() == "nan"
        if text and not is_nan:
            typed[name] = _typed(text, type_name)
    return typed


def _typed(text: str, type_name: str | None) -> object:
    """A value that does not have its declared type stays text."""
    if type_name == "boolean":
        return text.lower() in ("true", "1")
    if type_name == _LIST_TYPE and (items := list_items(text)) is not None:
        return items
    with contextlib.suppress(ValueError):
        if type_name in _WHOLE_TYPES:
            return int(text)
        if type_name in _REAL_TYPES and math.isfinite(float(text)):
            return float(text)
    return text
