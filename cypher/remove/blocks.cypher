// For `remove/nodes`: the retired blocks that have no entries left.
MATCH (block:PMIBlock {collection: $collection})
WHERE block.number IS NULL AND NOT EXISTS { (:PMIFeature)-[:PMI]->(block) }
RETURN collect(block) AS nodes, count(*) AS removed
