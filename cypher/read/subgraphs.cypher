// The graphs in $slots as their subgraphs have them, which is the truth. What was added by hand comes last.
UNWIND $slots AS slot
MATCH (graph:ProbGraph {collection: $collection, slot: slot}) USING INDEX graph:ProbGraph(collection, slot)
WITH slot, graph, [key IN keys(graph) WHERE key <> 'packed' | [key, graph[key]]] AS properties
CALL (graph) {
  MATCH (vertex:ProbVertex)-[:IN_GRAPH]->(graph)
  WITH vertex ORDER BY vertex.position, vertex.id
  RETURN collect(properties(vertex)) AS vertices
}
CALL (graph) {
  MATCH (graph)<-[:IN_GRAPH]-(source:ProbVertex)-[edge:EDGE]->(target:ProbVertex)
  WITH edge.position AS position, [source.id, target.id, edge.id, edge.label, edge.probability] AS row
  ORDER BY position, row
  RETURN collect(row) AS edges
}
CALL (graph) {
  MATCH (graph)<-[:IN_GRAPH]-(:ProbVertex)<-[:AT]-(table:JPT)
  WITH DISTINCT table ORDER BY table.position, table.edges
  RETURN collect([table.edges, table.probabilities]) AS tables
}
RETURN slot, properties, vertices, edges, tables
