// For each [graph id, vertex ids] in $wanted, the element id of the graph, and the id, element id and position of each
// vertex that it has. In a graph of more than $few vertices the index on ids finds them; in a small one, ids that many
// graphs share would slow it.
UNWIND $wanted AS wanted
WITH wanted[0] AS graph_id, wanted[1] AS ids
MATCH (graph:ProbGraph {collection: $collection, id: graph_id}) USING INDEX graph:ProbGraph(collection, id)
CALL (graph, ids) {
  CALL (graph, ids) {
    WITH graph, ids WHERE size(ids) > 0 AND NOT coalesce(graph.vertices > $few, false)
    MATCH (vertex:ProbVertex)-[:IN_GRAPH]->(graph)
    WITH vertex, ids, vertex.id AS id WHERE id IN ids
    RETURN vertex
    UNION ALL
    WITH graph, ids WHERE graph.vertices > $few
    CALL (ids) { MATCH (vertex:ProbVertex) WHERE vertex.id IN ids RETURN vertex }
    WITH graph, vertex WHERE graph IN [(vertex)-[:IN_GRAPH]->(owner) | owner]
    RETURN vertex
  }
  RETURN collect([vertex.id, elementId(vertex), vertex.position]) AS vertices
}
RETURN graph_id, elementId(graph) AS element_id, vertices
