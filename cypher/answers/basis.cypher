// What an answer that is computed from now on rests on: how often the graphs have changed, and the edits in Cypher
// that are marked and not yet refreshed.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
CALL () {
  MATCH (graph:ProbGraph) USING INDEX graph:ProbGraph(stale) WHERE graph.stale IS NOT NULL
  WITH graph, graph.collection AS owner WHERE owner = $collection
  RETURN collect(graph.id + ' ' + toStringOrNull(graph.stale)) AS edits
}
RETURN coalesce(collection.changes, 0) AS changes, edits
