// Phase 1 by hand: the graphs that lack at most $delta edges of a pattern, given as its edge types and how often it
// needs each. A search also looks at graphs that are marked stale, whatever their entries say.
// :param {collection: 'demo', needs: {`(:J)--(:K)`: 1, `(:K)--(:L)`: 1, `(:J)--(:L)`: 1}, delta: 0}
MATCH (feature:PMIFeature {collection: $collection})-[entries:PMI]->(:PMIBlock)
WHERE feature.key IN keys($needs) OR feature.key STARTS WITH 'bundle '
WITH feature.key AS key, entries.keys AS keys, entries.slots AS slots, entries.counts AS counts
UNWIND range(0, size(slots) - 1) AS i
WITH slots, counts, i, $needs[coalesce(keys[i], key)] AS need WHERE need IS NOT NULL
WITH slots[i] AS slot, sum(CASE WHEN counts[i] < need THEN counts[i] ELSE need END) AS have
WITH slot, reduce(total = 0, key IN keys($needs) | total + $needs[key]) - have AS lacking WHERE lacking <= $delta
MATCH (graph:ProbGraph {collection: $collection, slot: slot})
RETURN graph.id AS graph, lacking
ORDER BY lacking, graph
