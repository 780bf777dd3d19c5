// Those of the features $keys that a graph has besides the one in $slot.
UNWIND $keys AS key
CALL (key) {
  MATCH (feature:PMIFeature {collection: $collection, key: key}) USING INDEX feature:PMIFeature(collection, key)
  MATCH (feature)-[entries:PMI]->()
  UNWIND entries.slots AS slot
  WITH slot WHERE slot <> $slot
  MATCH (graph:ProbGraph {collection: $collection, slot: slot}) USING INDEX graph:ProbGraph(collection, slot)
  RETURN graph LIMIT 1
}
RETURN key
