// Those of the graphs $ids that are stored, each with its digest and the version of the readers that made it.
// An edited graph has no digest that can be trusted.
UNWIND $ids AS id
MATCH (graph:ProbGraph {collection: $collection, id: id}) USING INDEX graph:ProbGraph(collection, id)
RETURN id, CASE WHEN graph.stale IS NULL THEN graph.digest END AS digest, graph.load AS readers_version
