// The properties $names of some vertices. $wanted lists [slot, numbers], where a vertex's number is its rank by
// position. With null for the numbers, all vertices are wanted.
UNWIND $wanted AS wanted
WITH wanted[0] AS slot, wanted[1] AS numbers
MATCH (graph:ProbGraph {collection: $collection, slot: slot}) USING INDEX graph:ProbGraph(collection, slot)
CALL (graph) {
  MATCH (vertex:ProbVertex)-[:IN_GRAPH]->(graph)
  WITH vertex ORDER BY vertex.position, vertex.id
  RETURN collect(vertex) AS vertices
}
WITH slot, coalesce([number IN numbers | vertices[number]], vertices) AS vertices
RETURN slot, [vertex IN vertices | [name IN $names | vertex[name]]] AS vertices
