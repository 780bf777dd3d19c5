"""Gephi's GEXF, read by NetworkX. What its parser would lose or stumble over is first put right in the XML."""

from __future__ import annotations

import io
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, SubElement, tostring

import networkx

from probmatch.errors import InputError, shown
from probmatch.readers.files.text import Text
from probmatch.readers.formats.graphml import parse_xml
from probmatch.readers.formats.networks import BOTH_WAYS, fill_in, fill_in_weights, network_graph
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found, VertexFacts
from probmatch.readers.shared.notes import Notes
from probmatch.readers.shared.spelling import list_items

_NAMESPACE = "http://www.gexf.net/1.2draft"  # every NetworkX knows this version, and the others differ little
_TYPES = {
    **dict.fromkeys(("byte", "short", "int", "integer", "long", "biginteger"), "long"),
    **dict.fromkeys(("float", "double", "bigdecimal"), "double"),
    "boolean": "boolean",
}
# The titles of attributes that NetworkX would overwrite, or take for its own arguments.
_TAKEN_TITLES = {"node": ("label", "self", "node_for_adding"), "edge": ("key", "self", "u_for_edge", "v_for_edge")}
_TIME_ATTRIBUTES = ("start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals")
_TIME_ELEMENTS = ("spells", "slices")


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    root = parse_xml(text.whole())
    if root.tag != "gexf" or len(root.findall("graph")) != 1:
        raise InputError("the XML is not GEXF, which has one <graph> in a <gexf>")
    (element,) = root.findall("graph")
    _check_ids(element)
    _drop_times(element, text.file.notes)
    _settle_directions(element, options, text.file.notes)
    list_titles = _settle_attributes(element)
    _settle_edges(element)
    graph = _parsed(element)
    _complete(graph, list_titles)
    found = network_graph(graph, text.file.graph_id, text.file, options)
    text.file.notes.taken = text.file.notes.taken or "GEXF"
    # A node's id often means little, and a table of vertices knows it by its label.
    aliases = {node: VertexFacts(aliases=(label,)) for node, label in graph.nodes(data="label") if label}
    yield found._replace(vertices=aliases)


def _check_ids(graph: Element) -> None:
    """NetworkX would merge two nodes of one id, and make a node of a mistyped end."""
    ids = set()
    for number, node in enumerate(graph.iter("node"), 1):
        if not node.get("id"):
            raise InputError(f"node {number} has no id")
        if node.get("id") in ids:
            raise InputError(f"the node id {shown(node.get('id'))} is used twice")
        ids.add(node.get("id"))
    for number, edge in enumerate(graph.iter("edge"), 1):
        for end in (edge.get("source", ""), edge.get("target", "")):
            if end not in ids:
                raise InputError(f"edge {number} names the unknown node {shown(end)}")


def _drop_times(graph: Element, notes: Notes) -> None:
    has_times = False
    for element in list(graph.iter()):
        element.attrib.pop("mode", None)
        for name in _TIME_ATTRIBUTES:
            has_times |= element.attrib.pop(name, None) is not None
        for spells in [child for child in element if child.tag in _TIME_ELEMENTS]:
            element.remove(spells)
            has_times = True
    for holder in (*graph.iter("node"), *graph.iter("edge")):
        values: dict[str | None, str | None] = {}
        for given in holder.iterfind("attvalues/attvalue"):
            attribute = given.get("for", given.get("id"))
            if values.setdefault(attribute, given.get("value")) != given.get("value"):
                raise InputError(
                    f"the graph is dynamic: the {holder.tag} {shown(holder.get('id', ''))} has several values of the "
                    f"attribute {shown(attribute)}; keep one <attvalue> for each"
                )
    if has_times:
        notes.warn(
            "the graph is dynamic, and the edges of all its times became one graph; to learn probabilities from the "
            "times, give an edge list with a row for each edge and time, and --world-column"
        )


def _settle_directions(graph: Element, options: ReadOptions, notes: Notes) -> None:
    """An edge may overrule the graph's default. Among directed edges, any other becomes two."""
    default = graph.get("defaultedgetype", "undirected")
    kinds = {edge: edge.attrib.pop("type", default).lower() for edge in graph.iter("edge")}
    has_arcs = "directed" in kinds.values()
    if has_arcs and "undirected" in kinds.values():
        notes.warn(BOTH_WAYS)
    graph.set("defaultedgetype", "directed" if has_arcs or options.directed else "undirected")
    reversed_edges = SubElement(graph, "edges")
    for edge, kind in kinds.items():
        runs_both_ways = kind != "directed" if has_arcs else options.directed and kind == "mutual"
        if runs_both_ways:
            ends = {"source": edge.attrib["target"], "target": edge.attrib["source"]}
            if ends["source"] != ends["target"]:
                SubElement(reversed_edges, "edge", edge.attrib | ends).extend(edge)


def _settle_attributes(graph: Element) -> dict[str, list[str]]:
    """Leave only types that NetworkX knows, and no empty value. Returns the titles of lists, by "node" and "edge"."""
    list_titles: dict[str, list[str]] = {"node": [], "edge": []}
    for attributes in graph.findall("attributes"):
        if attributes.get("class") not in _TAKEN_TITLES:
            graph.remove(attributes)
            continue
        for attribute in attributes.findall("attribute"):
            title = attribute.attrib.setdefault("title", attribute.get("id", ""))
            type_name = attribute.get("type", "").lower()
            if title in _TAKEN_TITLES[attributes.get("class", "")]:
                attribute.set("title", f"{title} attribute")
            if type_name.startswith("list"):
                list_titles[attributes.attrib["class"]].append(attribute.attrib["title"])
            attribute.set("type", _TYPES.get(type_name, "string"))
            attribute[:] = [child for child in attribute if child.tag == "default" and child.text]
    for values in graph.iter("attvalues"):
        values[:] = [value for value in values if value.get("value")]
        for value in values:
            value.attrib.setdefault("for", value.get("id", ""))  # as version 1.0 has it
    return list_titles


def _settle_edges(graph: Element) -> None:
    """All edges go into one list. An edge's id goes: NetworkX makes it a key, which would label the edge."""
    edges = list(graph.iter("edge"))
    for edge in edges:
        edge.attrib.pop("id", None)
        label = edge.attrib.pop("label", "").strip() or edge.get("kind")  # a kind tells parallel edges apart
        if label:
            edge.set("label", label)
    for tag, members in (("nodes", graph.findall("nodes/node")), ("edges", edges)):
        for holder in graph.findall(tag):
            graph.remove(holder)
        SubElement(graph, tag).extend(members)


def _parsed(graph: Element) -> networkx.Graph:
    """The tree has lost its namespaces, so NetworkX does not see how nodes are drawn."""
    root = Element("gexf", xmlns=_NAMESPACE)
    root.append(graph)
    try:
        return networkx.read_gexf(io.BytesIO(tostring(root)))
    except (networkx.NetworkXError, ParseError) as error:
        raise InputError(f"the GEXF is malformed: {error}") from None
    except (KeyError, ValueError) as error:
        raise InputError(f"a value does not have the type that is declared for it: {error}") from None


def _complete(graph: networkx.Graph, list_titles: dict[str, list[str]]) -> None:
    """Apply the defaults, so that they do not become the graph's properties, and read the lists."""
    fill_in(graph.nodes.values(), graph.graph.get("node_default", {}))
    fill_in(graph.edges.values(), graph.graph.get("edge_default", {}))
    fill_in_weights(graph)
    graph.graph.clear()
    for data in graph.nodes.values():
        data["label"] = (data["label"] or "").strip() or None
        _read_lists(data, list_titles["node"])
    for data in graph.edges.values():
        _read_lists(data, list_titles["edge"])


def _read_lists(attributes: dict[str, object], titles: list[str]) -> None:
    for title in attributes.keys() & titles:
        written = str(attributes[title])
        items = list_items(written, bare_words=True)
        attributes[title] = written.split("|") if items is None else items
