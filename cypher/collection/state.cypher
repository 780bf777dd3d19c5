// The collection $collection, and what tells a client that its view is out of date: the revision, the graphs that were
// edited in Cypher and marked stale, and how many graph nodes the whole database has and should have.
MATCH (collection:ProbCollection {name: $collection})
CALL () { MATCH (graph:ProbGraph) RETURN count(graph) AS nodes }
CALL () { MATCH (each:ProbCollection) RETURN sum(toIntegerOrNull(each.graphs)) AS counted }
CALL () {
  MATCH (graph:ProbGraph) USING INDEX graph:ProbGraph(stale) WHERE graph.stale IS NOT NULL
  WITH graph, graph.collection AS owner WHERE owner = $collection
  RETURN collect(graph.id) AS stale
}
RETURN properties(collection) AS collection, nodes, counted, stale
