// A feature's row of the PMI. In an edge type's key the labels are in alphabetical order; graph_entries lists keys.
// :param {collection: 'demo', feature: '(:J)--(:K)'}
MATCH (:PMIFeature {collection: $collection, key: $feature})-[entries:PMI]->(:PMIBlock)
WITH entries.slots AS slots, entries.counts AS counts, entries.lower AS lower, entries.upper AS upper
UNWIND range(0, size(slots) - 1) AS i
MATCH (graph:ProbGraph {collection: $collection, slot: slots[i]})
RETURN graph.id AS graph, counts[i] AS count, lower[i] AS lower, upper[i] AS upper
ORDER BY upper DESC, graph
