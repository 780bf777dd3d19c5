// A graph's column of the PMI: for each feature, its count, bounds on the chance of at least one embedding, and
// upper bounds on the chances of at least 2, 3, ...
// :param {collection: 'demo', graph: 'synthetic-000'}
MATCH (graph:ProbGraph {collection: $collection, id: $graph})
MATCH (feature:PMIFeature)-[entries:PMI]->(:PMIBlock {collection: $collection, number: graph.slot / 1024})
WITH feature, entries, entries.slots AS slots, coalesce(entries.at_least_sizes, []) AS sizes, graph.slot AS slot
UNWIND [i IN range(0, size(slots) - 1) WHERE slots[i] = slot] AS i
WITH feature, entries, i, sizes[i] AS size, reduce(total = 0, earlier IN sizes[..i] | total + earlier) AS start
RETURN coalesce(entries.keys[i], feature.pattern) AS feature, entries.counts[i] AS count, entries.lower[i] AS lower,
  entries.upper[i] AS upper, coalesce(entries.at_least[start..start + size], []) AS at_least_more
ORDER BY count DESC, feature
