// Phase 1 by hand: the graphs that lack at most $delta edges of a pattern, given as its edge types and how often it
// needs each. A search also looks at graphs that are marked stale, whatever their entries say.
// :param {collection: 'demo', needs: {`(:J)--(:K)`: 1, `(:K)--(:L)`: 1, `(:J)--(:L)`: 1}, delta: 0}
UNWIND keys($needs) AS key
MATCH (:PMIFeature {collection: $collection, key: key})-[entries:PMI]->(:PMIBlock)
WITH $needs[key] AS need, entries.slots AS slots, entries.counts AS counts
UNWIND range(0, size(slots) - 1) AS i
WITH slots[i] AS slot, sum(CASE WHEN counts[i] < need THEN counts[i] ELSE need END) AS have
WITH slot, reduce(total = 0, key IN keys($needs) | total + $needs[key]) - have AS lacking WHERE lacking <= $delta
MATCH (graph:ProbGraph {collection: $collection, slot: slot})
RETURN graph.id AS graph, lacking
ORDER BY lacking, graph
