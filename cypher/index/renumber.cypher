// Close the gaps that edits have left among the positions of the vertices of the graphs in $slots. The order stays.
UNWIND $slots AS slot
MATCH (graph:ProbGraph {collection: $collection, slot: slot}) USING INDEX graph:ProbGraph(collection, slot)
CALL (graph) {
  MATCH (vertex:ProbVertex)-[:IN_GRAPH]->(graph)
  WITH vertex ORDER BY vertex.position, vertex.id
  WITH collect(vertex) AS vertices
  UNWIND range(0, size(vertices) - 1) AS position
  WITH vertices[position] AS vertex, position WHERE coalesce(vertex.position, -1) <> position
  SET vertex.position = position
}
