// A row if any edge of a collection has the property $key. A + in a graph's digest says that its edges have any.
MATCH (graph:ProbGraph {collection: $collection}) USING INDEX graph:ProbGraph(collection) WHERE graph.slot IS NOT NULL
  AND (graph.digest CONTAINS '+' OR graph.stale IS NOT NULL)
CALL (graph) { MATCH (graph)<-[:IN_GRAPH]-()-[edge:EDGE]->() WHERE edge[$key] IS NOT NULL RETURN edge LIMIT 1 }
RETURN edge.position AS position LIMIT 1
