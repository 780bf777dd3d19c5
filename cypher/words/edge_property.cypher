// A row if any edge of a collection has the property $key.
MATCH (graph:ProbGraph {collection: $collection}) USING INDEX graph:ProbGraph(collection) WHERE graph.slot IS NOT NULL
CALL (graph) { MATCH (graph)<-[:IN_GRAPH]-()-[edge:EDGE]->() WHERE edge[$key] IS NOT NULL RETURN edge LIMIT 1 }
RETURN edge.position AS position LIMIT 1
