// For a picture: the vertices $ids of a graph, and the $most neighbours that are tied to them most strongly, each with
// its ties. The index on ids finds them in a large graph; in a small one, ids that many graphs share would slow it.
MATCH (graph:ProbGraph {collection: $collection, id: $graph}) USING INDEX graph:ProbGraph(collection, id)
CALL (graph) {
  WITH graph WHERE graph.vertices > $few
  MATCH (vertex:ProbVertex) WHERE vertex.id IN $ids
  WITH graph, vertex WHERE graph IN [(vertex)-[:IN_GRAPH]->(owner) | owner]
  RETURN vertex
  UNION
  WITH graph WHERE graph.vertices <= $few
  MATCH (graph)<-[:IN_GRAPH]-(vertex:ProbVertex)
  WITH vertex, vertex.id AS id WHERE id IN $ids
  RETURN vertex
}
WITH collect(vertex) AS placed
CALL (placed) {
  UNWIND placed AS inner
  MATCH (inner)-[edge:EDGE]-(outer:ProbVertex) WHERE NOT outer IN placed
  WITH outer, inner, max(coalesce(edge.probability, 1)) AS probability
  WITH outer, sum(probability) AS strength, collect([inner.id, probability]) AS ties
  ORDER BY strength DESC, outer.position LIMIT $most
  RETURN collect([properties(outer), ties]) AS neighbours
}
RETURN [vertex IN placed | properties(vertex)] AS placed, neighbours
