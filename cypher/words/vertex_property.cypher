// A row if any vertex of a collection has the property $key.
MATCH (graph:ProbGraph {collection: $collection}) USING INDEX graph:ProbGraph(collection) WHERE graph.slot IS NOT NULL
CALL (graph) { MATCH (vertex:ProbVertex)-[:IN_GRAPH]->(graph) WHERE vertex[$key] IS NOT NULL RETURN vertex LIMIT 1 }
RETURN vertex.id AS id LIMIT 1
