// Phase 1, structural pruning (Theorem 1, Grafil). $features lists {key, need}: how often the pattern has each.
// Dropping delta edges spoils only so many of those occurrences, so a graph must have $least of them.
UNWIND $features AS wanted
MATCH (feature:PMIFeature {collection: $collection, key: wanted.key}) USING INDEX feature:PMIFeature(collection, key)
MATCH (feature)-[entries:PMI]->()
WITH wanted.need AS need, entries.slots AS slots, entries.counts AS counts
UNWIND range(0, size(slots) - 1) AS i
WITH slots[i] AS slot, sum(CASE WHEN counts[i] < need THEN counts[i] ELSE need END) AS have
WHERE have >= $least
RETURN collect(slot) AS slots
