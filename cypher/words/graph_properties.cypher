// The names of the properties on a collection's graphs, ours among them.
MATCH (graph:ProbGraph {collection: $collection}) USING INDEX graph:ProbGraph(collection) WHERE graph.slot IS NOT NULL
UNWIND keys(graph) AS name
RETURN collect(DISTINCT name) AS names
