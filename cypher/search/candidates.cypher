// Phase 1, structural pruning (Theorem 1, Grafil). $features lists {key, need, holders}: how often the pattern has each,
// and the keys under which it may be stored, which are its own and those of bundles.
// Dropping delta edges spoils only so many of those occurrences, so a graph must have $least of them.
UNWIND $features AS wanted
UNWIND wanted.holders AS holder
MATCH (feature:PMIFeature {collection: $collection, key: holder}) USING INDEX feature:PMIFeature(collection, key)
MATCH (feature)-[entries:PMI]->()
WITH wanted.key AS key, wanted.need AS need, entries.keys AS keys, entries.slots AS slots, entries.counts AS counts
WITH key, need, keys, slots, counts, range(0, size(slots) - 1) AS places
UNWIND CASE WHEN keys IS NULL THEN places ELSE [i IN places WHERE keys[i] = key] END AS i
WITH slots[i] AS slot, sum(CASE WHEN counts[i] < need THEN counts[i] ELSE need END) AS have
WHERE have >= $least
RETURN collect(slot) AS slots
