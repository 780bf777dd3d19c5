// Remove the retired blocks that have no entries left.
MATCH (block:PMIBlock {collection: $collection})
WHERE block.number IS NULL AND NOT EXISTS { (:PMIFeature)-[:PMI]->(block) }
WITH block, EXISTS { (block)--() } AS held
FOREACH (_ IN CASE WHEN held THEN [1] ELSE [] END | SET block:ProbRemoved REMOVE block:PMIBlock)
FOREACH (_ IN CASE WHEN held THEN [] ELSE [1] END | DELETE block)
