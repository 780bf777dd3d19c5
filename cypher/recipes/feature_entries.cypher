// A feature's row of the PMI. In an edge type's key the labels are in alphabetical order; graph_entries lists keys.
// :param {collection: 'demo', feature: '(:J)--(:K)'}
MATCH (feature:PMIFeature {collection: $collection})-[entries:PMI]->(:PMIBlock)
WHERE feature.key = $feature OR feature.key STARTS WITH 'bundle '
WITH entries.keys AS keys, entries.slots AS slots, entries.counts AS counts, entries.lower AS lower,
  entries.upper AS upper
UNWIND [i IN range(0, size(slots) - 1) WHERE keys IS NULL OR keys[i] = $feature] AS i
MATCH (graph:ProbGraph {collection: $collection, slot: slots[i]})
RETURN graph.id AS graph, counts[i] AS count, lower[i] AS lower, upper[i] AS upper
ORDER BY upper DESC, graph
