// For format 1, whose vertices have no index: which of the $words are ids or names among the first $limit of them.
MATCH (graph:ProbGraph {collection: $collection}) USING INDEX graph:ProbGraph(collection) WHERE graph.slot IS NOT NULL
CALL (graph) { MATCH (vertex:ProbVertex)-[:IN_GRAPH]->(graph) RETURN vertex }
WITH vertex LIMIT $limit
WITH vertex WHERE vertex.id IN $words OR vertex.name IN $words
UNWIND [[vertex.id, 'id'], [vertex.name, 'name']] AS use
WITH use WHERE use[0] IN $words
RETURN DISTINCT use[0] AS word, use[1] AS meaning
