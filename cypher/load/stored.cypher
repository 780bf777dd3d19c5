// The content digests of those of the graphs $ids that are stored. An edited graph has none that can be trusted.
UNWIND $ids AS id
MATCH (graph:ProbGraph {collection: $collection, id: id}) USING INDEX graph:ProbGraph(collection, id)
RETURN id, CASE WHEN graph.stale IS NULL THEN graph.digest END AS digest
