// For `remove/nodes`: remove up to $limit entry lists of retired blocks, and return the features left with none.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.lock = true REMOVE collection.lock
WITH collection
MATCH (block:PMIBlock {collection: $collection}) WHERE block.number IS NULL
MATCH (feature:PMIFeature)-[entries:PMI]->(block)
WITH feature, entries LIMIT $limit
DELETE entries
WITH collect(DISTINCT feature) AS features, count(*) AS removed
RETURN [feature IN features WHERE NOT EXISTS { (feature)-[:PMI]->(:PMIBlock) }] AS nodes, removed
