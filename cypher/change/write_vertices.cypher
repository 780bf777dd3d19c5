// Change graphs in place, step 4 of 6. $changed lists a vertex's element id and all its properties, and $added a
// graph's element id and those of a new vertex. It returns the new element ids.
CALL () {
  UNWIND $changed AS given
  WITH given[0] AS vertex_id, given[1] AS properties
  MATCH (vertex) WHERE elementId(vertex) = vertex_id
  SET vertex = properties
}
UNWIND $added AS given
WITH given[0] AS graph_id, given[1] AS properties
MATCH (graph) WHERE elementId(graph) = graph_id
CREATE (vertex:ProbVertex)-[:IN_GRAPH]->(graph)
SET vertex = properties
RETURN graph_id, properties.id AS id, elementId(vertex) AS element_id
