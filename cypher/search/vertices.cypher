// For witnesses and examples: $wanted lists [slot, numbers], where a vertex's number is its rank by position. With null
// for the numbers, all vertices are wanted.
UNWIND $wanted AS wanted
MATCH (graph:ProbGraph {collection: $collection, slot: wanted[0]}) USING INDEX graph:ProbGraph(collection, slot)
CALL (graph) {
  MATCH (vertex:ProbVertex)-[:IN_GRAPH]->(graph)
  WITH vertex ORDER BY vertex.position, vertex.id
  RETURN collect(vertex) AS vertices
}
WITH wanted[0] AS slot, coalesce([number IN wanted[1] | vertices[number]], vertices) AS vertices
RETURN slot, [vertex IN vertices | [vertex.id, vertex.label, vertex.name]] AS vertices
