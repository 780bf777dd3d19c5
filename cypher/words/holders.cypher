// For each of the features $keys, the slots of the graphs that have it.
UNWIND $keys AS key
MATCH (feature:PMIFeature {collection: $collection, key: key}) USING INDEX feature:PMIFeature(collection, key)
MATCH (feature)-[entries:PMI]->()
RETURN key, entries.slots AS slots
