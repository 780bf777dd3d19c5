// The keys of those $features that a graph has besides the one in $slot. A feature is as in `search/entries`.
UNWIND $features AS wanted
CALL (wanted) {
  UNWIND wanted.holders AS holder
  MATCH (feature:PMIFeature {collection: $collection, key: holder}) USING INDEX feature:PMIFeature(collection, key)
  MATCH (feature)-[entries:PMI]->()
  WITH entries.keys AS keys, entries.slots AS slots
  UNWIND [i IN range(0, size(slots) - 1) WHERE keys IS NULL OR keys[i] = wanted.key | slots[i]] AS slot
  WITH slot WHERE slot <> $slot
  MATCH (graph:ProbGraph {collection: $collection, slot: slot}) USING INDEX graph:ProbGraph(collection, slot)
  RETURN graph LIMIT 1
}
RETURN wanted.key AS key
