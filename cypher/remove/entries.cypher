// Remove up to $limit entry lists of retired blocks, and the features that are left with none.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.lock = true REMOVE collection.lock
WITH collection
MATCH (block:PMIBlock {collection: $collection}) WHERE block.number IS NULL
MATCH (feature:PMIFeature)-[entries:PMI]->(block)
WITH feature, entries LIMIT $limit
DELETE entries
WITH collect(DISTINCT feature) AS features, count(*) AS removed
CALL (features) {
  UNWIND features AS feature
  WITH feature WHERE NOT EXISTS { (feature)-[:PMI]->(:PMIBlock) }
  WITH feature, EXISTS { (feature)--() } AS held
  FOREACH (_ IN CASE WHEN held THEN [1] ELSE [] END | SET feature:ProbRemoved REMOVE feature:PMIFeature)
  FOREACH (_ IN CASE WHEN held THEN [] ELSE [1] END | DELETE feature)
}
RETURN removed
