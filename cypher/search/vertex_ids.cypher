// For witnesses: $wanted lists [slot, numbers], where a vertex's number is its rank by position.
UNWIND $wanted AS wanted
MATCH (graph:ProbGraph {collection: $collection, slot: wanted[0]}) USING INDEX graph:ProbGraph(collection, slot)
CALL (graph) {
  MATCH (vertex:ProbVertex)-[:IN_GRAPH]->(graph)
  WITH vertex.id AS id, vertex.position AS position ORDER BY position, id
  RETURN collect(id) AS ids
}
RETURN wanted[0] AS slot, [number IN wanted[1] | ids[number]] AS ids
