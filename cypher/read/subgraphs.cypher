// The graphs in $slots as their subgraphs have them, which is the truth. A row is a run of vertices with their edges
// and tables, about $piece elements in all, so no graph is ever held whole. The client puts edges and tables in order.
UNWIND $slots AS slot
MATCH (graph:ProbGraph {collection: $collection, slot: slot}) USING INDEX graph:ProbGraph(collection, slot)
CALL (graph) {
  MATCH (vertex:ProbVertex)-[:IN_GRAPH]->(graph)
  WITH vertex ORDER BY vertex.position, vertex.id
  RETURN collect(vertex) AS members
}
// An edit may have left anything in `edges`, which serves only to choose the length of a run.
WITH slot, graph, members, abs(coalesce(toIntegerOrNull(graph.edges), 0)) AS edge_count
WITH slot, graph, members, 1 + $piece * size(members) / (1 + size(members) + edge_count) AS step
UNWIND range(0, size(members), step) AS first
WITH slot, members[first..first + step] AS vertices,
  CASE first WHEN 0 THEN [key IN keys(graph) WHERE NOT key IN ['packed', 'probmatch_outline'] | [key, graph[key]]] END
    AS properties
CALL (vertices) {
  UNWIND vertices AS source
  MATCH (source)-[edge:EDGE]->(:ProbVertex)
  RETURN collect(edge) AS edges
}
// The users' properties on the edges, which are those not in $on_bare_edge, come as a name and a column for each.
CALL (edges) {
  UNWIND edges AS edge
  UNWIND keys(edge) AS name
  WITH DISTINCT name WHERE NOT name IN $on_bare_edge
  RETURN collect(name) AS names
}
CALL (vertices) {
  UNWIND vertices AS anchor
  MATCH (anchor)<-[:AT]-(table:JPT)
  RETURN collect(DISTINCT table) AS tables
}
RETURN slot, properties, [vertex IN vertices | properties(vertex)] AS vertices,
  [table IN tables | [elementId(table), table.position, table.edges, table.probabilities]] AS tables,
  [edge IN edges | edge.position] AS positions,
  [edge IN edges | startNode(edge).id] AS sources, [edge IN edges | endNode(edge).id] AS targets,
  [edge IN edges | edge.id] AS ids, [edge IN edges | edge.label] AS labels,
  [edge IN edges | edge.probability] AS probabilities,
  [name IN names | [name, [edge IN edges | edge[name]]]] AS edge_properties
